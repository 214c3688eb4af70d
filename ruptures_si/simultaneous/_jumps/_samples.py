"""One channel -> the filter's samples: in units of the noise, with the variance of each."""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats
from ...noise._estimation import NORMAL_MAD, median
from ._spread import by_weight, loudness_of, running_median

_OUTLIER = 3.5  # standard deviations from the running median
_CHANCE_RUNS = 0.02  # the expected number of times that outliers may outvote that median
_LONGEST_RUN = 10  # beyond it, they are the noise rather than outliers
_HUGE = 1e3  # standard deviations; the filter sees no larger move, and so keeps its digits
_FINEST = 1e-3  # of the largest usual move: the least noise that is believed, for the same reason
_LARGEST = 1e30  # usual moves; the squares of a fill value must stay finite
_WIDE = 41  # samples in the running median of the moves that outliers are judged by
_OFTEN = 20  # times that the least turn must recur before it is fully taken for rounding
_TIED = 0.1  # rounding that matters makes at least this share of ties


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
    moves = np.clip(moves / unit, -_LARGEST, _LARGEST)
    drift, expected = median(moves / gaps), running_median(moves / gaps) * gaps
    least = max(_FINEST * running_median(np.abs(moves - drift * gaps)).max(), digits)
    grain = np.maximum(_grain(values / unit, moves, weights, digits), least)
    wiggles, variances = _wiggles(moves, gaps), np.ones(len(values)) / precision
    if weights is not None:
        variances *= by_weight(wiggles**2 / variances, grain**2 / variances, weights)
    variances *= (1 / variances).mean()

    limits = _OUTLIER * _rough_spread(wiggles, moves - expected, grain, variances) + grain
    outliers, cleaned = _hampel(values, np.append(0, np.cumsum(expected)) * unit, limits * unit)
    moves = np.clip(np.diff(cleaned) / unit, -_LARGEST, _LARGEST)
    squares = _wiggles(moves, gaps) ** 2
    loudness, dof = loudness_of(squares / variances, grain**2 / variances, cleaned)

    spread = np.sqrt(loudness * variances)
    reach = _HUGE * np.minimum(spread[1:], spread[:-1])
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


def _wiggles(moves: Floats, gaps: Floats) -> Floats:
    """Return each sample's distance from the line through its neighbours, scaled as white noise."""
    share = gaps[:-1] / (gaps[:-1] + gaps[1:])
    inner = np.abs(np.diff(moves / gaps)) * share * gaps[1:] / np.sqrt(2 - 2 * share * (1 - share))
    return np.concatenate([inner[:1], inner, inner[-1:]])


def _rough_spread(wiggles: Floats, surprises: Floats, grain: Floats, variances: Floats) -> Floats:
    """Return standard deviations by medians alone, which a cluster of outliers cannot raise."""
    spread = np.sqrt(variances)
    sizes = np.abs(surprises) / np.hypot(spread[1:], spread[:-1])  # an outlier spoils only two
    local = running_median(np.append(sizes, sizes[-1]), _WIDE)
    spread = spread * np.maximum(local, median(wiggles / spread)) / NORMAL_MAD + grain / 4
    # Over the two steps that a median of 5 spans, a walk goes further than its wiggles say.
    strides = np.abs(surprises[1:] + surprises[:-1]) / spread[1:-1]
    return spread * max(median(strides) / NORMAL_MAD / math.sqrt(2), 1)


def _grain(values: Floats, moves: Floats, weights: Floats | None, digits: float) -> Floats:
    """Return the step to which the values are rounded: one event, if they are rates."""
    if weights is not None and (values == 0).any():
        events = np.abs(values * weights)
        return np.minimum(events[events > 0].min() / weights, _LARGEST)
    turns = np.abs(np.diff(moves))
    made = turns[turns > digits]
    if not 0 < len(made) < (1 - _TIED) * len(turns):
        return np.zeros(len(values))
    # A few steps between flat stretches are more likely jumps.
    least = abs(moves[moves != 0]).min(initial=made.min())
    recurs = np.count_nonzero(made <= least + digits) if median(abs(moves)) == 0 else _OFTEN
    return np.full(len(values), least * min(recurs / _OFTEN, 1))


def _hampel(values: Floats, trend: Floats, limits: Floats) -> tuple[Bools, Floats]:
    """Find and replace the samples that lie far from a running median, along the trend.

    A run of three survives a median of 5. It is wider where outliers are so many that they would
    make such a run by chance.
    """
    n_samples = len(values)
    for run in range(3, min(_LONGEST_RUN, (n_samples + 1) // 2) + 1):
        medians = running_median(values - trend, 2 * run - 1)
        medians[: run - 1], medians[1 - run :] = medians[run - 1], medians[-run]
        medians += trend
        high, low = values - medians > limits, medians - values > limits
        rate = max(high.mean(), low.mean())
        if n_samples * math.comb(2 * run - 2, run - 1) * rate**run < _CHANCE_RUNS:
            break
    return high | low, np.where(high | low, medians, values)
