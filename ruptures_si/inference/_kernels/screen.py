"""Choose the few positions that can matter when the line moves whole blocks (white noise).

A block is a run of cells with one slope. Only a segment that crosses from one block into
another has a cost that depends on z, and the observed segmentation has none.
"""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.compiler import inner
from ..._runtime.scalars import unsigned
from ...detectors._kernels.sweep import Cells, Search, Sweep, may_start, run_sweep
from .crossing import block_of, cross, new_chunk
from .lines import MEAN, absorb, clear
from .problem import Problem


@inner
def _block_end(slopes: Floats, first: int) -> int:
    last = first + 1
    while last < len(slopes) and slopes[last] == slopes[first]:
        last += 1
    return last


@inner
def _corners(edges: Ints, sums: Floats, first: int, last: int, sign: float, hull: Ints) -> int:
    """List the corners of the upper hull of ``sign * sums``; return their number.

    Seen from the chord, a corner is higher than all points before it, or than all after it.
    Few points are, and finding them is cheaper than testing each against the hull.
    """
    slope = (sums[last] - sums[first]) / (edges[last] - edges[first])
    rising, highest, top = 0, -math.inf, first
    for position in range(first, last + 1):
        height = sign * (sums[unsigned(position)] - slope * edges[unsigned(position)])
        if height > highest:
            hull[rising] = position
            rising += 1
            highest = height
            top = position
    falling = len(hull)
    highest = -math.inf
    for position in range(last, top, -1):
        height = sign * (sums[unsigned(position)] - slope * edges[unsigned(position)])
        if height > highest:
            hull[falling - 1] = position
            falling -= 1
            highest = height
    count = 0
    for index in range(rising + len(hull) - falling):
        new = hull[index if index < rising else index - rising + falling]
        while count > 1:
            base = hull[count - 2]
            top = hull[count - 1]
            over = (sums[top] - sums[base]) * (edges[new] - edges[base])
            if sign * (over - (sums[new] - sums[base]) * (edges[top] - edges[base])) > 0:
                break
            count -= 1
        hull[count] = new
        count += 1
    return count


@inner
def seed_nodes(problem: Problem, is_cut: Bools) -> Bools:
    """Mark the observed cuts and the corners of each block's cumulative sums.

    A cut that moves between two given levels lands on such a corner, so these positions hold
    the rivals that drop or move the cuts around the tested one: nearly all the holes.
    """
    (layers, size), edges = problem.entry.shape, problem.cells.edges
    seeds = np.empty((layers, size), np.bool_)
    sums = np.empty(size, np.float64)
    hull = np.empty(size, np.int64)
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
            count = _corners(edges, sums, first, last, sign, hull)
            for index in range(count):
                for layer in range(layers):
                    seeds[layer, hull[index]] = True
        first = last
    return seeds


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
    bounds = np.empty((layers, size), np.float64)
    edges = cells.edges
    for layer in range(layers):
        for position in range(size):
            bounds[layer, position] = problem.entry[layer, position]
    alive = np.empty((layers, size), np.int32)
    scratch = np.empty(size, np.int32)
    outer = np.empty((1, MEAN + cells.means.shape[1]), np.float64)
    chunk = new_chunk()
    first = 0
    while first < size - 1:
        last = _block_end(slopes, first)
        block = block_of(cells, slopes, first, last)
        for layer in range(layers - search.layer_step):
            target = bounds[layer + search.layer_step]
            opened = first
            sweep = Sweep(bounds[layer], target, search.penalty, scratch, alive[layer], caps[layer])
            clear(outer, 0)
            for start in range(first if first > 0 else -1, -1, -1):
                if alive[layer, start] >= first and may_start(sweep, start) and not halt[0]:
                    for cell in range(opened - 1, start - 1, -1):
                        absorb(outer, 0, edges[first] - edges[cell + 1], cells, slopes, cell)
                    opened = start
                    cross(cells, sweep, start, outer, block, region, chunk)
            run_sweep(cells, sweep, first, last, halt)
        first = last
    return bounds


@inner
def mirrored(problem: Problem, before: Floats, observed: float) -> tuple[Problem, Floats]:
    """Return the reversed problem, and what each node's suffix may cost on a path that is to
    cost no more than `observed`.
    """
    (layers, size), cells = problem.entry.shape, problem.cells
    entry = np.empty((layers, size), np.float64)
    caps = np.empty((layers, size), np.float64)
    edges = np.empty(size, np.int64)
    slopes = np.empty(size - 1, np.float64)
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


@inner
def add_survivors(seeds: Bools, after: Floats, caps: Floats) -> bool:
    """Mark, beside the seeds, the mirrored nodes within their caps; say if any was new."""
    (layers, size), added = seeds.shape, False
    for layer in range(layers):
        for position in range(size):
            if after[layer, position] <= caps[layer, position]:
                added |= not seeds[layers - 1 - layer, size - 1 - position]
                seeds[layers - 1 - layer, size - 1 - position] = True
    return added
