"""How much correlation in time inflates the variance of a long mean."""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Floats
from .._pilot import dot

_SAMPLES_PER_LAG = 20
_MOST_LAGS = 8


class ARFit(NamedTuple):
    coefs: list[float]
    unexplained: float  # the innovations' share of the variance


class Dependence(NamedTuple):
    inflation: float  # the long-run variance over the variance; at least 1
    error_dof: float  # how well that is known, as the degrees of freedom of a variance
    correlation: float  # at lag 1


WHITE = Dependence(1.0, math.inf, 0.0)


def autocorrelations(residuals: Floats, most_lags: int) -> Floats:
    """Each end counts half, which keeps those of a short random walk near 1."""
    lags = max(1, min(most_lags, len(residuals) // _SAMPLES_PER_LAG))
    ends = np.cumsum(residuals[:lags] ** 2 + residuals[: -lags - 1 : -1] ** 2) / 2
    products = [dot(residuals[lag:], residuals[:-lag]) for lag in range(1, lags + 1)]
    return products / np.maximum(dot(residuals, residuals) - ends, 1e-300)


def ar_fits(correlations: Floats, n_samples: int) -> tuple[ARFit, ARFit]:
    """Return the fit of order 1, and that of the order that BIC prefers (Levinson and Durbin)."""
    known, coefs, unexplained = correlations.tolist(), list[float](), 1.0
    fits = []
    for lag, correlation in enumerate(known):
        explained = sum(coef * known[lag - 1 - back] for back, coef in enumerate(coefs))
        partial = min(max((correlation - explained) / unexplained, -0.9999), 0.9999)
        coefs = [coef - partial * mirror for coef, mirror in zip(coefs, coefs[::-1])] + [partial]
        unexplained *= 1 - partial**2
        fits.append(ARFit(coefs, unexplained))
    price = math.log(n_samples) / n_samples
    return fits[0], min(fits, key=lambda fit: math.log(fit.unexplained) + price * len(fit.coefs))


def estimate_dependence(ranks: Floats, n_fitted: int) -> Dependence:
    """Estimate it from the centred ranks of residuals, for which `n_fitted` numbers were fitted.

    Ranks are what the test sums, and beside a hard floor they are more correlated than values.
    """
    n_samples = len(ranks)
    if n_samples < 4 or dot(ranks, ranks) < 1e-20 * n_samples:
        return WHITE
    # Those of Gaussian values with such ranks decay as an autoregression's do.
    correlations = 2 * np.sin(np.pi / 6 * autocorrelations(ranks, _MOST_LAGS))
    found = []
    for coefs, unexplained in ar_fits(correlations, n_samples):
        order, memory = len(coefs), max(sum(coefs), 0)
        # Each fitted number takes some correlation away.
        total = sum(coefs) + ((order + memory) * n_fitted + 2 * memory) / n_samples
        unexplained = 1 - min(total, 0.999) ** 2 if order == 1 else unexplained
        inflation = max(unexplained / max(1 - total, 1e-6) ** 2, 1)
        # Theory gives a third of this. The floor at 1 and the threshold's slack pay for the rest.
        found.append((inflation, 1.5 * n_samples / (inflation + order - 1)))
    return Dependence(*max(found), float(correlations[0]))
