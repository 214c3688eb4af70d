"""Optimal segmentation under the L2 cost, and the arithmetic of segments."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from ruptures.exceptions import BadSegmentationParameters

from ._checks import positive_number, whole_number
from ._kernels.cells import Cells
from ._kernels.compiler import Floats, Ints
from ._kernels.problem import Search
from ._kernels.sweep import Sweep, run_sweep, trace_back
from ._work import Work

MAX_TABLE_ENTRIES = 10**9
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Rule:
    """A stopping rule: the name of an argument of ruptures' `predict`, and its value."""

    name: str
    value: float

    @classmethod
    def checked(cls, name: str, value: Any) -> "Rule":
        number = whole_number(name, value, 0) if name == "n_bkps" else positive_number(name, value)
        return cls(name, number)


def check_feasible(n_samples: int, rule: Rule, min_size: int, jump: int) -> None:
    n_bkps = int(rule.value) if rule.name == "n_bkps" else 0
    most = (n_samples - min_size) // (math.ceil(min_size / jump) * jump)
    if most < 0:
        raise BadSegmentationParameters(
            f"the signal has {n_samples} samples, fewer than min_size={min_size}; "
            "lower min_size or pass a longer signal"
        )
    if n_bkps > most:
        raise BadSegmentationParameters(
            f"n_bkps={n_bkps} is impossible: {n_samples} samples hold at most {most} breakpoints "
            f"with min_size={min_size} and jump={jump}; lower one of the three"
        )


def centred(values: Floats) -> Floats:
    """Subtract a typical sample, so that a large offset takes no digits from later sums."""
    sample = values[:: len(values) // 64 + 1]
    return values - np.sort(sample, axis=0)[len(sample) // 2]


def segment_means(values: Floats, edges: Ints) -> Floats:
    return np.add.reduceat(values, edges[:-1], axis=0) / (edges[1:] - edges[:-1])[:, None]


def residuals(values: Floats, edges: Ints) -> Floats:
    return values - np.repeat(segment_means(values, edges), edges[1:] - edges[:-1], axis=0)


def make_cells(values: Floats, min_size: int, jump: int) -> tuple[Cells, float]:
    """Return the cells of a signal, and the power of two by which it was divided."""
    scaled = centred(values)
    scale = math.ldexp(1.0, math.frexp(max(scaled.max(), -scaled.min()))[1])
    scaled /= scale
    edges = np.arange(0, len(values) + jump, jump, dtype=np.int64)
    edges[-1] = len(values)
    means = scaled if jump == 1 else segment_means(scaled, edges)
    return Cells(edges, np.ascontiguousarray(means), min_size), scale


class OptimalSearch:
    """The DP of one signal under one stopping rule, a count or a penalty."""

    def __init__(self, values: Floats, rule: Rule, min_size: int, jump: int, work: Work) -> None:
        check_feasible(len(values), rule, min_size, jump)
        self.cells, self.scale = make_cells(values, min_size, jump)
        self._work = work
        self._forward: Sweep | None = None
        if rule.name == "pen":
            # The scaled signal costs at most its size, so a larger penalty changes nothing.
            self.search = Search(min(rule.value / self.scale / self.scale, 2.0 * values.size), 0, 0)
        else:
            self.search = Search(0.0, 1, int(rule.value) + 1)
        self.n_sweeps = max(self.search.n_segments, 1)
        entries = self.n_sweeps * len(self.cells.edges)
        if entries > MAX_TABLE_ENTRIES:
            raise ValueError(
                f"{rule.name}={rule.value} on {len(values):,} samples needs a table of {entries:,} "
                f"entries, above the limit of {MAX_TABLE_ENTRIES:,}; use Pelt with a penalty, "
                "or raise jump"
            )

    def best(self) -> list[int]:
        """Return the optimal breakpoints, in ruptures' format."""
        best_start = np.empty((self.n_sweeps, len(self.cells.edges)), dtype=np.int32)
        self.sweeps(lambda layer, _, sweep: np.copyto(best_start[layer], sweep.best_start))
        return self.cells.edges[trace_back(best_start, self.search.layer_step)[1:]].tolist()

    def sweeps(
        self, visit: Callable[[int, Cells, Sweep], _Result], *, backward: bool = False
    ) -> list[_Result]:
        """Call `visit` on each layer in turn, so that the whole table is never held."""
        cells, size = self.cells, len(self.cells.edges)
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
            best_start, alive_until = np.zeros(size, np.int32), np.empty(size, np.int32)
            sweep = Sweep(source, target, self.search.penalty, best_start, alive_until, np.empty(0))
            run_sweep(cells, sweep, 0, size - 1, self._work.halt)
            source = target
            if self.n_sweeps == 1 and not backward:
                self._forward = sweep
            return visit(layer, cells, sweep)

        brief = self.n_sweeps * size * cells.means.size < 2e8
        return self._work.map(
            sweep_layer, range(self.n_sweeps), "segmenting", brief=brief, in_order=True
        )
