"""Regions of any estimator, by running it on a grid along each line.

The step does not depend on the statistic. Given the statistic modulo the step, its null law is
discrete, with weights proportional to the density, so the p-value is valid at any step.
"""

from collections.abc import Callable, Sequence

import numpy as np
from joblib import Parallel, delayed

from .._checks import abridged
from .._contrasts import Contrasts
from .._kernels.compiler import Floats, Ints
from .._pipeline import Pipeline
from .._segmentation import Rule, check_feasible
from .._truncated import Bracket, Selection, Support
from .._work import Progress, Work
from ..exceptions import HypothesisWarning, SelectiveInferenceWarning
from .exact import not_returned
from .lattice import Lattice


class GridSelector:
    method = "grid"

    def __init__(self, pipeline: Pipeline, rule: Rule | None, step: float, work: Work) -> None:
        self._pipeline, self._rule, self._step, self._work = pipeline, rule, step, work
        self.notes: list[Warning] = []
        self.runs = 0
        if rule is not None and pipeline.has_known_code:
            check_feasible(len(pipeline.signal.values), rule, pipeline.min_size, pipeline.jump)
        if pipeline.other_change:
            self.notes.append(
                HypothesisWarning(
                    f"The cost {pipeline.cost_name!r} looks for changes in "
                    f"{pipeline.other_change}, but these p-values test only for a shift in the "
                    "mean, under one noise model throughout. A large p-value says nothing about "
                    "a change of the other kind."
                )
            )

    def breakpoints(self, claimed: list[int] | None) -> list[int]:
        pipeline, rule = self._pipeline, self._rule
        seen = claimed or pipeline.run(rule)
        again = pipeline.rerun(pipeline.signal.values, rule)
        if again != seen and claimed is not None and pipeline.run(rule) == again:
            raise not_returned(claimed, again, pipeline, rule)
        self._require_repeat(seen, again)
        return seen

    def _require_repeat(self, seen: Sequence[int], again: list[int]) -> None:
        if again != list(seen):
            raise ValueError(
                f"{self._pipeline.name} does not repeat its own answer: it gave {abridged(seen)}, "
                f"and a fresh copy gave {abridged(again)} on the same signal. Fix its random seed, "
                "and use a new estimator for each signal, since a cost may keep old data"
            )

    def select(self, bkps: Sequence[int], contrasts: Contrasts) -> Selection:
        lattices = [Lattice(z, self._step, contrasts.dof, contrasts.signed) for z in contrasts.z]
        pipeline, values = self._pipeline.for_workers(), self._pipeline.signal.values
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
            Progress("running the estimator", None, self._work.progress, "run") as progress,
            Parallel(self._work.n_jobs, return_as="generator") as parallel,
        ):
            unsettled = list(range(len(lattices)))
            while wanted := [
                (test, point) for test in unsettled for point in lattices[test].wanted()
            ]:
                answers = parallel(
                    delayed(pipeline.rerun)(moved(*place), self._rule) for place in wanted
                )
                for answer, (test, point) in zip(answers, wanted):
                    same = (
                        answer == list(bkps) if contrasts.window is None else bkps[test] in answer
                    )
                    lattices[test].selected[point] = same
                    progress.advance(1)
                unsettled = sorted({test for test, _ in wanted})
                self.runs += len(wanted)
        self._check_estimator(bkps, lattices)
        return Selection(
            _regions(lattices, contrasts.signed),
            _bracket(lattices, lambda lattice: 1),
            _bracket(lattices, lambda lattice: lattice.stride),
        )

    def _check_estimator(self, bkps: Sequence[int], lattices: list[Lattice]) -> None:
        """Look for randomness and stale data in code that we do not know."""
        pipeline, values = self._pipeline, self._pipeline.signal.values
        for _ in range(0 if pipeline.has_known_code else 4):
            self._require_repeat(bkps, pipeline.rerun(values, self._rule))
        unmoved = pipeline.may_keep_old_data and all(all(one.selected.values()) for one in lattices)
        if unmoved and pipeline.rerun(
            np.roll(values, len(values) // 3, axis=0), self._rule
        ) == list(bkps):
            self.notes.append(
                SelectiveInferenceWarning(
                    f"{pipeline.name} gives the same breakpoints for every signal, so these "
                    "p-values ignore selection. If it keeps data from its first fit, they are "
                    "too small: "
                    "pass an unfitted estimator and call SelectiveInference.fit(signal)."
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
