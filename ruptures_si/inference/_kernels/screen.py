"""Choose the few positions that can matter when the line moves whole blocks (white noise).

A block is a run of cells with one slope. Only a segment that crosses from one block into
another has a cost that depends on z, and the observed segmentation has none.
"""

import math

import numpy as np

from ..._runtime.arrays import Bools, Floats
from ..._runtime.compiler import inner, leaf
from ...detectors._kernels.sweep import Cells, Search, Sweep, may_start, run_sweep
from .intervals import LOWER, UPPER
from .lines import MEAN, SLOPE, absorb, clear, cost_of
from .problem import Problem
from .quadratic import Quadratic, value


@leaf
def _block_end(slopes: Floats, first: int) -> int:
    last = first + 1
    while last < len(slopes) and slopes[last] == slopes[first]:
        last += 1
    return last


@inner
def seed_nodes(problem: Problem, is_cut: Bools) -> Bools:
    """Mark the observed cuts and the corners of each block's cumulative sums.

    A cut that moves between two given levels lands on such a corner, so these positions hold
    the rivals that drop or move the cuts around the tested one: nearly all the holes.
    """
    (layers, size), edges = problem.entry.shape, problem.cells.edges
    seeds = np.empty((layers, size), np.bool_)
    sums, hull = np.empty(size, np.float64), np.empty(size, np.int64)
    sums[0] = 0.0
    for position in range(size):
        if position > 0:
            length = edges[position] - edges[position - 1]
            sums[position] = sums[position - 1] + length * problem.cells.means[position - 1, 0]
        for layer in range(layers):
            seeds[layer, position] = is_cut[problem.positions[position]]
    first = 0
    while first < size - 1:
        last = _block_end(problem.slopes, first)
        for sign in (-1.0, 1.0):
            count = 0
            for new in range(first, last + 1):
                while count > 1:
                    base, top = hull[count - 2], hull[count - 1]
                    over = (sums[top] - sums[base]) * (edges[new] - edges[base])
                    if sign * (over - (sums[new] - sums[base]) * (edges[top] - edges[base])) > 0:
                        break
                    count -= 1
                hull[count] = new
                count += 1
            for index in range(count):
                for layer in range(layers):
                    seeds[layer, hull[index]] = True
        first = last
    return seeds


@leaf
def _least_on(q: Quadratic, region: Floats) -> float:
    """Return the minimum of a convex quadratic on a region."""
    vertex, least = (-0.5 * q.b / q.a if q.a > 0 else 0.0), math.inf
    for row in range(len(region)):
        least = min(least, value(q, min(max(vertex, region[row, LOWER]), region[row, UPPER])))
    return least


@leaf
def _cross(
    cells: Cells, sweep: Sweep, start: int, first: int, segments: Floats, region: Floats
) -> None:
    """Charge each segment from `start` into the block at `first` its least cost on the region.

    Row 0 of `segments` runs from `start` to `first`, and row i covers the block's first i cells.
    PELT's rule still holds, since the least of a sum is at least the sum of the leasts.
    """
    edges, before = cells.edges, cost_of(segments, 0)
    length, slope_gap = edges[first] - edges[start], segments[1, SLOPE] - segments[0, SLOPE]
    base, expiry = sweep.source[start] + before.c, edges[-1] + 1
    for row in range(1, len(segments)):
        end = first + row
        if edges[end] >= expiry:
            return
        weight = length * (edges[end] - edges[first]) / (edges[end] - edges[start])
        gap = segments[row, MEAN] - segments[0, MEAN]
        distance = gap * gap
        for column in range(MEAN + 1, segments.shape[1]):
            distance += (segments[row, column] - segments[0, column]) ** 2
        cost = Quadratic(
            before.a + weight * slope_gap * slope_gap,
            before.b + 2 * weight * slope_gap * gap,
            weight * distance,
        )
        # A far vertex cancels large terms; the bound must stay below despite their rounding.
        least = base + cost_of(segments, row).c + _least_on(cost, region)
        least -= 1e-13 * (cost.c + before.c)
        if least > sweep.source[end]:
            expiry = min(expiry, edges[end] + cells.min_size)
        if edges[end] - edges[start] >= cells.min_size:
            sweep.target[end] = min(sweep.target[end], least + sweep.penalty)
    sweep.alive_until[start] = first + len(segments) - 1


@inner
def bound_prefixes(
    problem: Problem, caps: Floats, search: Search, region: Floats, halt: Bools
) -> Floats:
    """Bound from below the cost of reaching each node, for any z in the region.

    Inside a block all starts share one shift, so the sweep's pruning holds for every z, and
    only its survivors can cross into the next block. Paths through a node above its cap are
    left out.
    """
    (layers, size), cells, slopes = problem.entry.shape, problem.cells, problem.slopes
    bounds, edges = np.empty((layers, size), np.float64), cells.edges
    for layer in range(layers):
        for position in range(size):
            bounds[layer, position] = problem.entry[layer, position]
    alive, scratch = np.empty((layers, size), np.int32), np.empty(size, np.int32)
    storage = np.empty((size, MEAN + cells.means.shape[1]), np.float64)
    first = 0
    while first < size - 1:
        last = _block_end(slopes, first)
        segments = storage[: last - first + 1]
        clear(segments, 0)
        for row in range(1, len(segments) if first > 0 else 0):
            for column in range(segments.shape[1]):
                segments[row, column] = segments[row - 1, column]
            cell = first + row - 1
            absorb(segments, row, edges[cell] - edges[first], cells, slopes, cell)
        for layer in range(layers - search.layer_step):
            target, opened = bounds[layer + search.layer_step], first
            sweep = Sweep(bounds[layer], target, search.penalty, scratch, alive[layer], caps[layer])
            clear(segments, 0)
            for start in range(first if first > 0 else -1, -1, -1):
                if alive[layer, start] >= first and may_start(sweep, start) and not halt[0]:
                    for cell in range(opened - 1, start - 1, -1):
                        absorb(segments, 0, edges[first] - edges[cell + 1], cells, slopes, cell)
                    opened = start
                    _cross(cells, sweep, start, first, segments, region)
            run_sweep(cells, sweep, first, last, halt)
        first = last
    return bounds


@inner
def mirrored(problem: Problem, before: Floats, observed: float) -> tuple[Problem, Floats]:
    """Return the reversed problem, and what each node's suffix may cost on a path that is to
    cost no more than `observed`.
    """
    (layers, size), cells = problem.entry.shape, problem.cells
    entry, caps = np.empty((layers, size), np.float64), np.empty((layers, size), np.float64)
    edges, slopes = np.empty(size, np.int64), np.empty(size - 1, np.float64)
    means = np.empty(cells.means.shape, np.float64)
    # The slack covers rounding; a node too many costs only time.
    ceiling = observed + 1e-9 * abs(observed) + 1e-200
    for position in range(size):
        mirror = size - 1 - position
        edges[mirror] = cells.edges[-1] - cells.edges[position]
        for layer in range(layers):
            entry[layers - 1 - layer, mirror] = problem.exit[layer, position]
            caps[layers - 1 - layer, mirror] = ceiling - before[layer, position]
        if position < size - 1:
            slopes[mirror - 1] = problem.slopes[position]
            for channel in range(cells.means.shape[1]):
                means[mirror - 1, channel] = cells.means[position, channel]
    cells = Cells(edges, means, cells.min_size)
    # Only the cells, slopes and entries are of use in reverse.
    return Problem(cells, slopes, problem.positions, entry, entry, problem.usable), caps


@leaf
def add_survivors(seeds: Bools, after: Floats, caps: Floats) -> bool:
    """Mark, beside the seeds, the mirrored nodes within their caps; say if any was new."""
    (layers, size), added = seeds.shape, False
    for layer in range(layers):
        for position in range(size):
            if after[layer, position] <= caps[layer, position]:
                added |= not seeds[layers - 1 - layer, size - 1 - position]
                seeds[layers - 1 - layer, size - 1 - position] = True
    return added
