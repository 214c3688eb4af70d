"""A mixture of t laws: an effect's law, averaged over the backgrounds.

A mixture is an array of shape (3, components), with the rows weight, centre and scale.
"""

import math

import numpy as np
from scipy import optimize, special

from .._runtime.arrays import Floats

_NORMAL = 1e12  # degrees of freedom that are as good as infinite
_FARTHEST = 1e150  # scales; the square still fits a float


def log_two_sided(mixture: Floats, dof: float, beyond: float = 0.0) -> float:
    """Return the log of twice the smaller of P(effect <= beyond) and P(effect >= -beyond)."""
    tails = (_log_below(one, dof, beyond) for one in (mixture, _mirrored(mixture)))
    return min(math.log(2) + min(tails), 0.0)


def interval(mixture: Floats, dof: float, alpha: float) -> tuple[float, float]:
    """Return the ends beyond each of which lies a share of ``alpha / 2``."""
    return _quantile(mixture, dof, alpha / 2), -_quantile(_mirrored(mixture), dof, alpha / 2)


def _mirrored(mixture: Floats) -> Floats:
    return mixture * [[1], [-1], [1]]


def _quantile(mixture: Floats, dof: float, share: float) -> float:
    """It lies between the components' own quantiles."""
    _, centres, scales = mixture[:, mixture[0] > 0]
    own = centres + scales * special.stdtrit(min(dof, _NORMAL), share)
    if not np.isfinite(own).all():
        return -math.inf

    def excess(place: float) -> float:
        return _log_below(mixture, dof, place) - math.log(share)

    low = float(own.min())
    high = float(own.max())
    if excess(low) >= 0:
        return low
    if excess(high) <= 0:
        return high
    exact = max(1e-12 * scales.min(), 1e-30 * (high - low), 1e-320)
    return float(optimize.brentq(excess, low, high, xtol=exact, maxiter=500, disp=False))


@np.errstate(all="ignore")  # a scale may be 0, and tails underflow
def _log_below(mixture: Floats, dof: float, place: float) -> float:
    weights, centres, scales = mixture[:, mixture[0] > 0]
    z = np.clip(np.nan_to_num((place - centres) / scales, nan=_FARTHEST), -_FARTHEST, _FARTHEST)
    return float(np.logaddexp.reduce(np.log(weights) + _log_t_below(z, min(dof, _NORMAL))))


def _log_t_below(z: Floats, dof: float) -> Floats:
    """Where the tail underflows, it is the density times Mills' ratio, to two terms."""
    tail = special.stdtr(dof, z)
    squares = z**2
    log_density = -(dof + 1) / 2 * np.log1p(squares / dof) - special.betaln(dof / 2, 0.5)
    ratio = (1 / np.abs(z) + np.abs(z) / dof) * (1 - dof / (dof + 2) / squares)
    return np.where(tail > 1e-280, np.log(tail), log_density + np.log(ratio / math.sqrt(dof)))


def moments(law: Floats) -> tuple[float, float]:
    """Return the mean, and the scale of a single t law that is as wide."""
    weights, centres, scales = law
    mean = float(weights @ centres)
    return mean, math.hypot(*np.sqrt(weights) * np.hypot(scales, centres - mean))
