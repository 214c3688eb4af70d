"""One channel -> the filter's samples: in units of the noise, with the variance of each.

All is worked out from moves and wiggles, which a jump spoils in one place only.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._runtime.arrays import Bools, Floats
from ...noise._estimation import NORMAL_MAD, median
from ._kernels.kalman import GAP, LOUDNESS, ROUNDING, SPREAD, VALUE, WALK
from ._model import Models, likelihoods, line_priors, smooth

_NEARBY = 21  # samples in a running median of slopes or of sizes
_OUTLIER = 3.5  # standard deviations from the running median of 5, which a run of three survives
_CAP = 3.0  # robust standard deviations; no wiggle counts for more towards a variance
_HUGE = 1e3  # standard deviations; the filter sees no larger move, and so keeps its digits
_FINEST = 1e-3  # of the largest usual move: the least noise that is believed, for the same reason
_OFTEN = 20  # times that the least turn must recur before it is fully taken for rounding
_BLOCK = 8  # samples to one reading of the loudness
_READING = 0.6  # the variance of the logarithm of that reading, in Gaussian noise
# That logarithm may be constant (at prior log odds of 2), a line, or one of these walks.
_WALKS = [(0, 1, 4.0**k, 0, 0) for k in range(-5, 2)]
_SWELLS = Models(np.array([(0, 1, 0, 0, 0), (0, 1, 0, 0, np.nan), *_WALKS]), 2 * np.eye(9)[0])


class Samples(NamedTuple):
    table: Floats  # with the kernel's columns
    unit: float  # of the table, in the channel's own
    drift: float  # the slope that the table lacks
    cleaned: Floats  # the channel, with its outliers replaced
    excess: Floats  # the part of the channel's move to each sample that the table lacks
    outliers: Bools
    loudness_dof: float  # of the loudness at one place


def prepare(values: Floats, times: Floats, weights: Floats | None, precision: Floats) -> Samples:
    """The channel must not be constant, and must have five samples."""
    gaps, moves = np.diff(times), np.diff(values)
    unit = median(np.abs(moves[moves != 0]))
    digits = 8 * np.spacing(median(np.minimum(abs(values[1:]), abs(values[:-1]))[moves != 0]))
    digits = min(max(digits / unit, 1e-9), 0.1)
    moves = np.clip(moves / unit, -1e30, 1e30)
    slopes = moves / gaps
    drift, local = median(slopes), _running_median(slopes)
    # How far each sample lies from the line through its neighbours; as large as white noise is.
    share = gaps[:-1] / (gaps[:-1] + gaps[1:])
    wiggles = np.abs(np.diff(slopes)) * share * gaps[1:] / np.sqrt(2 - 2 * share * (1 - share))
    wiggles = np.concatenate([wiggles[:1], wiggles, wiggles[-1:]])
    least = max(_FINEST * _running_median(np.abs(moves - drift * gaps)).max(), digits)
    grain = np.maximum(_grain(values / unit, moves, weights, digits), least)
    variances = _unequal(wiggles, grain, weights) / precision
    variances *= (1 / variances).mean()
    loudness, dof = _loudness(wiggles**2 / variances, grain**2 / variances)

    spread, expected = np.sqrt(loudness * variances), local * gaps
    # Over the two steps that the median of 5 spans, a walk goes further than its wiggles say.
    strides = np.abs((moves - expected)[1:] + (moves - expected)[:-1]) / spread[1:-1]
    spread *= max(median(strides) / NORMAL_MAD / math.sqrt(2), 1)
    outliers, cleaned = _hampel(values, times, local * unit, (_OUTLIER * spread + grain) * unit)
    moves, reach = np.diff(cleaned) / unit, _HUGE * np.minimum(spread[1:], spread[:-1])
    seen = np.clip(moves, expected - reach, expected + reach)
    excess = np.append(0, np.where(seen == moves, 0, np.diff(cleaned) - seen * unit))

    scale = math.sqrt(median(loudness))
    columns = (
        np.append(0, np.cumsum(seen - drift * gaps)) / scale,
        np.append(1, gaps),
        loudness / scale**2,
        np.sqrt(variances),
        outliers,
        (grain / scale) ** 2 / 12,
    )
    table = np.column_stack(columns)
    return Samples(table, unit * scale, drift / scale, cleaned, excess, outliers, dof)


def _running_median(values: Floats) -> Floats:
    return ndimage.median_filter(values, min(_NEARBY, (len(values) - 1) | 1), mode="mirror")


def _grain(values: Floats, moves: Floats, weights: Floats | None, digits: float) -> Floats:
    """Return the step to which the values are rounded: one event, if they are rates."""
    if weights is not None and (values == 0).any():
        events = np.abs(values * weights)
        return np.minimum(events[events > 0].min() / weights, 1e30)
    turns = np.abs(np.diff(moves))
    made = turns[turns > digits]
    if not 0 < len(made) < 0.9 * len(turns):  # rounding that matters makes ties
        return np.zeros(len(values))
    recurs = np.count_nonzero(made <= made.min() + digits)
    return np.full(len(values), made.min() * min(recurs / _OFTEN, 1))


def _capped(squares: Floats, grains: Floats) -> Floats:
    usual = _running_median(squares) / NORMAL_MAD**2
    return np.minimum(squares, _CAP**2 * usual + grains) + grains / 12


def _unequal(wiggles: Floats, grain: Floats, weights: Floats | None) -> Floats:
    """Return the variances ``a + b / weight`` that fit the wiggles best, up to a factor."""
    if weights is None:
        return np.ones(len(wiggles))
    inverse = np.minimum(weights.max() / weights, 1e12)
    # A wiggle holds the errors of three samples, in these shares.
    near, grains = (ndimage.convolve1d(x, [1 / 6, 2 / 3, 1 / 6]) for x in (inverse, grain**2))

    def deviance(floor: float) -> float:
        squares = _capped(wiggles**2 / (floor + near), grains / (floor + near))
        return float(np.log(floor + near).mean() + np.log(squares.mean()))

    return inverse + min([0.0, *np.geomspace(0.5, 8 * inverse.max(), 10)], key=deviance)


def _loudness(squares: Floats, grains: Floats) -> tuple[Floats, float]:
    """Return the local variance, and the degrees of freedom with which it is known.

    It is a stochastic volatility, smoothed on logarithms (Harvey, Ruiz and Shephard 1994).
    """
    squares, count = _capped(squares, grains), max(len(squares) // _BLOCK, 2)
    edges = np.linspace(0, len(squares), count + 1).round().astype(np.int64)
    table, free = np.zeros((count, ROUNDING + 1)), np.zeros((count, 2), dtype=bool)
    table[:, VALUE] = np.log(np.add.reduceat(squares, edges[:-1]) / np.diff(edges))
    table[:, GAP], table[:, LOUDNESS], table[:, SPREAD] = 1, _READING, 1
    log_weights = _SWELLS.log_priors + line_priors(table, _SWELLS.table)
    best = int(np.argmax(log_weights - likelihoods(table, free, _SWELLS).sum(axis=0) / 2))
    if best == 0:
        return np.full(len(squares), squares.mean()), math.inf
    # A burst that starts inside a block is loud from the block before.
    logs = ndimage.maximum_filter1d(smooth(table, free, _SWELLS.rows([best]), True).levels, 3)
    loudness = np.exp(np.interp(np.arange(len(squares)), (edges[:-1] + edges[1:] - 1) / 2, logs))
    walk = _SWELLS.table[best, WALK]
    variance = _READING * (2 / count + math.sqrt(walk / (walk + 4)))
    # A chi-square's logarithm has the variance 2 / dof; that maximum makes up for half of it.
    return loudness * np.exp(table[:, VALUE] - logs).mean(), 4 / variance


def _hampel(values: Floats, times: Floats, slopes: Floats, limits: Floats) -> tuple[Bools, Floats]:
    """Find and replace the samples that are far from the median of 5, along the local slope."""
    first = np.clip(np.arange(len(values)) - 2, 0, len(values) - 5)
    slopes = np.append(slopes, slopes[-1])
    a, b, c, d, e = (values[first + k] - slopes * (times[first + k] - times) for k in range(5))
    one = np.maximum(np.minimum(a, b), np.minimum(c, d))
    other = np.minimum(np.maximum(a, b), np.maximum(c, d))
    medians = np.clip(e, np.minimum(one, other), np.maximum(one, other))
    outliers = np.abs(values - medians) > limits
    return outliers, np.where(outliers, medians, values)
