"""The local tests of all channels and aspects -> one familywise p-value per triple."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._laws.squares import z_of_squares
from .._laws.threshold import Threshold
from .._runtime.arrays import Floats, Ints
from .._runtime.work import Work
from ..noise._free import USUAL_LEVEL
from ._local import LocalTest
from ._location import Location, locate

_SHORTEST_JOINT = 10  # samples; the extremes of channels may coincide without any correlation
_SMOOTHING = 5  # samples; a channel may follow another with a lag
_TASK_SAMPLES = 500_000


class _Joint(NamedTuple):
    """The sum of some tests' squares. Their correlation is no worse than `overlap` copies."""

    columns: list[int]
    overlap: float
    threshold: Threshold
    log_share: float


class Evidence:
    """Each aspect gets an equal share of alpha.

    With several channels, half of that goes to all of them together, and half to each alone.
    """

    def __init__(
        self, tests: Sequence[LocalTest], n_samples: int, work: Work, inflation: float = 1.0
    ) -> None:
        self._deflation = 1 / math.sqrt(inflation)
        self.tests = [test for test in tests if not test.is_constant]
        self.n_samples, self._work = n_samples, work
        self._thresholds = [Threshold(n_samples, one.dof, one.roughness) for one in self.tests]
        self.shares, self._joints = np.empty(len(self.tests)), []
        self._locations: dict[tuple[int, int], Location] = {}
        aspects = dict.fromkeys(test.aspect for test in self.tests)
        for aspect in aspects:
            columns = [k for k, test in enumerate(self.tests) if test.aspect == aspect]
            share = 1 / len(aspects) / min(len(columns), 2)
            self.shares[columns] = share / len(columns)
            if len(columns) > 1:
                self._joints.append(self._joint(columns, share))

    @property
    def joint_aspects(self) -> list[str]:
        return [self.tests[joint.columns[0]].aspect for joint in self._joints]

    def log_pvalues(self, triples: Ints) -> Floats:
        """Return a column for each test and then each joint test, not yet capped at 0."""
        z = np.zeros((len(triples), len(self.tests)))
        for rows, found in zip(tasks := self._tasks(triples), self._z(triples, tasks)):
            z[rows] = found * self._deflation
        for column, (test, threshold) in enumerate(zip(self.tests, self._thresholds)):
            if test.noise is not None:
                z[:, column] = test.noise.doubted(
                    z[:, column], threshold.needed(triples, USUAL_LEVEL)
                )
        columns = [
            threshold.log_pvalues(own, triples) - math.log(share)
            for threshold, own, share in zip(self._thresholds, z.T, self.shares)
        ]
        for joint in self._joints:
            squares = np.square(np.minimum(z[:, joint.columns], 1e100)).sum(axis=1) / joint.overlap
            together = z_of_squares(squares, len(joint.columns) / joint.overlap)
            together *= np.diff(triples).min(axis=1) >= _SHORTEST_JOINT
            columns.append(joint.threshold.log_pvalues(together, triples) - joint.log_share)
        return np.column_stack(columns or [np.zeros(len(triples))])

    def location(self, left: int, right: int) -> Location:
        """Return where the one change of a window is likely to be."""
        if (left, right) not in self._locations:
            self._locations[left, right] = locate(self._gains(left, right), left)
        return self._locations[left, right]

    def _gains(self, left: int, right: int) -> Floats:
        """Add those of the tests that see a change, or of all if none does by itself."""
        if len(self.tests) == 1:
            return self.tests[0].gains(left, right)
        sums, counts = np.zeros((2, right - left - 1)), [0, 0]
        for test, share in zip(self.tests, self.shares):
            gains = test.gains(left, right)
            clear = int(gains.max() > 10 + 2 * test.dof - 2 * math.log(share))
            sums[clear] += gains
            counts[clear] += 1
        chosen = int(counts[1] > 0)
        overlap = max((joint.overlap for joint in self._joints), default=1)
        return sums[chosen] / max(min(overlap, counts[chosen]), 1)

    def _tasks(self, triples: Ints) -> list[slice]:
        work = np.cumsum((triples[:, 2] - triples[:, 0] + 500) * len(self.tests))
        starts = np.flatnonzero(np.diff(work // _TASK_SAMPLES, prepend=-1)).tolist()
        return list(map(slice, starts, [*starts[1:], len(triples)])) if self.tests else []

    def _z(self, triples: Ints, tasks: list[slice]) -> list[Floats]:
        def task(rows: slice) -> Floats:
            return np.column_stack([test.z(triples[rows]) for test in self.tests])

        return self._work.quietly().map(task, tasks, "testing", brief=len(tasks) < 2)

    def _joint(self, columns: list[int], share: float) -> _Joint:
        scores = np.column_stack([self.tests[column].scores() for column in columns])
        sums = np.cumsum(scores, axis=0)
        overlap = _largest_eigenvalue(scores, len(scores))
        if len(scores) >= 10 * _SMOOTHING:
            smooth = sums[_SMOOTHING:] - sums[:-_SMOOTHING]
            overlap = max(overlap, _largest_eigenvalue(smooth, 1.5 * len(scores) / _SMOOTHING))
        first = self.tests[columns[0]]
        dof = math.ceil(len(columns) / overlap) * first.dof
        threshold = Threshold(self.n_samples, dof, first.roughness)
        return _Joint(columns, overlap, threshold, math.log(share))


def _largest_eigenvalue(scores: Floats, n_independent: float) -> float:
    """Return that of the correlation matrix, less what sampling alone adds to a spike."""
    centred = scores - scores.mean(axis=0)
    centred /= np.maximum(np.abs(centred).max(axis=0), 1e-300)  # or its squares might underflow
    centred /= np.maximum(np.sqrt(np.square(centred).sum(axis=0)), 1)
    found, ratio = np.linalg.eigvalsh(centred.T @ centred)[-1], scores.shape[1] / n_independent
    middle = (found + 1 - ratio) / 2
    spike = middle + math.sqrt(max(middle**2 - found, 0))
    return float(np.clip(round(max(spike, math.sqrt(found)), 9), 1, scores.shape[1]))
