"""Regions beside extreme values, from a copy of the signal in which they are merely large.

A cost is ``A M^2 + B M + C`` in the size M of such a value. Once M is large, A, B and C decide
in turn, whatever M is, so the ends of a region move only by about 1 / M.
"""

from collections.abc import Sequence

import numpy as np

from ... import detectors
from ..._laws.truncated import Selection, Support, exact_selection
from ..._pipeline import Pipeline
from ..._runtime.arrays import Floats
from ..._runtime.work import Work
from ...detectors._exact_costs import cheapest_mix
from ...detectors._extremes import MILD, farthest, shrunk, too_extreme
from ...detectors._rule import Rule
from ...detectors._search import OptimalSearch
from ...detectors._segments import centred, residuals
from .._contrasts import Contrasts
from .binseg import BinsegSelector
from .exact import ExactSelector
from .grid import GridSelector
from .optimal import OptimalSelector

_CLEAN_STEP = 1e10  # times the fine scale; the kernels resolve the noise beside steps up to this
_OBVIOUS = 100.0  # standard errors


class ShrunkSelector(ExactSelector):
    """With a `grid_step`, the grid method serves where no shrunk copy has the same answer."""

    def __init__(
        self,
        pipeline: Pipeline,
        rule: Rule,
        path: bool,
        work: Work,
        unit: float,
        grid_step: float | None,
    ) -> None:
        super().__init__(pipeline, rule, path, work)
        self._unit, self._grid_step = unit, grid_step
        self._values = pipeline.signal.values
        self._is_optimal = pipeline.search == "optimal"
        self._direct = self._selector(self._values)
        self._is_vast = np.abs(centred(self._values)).max() > _CLEAN_STEP * unit

    def _selector(self, values: Floats) -> OptimalSelector | BinsegSelector:
        kind = OptimalSelector if self._is_optimal else BinsegSelector
        return kind(self.pipeline.on(values), self.rule, self.path, self.work)

    def _detect(self, preferred: list[int] | None) -> list[int]:
        if not self._is_optimal:  # ruptures sums each segment apart, so it keeps more digits
            return (
                self.pipeline.run(self.rule) if self._is_vast else self._direct._detect(preferred)
            )
        best = OptimalSearch(self._values, self.rule, self.min_size, self.jump, self.work).best()
        if not preferred or not self._is_allowed(preferred, best):
            return best
        ties = cheapest_mix(self._values, preferred, best, self.rule.penalty) == preferred
        return preferred if ties else best

    def _why_not_optimal(self) -> str:
        return f"ruptures' sums lose the rest of the signal beside {farthest(self._values)}"

    def select(self, bkps: Sequence[int], contrasts: Contrasts) -> Selection:
        if not self._needs_shrinking(bkps):
            return self._direct.select(bkps, contrasts)
        # Binseg keeps no running cost, so it bears larger values.
        for widest in (MILD, 10 * MILD, 100 * MILD) if self._is_optimal else (1000 * MILD,):
            values = shrunk(self._values, widest * self._unit)
            selector = self._selector(values)
            mild = Contrasts(values, bkps, contrasts.noise, contrasts.window)
            alike = np.isclose(mild.z, contrasts.z, rtol=1e-5, atol=1e-5)
            obvious = np.minimum(mild.z, contrasts.z) > _OBVIOUS
            if (alike | obvious).all() and selector._detect(list(bkps)) == list(bkps):
                return _stretched(selector.select(bkps, mild).regions, mild.z, contrasts.z)
        return self._on_grid(bkps, contrasts)

    def _needs_shrinking(self, bkps: Sequence[int]) -> bool:
        if self._is_vast or not self._is_optimal:
            return self._is_vast
        misfit = residuals(centred(self._values), np.array([0, *bkps]))
        return bool(np.abs(misfit).max() > MILD * self._unit / len(self._values) ** 0.25)

    def _on_grid(self, bkps: Sequence[int], contrasts: Contrasts) -> Selection:
        if self._grid_step is None:
            raise too_extreme(self._values, "find exact regions (method='grid' may do)")
        pipeline = self.pipeline
        if self._is_optimal:
            kind = detectors.Dynp if self.rule.penalty is None else detectors.Pelt
            pipeline = Pipeline(kind(min_size=self.min_size, jump=self.jump), pipeline.signal)
        grid = GridSelector(pipeline, self.rule, self._grid_step, self.work)
        selection = grid.select(bkps, contrasts)
        self.method, self.runs = grid.method, grid.runs
        return selection


def _stretched(regions: Support, mild: Floats, true: Floats) -> Selection:
    """Keep each end at its distance from the nearest of z, zero and -z."""
    z = mild[regions.test]
    lost = (true - mild)[regions.test]
    lower, upper = (
        np.where(z > _OBVIOUS, end - lost * np.digitize(-end / np.maximum(z, 1), [0.5, 1.5]), end)
        for end in (regions.lower, regions.upper)
    )
    return exact_selection(Support(regions.test, lower, upper), len(true))
