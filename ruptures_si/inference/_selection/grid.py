"""Regions of any estimator, by running it on a grid along each line.

The step does not depend on the statistic. Given the statistic modulo the step, its null law is
discrete, with weights proportional to the density, so the p-value is valid at any step.
"""

from collections.abc import Callable, Sequence

import numpy as np
from joblib import Parallel, delayed

from ..._checks import abridged
from ..._laws.truncated import Bracket, Selection, Support
from ..._pipeline import Pipeline
from ..._runtime.arrays import Floats, Ints
from ..._runtime.work import Work, progress_bar
from ...detectors._extremes import too_extreme
from ...detectors._rule import Rule, check_feasible
from ...exceptions import HypothesisWarning, SelectiveInferenceWarning
from .._contrasts import Contrasts
from .exact import not_returned
from .lattice import Lattice
from .reruns import Reruns

_MOST_STEPS = 1e15  # from zero to the statistic; beyond, float64 cannot tell the points apart
_ANY_REAL = (
    "write it so that it takes any real numbers, or transform the signal (counts by their "
    "square root) and use the 'l2' cost"
)


class GridSelector:
    method = "grid"

    def __init__(self, pipeline: Pipeline, rule: Rule | None, step: float, work: Work) -> None:
        self._pipeline, self._rule, self._step, self._work = pipeline, rule, step, work
        self.runs = 0
        if rule is not None and pipeline.has_known_code:
            check_feasible(len(pipeline.signal.values), rule, pipeline.min_size, pipeline.jump)
        self._rerun = Reruns(pipeline, rule)
        self.notes = self._rerun.notes
        if pipeline.other_change:
            self.notes.append(
                HypothesisWarning(
                    f"The cost {pipeline.cost_name!r} looks for changes in "
                    f"{pipeline.other_change}, but these p-values test only for a shift in the "
                    "mean, under one noise model throughout. A large p-value says nothing about "
                    "a change of the other kind; to test that, write "
                    "SimultaneousInference(algo).infer(bkps=bkps)."
                )
            )

    def breakpoints(self, claimed: list[int] | None) -> list[int]:
        pipeline, rule = self._pipeline, self._rule
        again = self._rerun(pipeline.signal.values).bkps
        seen = claimed or self._own_answer()
        self._rerun.check_costs_respond(again)
        if again != seen and claimed is not None and self._own_answer() == again:
            raise not_returned(claimed, again, pipeline, rule)
        self._require_repeat(seen, again)
        return seen

    def _own_answer(self) -> list[int]:
        pipeline = self._pipeline
        if pipeline.uses_own_signal:
            return pipeline.run(self._rule)
        return self._rerun(pipeline.signal.values).bkps

    def _require_repeat(self, seen: Sequence[int], again: list[int]) -> None:
        if again == list(seen):
            return
        cure = (
            "Fix its random seed, and use a new estimator for each signal, since a cost may keep "
            "old data"
        )
        if extras := " and ".join(self._rerun.extra_names):
            cure = (
                f"If you passed {extras} to its fit, wrap it in a class whose fit takes only the "
                f"signal. Otherwise: {cure}"
            )
        raise ValueError(
            f"{self._pipeline.name} does not repeat its own answer: it gave {abridged(seen)}, "
            f"and a fresh copy gave {abridged(again)} on the same signal. {cure}"
        )

    def select(self, bkps: Sequence[int], contrasts: Contrasts) -> Selection:
        values = self._pipeline.signal.values
        if contrasts.z.max() > _MOST_STEPS * self._step:
            raise too_extreme(values, "move it by one step of the grid")
        lattices = [Lattice(z, self._step, contrasts.dof, contrasts.signed) for z in contrasts.z]
        finite: list[list[bool]] = [[] for _ in lattices]
        samples = np.arange(len(values) + 1)
        moving = contrasts.moving_cells(samples)

        def moved(test: int, point: int) -> Floats:
            line = contrasts.lines(slice(test, test + 1), samples, moving, 1.0)
            signal = values.copy()
            signal[line.first[0] : line.stop[0]] += (
                point * self._step * line.slopes[:, None] * line.directions
            )
            return signal

        with (
            progress_bar("running the estimator", None, self._work.progress, "run") as progress,
            Parallel(self._work.n_jobs) as parallel,
        ):
            unsettled = list(range(len(lattices)))
            while wanted := [
                (test, point) for test in unsettled for point in lattices[test].wanted()
            ]:
                answers = parallel(delayed(self._rerun)(moved(*place)) for place in wanted)
                for (found, is_finite), (test, point) in zip(answers, wanted):
                    same = found == list(bkps) if contrasts.window is None else bkps[test] in found
                    lattices[test].selected[point] = same
                    finite[test].append(is_finite)
                    progress.update()
                unsettled = sorted({test for test, _ in wanted})
                self.runs += len(wanted)
                self._require_finite_costs(finite)
        self._check_finite_costs(finite)
        self._check_estimator(bkps, lattices)
        return Selection(
            _regions(lattices, contrasts.signed),
            _bracket(lattices, lambda lattice: 1),
            _bracket(lattices, lambda lattice: lattice.stride),
        )

    def _require_finite_costs(self, finite: list[list[bool]]) -> None:
        if any(runs and not any(runs) for runs in finite):
            raise ValueError(
                f"the cost {self._pipeline.cost_name} is not finite once the signal is moved, "
                f"which the test must do; {_ANY_REAL}"
            )

    def _check_finite_costs(self, finite: list[list[bool]]) -> None:
        if failed := sum(runs.count(False) for runs in finite):
            self.notes.append(
                SelectiveInferenceWarning(
                    f"The cost {self._pipeline.cost_name} is not finite for {failed:,} of "
                    f"{self.runs:,} moved signals, so the p-values may be wrong; {_ANY_REAL}."
                )
            )

    def _check_estimator(self, bkps: Sequence[int], lattices: list[Lattice]) -> None:
        """Look for randomness and stale data in code that we do not know."""
        pipeline, values = self._pipeline, self._pipeline.signal.values
        for _ in range(0 if pipeline.has_known_code else 4):
            self._require_repeat(bkps, self._rerun(values).bkps)
        if pipeline.has_known_code or not all(all(one.selected.values()) for one in lattices):
            return
        if self._rerun(np.roll(values, len(values) // 3, axis=0)).bkps == list(bkps):
            self.notes.append(
                SelectiveInferenceWarning(
                    f"{pipeline.name} gives the same breakpoints for every signal, so these "
                    "p-values ignore selection. If it keeps data from its first fit, they are "
                    "too small: clear that in its fit method, or pass an estimator that was "
                    "never fitted and call SelectiveInference.fit(signal)."
                )
            )


def _support(parts: list[Floats], uppers: list[Floats] | None = None) -> Support:
    test = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return Support(test, np.concatenate(parts), np.concatenate(uppers or parts), uppers is None)


def _bracket(lattices: list[Lattice], stride: Callable[[Lattice], int]) -> Bracket:
    sure, possible = [], []
    for lattice in lattices:
        points, selected = lattice.known()
        chosen: Ints = points[selected]
        doubtful = np.union1d(chosen, lattice.unknown(lattice.tails()))
        sure.append(lattice.step * chosen[chosen % stride(lattice) == 0])
        possible.append(lattice.step * doubtful[doubtful % stride(lattice) == 0])
    return Bracket(_support(sure), _support(possible))


def _regions(lattices: list[Lattice], signed: bool) -> Support:
    """Sketch the regions: each place gets the answer of the nearest point that was run."""
    lowers, uppers = [], []
    for lattice in lattices:
        points, selected = lattice.known()
        floor = -np.inf if signed else -lattice.z
        borders = np.concatenate([[floor], lattice.step * (points[1:] + points[:-1]) / 2, [np.inf]])
        ends = borders[np.flatnonzero(np.diff(selected, prepend=False, append=False))]
        lowers.append(ends[0::2])
        uppers.append(ends[1::2])
    return _support(lowers, uppers)
