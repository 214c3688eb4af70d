"""Huber's level of a stretch: where its deviations, times `weights` and clipped, sum to zero."""

import math
from typing import NamedTuple

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel, leaf

CLIP = 3.0  # robust standard deviations


class _Sums(NamedTuple):
    total: float  # of the clipped deviations
    squares: float
    slope: float  # how fast the total falls as the level rises


@leaf
def _sums(values: Floats, weights: Floats, level: float) -> _Sums:
    total, squares, slope = 0.0, 0.0, 0.0
    for place in range(len(values)):
        clipped = min(max((values[place] - level) * weights[place], -CLIP), CLIP)
        total, squares = total + clipped, squares + clipped * clipped
        slope += weights[place] * (abs(clipped) < CLIP)
    return _Sums(total, squares, slope)


@leaf
def _sample_between(values: Floats, low: float, high: float) -> float:
    """Return a sample between the bounds, or else their middle.

    Halving alone would take a thousand steps to come back from a fill value.
    """
    for turn in range(len(values)):
        value = values[(len(values) // 2 + turn * 7919) % len(values)]
        if low < value < high:
            return value
    return low / 2 + high / 2 if high - low < math.inf else (low if low > -math.inf else high)


@leaf
def _level(values: Floats, weights: Floats) -> float:
    low, high, level = -math.inf, math.inf, values[len(values) // 2]
    for turn in range(300):
        total, _squares, slope = _sums(values, weights, level)
        if abs(total) <= 1e-9 * len(values):
            break
        low, high = (level, high) if total > 0 else (low, level)
        moved = level + total / slope if slope > 0 else math.inf
        if moved == level and abs(total) < 0.1 * len(values):  # no float is nearer
            break
        # Newton's steps are short while most is clipped, so a sample takes every fourth turn.
        if not low < moved < high or (turn % 4 == 3 and abs(total) > 0.1 * len(values)):
            moved = _sample_between(values, low, high)
        if moved == level:
            break
        level = moved
    return level


@leaf
def _total(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@kernel
def fill_size_z(values: Floats, weights: Floats, triples: Ints, z: Floats) -> None:
    """Write the score statistic for a shift. It has variance 1 if the clipped noise has."""
    for row in range(len(triples)):
        left, cut, right = triples[row, 0], triples[row, 1], triples[row, 2]
        level = _level(values[left:right], weights[left:right])
        before = _sums(values[left:cut], weights[left:cut], level).total
        after = _sums(values[cut:right], weights[cut:right], level).total
        # An error in the level moves each side's sum by that side's share of the weights.
        first, second = _total(weights[left:cut]), _total(weights[cut:right])
        share = second / (first + second)
        spread = math.sqrt((right - cut) * (1 - share) ** 2 + (cut - left) * share**2)
        z[row] = ((1 - share) * after - share * before) / spread


LEVEL, VARIANCE, SLOPE = range(3)


@kernel
def fill_fits(values: Floats, weights: Floats, stretches: Ints, fits: Floats) -> None:
    """Write for each stretch its level, its clipped variance, and its mean unclipped weight."""
    for row in range(len(stretches)):
        first, stop = stretches[row, 0], stretches[row, 1]
        level = _level(values[first:stop], weights[first:stop])
        sums = _sums(values[first:stop], weights[first:stop], level)
        fits[row, LEVEL], fits[row, VARIANCE] = level, sums.squares / max(stop - first - 1, 1)
        fits[row, SLOPE] = sums.slope / (stop - first)
