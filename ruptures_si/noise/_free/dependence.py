"""The dependence: how much correlation in time inflates the variance of a contrast."""

import math
from typing import NamedTuple

from ..._runtime.arrays import Floats
from .._kernels.memory import best_autoregression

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


WHITE = Dependence(1.0, math.inf, 0.0, 0.0)


def estimate_dependence(ranks: Floats, n_fitted: int, walk: float) -> Dependence:
    """Estimate it from the centred ranks of residuals, for which `n_fitted` numbers were fitted.

    Ranks are what the test sums, and beside a hard floor they are more correlated than values.
    """
    variance, correlation, lags, unexplained, total = best_autoregression(ranks, _MOST_LAGS, True)
    n_samples = len(ranks)
    found = []
    if n_samples < 4 or variance < 1e-20:
        return WHITE
    for order, carried in ((1, correlation), (lags, total)):
        # Each fitted number takes some correlation away (Kendall, 1954).
        memory = max(carried, 0)
        carried += ((order + memory) * n_fitted + 2 * memory) / n_samples
        left = 1 - min(carried, _WALK) ** 2 if order == 1 else unexplained
        inflation = max(left / max(1 - carried, 1e-6) ** 2, 1.0)
        found.append((inflation, _DOF * n_samples / (inflation + order - 1)))
    return Dependence(*max(found), correlation, walk)
