"""Lines through the cells, and the cost of a segment along one.

Costs are built by merging means, never from cumulative sums of squares: that keeps them accurate
beside a step of any size.
"""

from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import inner, kernel
from ..._runtime.scalars import unsigned
from ...detectors._kernels.sweep import Cells
from .quadratic import Quadratic


class Lines(NamedTuple):
    """One line per tested breakpoint. At z, a cell's mean has moved by ``z * slope * direction``.

    z counts standard errors from the observed statistic.
    """

    cut: Ints  # the position of the tested breakpoint
    first: Ints  # only the cells first:stop move
    stop: Ints
    offsets: Ints  # line j has the slopes offsets[j]:offsets[j + 1]
    slopes: Floats
    directions: Floats  # (lines, channels), of unit length
    lower: Floats  # the range of z
    upper: Floats


# A segment is a row: its cost as a quadratic, its mean slope, then its mean in each channel.
A, B, C, SLOPE, MEAN = range(5)


@inner
def absorb(
    segments: Floats, row: int, length: int, cells: Cells, slopes: Floats, cell: int
) -> None:
    """Add a cell to a segment of `length` samples. The line moves channel 0 only."""
    added = cells.edges[cell + 1] - cells.edges[cell]
    share = added / (length + added)
    weight = length * share
    slope_gap = slopes[cell] - segments[row, SLOPE]
    segments[row, SLOPE] += share * slope_gap
    segments[row, A] += weight * slope_gap * slope_gap
    segments[row, B] += 2 * weight * slope_gap * (cells.means[cell, 0] - segments[row, MEAN])
    for channel in range(cells.means.shape[1]):
        gap = cells.means[cell, channel] - segments[row, MEAN + channel]
        segments[row, MEAN + channel] += share * gap
        segments[row, C] += weight * gap * gap


@inner
def clear(segments: Floats, row: int) -> None:
    for column in range(segments.shape[1]):
        segments[row, column] = 0.0


@inner
def cost_of(rows: Floats, row: int) -> Quadratic:
    at = unsigned(row)
    return Quadratic(rows[at, A], rows[at, B], rows[at, C])


@inner
def coarsen(cells: Cells, positions: Ints) -> tuple[Cells, Floats]:
    """Merge the cells between consecutive `positions`.

    Also return, for each of those, the cost that merging has hidden before it.
    """
    edges = np.empty(len(positions), np.int64)
    means = np.empty((len(positions) - 1, cells.means.shape[1]), np.float64)
    hidden = np.empty(len(positions), np.float64)
    edges[0], hidden[0] = cells.edges[positions[0]], 0.0
    for i in range(len(positions) - 1):
        cost = 0.0
        for channel in range(means.shape[1]):
            mean = cells.means[positions[i], channel]
            for cell in range(positions[i] + 1, positions[i + 1]):
                length = cells.edges[cell] - edges[i]
                share = 1 - length / (cells.edges[cell + 1] - edges[i])
                gap = cells.means[cell, channel] - mean
                mean += share * gap
                cost += length * share * gap * gap
            means[i, channel] = mean
        edges[i + 1] = cells.edges[positions[i + 1]]
        hidden[i + 1] = hidden[i] + cost
    return Cells(edges, means, cells.min_size), hidden


@inner
def align(means: Floats, directions: Floats, line: int) -> None:
    """Reflect the channels in place so that the line moves channel 0 only. No cost changes."""
    lead = directions[line, 0]
    for cell in range(len(means)):
        along = 0.0
        for channel in range(means.shape[1]):
            along += directions[line, channel] * means[cell, channel]
        mirror = (along + (means[cell, 0] if lead >= 0 else -means[cell, 0])) / (1 + abs(lead))
        means[cell, 0] = along
        for channel in range(1, means.shape[1]):
            means[cell, channel] -= mirror * directions[line, channel]


@inner
def slopes_at(lines: Lines, line: int, positions: Ints) -> Floats:
    """Return the slope of the cell that starts at each of `positions` but the last."""
    slopes = np.empty(len(positions) - 1, np.float64)
    for i in range(len(slopes)):
        moves = lines.first[line] <= positions[i] < lines.stop[line]
        index = lines.offsets[line] + positions[i] - lines.first[line]
        slopes[i] = lines.slopes[index] if moves else 0.0
    return slopes


@kernel
def fill_stationary_slopes(
    lines: Lines, edges: Ints, contrasts: Ints, gains: Floats, summed_acf: Floats
) -> None:
    """Set each line's slopes to ``gain * R eta``, for a stationary correlation matrix R.

    A contrast is a row (left, breakpoint, right). ``summed_acf[middle + k]`` is the sum of the
    autocorrelations at all lags below k, negative ones too, and is constant beyond its ends.
    """
    middle = len(summed_acf) // 2 - 1
    end = len(summed_acf) - 1
    for line in range(len(gains)):
        left, cut, right = contrasts[line, 0], contrasts[line, 1], contrasts[line, 2]
        before = gains[line] / (cut - left)
        after = gains[line] / (right - cut)
        for cell in range(lines.first[line], lines.stop[line]):
            mean = 0.0  # a running mean of equal values is exact, which the screen relies on
            for sample in range(edges[cell], edges[cell + 1]):
                index = middle + sample + 1
                to_left = summed_acf[min(max(index - left, 0), end)]
                to_cut = summed_acf[min(max(index - cut, 0), end)]
                to_right = summed_acf[min(max(index - right, 0), end)]
                slope = after * (to_cut - to_right) - before * (to_left - to_cut)
                mean += (slope - mean) / (sample - edges[cell] + 1)
            lines.slopes[lines.offsets[line] + cell - lines.first[line]] = mean
