"""The score and the information of a ramp, which is the mean of the steps that it spans.

They come from a smoothed trace, and from orthonormal columns that have been smoothed too.
"""

from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.compiler import inner, kernel
from ..._runtime.scalars import unsigned
from .columns import LEAST_LEFT, through
from .kalman import DECAY, GAP, SHARED, STEP


class _Summed(NamedTuple):
    """Some steps in a row."""

    score: float
    info: float
    c0: float  # these are the covariances of their score with the three of the state
    c1: float
    c2: float


@inner
def _from(
    place: int,
    later: _Summed,
    samples: Floats,
    trace: Floats,
    scores: Floats,
    columns: Floats,
    taken: Floats,
) -> _Summed:
    """Add the step at a place to those just after it. `taken` has the columns' scores."""
    t = unsigned(place)
    score, info, c0, c1, c2 = later
    lost = through(trace, t, c0, c1, c2)
    for j in range(len(taken)):
        taken[j] += columns[t, j]
    info += trace[t, SHARED] + 2 * (c0 - lost)
    c0 += trace[t, SHARED] - lost
    c1 += trace[t, SHARED + 1] + samples[t, GAP] * c0
    c2 = trace[t, DECAY] * (c2 - lost + trace[t, SHARED + 2])
    return _Summed(score + scores[STEP, t], info, c0, c1, c2)


@inner
def _left(info: float, taken: Floats) -> float:
    left = info
    for j in range(len(taken)):
        left -= taken[j] * taken[j]
    return max(left, LEAST_LEFT * info, 1e-300)


@kernel
def score_ramps(
    samples: Floats, traces: Floats, scores: Floats, columns: Floats, ramps: Ints
) -> Floats:
    """Return the score and the information of each ramp (start, length), for each model."""
    found = np.empty((2, len(traces), len(ramps)))
    taken = np.empty(columns.shape[2] - 1)
    for row in range(len(traces)):
        trace, own, beside = traces[row], scores[row], columns[row]
        for k in range(len(ramps)):
            start, length = ramps[k, 0], ramps[k, 1]
            steps = _Summed(0.0, 0.0, 0.0, 0.0, 0.0)
            taken[:] = 0
            for t in range(start + length - 1, start - 1, -1):
                steps = _from(t, steps, samples, trace, own, beside, taken)
            found[0, row, k] = steps.score / length
            found[1, row, k] = _left(steps.info, taken) / length**2
    return found


@kernel
def high_ramps(
    samples: Floats, trace: Floats, scores: Floats, columns: Floats, allowed: Bools, least: float
) -> Floats:
    """Return rows (start, length, squared score over information) that reach the `least`.

    Lengths double up to half the series, and ramps of one length overlap by half. Those that end
    together share their sums.
    """
    found = np.empty((2 * len(samples), 3))
    count = 0
    taken = np.empty(columns.shape[1] - 1)
    for stop in range(2, len(samples)):
        steps = _Summed(0.0, 0.0, 0.0, 0.0, 0.0)
        taken[:] = 0
        for length in range(1, min(2 * (stop & -stop), stop, len(samples) // 2) + 1):
            if not allowed[stop - length]:
                break
            steps = _from(stop - length, steps, samples, trace, scores, columns, taken)
            if length > 1 and not length & (length - 1):
                gain = steps.score * steps.score / _left(steps.info, taken)
                found[count, 0] = stop - length
                found[count, 1] = length
                found[count, 2] = gain
                count += gain > least
    return found[:count]


@kernel
def run_tops(heights: Floats, is_high: Bools) -> Ints:
    """Return the first top of each run of high places."""
    tops = np.empty(len(heights), np.int64)
    count = 0
    for place in range(len(heights)):
        if is_high[place]:
            is_first = place == 0 or not is_high[place - 1]
            count += is_first
            if is_first or heights[place] > heights[tops[count - 1]]:
                tops[count - 1] = place
    return tops[:count]
