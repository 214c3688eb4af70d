"""One pass of the segmentation recursion on plain numbers, with pruning.

A sweep lowers ``target[t]`` to ``source[s] + cost(s, t) + penalty`` for the best start s. The
penalised search passes one array as both; a fixed count passes consecutive layers of its table.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats, Ints, Ints32
from ..._runtime.compiler import inner, kernel, leaf


class Cells(NamedTuple):
    """The runs of samples between admissible breakpoints.

    The scatter inside a cell is the same for every segmentation, so a cell is only a length and a
    mean. Cell i holds the samples ``edges[i]:edges[i + 1]``. A position is an index into `edges`.
    """

    edges: Ints
    means: Floats  # (cells, channels)
    min_size: int


class Search(NamedTuple):
    """A stopping rule. Each segment costs `penalty` and moves `layer_step` layers down."""

    penalty: float
    layer_step: int  # 0 for the penalised search, which has one layer; 1 for a fixed count
    n_segments: int  # of a fixed count; otherwise 0


class Sweep(NamedTuple):
    """The arrays of one pass, with an entry per position."""

    source: Floats
    target: Floats
    penalty: float
    best_start: Ints32  # the s that set target[t]
    alive_until: Ints32  # past this position, another start is as good, whatever data follows
    caps: Floats  # no path of interest passes a position whose source exceeds this; may be empty


@leaf
def may_start(sweep: Sweep, position: int) -> bool:
    cap = sweep.caps[position] if len(sweep.caps) else math.inf
    return sweep.source[position] <= cap and sweep.source[position] < math.inf


class _Run(NamedTuple):
    """Consecutive cells of one channel."""

    length: float
    mean: float
    cost: float


@leaf
def _join(one: _Run, other: _Run) -> _Run:
    length, gap = one.length + other.length, other.mean - one.mean
    share = other.length / length
    cost = one.cost + other.cost + one.length * share * gap * gap
    return _Run(length, one.mean + share * gap, cost)


@leaf
def _cell(cells: Cells, cell: int) -> _Run:
    return _Run(float(cells.edges[cell + 1] - cells.edges[cell]), cells.means[cell, 0], 0.0)


# A piece of the envelope over the last segment's level is a row: a _Run, then these.
_START, _UPPER = 3, 4


@leaf
def _load(rows: Floats, row: int) -> _Run:
    return _Run(rows[row, 0], rows[row, 1], rows[row, 2])


@leaf
def _store(rows: Floats, row: int, run: _Run, start: float, upper: float) -> None:
    rows[row, 0], rows[row, 1], rows[row, 2] = run.length, run.mean, run.cost
    rows[row, _START], rows[row, _UPPER] = start, upper


@leaf
def _admit(
    pieces: Floats, old: int, count: int, new: int, cell: _Run, start: float, cost: float
) -> int:
    """Extend `count` pieces by a cell, and give a new start the levels at which it is cheapest.

    The pieces are read from row `old` and written from row `new`; return their number. Two
    starts differ by the same function of the level from here on, so a start that owns no level
    now never will.
    """
    fresh = _Run(0.0, 0.0, cost)
    row, lower, covered = new, -math.inf, -math.inf
    for piece in range(old, old + count):
        run, upper = _join(_load(pieces, piece), cell), pieces[piece, _UPPER]
        keep_from, keep_to, lower = lower, upper, upper
        farthest = max(run.mean - keep_from, keep_to - run.mean)
        if run.cost + run.length * farthest * farthest > cost:
            radius = math.sqrt(max(cost - run.cost, 0.0) / run.length)
            keep_from, keep_to = max(keep_from, run.mean - radius), min(upper, run.mean + radius)
            if keep_from >= keep_to:
                continue
        if keep_from > covered:
            _store(pieces, row, fresh, start, keep_from)
            row += 1
        _store(pieces, row, run, pieces[piece, _START], keep_to)
        row, covered = row + 1, keep_to
    if covered < math.inf:
        _store(pieces, row, fresh, start, math.inf)
        row += 1
    return row - new


@inner
def _sweep_one_channel(
    cells: Cells, sweep: Sweep, first: int, last: int, capacity: int, halt: Bools
) -> bool:
    """Functional pruning (FPOP). Return False if `capacity` pieces were too few.

    A start may prune others only once it is admissible, so the pieces lag `min_size` behind.
    The cells since then are three runs: those `skipped` as starts, a stored suffix up to `pivot`,
    and `recent` after it.
    """
    pieces = np.empty((2 * capacity, 5), np.float64)  # two halves, read and written in turn
    suffixes = np.empty((min(cells.min_size, last - first) + 2, 5), np.float64)
    skipped = empty = _Run(0.0, 0.0, 0.0)
    half, count, admitted, pivot, recent = 0, 0, first - 1, first - 1, empty
    for end in range(first + 1, last + 1):
        recent = _join(recent, _cell(cells, end - 1))
        while cells.edges[end] - cells.edges[admitted + 1] >= cells.min_size:
            if 2 * count + 1 > capacity or halt[0]:
                return halt[0]
            admitted += 1
            cell, cost = _cell(cells, max(admitted - 1, first)), sweep.source[admitted]
            skipped = _join(skipped, cell) if skipped.length else cell
            if may_start(sweep, admitted):
                count = _admit(pieces, half, count, capacity - half, skipped, float(admitted), cost)
                half, skipped = capacity - half, empty
            sweep.alive_until[admitted] = end - 1
        if count == 0:
            continue
        if admitted >= pivot:
            pivot, recent, run = end, empty, empty
            for cell_index in range(end - 1, admitted - 1, -1):
                run = _join(run, _cell(cells, cell_index))
                _store(suffixes, pivot - cell_index, run, 0.0, 0.0)
        tail = _join(_load(suffixes, pivot - admitted), recent)
        tail = _join(skipped, tail) if skipped.length else tail
        best, best_start = math.inf, 0.0
        for piece in range(half, half + count):
            cost, start = _join(_load(pieces, piece), tail).cost, pieces[piece, _START]
            sweep.alive_until[np.uint32(start)] = end
            best_start = start if cost < best else best_start
            best = min(best, cost)
        if best + sweep.penalty < sweep.target[end]:
            sweep.target[end], sweep.best_start[end] = best + sweep.penalty, int(best_start)
    return True


@inner
def _sweep_channels(cells: Cells, sweep: Sweep, first: int, last: int, halt: Bools) -> None:
    """PELT's pruning: splitting never raises a cost, so a start that is no better than a cut at
    `end` stays so. That cut serves only `min_size` later, and the start lives until then.
    """
    size, channels = last - first + 1, cells.means.shape[1]
    starts, expiry = np.empty(size, np.int64), np.empty(size, np.int64)
    costs, means = np.empty(size, np.float64), np.empty((size, channels), np.float64)
    count, never = 0, cells.edges[last] + 1
    for end in range(first + 1, last + 1):
        if halt[0]:
            return
        previous, here = cells.edges[end - 1], cells.edges[end]
        sweep.alive_until[end - 1] = end - 1
        if may_start(sweep, end - 1):
            starts[count], expiry[count], costs[count] = end - 1, never, sweep.source[end - 1]
            for channel in range(channels):
                means[count, channel] = cells.means[end - 1, channel]
            count += 1
        kept = 0
        for row in range(count):
            start = starts[row]
            if costs[row] >= sweep.source[end - 1] and start < end - 1:
                expiry[row] = min(expiry[row], previous + cells.min_size)
            if here >= expiry[row]:
                continue
            length = previous - cells.edges[start]
            share, distance = (here - previous) / (here - cells.edges[start]), 0.0
            for channel in range(channels):
                gap = cells.means[end - 1, channel] - means[row, channel]
                means[kept, channel] = means[row, channel] + share * gap
                distance += gap * gap
            cost = costs[row] + length * share * distance
            starts[kept], expiry[kept], costs[kept] = start, expiry[row], cost
            sweep.alive_until[start] = end
            kept += 1
            admissible = here - cells.edges[start] >= cells.min_size
            if admissible and cost + sweep.penalty < sweep.target[end]:
                sweep.target[end], sweep.best_start[end] = cost + sweep.penalty, start
        count = kept


@kernel
def run_sweep(cells: Cells, sweep: Sweep, first: int, last: int, halt: Bools) -> None:
    """Sweep over the positions from `first` to `last`; give up once ``halt[0]`` is set."""
    for position in range(first, last + 1):
        sweep.alive_until[position] = last
    if cells.means.shape[1] > 1:
        _sweep_channels(cells, sweep, first, last, halt)
        return
    capacity = 128
    while not _sweep_one_channel(cells, sweep, first, last, capacity, halt):
        capacity *= 16


@kernel
def trace_back(best_start: Ints32, layer_step: int) -> Ints:
    """Return the positions of the best segmentation, ends included; a row is a sweep."""
    positions = np.empty(best_start.shape[1], np.int64)
    index, layer = len(positions) - 1, len(best_start) - 1
    positions[index] = index
    while positions[index] > 0:
        positions[index - 1] = best_start[layer, positions[index]]
        index, layer = index - 1, layer - layer_step
    return positions[index:]
