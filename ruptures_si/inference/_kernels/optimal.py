"""The regions of an optimal segmentation: seed, screen, and parametric DP on what is left."""

from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.compiler import inner, kernel
from ...detectors._kernels.sweep import Cells, Search
from .envelope import MARKED, UPPER
from .intervals import LOWER, append, append_nonnegative
from .intervals import UPPER as INTERVAL_UPPER
from .lines import MEAN, Lines, absorb, clear, cost_of
from .outside import Outside
from .parametric import Line, optimal_cost
from .problem import Problem, local_problem, restrict
from .quadratic import Quadratic, minus, parallel, plus, value
from .screen import add_survivors, bound_prefixes, mirrored, seed_nodes

_TOO_FEW_TO_SCREEN = 32


class Event(NamedTuple):
    """What must happen again along the line."""

    is_cut: Bools  # per position: the observed breakpoints and the signal's ends
    one_cut: bool  # only the tested breakpoint must be found, not all of them
    screen: bool  # the observed segmentation's cost is constant along the lines


@inner
def _cost_at_zero(pieces: Floats) -> float:
    row = 0
    while row < len(pieces) - 1 and pieces[row, UPPER] < 0:
        row += 1
    return cost_of(pieces, row).c


@inner
def _observed_cost(problem: Problem, is_cut: Bools, line: Line) -> Quadratic:
    """Return the cost of the observed segments among the moving cells, which end at cuts."""
    cells = problem.cells
    segment = np.empty((1, MEAN + cells.means.shape[1]), np.float64)
    clear(segment, 0)
    total = Quadratic(0.0, 0.0, 0.0)
    start = 0
    for cell in range(len(problem.slopes)):
        if line.first <= problem.positions[cell] < line.stop:
            start = cell if is_cut[problem.positions[cell]] else start
            absorb(segment, 0, cells.edges[cell] - cells.edges[start], cells, problem.slopes, cell)
            if is_cut[problem.positions[cell + 1]]:
                total = plus(total, cost_of(segment, 0))
                clear(segment, 0)
    return total


@inner
def _unbeaten(pieces: Floats, observed: Quadratic, line: Line, index: int) -> Floats:
    """Return the intervals on which the envelope is the observed cost.

    The observed segmentation is optimal at z = 0, which fixes its constant term.
    """
    region = np.empty((4, 3), np.float64)
    count = 0
    lower = line.lower
    for row in range(len(pieces)):
        cost = cost_of(pieces, row)
        upper = pieces[row, UPPER]
        lead = minus(cost, Quadratic(observed.a, observed.b, _cost_at_zero(pieces)))
        if parallel(cost, observed):
            lead = Quadratic(0.0, 0.0, 0.0)
        region, count = append_nonnegative(region, count, index, lead, lower, upper)
        lower = upper
    return region[:count]


@kernel
def optimal_regions(
    cells: Cells,
    search: Search,
    event: Event,
    lines: Lines,
    sides: tuple[Outside, Outside],
    bands: Ints,
    halt: Bools,
) -> tuple[Floats, Floats]:
    """Return the regions of the lines, and how far the optimal cost rises along each."""
    rows = np.empty((8, 3), np.float64)
    count = 0
    rises = np.empty(len(lines.cut), np.float64)
    for index in range(len(lines.cut)):
        first, stop = lines.first[index], lines.stop[index]
        line = Line(lines.cut[index], first, stop, lines.lower[index], lines.upper[index])
        problem = local_problem(cells, search, lines, index, sides, bands[index])
        unsolved = True
        if event.screen and stop - first > _TOO_FEW_TO_SCREEN:
            usable = seed_nodes(problem, event.is_cut)
            seeded, hidden = restrict(problem, usable)
            pieces = optimal_cost(seeded, search, line, halt)
            if halt[0]:
                break
            open_z = _unbeaten(pieces, Quadratic(0.0, 0.0, 0.0), line, index)
            no_caps = np.empty((len(usable), 0), np.float64)
            before = bound_prefixes(problem, no_caps, search, open_z, halt)
            reverse, caps = mirrored(problem, before, _cost_at_zero(pieces) + hidden)
            after = bound_prefixes(reverse, caps, search, open_z, halt)
            unsolved = add_survivors(usable, after, caps)
            if unsolved:
                problem, _ = restrict(problem, usable)
        if unsolved:
            pieces = optimal_cost(problem, search, line, halt)
        if halt[0]:
            break
        lower, peak = line.lower, -np.inf
        for row in range(len(pieces)):
            cost = cost_of(pieces, row)
            upper = pieces[row, UPPER]
            if event.one_cut and pieces[row, MARKED]:
                rows, count = append(rows, count, index, lower, upper)
            lower, peak = upper, max(peak, value(cost, lower), value(cost, upper))
        rises[index] = peak - _cost_at_zero(pieces)
        if not event.one_cut:
            observed = Quadratic(0.0, 0.0, 0.0)
            if not event.screen:
                observed = _observed_cost(problem, event.is_cut, line)
            region = _unbeaten(pieces, observed, line, index)
            for row in range(len(region)):
                lower, upper = region[row, LOWER], region[row, INTERVAL_UPPER]
                rows, count = append(rows, count, index, lower, upper)
    return rows[:count], rises
