"""Optimal segmentation under the L2 cost."""

import bisect
import itertools
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints
from .._runtime.work import Gauge, Work
from ._exact_costs import cheapest_mix
from ._extremes import MILD, extreme_unit, shrunk, too_extreme
from ._kernels.sweep import Cells, Search, Sweep, run_sweep, trace_back
from ._rule import Rule, check_feasible
from ._segments import centred, segment_means

MAX_TABLE_ENTRIES = 10**9
_UNRESOLVED = 1e13  # times the fine scale; rounding decides which neighbour joins such a value
_Result = TypeVar("_Result")


def _scale_of(values: Floats) -> float:
    return math.ldexp(1.0, math.frexp(max(values.max(), -values.min()))[1])


def make_cells(values: Floats, min_size: int, jump: int) -> tuple[Cells, float]:
    """Return the cells of a signal, and the power of two by which it was divided."""
    scaled = centred(values)
    scaled /= (scale := _scale_of(scaled))
    jump = min(jump, len(values))
    edges = np.arange(0, len(values) + jump, jump, dtype=np.int64)
    edges[-1] = len(values)
    means = scaled if jump == 1 else segment_means(scaled, edges)
    return Cells(edges, np.ascontiguousarray(means), min_size), scale


def sweep_gauge(target: Floats) -> Gauge:
    """Follow a penalised sweep, whose target is infinite beyond the position it has reached."""

    def reached() -> int:
        if target[-1] < math.inf:
            return len(target) - 1
        return bisect.bisect_left(range(1, len(target)), math.inf, key=target.__getitem__)

    return Gauge(len(target) - 1, reached)


class OptimalSearch:
    """The DP of one signal under one stopping rule, a count or a penalty."""

    def __init__(self, values: Floats, rule: Rule, min_size: int, jump: int, work: Work) -> None:
        check_feasible(len(values), rule, min_size, jump)
        self.cells, self.scale = make_cells(values, min_size, jump)
        self._values, self._rule, self._jump, self._work = values, rule, jump, work
        self._forward: Sweep | None = None
        self.search = self._search_at(self.scale)
        self.n_sweeps = max(self.search.n_segments, 1)
        entries = self.n_sweeps * len(self.cells.edges)
        if entries > MAX_TABLE_ENTRIES:
            raise ValueError(
                f"{rule.name}={rule.value} on {len(values):,} samples needs a table of {entries:,} "
                f"entries, above the limit of {MAX_TABLE_ENTRIES:,}; use Pelt with a penalty, "
                "or raise jump"
            )

    def _search_at(self, scale: float) -> Search:
        if self._rule.penalty is None:
            return Search(0.0, 1, int(self._rule.value) + 1)
        # The scaled signal costs at most its size, so a larger penalty changes nothing.
        return Search(min(self._rule.penalty / scale / scale, 2.0 * self._values.size), 0, 0)

    def best(self) -> list[int]:
        """Return the optimal breakpoints, in ruptures' format."""
        values, rule = self._values, self._rule
        unit = extreme_unit(values, rule, 2 * self.scale)
        if unit is None:
            best_start = np.empty((self.n_sweeps, len(self.cells.edges)), dtype=np.int32)
            self.sweeps(lambda layer, _, sweep: np.copyto(best_start[layer], sweep.best_start))
            return self.cells.edges[trace_back(best_start, self.search.layer_step)[1:]].tolist()
        # The signal itself tells which extreme values matter most, and a shrunk copy tells which
        # neighbours share a segment with them. Exact arithmetic takes the best of both.
        staged, unresolved = self._in_stages(unit)
        milder = shrunk(values, 10 * MILD * unit)
        search = OptimalSearch(milder, rule, self.cells.min_size, self._jump, self._work)
        mild, _ = search._in_stages(unit)
        best = cheapest_mix(values, mild, staged, rule.penalty)
        margin = self.cells.min_size + self._jump
        for start, stop in unresolved:  # only the copy can settle these, and only of one size
            near = np.sort(values[max(start - margin, 0) : stop + margin], axis=0)
            if best != mild or (np.diff(near, axis=0) > MILD * unit).sum() > 1:
                raise too_extreme(values, "find the best segmentation")
        return best

    def _in_stages(self, unit: float) -> tuple[list[int], list[Ints]]:
        """Return the breakpoints, and the segments whose ends rounding may have decided.

        One search gets the largest steps and segment costs right, but they swamp the rest. So
        each stage pins those cuts, drops those costs, and centres the pieces in between anew.
        """
        edges = self.cells.edges
        lengths = np.diff(self.cells.edges)[:, None]
        firsts = self._values[edges[:-1]]  # about these, a run of fill values has an exact mean
        means = firsts + segment_means(self._values - np.repeat(firsts, lengths[:, 0], 0), edges)
        pinned = np.array([0, len(means)])
        settled = np.zeros(len(means), dtype=bool)
        unresolved: list[Ints] = []
        while True:
            lows, highs = (end.reduceat(means, pinned[:-1]) for end in (np.minimum, np.maximum))
            local = means - np.repeat(np.clip(0, lows, highs), np.diff(pinned), axis=0)
            local[settled] = 0
            local /= (scale := _scale_of(local))
            cuts = self._through(pinned, settled, self.cells._replace(means=local), scale)
            levels = segment_means(local * lengths, cuts) / segment_means(lengths, cuts)
            scatter = lengths * (local - np.repeat(levels, np.diff(cuts), axis=0)) ** 2
            costs = np.add.reduceat(scatter.sum(axis=1), cuts[:-1])
            steps = np.square(np.diff(levels, axis=0)).sum(axis=1) * ~np.isin(cuts[1:-1], pinned)
            top = max(costs.max(), steps.max(initial=0))
            if math.sqrt(top) * scale <= MILD / 10 * unit:
                return edges[cuts[1:]].tolist(), unresolved
            heavy = costs >= top / 100
            vast = heavy & (np.sqrt(costs) * scale > _UNRESOLVED * unit)
            unresolved += [edges[cuts[k : k + 2]] for k in np.flatnonzero(vast)]
            settled |= np.repeat(heavy, np.diff(cuts))
            pinned = np.union1d(pinned, cuts[1:-1][heavy[:-1] | heavy[1:] | (steps >= top / 100)])

    def _through(self, pinned: Ints, settled: Bools, cells: Cells, scale: float) -> Ints:
        """Return the best positions that include the `pinned`, and cut no `settled` cells."""
        search = self._search_at(scale)
        size = len(cells.edges)
        best_start = np.zeros((self.n_sweeps, size), dtype=np.int32)
        source = np.full(size, np.inf)
        alive = np.empty(size, np.int32)
        source[0] = 0.0

        def sweep_layer(layer: int) -> None:
            nonlocal source
            target = np.full(size, np.inf) if search.layer_step else source
            sweep = Sweep(source, target, search.penalty, best_start[layer], alive, np.empty(0))
            for first, last in itertools.pairwise(pinned.tolist()):
                if settled[first]:
                    target[last], best_start[layer, last] = source[first], first
                else:
                    run_sweep(cells, sweep, first, last, self._work.halt)
            source = target

        self._each_layer(sweep_layer, source)
        return trace_back(best_start, search.layer_step)

    def sweeps(
        self, visit: Callable[[int, Cells, Sweep], _Result], *, backward: bool = False
    ) -> list[_Result]:
        """Call `visit` on each layer in turn, so that the whole table is never held."""
        cells = self.cells
        size = len(cells.edges)
        if backward:
            cells = Cells(
                cells.edges[-1] - cells.edges[::-1], cells.means[::-1].copy(), cells.min_size
            )
        elif self._forward is not None:
            return [visit(0, cells, self._forward)]
        source = np.full(size, np.inf)
        source[0] = 0.0

        def sweep_layer(layer: int) -> _Result:
            nonlocal source
            target = np.full(size, np.inf) if self.search.layer_step else source
            best_start = np.zeros(size, np.int32)
            alive_until = np.empty(size, np.int32)
            sweep = Sweep(source, target, self.search.penalty, best_start, alive_until, np.empty(0))
            run_sweep(cells, sweep, 0, size - 1, self._work.halt)
            source = target
            if self.n_sweeps == 1 and not backward:
                self._forward = sweep
            return visit(layer, cells, sweep)

        return self._each_layer(sweep_layer, source)

    def _each_layer(self, sweep_layer: Callable[[int], _Result], source: Floats) -> list[_Result]:
        brief = self.n_sweeps * len(self.cells.edges) * self.cells.means.size < 2e8
        gauge = None if self.search.layer_step else sweep_gauge(source)
        return self._work.map(
            sweep_layer, range(self.n_sweeps), "segmenting", brief=brief, in_order=True, gauge=gauge
        )
