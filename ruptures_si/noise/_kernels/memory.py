"""How well its own past predicts a noise."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import inner, kernel

MOST_CORRELATED = 0.9999  # of a partial correlation, so that some innovation is left
_SAMPLES_PER_LAG = 20  # fewer cannot tell a coefficient from chance
_ENOUGH = 50_000  # samples for a scale, whose error costs only in the second order
_DOF = 4.0  # of a t law; the usual choice of robust likelihoods (Lange, Little and Taylor, 1989)
_CONSTANT = -2 * math.log(3 / 8) - math.log(2 * math.pi) - 1  # its density's, less the normal's


@inner
def autocovariances(noise: Floats, lags: int) -> Floats:
    """Return the variance, then the correlations from lag 1 on.

    The ends count half, which keeps those of a short random walk near 1.
    """
    found = np.empty(lags + 1, np.float64)
    squares = 0.0
    for lag in range(lags + 1):
        total = 0.0
        for place in range(len(noise) - lag):
            total += noise[place] * noise[place + lag]
        if lag == 0:
            squares = total
            found[0] = total / len(noise)
        else:
            squares -= (noise[lag - 1] ** 2 + noise[len(noise) - lag] ** 2) / 2
            found[lag] = total / max(squares, 1e-300)
    return found


@kernel
def best_autoregression(
    noise: Floats, most_lags: int, of_ranks: bool
) -> tuple[float, float, int, float, float]:
    """Return the variance, the first correlation, and the Yule-Walker fit that BIC prefers.

    That is its order, its innovations' share of the variance, and the sum of its coefficients.
    """
    lags = max(1, min(most_lags, len(noise) // _SAMPLES_PER_LAG))
    found = autocovariances(noise, lags)
    coefs = np.empty(lags, np.float64)
    # Pearson's formula gives the correlations of Gaussian values that have such ranks.
    for lag in range(1, (lags + 1) * of_ranks):
        found[lag] = 2 * math.sin(math.pi / 6 * found[lag])
    unexplained = 1.0
    total = 0.0
    best = (0, 1.0, 0.0)
    penalty = math.log(len(noise)) / len(noise)
    for order in range(lags):  # Levinson and Durbin's recursion
        partial = found[order + 1]
        for back in range(order):
            partial -= coefs[back] * found[order - back]
        partial = min(max(partial / unexplained, -MOST_CORRELATED), MOST_CORRELATED)
        for back in range((order + 1) // 2):
            near = coefs[back]
            far = coefs[order - 1 - back]
            coefs[back] = near - partial * far
            coefs[order - 1 - back] = far - partial * near
        coefs[order] = partial
        unexplained *= 1 - partial * partial
        total += partial * (1 - total)
        if order == 0 or math.log(unexplained / best[1]) + penalty * (order + 1 - best[0]) < 0:
            best = order + 1, unexplained, total
    first = min(max(found[1], -MOST_CORRELATED), MOST_CORRELATED)
    return found[0], first, best[0], best[1], best[2]


@kernel
def student_cost(noise: Floats, correlation: float, rounding: float) -> float:
    """Return what the log variance of AR(1) innovations is worth, if they follow a t law."""
    squares = (noise[1:] - correlation * noise[:-1]) ** 2 + (rounding + 1e-12)
    some = squares[:: len(squares) // _ENOUGH * 2 + 1]
    scale = np.sqrt(some).mean() ** 2  # a t(4) has a mean size of 1
    for _ in range(3):  # of the EM algorithm
        scale *= (_DOF + 1) * (some / (some + _DOF * scale)).mean()
    product, tails = 1.0, 0.0
    for place in range(len(squares)):
        product *= 1 + squares[place] / (_DOF * scale)
        if product > 1e200:  # one logarithm serves for many samples
            product, tails = 1.0, tails + math.log(product)
    return math.log(scale) + (_DOF + 1) * (tails + math.log(product)) / len(squares) + _CONSTANT
