"""How the variance differs between samples: by their weight, with the level, and over time.

It is read from the `squares` of pseudo-residuals, which neither drift nor a jump spoils for long.
`roundings` are the squared steps of the values' rounding.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage

from .._runtime.arrays import Floats
from .._runtime.medians import NORMAL_MAD
from ._grid import slope_prior
from ._kernels.kalman import GAP, LOUDNESS, ROUNDING, SLOPE, SPREAD, VALUE, WALK
from ._likelihood import Stretch, smoothed_level, sums_of

NEARBY = 21  # samples in a running median of slopes or of sizes
_CAP = (
    3 / NORMAL_MAD
) ** 2  # over the median square: no residual counts for more than 3 deviations
_STUCK = 1e-2  # of the loudest variance; a smooth loudness cannot fall so far at once
_ENOUGH = 2000  # residuals to choose a variance function by
_PARTS, _BEYOND = 12, 8  # ratios a / b tried, out to where the weights no longer matter
_ZEROS = 3.0 ** -np.arange(5)  # ranges from the lowest level to where the variance would be 0
_LEVEL_WIDTH = 5  # samples; the shortest median that two outliers do not move
_WORTH = 12.0  # of a variance function, in deviance: 6, doubled since the residuals overlap
_BLOCK = 8  # samples to one reading of the loudness
_FEWEST = 4  # readings; among fewer, the one that holds a jump would pass for a burst
_READING = 0.6  # the variance of the logarithm of that reading, in Gaussian noise
# That logarithm may be constant, a line, or one of these walks.
_WALKS = [(0, 1, 4.0**k, 0, 0) for k in range(-5, 2)]
_VOLATILITIES = np.array([(0, 1, 0, 0, 0), (0, 1, 0, 0, np.nan), *_WALKS])


def running_median(values: Floats, width: int = NEARBY) -> Floats:
    return ndimage.median_filter(values, min(width, (len(values) - 1) | 1), mode="mirror")


def pseudo_residuals(moves: Floats, gaps: Floats) -> Floats:
    """Return each sample's distance from the line through its neighbours, scaled as white noise.

    These are the residuals of Gasser, Sroka and Jennen-Steinmetz (1986).
    """
    share = gaps[:-1] / (gaps[:-1] + gaps[1:])
    inner = np.abs(np.diff(moves / gaps)) * share * gaps[1:] / np.sqrt(2 - 2 * share * (1 - share))
    return np.concatenate([inner[:1], inner, inner[-1:]])


def by_weight(squares: Floats, roundings: Floats, weights: Floats) -> Floats:
    """Return the variances ``a + b / weight`` that fit best, up to a factor."""
    inverse = np.minimum(weights.max() / weights, 1e12)
    # A residual holds the errors of three samples, in these shares.
    near, roundings = (
        ndimage.convolve1d(one, [1 / 6, 2 / 3, 1 / 6]) for one in (inverse, roundings)
    )
    floors = np.append(0, np.geomspace(0.5, _BEYOND * inverse.max(), _PARTS))
    return (
        inverse
        + floors[_deviances(squares, roundings, near, lambda x: x + floors[:, None]).argmin()]
    )


def loudness_of(squares: Floats, roundings: Floats, values: Floats) -> tuple[Floats, float]:
    """Return the local variance, and the degrees of freedom with which it is known.

    Where a series is stuck, as at a cap, it says nothing about the noise elsewhere.
    """
    local = running_median(squares)
    is_stuck = (local <= roundings) & (roundings < _STUCK * local.max())
    is_stuck &= ~ndimage.maximum_filter1d(~is_stuck & (squares > roundings), _LEVEL_WIDTH)
    if not NEARBY <= np.count_nonzero(~is_stuck) < len(squares):
        return _smooth_loudness(squares, roundings, values)
    loudness, live = roundings / 12, ~is_stuck
    loudness[live], dof = _smooth_loudness(squares[live], roundings[live], values[live])
    return loudness, dof


def _smooth_loudness(squares: Floats, roundings: Floats, values: Floats) -> tuple[Floats, float]:
    if (by_level := _by_level(squares, roundings, values)) is None:
        return _over_time(squares, roundings)
    loudness, dof = _over_time(squares / by_level, roundings / by_level)
    return loudness * by_level, min(dof, len(values))


def _by_level(squares: Floats, roundings: Floats, values: Floats) -> Floats | None:
    """Return variances that are a power of the level, as in counts or in growth, if any fit."""
    levels = running_median(values, _LEVEL_WIDTH)
    heights = np.minimum((levels - levels.min()) / (np.ptp(levels) or 1), 1)
    laws = [
        (0, 1, 0),
        *((end, zero, power) for end in (0, 1) for zero in _ZEROS for power in (1, 2)),
    ]
    ends, zeros, powers = np.array(laws).T[..., None]
    deviances = _deviances(squares, roundings, heights, lambda x: (abs(x - ends) + zeros) ** powers)
    if deviances[0] - deviances[best := deviances.argmin()] < _WORTH:
        return None
    # A move between two levels is as loud as the louder.
    return ndimage.maximum_filter1d((abs(heights - ends[best]) + zeros[best]) ** powers[best], 3)


def _deviances(
    squares: Floats, roundings: Floats, causes: Floats, laws: Callable[[Floats], Floats]
) -> Floats:
    """Return the deviance of each row of ``laws(causes)``: Gaussian, with a tail beyond the cap."""
    some = slice(None, None, len(squares) // _ENOUGH + 1)
    variances = laws(causes[some])
    ratios = (squares[some] + roundings[some] / 12) / variances
    caps = _CAP * np.median(ratios, axis=1, keepdims=True) + roundings[some] / variances
    scales = np.minimum(ratios, caps).mean(axis=1, keepdims=True)
    return np.log(variances * scales * np.maximum(ratios / caps, 1) ** 2).sum(axis=1)


def _over_time(squares: Floats, roundings: Floats) -> tuple[Floats, float]:
    """Smooth a stochastic volatility on logarithms (Harvey, Ruiz and Shephard 1994)."""
    squares = np.minimum(squares, _CAP * running_median(squares) + roundings) + roundings / 12
    if (count := len(squares) // _BLOCK) < _FEWEST:
        return np.full(len(squares), squares.mean()), math.inf
    edges = np.linspace(0, len(squares), count + 1).round().astype(np.int64)
    table, free = np.zeros((count, ROUNDING + 1)), np.zeros((count, 2), dtype=bool)
    table[:, VALUE] = np.log(np.add.reduceat(squares, edges[:-1]) / np.diff(edges))
    table[:, GAP], table[:, LOUDNESS], table[:, SPREAD] = 1, _READING, 1
    log_dets, grams = sums_of(Stretch(table, table[:, :0], free), _VOLATILITIES)
    log_weights = slope_prior(table) * np.isnan(_VOLATILITIES[:, SLOPE])
    log_weights -= (log_dets + grams[:, 0, 0]) / 2
    # A short signal cannot show that its spread is even, so it gets less benefit of the doubt.
    log_weights[0] += math.log(count / _FEWEST)
    if (best := int(log_weights.argmax())) == 0:
        return np.full(len(squares), squares.mean()), math.inf
    # A burst that starts inside a block is loud from the block before.
    logs = ndimage.maximum_filter1d(smoothed_level(table, free, _VOLATILITIES[best]), 3)
    loudness = np.exp(np.interp(np.arange(len(squares)), (edges[:-1] + edges[1:] - 1) / 2, logs))
    walk = _VOLATILITIES[best, WALK]
    variance = _READING * (2 / count + math.sqrt(walk / (walk + 4)))
    # A chi-square's logarithm has the variance 2 / dof; that maximum makes up for half of it.
    return loudness * np.exp(table[:, VALUE] - logs).mean(), 4 / variance
