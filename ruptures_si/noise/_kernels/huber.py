"""Huber's level of a stretch: where its weighted, clipped deviations sum to zero."""

from typing import NamedTuple

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import inner, kernel
from ..._runtime.scalars import unsigned

LOUDEST = 5.0  # standard deviations, in estimates of a spread: one outlier is no burst
EXACT, ROUGH = 1e-9, 0.01  # errors of a level that is reported, and of one that only finds a place
SHORTEST = 5  # samples; a shorter excursion counts as outliers
_MOST_TURNS = 300  # a guard; a level takes about four
_FAR = 0.1  # the mean clipped deviation above which Newton's steps may be short


class Spread(NamedTuple):
    """The noise of each sample."""

    weights: Floats  # one over its standard deviation
    roots: Floats  # the part of that which is known beforehand, with a mean square of 1
    limits: Floats  # where it is clipped, in standard deviations: `CLIP`, or more for rare events


@inner
def _pull(values: Floats, spread: Spread, first: int, stop: int, at: float) -> tuple[float, float]:
    """Return the total of the clipped deviations from a level, and how fast it falls with that."""
    total, slope = 0.0, 0.0
    for place in range(unsigned(first), unsigned(stop)):
        weight, root, limit = spread.weights[place], spread.roots[place], spread.limits[place]
        deviation = (values[place] - at) * weight
        total += root * min(max(deviation, -limit), limit)
        slope += root * weight * (abs(deviation) < limit)
    return total, slope


@inner
def _sample_between(values: Floats, low: float, high: float) -> float:
    """Return a sample between the bounds, or else their middle.

    Halving alone would take a thousand steps to come back from a fill value.
    """
    for turn in range(len(values)):
        value = values[(len(values) // 2 + turn * 7919) % len(values)]  # a prime scatters them
        if low < value < high:
            return value
    return low / 2 + high / 2 if high - low < math.inf else (low if low > -math.inf else high)


@inner
def level_of(values: Floats, spread: Spread, first: int, stop: int, slack: float) -> float:
    """`slack` is about the error that is allowed, in standard deviations of the noise."""
    low = -math.inf
    high = math.inf
    level = values[(first + stop) // 2]
    size = stop - first
    for turn in range(_MOST_TURNS):
        total, slope = _pull(values, spread, first, stop, level)
        if abs(total) <= slack * size:
            break
        low, high = (level, high) if total > 0 else (low, level)
        moved = level + total / slope if slope > 0 else math.inf
        is_far = abs(total) > size * _FAR
        if moved == level and not is_far:  # no float is nearer
            break
        # Newton's steps are short while most is clipped, so a sample takes every fourth turn.
        if not low < moved < high or (turn % 4 == 3 and is_far):
            moved = _sample_between(values[first:stop], low, high)
        if moved == level:
            break
        level = moved
    return level


@kernel
def levels_of(values: Floats, spread: Spread, edges: Ints) -> Floats:
    levels = np.empty(len(edges) - 1, np.float64)
    for k in range(len(levels)):
        levels[k] = level_of(values, spread, edges[k], edges[k + 1], EXACT)
    return levels
