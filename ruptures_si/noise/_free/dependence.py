"""The dependence: how much correlation in time inflates the variance of a contrast."""

import math
from typing import NamedTuple

from ..._runtime.arrays import Floats
from .._kernels.memory import best_autoregression

_SAMPLES_PER_LAG = 20  # fewer cannot tell a coefficient from chance
_MOST_LAGS = 8  # a week of daily samples, and one more
# Degrees of freedom per independent sample. Theory gives a sixth of this, but the floor of the
# inflation at 1 and the pilot's rival already pay for most of the error.
_DOF = 3.0
_WALK = 0.999  # a higher sum of coefficients is a random walk at any length that matters


class Rival(NamedTuple):
    """The fit without any step, which takes everything for correlated noise."""

    lag: float  # how much more it costs than the pilot
    inflation: float  # its long-run variance, over the variance of the pilot's residuals


class Dependence(NamedTuple):
    """With sides u and v, a contrast's variance is inflated by ``inflation + walk u v / 3``."""

    inflation: float  # the long-run variance over the variance; at least 1
    error_dof: float  # how well that is known, as the degrees of freedom of a variance
    correlation: float  # at lag 1
    walk: float  # the variance of the steps of a random walk beneath the noise, over the noise's


class Autoregression(NamedTuple):
    variance: float
    correlation: float  # at lag 1
    order: int
    unexplained: float  # the innovations' share of the variance
    total: float  # of the coefficients


WHITE = Dependence(1.0, math.inf, 0.0, 0.0)


def fit_autoregression(noise: Floats, most_lags: int, of_ranks: bool = False) -> Autoregression:
    """Return the Yule-Walker fit of the order that BIC prefers, from 1 on."""
    lags = max(1, min(most_lags, len(noise) // _SAMPLES_PER_LAG))
    return Autoregression(*best_autoregression(noise, lags, of_ranks))


def estimate_dependence(ranks: Floats, n_fitted: int, walk: float) -> Dependence:
    """Estimate it from the centred ranks of residuals, for which `n_fitted` numbers were fitted.

    Ranks are what the test sums, and beside a hard floor they are more correlated than values.
    """
    n_samples, fit = len(ranks), fit_autoregression(ranks, _MOST_LAGS, of_ranks=True)
    if n_samples < 4 or fit.variance < 1e-20:
        return WHITE
    found = []
    for order, total in ((1, fit.correlation), (fit.order, fit.total)):
        # Each fitted number takes some correlation away (Kendall, 1954).
        memory = max(total, 0)
        total += ((order + memory) * n_fitted + 2 * memory) / n_samples
        unexplained = 1 - min(total, _WALK) ** 2 if order == 1 else fit.unexplained
        inflation = max(unexplained / max(1 - total, 1e-6) ** 2, 1.0)
        found.append((inflation, _DOF * n_samples / (inflation + order - 1)))
    return Dependence(*max(found), fit.correlation, walk)
