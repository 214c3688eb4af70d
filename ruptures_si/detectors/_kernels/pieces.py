"""The least cost of one channel, as a function of the last segment's level."""

from typing import NamedTuple

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import inner
from ..._runtime.scalars import unsigned
from .cells import Cells


class Run(NamedTuple):
    """Consecutive cells of one channel."""

    length: float
    mean: float
    cost: float


@inner
def join(one: Run, other: Run) -> Run:
    length = one.length + other.length
    gap = other.mean - one.mean
    share = other.length / length
    cost = one.cost + other.cost + one.length * share * gap * gap
    return Run(length, one.mean + share * gap, cost)


@inner
def run_of(cells: Cells, cell: int) -> Run:
    return Run(float(cells.edges[cell + 1] - cells.edges[cell]), cells.means[cell, 0], 0.0)


# A piece of the envelope over the last segment's level is a row: a Run, then these.
START, UPPER = 3, 4


@inner
def load(rows: Floats, row: int) -> Run:
    at = unsigned(row)
    return Run(rows[at, 0], rows[at, 1], rows[at, 2])


@inner
def store(rows: Floats, row: int, run: Run, start: float, upper: float) -> None:
    at = unsigned(row)
    rows[at, 0], rows[at, 1], rows[at, 2] = run.length, run.mean, run.cost
    rows[at, START], rows[at, UPPER] = start, upper


@inner
def admit(
    pieces: Floats, old: int, count: int, new: int, cell: Run, start: float, cost: float
) -> int:
    """Extend `count` pieces by a cell, and give a new start the levels at which it is cheapest.

    The pieces are read from row `old` and written from row `new`; return their number. Two
    starts differ by the same function of the level from here on, so a start that owns no level
    now never will.
    """
    fresh = Run(0.0, 0.0, cost)
    row, lower, covered = new, -math.inf, -math.inf
    for piece in range(old, old + count):
        run = join(load(pieces, piece), cell)
        upper = pieces[unsigned(piece), UPPER]
        keep_from, keep_to, lower = lower, upper, upper
        farthest = max(run.mean - keep_from, keep_to - run.mean)
        if run.cost + run.length * farthest * farthest > cost:
            radius = math.sqrt(max(cost - run.cost, 0.0) / run.length)
            keep_from = max(keep_from, run.mean - radius)
            keep_to = min(upper, run.mean + radius)
            if keep_from >= keep_to:
                continue
        if keep_from > covered:
            store(pieces, row, fresh, start, keep_from)
            row += 1
        store(pieces, row, run, pieces[unsigned(piece), START], keep_to)
        row += 1
        covered = keep_to
    if covered < math.inf:
        store(pieces, row, fresh, start, math.inf)
        row += 1
    return row - new
