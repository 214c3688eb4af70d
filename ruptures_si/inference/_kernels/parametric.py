"""Parametric DP: the segmentation recursion with an envelope of quadratics in each node."""

from typing import NamedTuple

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.compiler import inner
from ...detectors._kernels.sweep import Search
from .envelope import LAST_CUT, MARKED, PIECE_WIDTH, Span, merge, put, undercuts
from .lines import MEAN, SLOPE, absorb, clear, cost_of
from .problem import Problem
from .quadratic import Quadratic


class Line(NamedTuple):
    """The entries of `Lines` that the recursion needs, for one line."""

    cut: int
    first: int
    stop: int
    lower: float
    upper: float


class _Table(NamedTuple):
    pool: Floats
    spans: Ints  # (layer, position, 2): the node's envelope; empty if no path reaches it
    live: Ints  # the positions at which the current segment may have started
    segments: Floats  # per start: the segment from there to the current position
    levels: Floats  # per start: see the columns below
    expiry: Ints  # per start: the first sample at which it cannot end an optimal segment


# Bounds, over the range of z, on the means of runs that end at a start or begin there.
_HIGHEST_BEFORE, _LOWEST_BEFORE, _HIGHEST_AFTER, _LOWEST_AFTER = range(4)
_FULL = -1
MAX_PIECES = 5 * 10**7  # 2.4 GB
_TOO_LARGE = (
    f"one test needs more than {MAX_PIECES:,} quadratics, which is the limit; raise jump, pass a "
    "window of fewer samples, or thin a signal whose noise is very strongly correlated"
)


@inner
def _span(table: _Table, layer: int, position: int) -> Span:
    return Span(table.spans[layer, position, 0], table.spans[layer, position, 1])


@inner
def _has_room(pool: Floats, rival: Span, current: Span) -> bool:
    return current.stop + 3 * (rival.stop - rival.first + current.stop - current.first) < len(pool)


@inner
def _mean_range(segments: Floats, start: int, slope: float, line: Line) -> tuple[float, float]:
    """Bound a segment's mean, as seen from a cell that moves with `slope`."""
    mean = segments[start, MEAN]
    drift = segments[start, SLOPE] - slope
    one = mean + drift * line.lower
    other = mean + drift * line.upper
    return min(one, other), max(one, other)


@inner
def _open_start(table: _Table, problem: Problem, line: Line, count: int, node: Span) -> None:
    """Prepare the start ``live[count]``, whose envelope is `node`."""
    start, edges = table.live[count], problem.cells.edges
    clear(table.segments, start)
    table.expiry[start] = edges[-1] + 1
    last_cut, highest, lowest = -math.inf, -math.inf, math.inf
    for piece in range(node.first, node.stop):
        last_cut = max(last_cut, table.pool[piece, LAST_CUT])
    for index in range(count):
        earlier = table.live[index]
        if edges[earlier] - last_cut >= problem.cells.min_size:
            low, high = _mean_range(table.segments, earlier, problem.slopes[start], line)
            highest = max(highest, low)
            lowest = min(lowest, high)
    table.levels[start, _HIGHEST_BEFORE], table.levels[start, _LOWEST_BEFORE] = highest, lowest
    table.levels[start, _HIGHEST_AFTER], table.levels[start, _LOWEST_AFTER] = -math.inf, math.inf


@inner
def _inside_hull(table: _Table, problem: Problem, line: Line, start: int) -> bool:
    """Whether sliding the cut at `start` to one side is no worse, for every z (one channel).

    At an optimal step up, every run that ends at the cut has a lower mean than every run that
    begins there, and the reverse at a step down. So the cut is a corner of the convex hull of
    the cumulative sums, and a stretch of noise has only about log(length) of those.
    """
    levels = table.levels
    low, high = _mean_range(table.segments, start, problem.slopes[start], line)
    levels[start, _HIGHEST_AFTER] = max(levels[start, _HIGHEST_AFTER], low)
    levels[start, _LOWEST_AFTER] = min(levels[start, _LOWEST_AFTER], high)
    no_step_up = levels[start, _HIGHEST_BEFORE] >= levels[start, _LOWEST_AFTER]
    return no_step_up and levels[start, _LOWEST_BEFORE] <= levels[start, _HIGHEST_AFTER]


@inner
def _prune(table: _Table, problem: Problem, line: Line, layer: int, end: int, count: int) -> int:
    """Drop the starts that cannot serve the position after `end`; return how many are left.

    Besides the hull there is PELT's rule: splitting never raises a cost, so a start that is
    above a cut at `end` for every z stays so. Both rest on a cut at `end`, which serves only
    `min_size` later.
    """
    cells = problem.cells
    cut_here = _span(table, layer, end)
    kept = 0
    expiry = cells.edges[end] + cells.min_size
    one_channel = cells.means.shape[1] == 1
    for index in range(count):
        start = table.live[index]
        if table.expiry[start] > expiry:
            cost = cost_of(table.segments, start)
            # The margin leaves ties to the hull, which settles them the other way.
            margin = 1e-10 * (cost.c + abs(cost_of(table.pool, table.spans[layer, start, 0]).c))
            cost = Quadratic(cost.a, cost.b, cost.c - margin - 1e-200)
            if (one_channel and _inside_hull(table, problem, line, start)) or not undercuts(
                table.pool, _span(table, layer, start), cost, cut_here, line.lower
            ):
                table.expiry[start] = expiry
        table.live[kept] = start
        kept += table.expiry[start] > cells.edges[end + 1]
    return kept


@inner
def _extend_layer(
    table: _Table, problem: Problem, search: Search, line: Line, layer: int, used: int, halt: Bools
) -> int:
    """Follow every segment that leaves `layer`. Return the pool's rows in use, or _FULL."""
    cells = problem.cells
    pool = table.pool
    target = layer + search.layer_step
    count = 0
    for end in range(1, len(cells.edges)):
        if halt[0]:
            return used
        node = _span(table, layer, end - 1)
        if node.first < node.stop and problem.positions[end - 1] < line.stop:
            table.live[count] = end - 1
            _open_start(table, problem, line, count, node)
            count += 1
        wanted = problem.usable[target, end] and problem.positions[end] > line.first
        current = Span(used, used)
        for index in range(count):
            start = table.live[index]
            length = cells.edges[end - 1] - cells.edges[start]
            absorb(table.segments, start, length, cells, problem.slopes, end - 1)
            if wanted and cells.edges[end] - cells.edges[start] >= cells.min_size:
                rival = _span(table, layer, start)
                cost = cost_of(table.segments, start)
                cost = Quadratic(cost.a, cost.b, cost.c + search.penalty)
                if undercuts(pool, rival, cost, current, line.lower):
                    if not _has_room(pool, rival, current):
                        return _FULL
                    current = merge(
                        pool, rival, cost, float(cells.edges[start]), current, line.lower
                    )
        if wanted:
            table.spans[target, end, 0], table.spans[target, end, 1] = current.first, current.stop
            used = current.stop
        if problem.positions[end] == line.cut:
            for piece in range(current.first, current.stop):
                pool[piece, MARKED] = 1.0
        if line.first < problem.positions[end] < line.stop:
            count = _prune(table, problem, line, layer, end, count)
    return used


@inner
def _fill(table: _Table, problem: Problem, search: Search, line: Line, halt: Bools) -> Span:
    """Return the envelope of all whole paths; it stops at _FULL if the pool is too small."""
    (layers, size), pool, used = problem.entry.shape, table.pool, 0
    for layer in range(layers):
        for position in range(size):
            table.spans[layer, position, 0] = used
            if problem.usable[layer, position] and problem.entry[layer, position] < math.inf:
                entry = Quadratic(0.0, 0.0, problem.entry[layer, position])
                put(pool, used, entry, line.upper, 0.0, math.inf)
                used += 1
            table.spans[layer, position, 1] = used
    for layer in range(layers - search.layer_step):
        used = _extend_layer(table, problem, search, line, layer, used, halt)
        if used == _FULL:
            return Span(used, used)
    whole = Span(used, used)
    for layer in range(layers):
        for position in range(size):
            rival = _span(table, layer, position)
            if rival.first < rival.stop and problem.exit[layer, position] < math.inf:
                if not _has_room(pool, rival, whole):
                    return Span(whole.first, _FULL)
                exit_ = Quadratic(0.0, 0.0, problem.exit[layer, position])
                whole = merge(pool, rival, exit_, 0.0, whole, line.lower)
    return whole


@inner
def optimal_cost(problem: Problem, search: Search, line: Line, halt: Bools) -> Floats:
    """Return the pieces of the least cost of any segmentation, as a function of z."""
    layers, size = problem.entry.shape
    spans = np.empty((layers, size, 2), np.int64)
    live = np.empty(size, np.int64)
    segments = np.empty((size, MEAN + problem.cells.means.shape[1]), np.float64)
    levels = np.empty((size, 4), np.float64)
    expiry = np.empty(size, np.int64)
    rows = 16 * layers * size + 256
    while True:
        pool = np.empty((min(rows, MAX_PIECES), PIECE_WIDTH), np.float64)
        table = _Table(pool, spans, live, segments, levels, expiry)
        whole = _fill(table, problem, search, line, halt)
        if whole.stop != _FULL:
            return pool[whole.first : whole.stop]
        if rows >= MAX_PIECES:
            raise ValueError(_TOO_LARGE)
        rows *= 4
