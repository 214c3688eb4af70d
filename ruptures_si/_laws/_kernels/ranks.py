"""Ranks, and their two-sample test."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import inner, kernel
from .permutation import permutation_z

_FINENESS = 10  # ranks share a score if they are this many times nearer each other than an extreme


@kernel
def fill_ranks(values: Floats, order: Ints, ranks: Floats) -> None:
    """Write the midranks, as shares between 0 and 1. `order` sorts the values."""
    first = 0
    while first < len(order):
        stop = first + 1
        while stop < len(order) and values[order[stop]] == values[order[first]]:
            stop += 1
        for place in range(first, stop):
            ranks[order[place]] = (first + stop) / (2 * len(order))
        first = stop


@inner
def _count(ordered: Floats, low: int, bound: float, with_ties: bool) -> int:
    """Return how many values lie below the bound, given that `low` do."""
    high = len(ordered)
    while low < high:
        middle = (low + high) // 2
        if ordered[middle] < bound or (with_ties and ordered[middle] == bound):
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def rank_z(window: Floats, after: Floats, power: int) -> float:
    """Return the permutation z of the ranks, raised to a power, of some of a window's values.

    Both are sorted. Any scores give an exact test, so near ranks share one, except towards the
    extremes. That keeps the work logarithmic.
    """
    size = len(window)
    most = min(size, int(64 * math.log(size)) + 64)
    scores = np.empty(most, np.float64)
    counts = np.empty(most, np.float64)
    first, groups, total, taken = 0, 0, 0.0, 0
    while first < size:
        wanted = first + max(min(first, size - first) // _FINENESS, 1)
        stop = _count(window, wanted, window[wanted - 1], True)
        if stop > 2 * wanted - first and window[first] < window[stop - 1]:
            stop = _count(window, first, window[stop - 1], False)  # a large tie keeps its own score
        scores[groups] = 1.0
        counts[groups] = stop - first
        for _ in range(power):
            scores[groups] *= (first + stop) / (2 * size)
        below = _count(after, taken, window[stop - 1], True)
        total += (below - taken) * scores[groups]
        first = stop
        groups += 1
        taken = below
    return permutation_z(scores[:groups], counts[:groups], float(len(after)), total)
