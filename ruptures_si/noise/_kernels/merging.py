"""Bottom-up segmentation of a level. `sums` has the running sums of weights and weighted values."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import inner, kernel
from ..._runtime.scalars import unsigned

_ALIKE = 1.2  # gains this near count as tied, or a smooth curve would lose one edge a round


@kernel
def running_sums(values: Floats, weights: Floats) -> Floats:
    sums = np.empty((2, len(values) + 1), np.float64)
    weight = total = sums[0, 0] = sums[1, 0] = 0.0
    for place in range(len(values)):
        weight += weights[place]
        total += weights[place] * values[place]
        sums[0, place + 1], sums[1, place + 1] = weight, total
    return sums


@inner
def _gain(sums: Floats, left: int, cut: int, right: int) -> float:
    a = unsigned(left)
    b = unsigned(cut)
    c = unsigned(right)
    before = sums[0, b] - sums[0, a]
    after = sums[0, c] - sums[0, b]
    cross = (sums[1, c] - sums[1, b]) * before - (sums[1, b] - sums[1, a]) * after
    return cross * cross / max(before * after * (before + after), 1e-100)


@inner
def _merge(sums: Floats, edges: Ints, count: int, penalty: float, shortest: int) -> int:
    """Drop each weak edge that has no weaker neighbour, until none is weak; return the count."""
    while count > 2:
        kept, earlier, here = 1, math.inf, math.inf
        for k in range(count - 1):
            cut, later = edges[k], math.inf
            if k + 2 < count:
                gain = _gain(sums, cut, edges[k + 1], edges[k + 2])
                short = min(edges[k + 1] - cut, edges[k + 2] - edges[k + 1]) < shortest
                later = gain if short or gain < penalty else math.inf
            goes = here < math.inf and here <= _ALIKE * min(earlier, later)
            if k > 0:
                edges[kept] = cut
                kept += 0 if goes else 1
            earlier = -1.0 if goes else here
            here = later
        edges[kept] = edges[count - 1]
        if kept + 1 == count:
            break
        count = kept + 1
    return count


@kernel
def coarsened(sums: Floats, edges: Ints, penalty: float, shortest: int) -> tuple[Ints, float]:
    """Return the edges that gain `penalty`, each moved to its best place, and their least gain."""
    kept = edges.copy()
    count = _merge(sums, kept, len(kept), penalty, shortest)
    least = math.inf
    for k in range(1, count - 1):
        left = kept[k - 1]
        best = kept[k]
        right = kept[k + 1]
        most = -1.0
        for cut in range(left + shortest, right - shortest + 1):
            gain = _gain(sums, left, cut, right)
            if gain > most:
                best, most = cut, gain
        kept[k] = best
    count = _merge(sums, kept, count, penalty, shortest)
    for k in range(1, count - 1):
        least = min(least, _gain(sums, kept[k - 1], kept[k], kept[k + 1]))
    return kept[:count], least


@kernel
def less_levels(values: Floats, sums: Floats, roots: Floats, edges: Ints) -> Floats:
    """Return the residuals, times the `roots` of the weights."""
    residuals = np.empty(len(values), np.float64)
    for k in range(len(edges) - 1):
        first = edges[k]
        stop = edges[k + 1]
        level = (sums[1, stop] - sums[1, first]) / max(sums[0, stop] - sums[0, first], 1e-100)
        for place in range(unsigned(first), unsigned(stop)):
            residuals[place] = (values[place] - level) * roots[place]
    return residuals
