"""Binary segmentation along a line: run it, find how far that run holds, and step past there."""

import heapq
from typing import NamedTuple

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.compiler import inner, kernel
from .intervals import LOWER, UPPER, append
from .lines import Lines, cost_of
from .quadratic import Quadratic, minus, plus, value
from .splits import Memo, Sums, Walk, best_split, favoured, stays_above

COUNT, PENALTY, BUDGET = range(3)  # stopping rules
DETECT, ALL_CUTS, ONE_CUT, SAME_PATH = range(4)  # what a run is asked

# A node is a segment with its best split. The last two columns count splits made before.
_START, _STOP, _CUT, _BORN, _TAKEN = range(5)
_NEVER = 2**62
_NUDGE = 1e-9  # standard errors; a run is probed this far past the end of the one before
_STUCK = (
    "rounding keeps Binseg's answer from settling along a line; remove extreme values from the "
    "signal, check sigma, or pass method='grid'"
)


class Stopping(NamedTuple):
    kind: int
    limit: float  # the count, the penalty or the cost budget


class _Question(NamedTuple):
    kind: int
    cut: int  # the tested position
    n_cuts: int  # how many were observed
    whole_cost: Quadratic  # of the unsplit signal


class _Tree(NamedTuple):
    nodes: Ints
    gains: Floats  # per node
    order: Ints  # the nodes in the order in which they were split
    weakest: Ints  # per step: the node of least gain among this and all later steps
    memo: Memo
    scratch: Floats
    halt: Bools


class _Run(NamedTuple):
    n_nodes: int
    n_splits: int
    finished: bool  # False if the question was settled before the stopping rule applied
    until: float  # the z up to which every node keeps its split


@inner
def _new_tree(size: int, halt: Bools) -> _Tree:
    slots = 4 * size + 1021
    memo = Memo(np.zeros((slots, 4), np.int64), np.empty((slots, 4), np.float64))
    nodes = np.empty((2 * size, 5), np.int64)
    gains = np.empty((2 * size, 3), np.float64)
    order = np.empty(size, np.int64)
    weakest = np.empty(size, np.int64)
    return _Tree(nodes, gains, order, weakest, memo, np.empty((size, 3), np.float64), halt)


@inner
def _rank(tree: _Tree, sums: Sums, node: int) -> Quadratic:
    return favoured(cost_of(tree.gains, node), sums.is_cut[tree.nodes[node, _CUT]])


@inner
def _grow(
    tree: _Tree, sums: Sums, walk: Walk, stopping: Stopping, question: _Question, z: float
) -> _Run:
    """Split as ruptures does: always the segment with the largest gain, the first on a tie."""
    nodes, heap = tree.nodes, [(0.0, 0, 0)]
    heap.pop()
    n_nodes = 0
    n_splits = 0
    until = walk.reach
    cost = value(question.whole_cost, z)
    start = 0
    cut = 0
    stop = len(sums.edges) - 1
    while True:
        for first, last in ((start, cut), (cut, stop)):
            # Under a penalty, segments are split independently of each other.
            idle = stopping.kind == PENALTY and question.kind == ONE_CUT
            if first == last or (idle and not first < question.cut < last):
                continue
            split = best_split(sums, walk, first, last, z, tree.memo, tree.scratch)
            if split.position >= 0:
                nodes[n_nodes, _START], nodes[n_nodes, _STOP] = first, last
                nodes[n_nodes, _CUT], nodes[n_nodes, _BORN] = split.position, n_splits
                nodes[n_nodes, _TAKEN] = _NEVER
                tree.gains[n_nodes, 0], tree.gains[n_nodes, 1], tree.gains[n_nodes, 2] = split.gain
                heapq.heappush(heap, (-value(_rank(tree, sums, n_nodes), z), first, n_nodes))
                n_nodes += 1
                until = min(until, split.until)
        if len(heap) == 0 or tree.halt[0]:
            break
        loss, _, node = heapq.heappop(heap)
        progress = (
            n_splits if stopping.kind == COUNT else loss if stopping.kind == PENALTY else -cost
        )
        if progress >= (stopping.limit if stopping.kind == COUNT else -stopping.limit):
            break
        start, cut, stop = nodes[node, _START], nodes[node, _CUT], nodes[node, _STOP]
        tree.order[n_splits], nodes[node, _TAKEN] = node, n_splits
        n_splits += 1
        cost -= value(cost_of(tree.gains, node), z)
        settled = cut == question.cut if question.kind == ONE_CUT else not sums.is_cut[cut]
        if settled and question.kind != DETECT:
            return _Run(n_nodes, n_splits, False, until)
    return _Run(n_nodes, n_splits, True, until)


@inner
def _same_order_until(tree: _Tree, sums: Sums, run: _Run, z: float, until: float) -> float:
    """Each split must beat every segment that was waiting at its step."""
    for node in range(run.n_nodes):
        waiting = _rank(tree, sums, node)
        for step in range(tree.nodes[node, _BORN], min(tree.nodes[node, _TAKEN], run.n_splits)):
            until = stays_above(_rank(tree, sums, tree.order[step]), waiting, z, until)
    return until


@inner
def _same_set_until(tree: _Tree, sums: Sums, run: _Run, z: float, until: float) -> float:
    """The same splits are made, in some order and with the same last one, while the weakest
    split from each step on stays the weakest, and beats the segments that are left whole.
    """
    for step in range(run.n_splits - 1, -1, -1):
        tree.weakest[step] = tree.order[step]
        if step < run.n_splits - 1:
            low = _rank(tree, sums, tree.order[step])
            high = _rank(tree, sums, tree.weakest[step + 1])
            if value(low, z) > value(high, z):
                tree.weakest[step], low, high = tree.weakest[step + 1], high, low
            until = stays_above(high, low, z, until)
    for node in range(run.n_nodes):
        born = tree.nodes[node, _BORN]
        if tree.nodes[node, _TAKEN] == _NEVER and born < run.n_splits:
            weakest = _rank(tree, sums, tree.weakest[born])
            until = stays_above(weakest, _rank(tree, sums, node), z, until)
    return until


@inner
def _same_stop_until(
    tree: _Tree, sums: Sums, run: _Run, stopping: Stopping, whole_cost: Quadratic, z: float
) -> float:
    limit = Quadratic(0.0, 0.0, stopping.limit)
    until = run.until
    if stopping.kind == PENALTY:
        for node in range(run.n_nodes):
            if tree.nodes[node, _TAKEN] != _NEVER:
                until = stays_above(_rank(tree, sums, node), limit, z, until)
            elif run.finished:
                until = stays_above(limit, _rank(tree, sums, node), z, until)
    elif stopping.kind == BUDGET:
        needed = minus(whole_cost, limit)
        gained = Quadratic(0.0, 0.0, 0.0)
        for step in range(run.n_splits):
            if step == run.n_splits - 1:
                until = stays_above(needed, gained, z, until)
            gained = plus(gained, cost_of(tree.gains, tree.order[step]))
        if run.finished and run.n_nodes > run.n_splits:
            until = stays_above(gained, needed, z, until)
    return until


@inner
def _same_signs_until(tree: _Tree, run: _Run) -> float:
    """With one channel, a split changes sign where its gain touches zero."""
    until = math.inf
    for step in range(run.n_splits):
        gain = cost_of(tree.gains, tree.order[step])
        if gain.a > 0 and gain.b < 0:
            until = min(until, -0.5 * gain.b / gain.a)
    return until


@inner
def _follow(tree: _Tree, sums: Sums, walk: Walk, stopping: Stopping, question: _Question) -> Floats:
    """Return the intervals of one walk on which the question's answer is yes."""
    rows = np.empty((4, 3), np.float64)
    count = 0
    z = 0.0
    reach = walk.reach
    path = np.empty(question.n_cuts, np.int64)
    if question.kind == SAME_PATH:
        run = _grow(tree, sums, walk, stopping, question, 0.0)
        for step in range(question.n_cuts):
            path[step] = tree.nodes[tree.order[step], _CUT] if step < run.n_splits else -1
        if sums.totals.shape[1] == 1:
            reach = min(reach, _same_signs_until(tree, run))
    nudge = _NUDGE
    runs_left = 10**6 + 1000 * len(sums.edges)
    while z < reach and not tree.halt[0]:
        if runs_left == 0:
            raise ValueError(_STUCK)
        probe = min(z + nudge + 1e-13 * z, reach)
        runs_left -= 1
        run = _grow(tree, sums, walk, stopping, question, probe)
        until = _same_stop_until(tree, sums, run, stopping, question.whole_cost, probe)
        selected = run.finished and run.n_splits == question.n_cuts
        if question.kind == SAME_PATH:
            for step in range(question.n_cuts if selected else 0):
                selected &= tree.nodes[tree.order[step], _CUT] == path[step]
            if not selected:
                break
            until = _same_order_until(tree, sums, run, probe, until)
        elif stopping.kind != PENALTY:
            until = _same_set_until(tree, sums, run, probe, until)
        until = min(max(until, probe), reach)
        if (not run.finished) if question.kind == ONE_CUT else selected:
            rows, count = append(rows, count, 0, z, until)
        # Where rounding decides, no run holds beyond its probe; doubling gets past such a stretch.
        nudge = 2 * (probe - z) if until == probe else _NUDGE
        z = until
    return rows[:count]


@kernel
def binseg_cuts(sums: Sums, stopping: Stopping, whole_cost: float, halt: Bools) -> Ints:
    """Return the positions of the splits, in the order in which they are made."""
    size = len(sums.edges)
    tree = _new_tree(size, halt)
    still = Walk(
        1, 0, 0, np.zeros(size, np.float64), np.zeros(sums.totals.shape[1], np.float64), 0.0
    )
    question = _Question(DETECT, 0, 0, Quadratic(0.0, 0.0, whole_cost))
    cuts = np.empty(_grow(tree, sums, still, stopping, question, 0.0).n_splits, np.int64)
    for step in range(len(cuts)):
        cuts[step] = tree.nodes[tree.order[step], _CUT]
    return cuts


@kernel
def binseg_regions(
    sums: Sums, stopping: Stopping, kind: int, lines: Lines, whole_costs: Floats, halt: Bools
) -> Floats:
    """Return the regions of the lines. `whole_costs` has the unsplit cost along each."""
    size = len(sums.edges)
    n_cuts = 0
    for position in range(1, size - 1):
        n_cuts += sums.is_cut[position]
    tree = _new_tree(size, halt)
    drift = np.zeros(size, np.float64)
    rows = np.empty((8, 3), np.float64)
    count = 0
    for line in range(len(lines.cut)):
        first = lines.first[line]
        stop = lines.stop[line]
        whole = cost_of(whole_costs, line)
        for half, sign in enumerate((-1.0, 1.0)):
            for cell in range(size - 1):
                moves = first <= cell < stop
                index = lines.offsets[line] + cell - first
                slope = sign * lines.slopes[index] if moves else 0.0
                drift[cell + 1] = drift[cell] + slope * (sums.edges[cell + 1] - sums.edges[cell])
            reach = lines.upper[line] if half else -lines.lower[line]
            walk = Walk(2 * line + half + 1, first, stop, drift, lines.directions[line], reach)
            whole_cost = Quadratic(whole.a, sign * whole.b, whole.c)
            question = _Question(kind, lines.cut[line], n_cuts, whole_cost)
            found = _follow(tree, sums, walk, stopping, question)
            for index in range(len(found)):
                row = index if half else len(found) - 1 - index
                one = sign * found[row, LOWER]
                other = sign * found[row, UPPER]
                rows, count = append(rows, count, line, min(one, other), max(one, other))
    return rows[:count]
