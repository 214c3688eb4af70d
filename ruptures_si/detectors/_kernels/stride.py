"""Many steps of a penalised sweep at once, where the signal is quiet.

Far from a change, no new start wins an end nearby, and few are of use later. A stride serves its
ends from the old starts alone, proves that this was right, and names the new starts to keep.
"""

from typing import NamedTuple

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import inner
from ..._runtime.scalars import unsigned
from .cells import Cells, Sweep, may_start
from .pieces import START, Run, join, load, store

STRIDE = 48  # positions


class Stretch(NamedTuple):
    admitted: int  # the last start that the pieces know
    done: int  # the last end that has its target
    stop: int  # the last end of the stride


class Scratch(NamedTuple):
    """Entry i describes the cells from `admitted` to ``admitted + 1 + i``, about one level."""

    lengths: Floats
    sums: Floats
    squares: Floats
    means: Floats
    best: Floats  # the least cost with an old start, less the scatter of these cells
    best_start: Floats


@inner
def new_scratch() -> Scratch:
    rows = np.empty((6, 2 * STRIDE), np.float64)
    return Scratch(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


@inner
def _extended(pieces: Floats, piece: int, skipped: Run) -> Run:
    return join(load(pieces, piece), skipped) if skipped.length else load(pieces, piece)


@inner
def _sum_up(
    cells: Cells, stretch: Stretch, level: float, penalty: float, scratch: Scratch
) -> float:
    """Fill in the sums, and bound what any segment gains by leaving `level` for its own mean.

    A two-sided CUSUM bounds each segment's sum by ``height + slope * length``. The gain is the
    sum squared over the length, so its bound is convex, and greatest at an extreme length.
    """
    edges, first = cells.edges, stretch.admitted
    longest = float(edges[stretch.stop] - edges[first])
    shortest = float(max(cells.min_size, min(longest, edges[first + 1] - edges[first])))
    slope = math.sqrt(0.8 * penalty) / (math.sqrt(shortest) + math.sqrt(longest))
    length = total = squares = rise = fall = height = 0.0
    for i in range(stretch.stop - first):
        cell = unsigned(first + i)
        weight = float(edges[unsigned(first + i + 1)] - edges[cell])
        gap = cells.means[cell, 0] - level
        length += weight
        total += weight * gap
        squares += weight * gap * gap
        scratch.lengths[i], scratch.sums[i], scratch.squares[i] = length, total, squares
        rise = max(rise + weight * (gap - slope), 0.0)
        fall = max(fall - weight * (gap + slope), 0.0)
        height = max(height, max(rise, fall))
        shortest = min(shortest, max(weight, cells.min_size))
    of_short = height + slope * shortest
    of_long = height + slope * longest
    return max(of_short * of_short / shortest, of_long * of_long / longest)


@inner
def _serve_ends(
    sweep: Sweep, stretch: Stretch, pieces: Floats, skipped: Run, level: float, scratch: Scratch
) -> None:
    """Lower each end's target to that of its best old start."""
    lengths, sums, squares, means, best, best_start = scratch
    size = stretch.stop - stretch.admitted
    for i in range(size):
        means[i] = sums[i] / lengths[i]
        best[i] = math.inf
        best_start[i] = 0.0
    for piece in range(len(pieces)):
        run = _extended(pieces, piece, skipped)
        start = pieces[piece, START]
        sweep.alive_until[int(start)] = stretch.stop
        for i in range(size):
            gap = means[i] - (run.mean - level)
            cost = run.cost + run.length * lengths[i] / (run.length + lengths[i]) * gap * gap
            best_start[i] = start if cost < best[i] else best_start[i]
            best[i] = cost if cost < best[i] else best[i]
    for i in range(size):
        end = unsigned(stretch.admitted + 1 + i)
        cost = best[i] + max(squares[i] - sums[i] * means[i], 0.0) + sweep.penalty
        if i >= stretch.done - stretch.admitted and cost < sweep.target[end]:
            sweep.target[end] = cost
            sweep.best_start[end] = int(best_start[i])


@inner
def _greatest_lead(sweep: Sweep, stretch: Stretch, scratch: Scratch) -> float:
    """Return the most by which a new start, at the old level and with no penalty, beats an end."""
    least, lead = math.inf, 0.0
    for i in range(stretch.stop - stretch.admitted):
        position = stretch.admitted + 1 + i
        if position > stretch.done:
            lead = max(lead, sweep.target[position] - scratch.squares[i] - least)
        if may_start(sweep, position):
            least = min(least, sweep.source[position] - scratch.squares[i])
    return lead


@inner
def _between(scratch: Scratch, level: float, before: int, last: int) -> Run:
    """Return the run of the entries after `before`, which may be -1, up to `last`."""
    length, total, squares = scratch.lengths[last], scratch.sums[last], scratch.squares[last]
    if before >= 0:
        length -= scratch.lengths[before]
        total -= scratch.sums[before]
        squares -= scratch.squares[before]
    return Run(length, level + total / length, max(squares - total * total / length, 0.0))


@inner
def _list_survivors(
    cells: Cells, sweep: Sweep, stretch: Stretch, leader: Run, scratch: Scratch, survivors: Floats
) -> int:
    """List the admissible new starts that may own a level, last first; the last always counts.

    An earlier start less a later one is convex in the level. So the `leader` beats a start
    between two levels if it does at both. And a later start beats it beyond such a level if it
    does there, and the mean of the cells between the two is not beyond.
    """
    first = stretch.admitted + 1
    last = stretch.stop
    while cells.edges[stretch.stop] - cells.edges[last] < cells.min_size:
        last -= 1
    room = min(sweep.penalty, sweep.source[last] - scratch.squares[last - first] - leader.cost)
    radius = 0.5 * math.sqrt(max(room, 0.0) / (leader.length + scratch.lengths[last - first]))
    of_leader = leader.cost + leader.length * radius * radius
    least_above = least_below = math.inf
    slope_above = slope_below = 0.0
    count, above_by, below_by = 0, last, last
    for start in range(last, first - 1, -1):
        i = unsigned(start - first)
        is_useless = start < last
        until = start
        if may_start(sweep, start):
            length, total = scratch.lengths[i], scratch.sums[i]
            cost = sweep.source[start] - scratch.squares[i] - radius * radius * length
            above = cost + 2 * radius * total
            below = cost - 2 * radius * total
            rising = total - radius * length
            falling = -total - radius * length
            is_useless = (above > least_above) & (rising >= slope_above)
            is_useless &= (below > least_below) & (falling >= slope_below)
            is_useless &= min(above, below) > of_leader
            until = max(above_by, below_by)
            if above <= least_above:
                least_above, slope_above, above_by = above, rising, start
            if below <= least_below:
                least_below, slope_below, below_by = below, falling, start
        # A start lives until those that beat it are admissible.
        until = min(until + cells.min_size - 1, stretch.stop) if is_useless else stretch.stop
        sweep.alive_until[start], survivors[count, START] = until, start
        count += not is_useless
    return count


@inner
def try_stride(
    cells: Cells,
    sweep: Sweep,
    stretch: Stretch,
    pieces: Floats,
    skipped: Run,
    scratch: Scratch,
    survivors: Floats,
) -> int:
    """Finish the ends of the stretch, and return the number of `survivors`; or else return 0.

    A survivor is a start with the run that leads up to it, and they are listed last first. A
    failed stride may have lowered some targets, but only to the costs of real paths.
    """
    cheapest = 0
    for piece in range(len(pieces)):
        cheapest = piece if load(pieces, piece).cost < load(pieces, cheapest).cost else cheapest
    leader = _extended(pieces, cheapest, skipped)
    room = (1 - 1e-9) * sweep.penalty
    if cells.edges[stretch.stop] - cells.edges[stretch.admitted + 1] < cells.min_size:
        return 0
    # This comes first, since beside a large step the sums would have too few digits to be used.
    gain = _sum_up(cells, stretch, leader.mean, sweep.penalty, scratch)
    if not gain < room:
        return 0
    _serve_ends(sweep, stretch, pieces, skipped, leader.mean, scratch)
    if not _greatest_lead(sweep, stretch, scratch) + gain < room:
        return 0
    count = _list_survivors(cells, sweep, stretch, leader, scratch, survivors)
    first = stretch.admitted + 1
    before = -1
    for row in range(count - 1, -1, -1):
        start = survivors[row, START]
        run = _between(scratch, leader.mean, before, int(start) - first)
        store(survivors, row, join(skipped, run) if before < 0 else run, start, 0.0)
        before = int(start) - first
    return count
