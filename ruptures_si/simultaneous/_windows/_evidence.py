"""The local tests of all channels and aspects -> one familywise p-value per triple."""

import math
from collections.abc import Sequence

import numpy as np

from ..._laws._kernels.splits import leaders_of
from ..._laws.squares import moderated, z_of_squares
from ..._laws.threshold import Pointwise, Threshold
from ..._runtime.arrays import Floats, Ints, diff
from ...noise._free.pilot import LEAST_PENALTY
from ...noise._kernels.huber import SHORTEST
from ...result._findings import Location
from .._engine import Request
from ._channels import Joint
from ._local import Effect, LocalTest, Tested, Triple, threshold_for

_TASK_SAMPLES = 500_000  # enough to hide the cost of a thread
_OVERHEAD = 500  # a triple costs as much as this many samples more
USUAL_LEVEL = 0.05  # the chance that a pilot's steps are noise, if they only just beat its rival
_CLEAR = 10.0  # about the gain that a test needs to see a change by itself


class Evidence:
    """Each aspect gets an equal share of alpha.

    With several channels, half of that goes to all of them together, and half to each alone.
    """

    def __init__(self, tests: Sequence[LocalTest], request: Request) -> None:
        self.asked = tests
        self.tests = [test for test in tests if not test.is_constant]
        self.n_samples = len(request.signal.values)
        self.request = request
        self.is_gaussian = request.noise.is_gaussian
        self.thresholds = [threshold_for(request, one.dof, one.roughness) for one in self.tests]
        self.joints: list[Joint] = []
        self._shares: dict[LocalTest, float] = {}
        self._tested: dict[Triple, Tested] = {}
        self._locations: dict[tuple[int, int], Location] = {}
        aspects = dict.fromkeys(test.aspect for test in self.tests)
        for aspect in aspects:
            columns = {k: test for k, test in enumerate(self.tests) if test.aspect == aspect}
            share = request.share / len(aspects) / min(len(columns), 2)
            self._shares |= dict.fromkeys(columns.values(), share / len(columns))
            if len(columns) > 1:
                self.joints.append(Joint(columns, share, request))

    def share_of(self, test: LocalTest) -> float:
        return self._shares.get(test, self.request.share)

    def test(self, triples: Sequence[Triple]) -> list[Tested]:
        if new := [triple for triple in triples if triple not in self._tested]:
            for triple, row in zip(new, self.log_pvalues(np.array(new)).tolist()):
                self._tested[triple] = Tested(min(row), triple, row)
        return [self._tested[triple] for triple in triples]

    def test_beyond(self, triples: Sequence[Triple]) -> list[Tested]:
        """Test whether the shift of any one channel is beyond `min_shift`."""
        array = np.array(triples)
        least = self.request.min_shift
        found = np.array([one.by_test for one in self.test(triples)])
        found[:, len(self.tests) :] = np.maximum(found[:, len(self.tests) :], 0)
        for column, test in enumerate(self.tests):
            squares = _excess(test.effects(array)[0], least) ** 2
            squares /= test.inflation(self.request.background, array)
            z = z_of_squares(moderated(squares, test.dof, test.error_dof), test.dof)
            found[:, column] = np.maximum(found[:, column], self._law(column, z, array))
        return [Tested(min(row), triple, row) for triple, row in zip(triples, found.tolist())]

    def log_pvalues(self, triples: Ints) -> Floats:
        """Return a column for each test and then each joint test."""
        z = [self._z(column, triples) for column in range(len(self.tests))]
        found = np.zeros((len(triples), len(self.tests) + len(self.joints) or 1))
        for column, own in enumerate(z):
            found[:, column] = self._law(column, own, triples)
        for column, joint in enumerate(self.joints, len(z)):
            found[:, column] = joint.log_pvalues(z, triples)
        return found

    def location(self, left: int, right: int) -> Location:
        """Return where the one change of a window is likely to be."""
        if (left, right) not in self._locations:
            gains = self._gains(left, right)
            most, at = gains.item(best := int(gains.argmax())), leaders_of(gains, best)
            found = Location(left + 1 + best, most, left + 1 + at, most - gains[at])
            self._locations[left, right] = found
        return self._locations[left, right]

    def _law(self, column: int, z: Floats, triples: Ints) -> Floats:
        return self.thresholds[column].log_pvalues(z, triples) - math.log(
            self.share_of(self.tests[column])
        )

    def _z(self, column: int, triples: Ints) -> Floats:
        test = self.tests[column]
        if len(triples) * self.n_samples < _TASK_SAMPLES:
            z = test.z(triples)
        else:
            work = np.cumsum(triples[:, 2] - triples[:, 0] + _OVERHEAD) // _TASK_SAMPLES
            tasks = np.split(triples, np.flatnonzero(diff(work)) + 1)
            parts = self.request.work.quietly().map(test.z, tasks, "testing", brief=len(tasks) < 2)
            z = np.concatenate(parts)
        if (background := self.request.background).models:
            z = z / np.sqrt(test.inflation(background, triples))
        return self._doubted(z, test, self.thresholds[column], triples)

    def _doubted(
        self, z: Floats, test: LocalTest, threshold: Threshold | Pointwise, triples: Ints
    ) -> Floats:
        """Profile over the pilot: no z is worth more than under its rival, plus the rival's lag."""
        if test.noise is None or test.noise.rival is None:
            return z
        lag, inflation = test.noise.rival
        lag -= 2 * math.log(USUAL_LEVEL) + _cost_of_looks(self.request.horizon)
        if max(z.tolist(), default=0) <= math.sqrt(max(lag, 0)):
            return z
        as_noise = z * math.sqrt(min(test.noise.dependence.inflation / inflation, 1))
        nothing = threshold.needed(triples, 1.0) if lag > 0 else 0
        return np.minimum(z, np.hypot(np.maximum(as_noise, nothing), math.sqrt(max(lag, 0))))

    def _gains(self, left: int, right: int) -> Floats:
        """Add those of the tests that see a change, if any: 49 idle ones double an interval."""
        if len(self.tests) == 1:
            return self.tests[0].gains(left, right)
        sums = np.zeros((2, right - left - 1))
        counts = [0, 0]
        for test in self.tests:
            gains = test.gains(left, right)
            clear = int(gains.max() > _CLEAR + 2 * test.dof - 2 * math.log(self.share_of(test)))
            sums[clear] += gains
            counts[clear] += 1
        chosen = int(counts[1] > 0)
        overlap = max((joint.overlap for joint in self.joints), default=1)
        return sums[chosen] / max(min(overlap, counts[chosen]), 1)


def _cost_of_looks(horizon: int | None) -> float:
    """Return twice the logarithm of how many fresh looks at its noise a growing series gets.

    A likelihood ratio that is watched from m to n samples passes a high z^2 about
    ``z^2 / 2 * log(n / m)`` times as often as at one look (Darling and Erdos, 1956).
    Without it, 7% of growing AR(0.8) series raise an alarm, not 2%.
    """
    if not horizon:
        return 0.0
    return 2 * math.log(max(LEAST_PENALTY / 2 * math.log(horizon / (2 * SHORTEST)), 1))


def _excess(effect: Effect, least: float) -> Floats:
    """Return by how many standard errors an effect is beyond the least that matters."""
    lower, higher = np.sort([effect.before, effect.after], axis=0)
    with np.errstate(all="ignore"):  # a spread may be 0, and an error infinite
        excess = np.log(higher / (lower + least)) if effect.is_ratio else higher - lower - least
        return np.clip(np.nan_to_num(excess / effect.std_error), 0, 1e100)


def triples_of(cuts: Sequence[int], n_samples: int) -> list[Triple]:
    return list(zip([0, *cuts], cuts, [*cuts[1:], n_samples]))
