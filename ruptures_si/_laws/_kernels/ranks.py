"""Ranks, and their two-sample test. `order` sorts the values."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel, leaf
from .permutation import permutation_z


@leaf
def _end_of_tie(values: Floats, order: Ints, place: int) -> int:
    while place < len(order) and values[order[place]] == values[order[place - 1]]:
        place += 1
    return place


@kernel
def fill_ranks(values: Floats, order: Ints, ranks: Floats) -> None:
    """Write the midranks, as shares between 0 and 1."""
    first = 0
    while first < len(order):
        stop = _end_of_tie(values, order, first + 1)
        for place in range(first, stop):
            ranks[order[place]] = (first + stop) / (2 * len(order))
        first = stop


@kernel
def rank_z(values: Floats, order: Ints, cut: int, power: int) -> float:
    """Return the permutation z of the ranks from `cut` on, raised to a power.

    Any scores give an exact test, so near ranks share one, except towards the extremes. That
    keeps the saddlepoint's work logarithmic.
    """
    size = len(order)
    most = min(size, int(64 * math.log(size)) + 64)
    scores, counts = np.empty(most, np.float64), np.empty(most, np.float64)
    first, groups, total = 0, 0, 0.0
    while first < size:
        stop = _end_of_tie(values, order, first + 1)
        wanted = first + max(min(first, size - first) // 10, 1)
        while stop < wanted:
            further = _end_of_tie(values, order, stop + 1)
            if further > 2 * wanted - first:  # a large tie keeps its own score
                break
            stop = further
        scores[groups], counts[groups] = 1.0, stop - first
        for _ in range(power):
            scores[groups] *= (first + stop) / (2 * size)
        after = 0
        for place in range(first, stop):
            after += order[place] >= cut
        first, groups, total = stop, groups + 1, total + after * scores[groups]
    return permutation_z(scores[:groups], counts[:groups], float(size - cut), total)
