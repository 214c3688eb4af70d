"""The regions on which every step of the unpruned DP makes the observed choice (OptSeg-SI-oc)."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.compiler import inner, kernel
from ...detectors._kernels.sweep import Cells, Search
from .intervals import LOWER, UPPER, append, append_nonnegative
from .lines import MEAN, A, B, C, Lines, absorb, align, clear, coarsen, cost_of, slopes_at
from .quadratic import Quadratic, dips, minus, parallel, plus


@inner
def _where_chosen(region: Floats, line: int, rivals: Floats, chosen: int) -> Floats:
    """Return the part of the region on which the row `chosen` is the least of the rivals."""
    for start in range(len(rivals)):
        rival = cost_of(rivals, start)
        best = cost_of(rivals, chosen)
        if rival.c == math.inf or parallel(rival, best):
            continue
        lead = minus(rival, best)
        beaten = False
        for row in range(len(region)):
            beaten |= dips(lead, region[row, LOWER], region[row, UPPER])
        if beaten:
            rows = np.empty((len(region) + 1, 3), np.float64)
            count = 0
            for row in range(len(region)):
                lower, upper = region[row, LOWER], region[row, UPPER]
                rows, count = append_nonnegative(rows, count, line, lead, lower, upper)
            region = rows[:count]
    return region


@inner
def _path_region(
    cells: Cells, slopes: Floats, search: Search, cuts: Ints, region: Floats, halt: Bools
) -> Floats:
    size = len(cells.edges)
    edges = cells.edges
    line = int(region[0, 0])
    table = np.zeros((search.n_segments + 1, size, 3))
    table[:, :, C] = math.inf
    table[0, 0, C] = 0.0
    segments = np.empty((size, MEAN + cells.means.shape[1]))
    rivals = np.empty((size, 3))
    next_cut = 1
    for end in range(1, size):
        if halt[0]:
            break
        clear(segments, end - 1)
        admissible = 0
        for start in range(end):
            absorb(segments, start, edges[end - 1] - edges[start], cells, slopes, end - 1)
            admissible += edges[end] - edges[start] >= cells.min_size
        for layer in range(len(table) - search.layer_step):
            chosen = 0
            target = layer + search.layer_step
            source = table[layer]
            for start in range(admissible):
                cost = plus(cost_of(source, start), cost_of(segments, start))
                rivals[start, A], rivals[start, B], rivals[start, C] = cost.a, cost.b, cost.c
                chosen = start if cost.c < rivals[chosen, C] else chosen
            if end == cuts[next_cut] and target == next_cut * search.layer_step:
                chosen = cuts[next_cut - 1]  # a tie goes to the observed segmentation
            if admissible > 0 and rivals[chosen, C] < math.inf:
                region = _where_chosen(region, line, rivals[:admissible], chosen)
                cost = plus(cost_of(rivals, chosen), Quadratic(0.0, 0.0, search.penalty))
                table[target, end, A], table[target, end, B], table[target, end, C] = cost
        next_cut += end == cuts[next_cut]
    return region


@kernel
def path_regions(cells: Cells, search: Search, cuts: Ints, lines: Lines, halt: Bools) -> Floats:
    """Return the regions of the lines. `cuts` are the observed positions, ends included."""
    rows = np.empty((8, 3), np.float64)
    count = 0
    positions = np.arange(len(cells.edges))
    for line in range(len(lines.cut)):
        aligned, _ = coarsen(cells, positions)
        align(aligned.means, lines.directions, line)
        region = np.array([[float(line), lines.lower[line], lines.upper[line]]])
        region = _path_region(
            aligned, slopes_at(lines, line, positions), search, cuts, region, halt
        )
        for row in range(len(region)):
            rows, count = append(rows, count, line, region[row, LOWER], region[row, UPPER])
    return rows[:count]
