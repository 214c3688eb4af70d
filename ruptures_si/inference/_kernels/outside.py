"""What the signal on one side of a line's moving cells contributes: a few live starts."""

from typing import NamedTuple

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints, Ints32
from ..._runtime.compiler import kernel
from ...detectors._kernels.sweep import Cells, Sweep


class Outside(NamedTuple):
    """The starts that are alive at each line's border, by layer.

    Those of layer k and line j are the entries from ``offsets[k, j]`` to ``offsets[k, j + 1]``.
    The right-hand side is the same thing for the reversed signal.
    """

    offsets: Ints
    distances: Ints32  # in cells from the border
    costs: Floats  # of the best segmentation up to the start


@kernel
def live_starts(cells: Cells, sweep: Sweep, borders: Ints) -> tuple[Ints, Ints32, Floats, Floats]:
    """Return one layer of an `Outside` for ascending `borders`.

    The last array bounds from below the cost of everything before each border.
    """
    alive = np.empty(len(cells.edges), np.int64)
    offsets = np.empty(len(borders) + 1, np.int64)
    floors = np.empty(len(borders), np.float64)
    total = 0
    for writing in range(2):  # count first
        distances = np.empty(total, np.int32)
        costs = np.empty(total, np.float64)
        total, count, seen = 0, 0, 0
        for line in range(len(borders)):
            border, kept = borders[line], 0
            for start in range(seen, border + 1):
                if sweep.alive_until[start] >= border and sweep.source[start] < math.inf:
                    alive[count] = start
                    count += 1
            offsets[line] = total
            floors[line] = sweep.target[border]
            seen = border + 1
            for index in range(count):
                start = alive[index]
                if sweep.alive_until[start] < border:
                    continue
                if cells.edges[border] - cells.edges[start] < cells.min_size:
                    floors[line] = min(floors[line], sweep.source[start])
                if writing:
                    distances[total] = border - start
                    costs[total] = sweep.source[start]
                alive[kept] = start
                kept += 1
                total += 1
            count = kept
    offsets[len(borders)] = total
    return offsets, distances, costs, floors
