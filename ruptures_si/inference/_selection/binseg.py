"""Regions of binary segmentation."""

from collections.abc import Sequence

import numpy as np

from ..._laws.truncated import Selection
from ..._pipeline import Pipeline
from ..._runtime.arrays import Floats
from ..._runtime.work import Work
from ...detectors._rule import Rule, check_feasible
from ...detectors._search import make_cells
from ...detectors._segments import centred
from .._contrasts import REACH, Contrasts
from .._kernels import binseg
from .._kernels.splits import Sums
from .exact import ExactSelector

_STOPPING = {"n_bkps": binseg.COUNT, "pen": binseg.PENALTY, "epsilon": binseg.BUDGET}


class BinsegSelector(ExactSelector):
    def __init__(self, pipeline: Pipeline, rule: Rule, path: bool, work: Work) -> None:
        super().__init__(pipeline, rule, path, work)
        values = pipeline.signal.values
        check_feasible(len(values), rule, self.min_size, self.jump)
        (self._edges, means, _), self._scale = make_cells(values, self.min_size, self.jump)
        self._totals = np.zeros((len(self._edges), means.shape[1]))
        np.cumsum(means * np.diff(self._edges)[:, None], axis=0, out=self._totals[1:])
        self._deviations = centred(values) / self._scale
        self._deviations -= self._deviations.mean(axis=0)
        self._whole_cost = float(np.square(self._deviations).sum())
        limit = rule.value if rule.name == "n_bkps" else rule.value / self._scale / self._scale
        self._stopping = binseg.Stopping(_STOPPING[rule.name], float(limit))
        if rule.name == "epsilon" and limit < 1e-9 * self._whole_cost:
            raise ValueError(
                f"epsilon={rule.value:g} is under a billionth of the signal's whole cost, too "
                "little to resolve exactly; use pen or n_bkps, or method='grid'"
            )

    def _sums(self, bkps: Sequence[int]) -> Sums:
        return Sums(self._edges, self._totals, self.min_size, self._is_cut(self._edges, bkps))

    def _detect(self, preferred: list[int] | None) -> list[int]:
        sums = self._sums(preferred or [])
        (cuts,) = self.work.map(
            lambda _: binseg.binseg_cuts(sums, self._stopping, self._whole_cost, self.work.halt),
            [None],
            "segmenting",
            brief=len(self._edges) < 10_000,
        )
        return self._edges[[*np.sort(cuts), -1]].tolist()

    def select(self, bkps: Sequence[int], contrasts: Contrasts) -> Selection:
        sums = self._sums(bkps)
        moving = contrasts.moving_cells(self._edges)
        minimal = binseg.ALL_CUTS if contrasts.window is None else binseg.ONE_CUT
        question = binseg.SAME_PATH if self.path else minimal

        def task(rows: slice) -> Floats:
            lines = contrasts.lines(rows, self._edges, moving, self._scale)
            whole_costs = self._whole_costs(contrasts, rows)
            return binseg.binseg_regions(
                sums, self._stopping, question, lines, whole_costs, self.work.halt
            )

        steps = np.full(len(contrasts), 200.0 * self._totals.size)
        return self._selection(task, steps, contrasts, REACH)

    def _whole_costs(self, contrasts: Contrasts, rows: slice) -> Floats:
        """Return the cost of the unsplit signal along each line, which only `epsilon` needs.

        Unlike a gain, it depends on how the samples move within a cell.
        """
        costs = np.zeros((rows.stop - rows.start, 3))
        if self.rule.name == "epsilon":
            samples = np.arange(len(self._deviations) + 1)
            lines = contrasts.lines(rows, samples, contrasts.moving_cells(samples), self._scale)
            for line, slopes in enumerate(np.split(lines.slopes, lines.offsets[1:-1])):
                along = (
                    self._deviations[lines.first[line] : lines.stop[line]] @ lines.directions[line]
                )
                curvature = slopes @ slopes - slopes.sum() ** 2 / len(self._deviations)
                costs[line] = curvature, 2 * slopes @ along, self._whole_cost
        return costs
