"""One channel -> the filter's samples: in units of the noise, with the variance of each."""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats
from ...noise._estimation import NORMAL_MAD, median
from ._spread import by_level, by_weight, over_time, running_median

_OUTLIER = 3.5  # standard deviations from the running median of 5, which a run of three survives
_HUGE = 1e3  # standard deviations; the filter sees no larger move, and so keeps its digits
_FINEST = 1e-3  # of the largest usual move: the least noise that is believed, for the same reason
_OFTEN = 20  # times that the least turn must recur before it is fully taken for rounding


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
    drift, local = median(slopes), running_median(slopes)
    # How far each sample lies from the line through its neighbours; as large as white noise is.
    share = gaps[:-1] / (gaps[:-1] + gaps[1:])
    wiggles = np.abs(np.diff(slopes)) * share * gaps[1:] / np.sqrt(2 - 2 * share * (1 - share))
    wiggles = np.concatenate([wiggles[:1], wiggles, wiggles[-1:]])
    least = max(_FINEST * running_median(np.abs(moves - drift * gaps)).max(), digits)
    grain = np.maximum(_grain(values / unit, moves, weights, digits), least)
    squares, grains = wiggles**2, grain**2
    variances = np.ones(len(values)) / precision
    if weights is not None:
        variances *= by_weight(squares / variances, grains / variances, weights)
    variances *= (1 / variances).mean()
    swell = by_level(squares / variances, grains / variances, values)
    known = variances if swell is None else variances * swell
    loudness, dof = over_time(squares / known, grains / known)
    if swell is not None:
        loudness, dof = loudness * swell, min(dof, len(values))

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


def _grain(values: Floats, moves: Floats, weights: Floats | None, digits: float) -> Floats:
    """Return the step to which the values are rounded: one event, if they are rates."""
    if weights is not None and (values == 0).any():
        events = np.abs(values * weights)
        return np.minimum(events[events > 0].min() / weights, 1e30)
    turns = np.abs(np.diff(moves))
    made = turns[turns > digits]
    if not 0 < len(made) < 0.9 * len(turns):  # rounding that matters makes ties
        return np.zeros(len(values))
    # A few steps between flat stretches are more likely jumps.
    least = abs(moves[moves != 0]).min(initial=made.min())
    recurs = np.count_nonzero(made <= least + digits) if median(abs(moves)) == 0 else _OFTEN
    return np.full(len(values), least * min(recurs / _OFTEN, 1))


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
