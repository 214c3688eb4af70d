"""The segmentation problem along one line, reduced to the positions that can matter."""

from typing import NamedTuple

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.compiler import inner
from ...detectors._kernels.sweep import Cells, Search
from .lines import Lines, align, coarsen, slopes_at
from .outside import Outside


class Problem(NamedTuple):
    """A shortest path through nodes (layer, position), whose arcs are segments.

    A path begins at a node with a finite `entry` cost, at or before the first moving cell, and
    ends likewise at a finite `exit` cost.
    """

    cells: Cells
    slopes: Floats
    positions: Ints  # where each position lies among the cells of the whole signal
    entry: Floats
    exit: Floats
    usable: Bools  # False for a node that is known to be on no optimal path


@inner
def infinities(layers: int, size: int) -> Floats:
    table = np.empty((layers, size), np.float64)
    for layer in range(layers):
        for position in range(size):
            table[layer, position] = math.inf
    return table


@inner
def _rank_distances(side: Outside, line: int, first_layer: int, last_layer: int) -> Ints:
    """Number the distinct distances of a side's starts from the border's 0; others get -1."""
    farthest = 0
    for layer in range(first_layer, last_layer + 1):
        for index in range(side.offsets[layer, line], side.offsets[layer, line + 1]):
            farthest = max(farthest, side.distances[index])
    ranks = np.empty(farthest + 1, np.int64)
    for distance in range(farthest + 1):
        ranks[distance] = -1
    for layer in range(first_layer, last_layer + 1):
        for index in range(side.offsets[layer, line], side.offsets[layer, line + 1]):
            ranks[side.distances[index]] = 0
    ranks[0], rank = 0, 0
    for distance in range(1, farthest + 1):
        if ranks[distance] == 0:
            rank += 1
            ranks[distance] = rank
    return ranks


@inner
def _subtract_least(costs: Floats) -> None:
    """Remove the bulk that all paths share, so that it takes no digits from their differences."""
    least = math.inf
    for layer in range(costs.shape[0]):
        for position in range(costs.shape[1]):
            least = min(least, costs[layer, position])
    for layer in range(costs.shape[0]):
        for position in range(costs.shape[1]):
            costs[layer, position] -= least


@inner
def local_problem(
    cells: Cells,
    search: Search,
    lines: Lines,
    line: int,
    sides: tuple[Outside, Outside],
    band: Ints,
) -> Problem:
    """Keep the moving cells of a line, and of the rest only the live starts on each side.

    `band` holds the least and the most whole segments on the left, then on the right.
    """
    (left, right), first, stop = sides, lines.first[line], lines.stop[line]
    left_ranks = _rank_distances(left, line, band[0], band[1])
    right_ranks = _rank_distances(right, line, band[2], band[3])
    opening = left_ranks[-1]
    closing = left_ranks[-1] + stop - first
    size = closing + right_ranks[-1] + 1
    positions = np.empty(size, np.int64)
    for position in range(first, stop + 1):
        positions[opening + position - first] = position
    for distance in range(len(left_ranks)):
        if left_ranks[distance] > 0:
            positions[opening - left_ranks[distance]] = first - distance
    for distance in range(len(right_ranks)):
        if right_ranks[distance] > 0:
            positions[closing + right_ranks[distance]] = stop + distance
    local, hidden = coarsen(cells, positions)
    align(local.means, lines.directions, line)

    layers = search.n_segments - band[0] - band[2] + 1
    entry = infinities(layers, size)
    exit_ = infinities(layers, size)
    for layer in range(band[0], min(band[1] + 1, band[0] + layers)):
        for index in range(left.offsets[layer, line], left.offsets[layer, line + 1]):
            at = opening - left_ranks[left.distances[index]]
            entry[layer - band[0], at] = left.costs[index] - hidden[at]
    for layer in range(band[2], min(band[3] + 1, band[2] + layers)):
        for index in range(right.offsets[layer, line], right.offsets[layer, line + 1]):
            at = closing + right_ranks[right.distances[index]]
            exit_[layers - 1 - layer + band[2], at] = right.costs[index] - (hidden[-1] - hidden[at])
    _subtract_least(entry)
    _subtract_least(exit_)
    usable = np.empty((layers, size), np.bool_)
    for layer in range(layers):
        for position in range(size):
            usable[layer, position] = True
    return Problem(local, slopes_at(lines, line, positions), positions, entry, exit_, usable)


@inner
def restrict(problem: Problem, usable: Bools) -> tuple[Problem, float]:
    """Drop the positions without a usable node, but for the ends and changes of slope.

    Also return the constant that this takes from every path's cost.
    """
    (layers, size), slopes = usable.shape, problem.slopes
    kept = np.empty(size, np.int64)
    count = 0
    for position in range(size):
        keep = position == 0 or position == size - 1 or slopes[position - 1] != slopes[position]
        for layer in range(layers):
            keep |= usable[layer, position]
        kept[count] = position
        count += keep
    cells, hidden = coarsen(problem.cells, kept[:count])
    smaller = Problem(
        cells,
        np.empty(count - 1, np.float64),
        np.empty(count, np.int64),
        np.empty((layers, count), np.float64),
        np.empty((layers, count), np.float64),
        np.empty((layers, count), np.bool_),
    )
    for index in range(count):
        position = kept[index]
        smaller.positions[index] = problem.positions[position]
        if index < count - 1:
            smaller.slopes[index] = slopes[position]
        for layer in range(layers):
            smaller.entry[layer, index] = problem.entry[layer, position] - hidden[index]
            smaller.exit[layer, index] = problem.exit[layer, position] - (
                hidden[-1] - hidden[index]
            )
            smaller.usable[layer, index] = usable[layer, position]
    return smaller, hidden[-1]
