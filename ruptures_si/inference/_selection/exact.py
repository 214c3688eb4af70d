"""What the exact methods share: agreeing with the user's pipeline, and running the kernels."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from ..._checks import abridged, whole_number
from ..._laws.truncated import Selection, Support, exact_selection
from ..._pipeline import Pipeline
from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.work import Work
from ...detectors._rule import Rule
from ...exceptions import BreakpointMismatchWarning
from .._contrasts import Contrasts

_TASK_STEPS = 3e7  # a step is a few nanoseconds


def not_returned(
    claimed: list[int], returned: list[int], pipeline: Pipeline, rule: Rule | None
) -> ValueError:
    setting = "" if rule is None else f" with {rule.name}={rule.value:g}"
    return ValueError(
        f"bkps={abridged(claimed)} is not what {pipeline.name} returns{setting}, which is "
        f"{abridged(returned)}; pass the unedited output of predict, with the same stopping rule"
    )


class ExactSelector(ABC):
    method = "exact"
    runs = 0

    def __init__(self, pipeline: Pipeline, rule: Rule, path: bool, work: Work) -> None:
        self.pipeline, self.rule, self.path, self.work = pipeline, rule, path, work
        self.min_size = whole_number("min_size", pipeline.min_size, 1)
        self.jump = min(whole_number("jump", pipeline.jump, 1), len(pipeline.signal.values))
        self.notes: list[Warning] = []

    @abstractmethod
    def _detect(self, preferred: list[int] | None) -> list[int]:
        """Return the algorithm's exact answer; `preferred` wins a tie."""

    def breakpoints(self, claimed: list[int] | None) -> list[int]:
        seen = claimed
        if seen is None and not self.pipeline.is_ours:
            seen = self.pipeline.run(self.rule)
        exact = self._detect(seen)
        if seen is None or seen == exact:
            return exact
        if claimed is not None:
            returned = exact if self.pipeline.is_ours else self.pipeline.run(self.rule)
            if returned != claimed:
                raise not_returned(claimed, returned, self.pipeline, self.rule)
        cause = self._why_not_optimal()
        if self.rule.name == "n_bkps" and len(seen) < len(exact):
            cause = "ruptures stops early once no split gains anything, as in a flat run"
        self.notes.append(
            BreakpointMismatchWarning(
                f"{self.pipeline.name} returned {abridged(seen)}, but the exact optimum of its "
                f"search is {abridged(exact)}, and that is what was tested (dropped: "
                f"{abridged(sorted(set(seen) - set(exact)))}, added: "
                f"{abridged(sorted(set(exact) - set(seen)))}). Cause: "
                f"{cause}. Report the tested breakpoints, or pass "
                "method='grid' to test the pipeline's own answer."
            )
        )
        return exact

    def _why_not_optimal(self) -> str:
        return self.pipeline.why_not_optimal()

    def _is_allowed(self, bkps: list[int], best: list[int]) -> bool:
        edges = np.array([0, *bkps])
        fits = np.diff(edges).min() >= self.min_size and not (edges[:-1] % self.jump).any()
        return bool(fits) and (self.rule.name != "n_bkps" or len(bkps) == len(best))

    def _is_cut(self, edges: Ints, bkps: Sequence[int]) -> Bools:
        is_cut = np.zeros(len(edges), dtype=np.bool_)
        is_cut[edges.searchsorted([0, *bkps])] = True
        return is_cut

    def _in_tasks(
        self, task: Callable[[slice], Floats], steps: Floats
    ) -> list[tuple[slice, Floats]]:
        """Run `task` on runs of lines that take about equally long, given each line's steps."""
        total = steps.cumsum()
        starts = [0, len(steps)]
        if total[-1] >= _TASK_STEPS:
            share = (total - steps) // max(_TASK_STEPS, total[-1] / 500)
            starts[1:1] = (np.flatnonzero(share[1:] != share[:-1]) + 1).tolist()
        runs = [slice(first, stop) for first, stop in zip(starts, starts[1:])]
        return list(zip(runs, self.work.map(task, runs, "testing", brief=total[-1] < _TASK_STEPS)))

    def _selection(
        self, task: Callable[[slice], Floats], steps: Floats, contrasts: Contrasts, reach: float
    ) -> Selection:
        """Gather the kernels' rows. An interval that meets the end of its line goes on for ever."""
        found = self._in_tasks(task, steps)
        test = np.concatenate([rows[:, 0].astype(np.int64) + run.start for run, rows in found])
        lower, upper = np.concatenate([rows[:, 1:] for _, rows in found]).T
        lowest, highest = contrasts.line_range(reach)
        if contrasts.signed:
            lower = np.where(lower <= lowest[test], -np.inf, lower)
        upper = np.where(upper >= highest[test], np.inf, upper)
        return exact_selection(Support(test, lower, upper), len(contrasts))
