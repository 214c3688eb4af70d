"""The least cost, on a region of z, of segments that cross into a block of one slope."""

from typing import NamedTuple

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import inner
from ..._runtime.scalars import unsigned
from ...detectors._kernels.sweep import Cells, Sweep
from .intervals import LOWER, UPPER
from .lines import MEAN, SLOPE, cost_of
from .quadratic import Quadratic, value

_CHUNK = 32  # ends; their loops have no branches, so the processor takes several at a time


class Block(NamedTuple):
    """Entry i describes the block's first i + 1 cells."""

    first: int
    size: int
    slope: float
    lengths: Floats
    costs: Floats
    means: Floats  # (channels, entries)


class Chunk(NamedTuple):
    """Per end: what joining the block adds to a segment's cost, and the least of that."""

    a: Floats
    b: Floats
    c: Floats
    vertex: Floats
    least: Floats


@inner
def new_chunk() -> Chunk:
    rows = np.empty((5, _CHUNK), np.float64)
    return Chunk(rows[0], rows[1], rows[2], rows[3], rows[4])


@inner
def block_of(cells: Cells, slopes: Floats, first: int, last: int) -> Block:
    size = last - first
    channels = cells.means.shape[1]
    lengths = np.empty(size, np.float64)
    costs = np.empty(size, np.float64)
    means = np.empty((channels, size), np.float64)
    for i in range(size):
        lengths[i] = cells.edges[unsigned(first + i + 1)] - cells.edges[first]
        costs[i] = 0.0
    for channel in range(channels):
        length = mean = cost = 0.0
        for i in range(size):
            share = (lengths[i] - length) / lengths[i]
            gap = cells.means[unsigned(first + i), channel] - mean
            mean += share * gap
            cost += length * share * gap * gap
            length, means[channel, i] = lengths[i], mean
            costs[i] += cost
    return Block(first, size, slopes[first], lengths, costs, means)


@inner
def _least_joins(
    outer: Floats, length: float, block: Block, skip: int, count: int, region: Floats, chunk: Chunk
) -> None:
    """Fill the chunk for `count` entries of the block, from `skip` on."""
    before = cost_of(outer, 0)
    slope_gap = block.slope - outer[0, SLOPE]
    mean = outer[0, MEAN]
    for i in range(count):
        chunk.c[i], chunk.least[i] = 0.0, math.inf
    for channel in range(len(block.means)):
        level = outer[0, MEAN + channel]
        for i in range(count):
            gap = block.means[channel, unsigned(skip + i)] - level
            chunk.c[i] += gap * gap
    for i in range(count):
        inside = block.lengths[unsigned(skip + i)]
        weight = length * inside / (length + inside)
        a = before.a + weight * slope_gap * slope_gap
        b = before.b + 2 * weight * slope_gap * (block.means[0, unsigned(skip + i)] - mean)
        chunk.a[i], chunk.b[i], chunk.c[i] = a, b, weight * chunk.c[i]
        chunk.vertex[i] = -0.5 * b / a if a > 0 else 0.0
    for row in range(len(region)):
        lower, upper = region[row, LOWER], region[row, UPPER]
        for i in range(count):
            nearest = min(max(chunk.vertex[i], lower), upper)  # the quadratic is convex
            cost = value(Quadratic(chunk.a[i], chunk.b[i], chunk.c[i]), nearest)
            chunk.least[i] = min(chunk.least[i], cost)


@inner
def cross(
    cells: Cells,
    sweep: Sweep,
    start: int,
    outer: Floats,
    block: Block,
    region: Floats,
    chunk: Chunk,
) -> None:
    """Charge each segment from `start` into the block its least cost on the region.

    Row 0 of `outer` is the segment from `start` to the block. PELT's rule still holds, since the
    least of a sum is at least the sum of the leasts.
    """
    length = float(cells.edges[block.first] - cells.edges[start])
    before = cost_of(outer, 0).c
    base = sweep.source[start] + before
    expiry = math.inf
    for skip in range(0, block.size, _CHUNK):
        count = min(_CHUNK, block.size - skip)
        _least_joins(outer, length, block, skip, count, region, chunk)
        for i in range(count):
            entry = unsigned(skip + i)
            end = unsigned(block.first + skip + i + 1)
            if block.lengths[entry] >= expiry:
                return
            # A far vertex cancels large terms; the bound must stay below despite their rounding.
            least = base + block.costs[entry] + chunk.least[i] - 1e-13 * (chunk.c[i] + before)
            if least > sweep.source[end]:
                expiry = min(expiry, block.lengths[entry] + cells.min_size)
            if length + block.lengths[entry] >= cells.min_size:
                sweep.target[end] = min(sweep.target[end], least + sweep.penalty)
    sweep.alive_until[start] = block.first + block.size
