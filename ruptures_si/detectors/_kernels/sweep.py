"""One pass of the segmentation recursion on plain numbers, with pruning.

A sweep lowers ``target[t]`` to ``source[s] + cost(s, t) + penalty`` for the best start s. The
penalised search passes one array as both; a fixed count passes consecutive layers of its table.
"""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Ints, Ints32
from ..._runtime.compiler import inner, kernel
from ..._runtime.scalars import unsigned
from .cells import Cells, Search, Sweep, may_start
from .pieces import START, Run, admit, join, load, run_of, store
from .stride import STRIDE, Stretch, new_scratch, try_stride

__all__ = ["Cells", "Search", "Sweep", "may_start", "run_sweep", "trace_back"]


@inner
def _sweep_one_channel(
    cells: Cells, sweep: Sweep, first: int, last: int, capacity: int, halt: Bools
) -> bool:
    """Functional pruning (FPOP). Return False if `capacity` pieces were too few.

    A start may prune others only once it is admissible, so the pieces lag `min_size` behind.
    The cells since then are three runs: those `skipped` as starts, a stored suffix up to `pivot`,
    and `recent` after it. Where the signal is quiet, a stride takes many positions at once.
    """
    pieces = np.empty((2 * capacity, 5), np.float64)  # two halves, read and written in turn
    suffixes = np.empty((min(cells.min_size, last - first) + 2, 5), np.float64)
    skipped = empty = Run(0.0, 0.0, 0.0)
    half = 0
    count = 0
    admitted = first - 1
    pivot = first - 1
    recent = empty
    scratch = new_scratch()
    survivors = np.empty((2 * STRIDE, 5), np.float64)
    end = first
    next_stride = first + STRIDE if sweep.penalty > 0 else last
    wait = STRIDE
    while end < last and not halt[0]:
        if next_stride <= end <= min(last - STRIDE, admitted + STRIDE) and count > 0:
            stretch = Stretch(admitted, end, end + STRIDE)
            found = try_stride(
                cells, sweep, stretch, pieces[half : half + count], skipped, scratch, survivors
            )
            for row in range(found - 1, -1, -1):
                if 2 * count + 1 > capacity:
                    return False
                skipped = load(survivors, row)
                admitted = int(survivors[row, START])
                if may_start(sweep, admitted):
                    start = float(admitted)
                    cost = sweep.source[admitted]
                    count = admit(pieces, half, count, capacity - half, skipped, start, cost)
                    half = capacity - half
                    skipped = empty
            if found:
                end, pivot, wait = stretch.stop, admitted, STRIDE
                continue
            next_stride = end + wait
            wait = min(wait + wait // 4, 8 * STRIDE)
        end += 1
        recent = join(recent, run_of(cells, end - 1))
        while cells.edges[end] - cells.edges[admitted + 1] >= cells.min_size:
            if 2 * count + 1 > capacity:
                return False
            admitted += 1
            cell = run_of(cells, max(admitted - 1, first))
            cost = sweep.source[admitted]
            skipped = join(skipped, cell) if skipped.length else cell
            if may_start(sweep, admitted):
                count = admit(pieces, half, count, capacity - half, skipped, float(admitted), cost)
                half = capacity - half
                skipped = empty
            sweep.alive_until[admitted] = end - 1
        if count == 0:
            continue
        if admitted >= pivot:
            pivot, recent, run = end, empty, empty
            for cell_index in range(end - 1, admitted - 1, -1):
                run = join(run, run_of(cells, cell_index))
                store(suffixes, pivot - cell_index, run, 0.0, 0.0)
        tail = join(load(suffixes, pivot - admitted), recent)
        tail = join(skipped, tail) if skipped.length else tail
        best, best_start = math.inf, 0.0
        for piece in range(half, half + count):
            cost = join(load(pieces, piece), tail).cost
            start = pieces[unsigned(piece), START]
            sweep.alive_until[unsigned(start)] = end
            best_start = start if cost < best else best_start
            best = min(best, cost)
        if best + sweep.penalty < sweep.target[end]:
            sweep.target[end] = best + sweep.penalty
            sweep.best_start[end] = int(best_start)
    return True


@inner
def _sweep_channels(cells: Cells, sweep: Sweep, first: int, last: int, halt: Bools) -> None:
    """PELT's pruning: splitting never raises a cost, so a start that is no better than a cut at
    `end` stays so. That cut serves only `min_size` later, and the start lives until then.
    """
    size = last - first + 1
    channels = cells.means.shape[1]
    starts = np.empty(size, np.int64)
    expiry = np.empty(size, np.int64)
    costs = np.empty(size, np.float64)
    means = np.empty((size, channels), np.float64)
    count = 0
    never = cells.edges[last] + 1
    for end in range(first + 1, last + 1):
        if halt[0]:
            return
        previous = cells.edges[end - 1]
        here = cells.edges[end]
        sweep.alive_until[end - 1] = end - 1
        if may_start(sweep, end - 1):
            starts[count] = end - 1
            expiry[count] = never
            costs[count] = sweep.source[end - 1]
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
            share = (here - previous) / (here - cells.edges[start])
            distance = 0.0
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
                sweep.target[end] = cost + sweep.penalty
                sweep.best_start[end] = start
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
    index = len(positions) - 1
    layer = len(best_start) - 1
    positions[index] = index
    while positions[index] > 0:
        positions[index - 1] = best_start[layer, positions[index]]
        index -= 1
        layer -= layer_step
    return positions[index:]
