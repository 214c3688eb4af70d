"""A change of level."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._laws._kernels.splits import split_squares
from ..._laws.squares import FOUR_IN_FIVE, moderated, standard_errors
from ..._runtime.arrays import Floats, Ints, diff, dot
from ..._runtime.medians import median
from ...background._drift import Drift
from ...background._robust import per_sample, standardised
from ...background._signs import Signs
from ...background._spread import Precision
from ...detectors._coarse import sweep_edges
from ...detectors._extremes import tamed
from ...exceptions import AssumptionWarning
from ...noise._free.dependence import WHITE
from ...noise._free.pilot import seen_by_pilot
from ...noise._free.steps import fit_steps
from ...noise._kernels.huber import LOUDEST, SHORTEST, levels_of
from ...result._records import Wording
from .._engine import Kind, Reply, Request
from .._noise import Gaussian
from .._skew import UNCLEAR, Means, is_skewed, plain_means
from .._windows import windows_reply
from .._windows._evidence import triples_of
from .._windows._kernels import levels
from .._windows._local import Effect, LocalTest, sides, threshold_for
from .._windows._ranks import RankTest

_DRIFTS = 'The signal drifts, so changes of level may be only its stairs. Pass change="mean".'
_NOTABLE = 2.0  # a z that may be significant
_BEYOND_DOUBT = 50.0  # by which z^2 exceeds 2 log n; then p < 1e-9, and sorting is not worth it


class _OfLevel(LocalTest):
    aspect = "level"

    @abstractmethod
    def _least_shift(self, cut: int, errors: float) -> float:
        """Return the shift at a cut that is so many standard errors, and that the test can see."""

    def detectable(self, request: Request, share: float) -> float:
        if self.is_constant:
            return math.inf
        middle = np.array([[0, request.middle, len(request.signal.values)]])
        z = threshold_for(request, 1, 1).needed(middle, request.alpha * share)
        z *= np.sqrt(self.inflation(request.background, middle))
        errors = float(standard_errors(z, 1, self.error_dof)[0]) + FOUR_IN_FIVE
        return request.min_shift + self._least_shift(middle.item(1), errors)


class Level(RankTest, _OfLevel):
    """The larger of two tests: by ranks, and by size against the noise of the whole series.

    Ranks alone could not confirm two short sides, however far apart they lie. Nor can they
    compare samples of unequal worth, whose laws differ.
    """

    def __init__(
        self, request: Request, channel: int, series: Floats, precision: Precision
    ) -> None:
        super().__init__(request, channel, series, fit_steps(series, precision))
        noise, self._has_ranks = self.noise, precision.is_equal
        inflation, rank_dof, _, walk = noise.dependence
        dofs = noise.burst_dof, rank_dof, noise.size_dof
        self._law = levels.NoiseLaw(inflation, walk, *noise.tails[:2], *dofs)
        self.clipping = noise.spread.weights
        self.last_spread = 1 / noise.spread.weights.item(-1)
        self._certain = math.sqrt(2 * math.log(request.horizon or len(self.series)) + _BEYOND_DOUBT)

    @property
    def leaps(self) -> bool:  # type: ignore[override]
        return self.steps.leaps

    def drift(self, request: Request) -> Drift:
        if self.is_constant:
            return Drift()
        return Signs(self.series, request.background.times, self.steps.best.edges[1:-1]).drift()

    def heights(self, cuts: Ints, shifts: Floats) -> Floats:
        """Return the sizes of some shifts in standard deviations, of the louder side."""
        weights = self.noise.spread.weights
        return np.abs(shifts) * np.minimum(weights[cuts - 1], weights[cuts])

    @cached_property
    def needs_means(self) -> bool:
        """Whether the skew changes, so that ranks and clipped means would mislead."""
        pilot, series = self.steps.pilot, self.series
        if not (self._has_ranks and is_skewed(pilot.residuals)):
            return False
        for edges in pilot.edges, pilot.pieces:
            for left, cut, right in triples_of(edges[1:-1].tolist(), len(series)):
                shift = median(series[cut:right]) - median(series[left:cut])
                means = self._means((left, cut, right), shift)
                if means.are_apart and means.z < UNCLEAR < abs(self.rank_z(left, cut, right)) + 1:
                    return True
        return False

    def _means(self, triple: Sequence[int], shift: float) -> Means:
        values = self.series[triple[0] : triple[2]]
        return plain_means(values, self.steps.pilot.residuals, triple, shift)

    def z(self, triples: Ints) -> Floats:
        rows = levels.compare(self.series, self.noise.spread, self._law, triples, True)
        found = []
        for triple, row in zip(triples.tolist(), rows.tolist()):
            before, after, _, z, variance, dof = row
            if self._has_ranks and z < self._certain:
                by_rank = self.rank_z(*triple)
                if before != after and (by_rank > 0) == (after > before):  # as the table will say
                    z = max(z, levels.student(by_rank / math.sqrt(variance), dof))
            if z > _NOTABLE and self.needs_means:
                z = min(z, self._means(triple, after - before).z)
            found.append(z)
        return np.array(found)

    def gains(self, left: int, right: int) -> Floats:
        """Without the t law, a step of 2 in t(3) noise is in 94% of its intervals, not 97%."""
        rough = super().gains(left, right)
        if rough[best := int(rough.argmax())] < math.log(len(self.series)):
            return rough  # a change that is worth testing gains twice as much
        noise = self.noise
        triple = (left, left + 1 + best, right)
        gains = levels.student_gains(self.series, noise.spread, *triple, noise.student_dof)
        return gains / self._law.inflation

    def effects(self, triples: Ints) -> list[Effect]:
        rows = levels.compare(self.series, self.noise.spread, self._law, triples, False)
        return [Effect("mean", self.subject, *rows.T[:3])]

    def _least_shift(self, cut: int, errors: float) -> float:
        law = self._law
        weights, roots, _ = self.noise.spread
        size = len(self.series)
        if min(cut, size - cut) < SHORTEST:
            return math.inf
        parts = slice(cut), slice(cut, size)
        own = (math.sqrt(dot(roots[k], roots[k])) / dot(weights[k], roots[k]) for k in parts)
        variance = law.tail_variance * (law.inflation + law.walk * cut * (size - cut) / 3)
        squares = errors**2 * variance
        if self.noise.dependence is not WHITE:
            squares = seen_by_pilot(squares, size, (law.inflation - 1) / (law.inflation + 1))
        return math.hypot(*own) * math.sqrt(squares)

    def fitted(self, edges: Ints) -> Floats:
        return per_sample(levels_of(self.series, self.noise.spread, edges), edges)


class GaussianLevel(_OfLevel):
    """The difference of the two means, over its standard error."""

    def __init__(self, request: Request, channel: int, gaussian: Gaussian) -> None:
        self.gaussian = gaussian
        noise = gaussian.noise
        self.channel = channel
        self.subject = request.signal.subject(channel)
        self._values = request.signal.channel(channel)
        self._time = noise.time
        self._sigma = self.last_spread = float(noise.sigma[channel]) or 1.0
        self.is_constant = bool(self._values.min() == self._values.max())
        self.error_dof = noise.error_dof(len(self._values))
        self._inflation = max(noise.time.long_run_variance, 1)

    def z(self, triples: Ints) -> Floats:
        firsts, offsets = levels.means_of(self._values, sides(triples)).reshape(2, 2, -1)
        shift = (firsts[1] - firsts[0]) + (offsets[1] - offsets[0])
        squares = standardised(shift, self._std_errors(triples), 1e150) ** 2
        return np.sqrt(moderated(squares, 1, self.error_dof))

    def gains(self, left: int, right: int) -> Floats:
        window = self._values[left:right]
        scaled = standardised(window - window[len(window) // 2], self._sigma, 1e100)
        return split_squares(scaled, np.ones(len(scaled)))[0] / self._inflation

    def candidates(self) -> list[int]:
        mild = tamed(self._values[:, None])[:, 0]
        scaled = standardised(mild - mild[0], self._sigma, 1e100)
        penalty = math.log(len(scaled)) * self._inflation
        return sweep_edges(np.arange(len(scaled) + 1), scaled, 2, penalty)[1:-1].tolist()

    def effects(self, triples: Ints) -> list[Effect]:
        before, after = levels.means_of(self._values, sides(triples)).sum(axis=0).reshape(2, -1)
        return [Effect("mean", self.subject, before, after, self._std_errors(triples))]

    def _least_shift(self, cut: int, errors: float) -> float:
        return errors * self._std_errors(np.array([[0, cut, len(self._values)]])).item()

    def scores(self) -> Floats:
        return standardised(np.diff(self._values, prepend=self._values[0]), self._sigma, LOUDEST)

    def fitted(self, edges: Ints) -> Floats:
        means = levels.means_of(self._values, np.column_stack([edges[:-1], edges[1:]]))
        return per_sample(means.sum(axis=0), edges)

    def _std_errors(self, triples: Ints) -> Floats:
        # Negative correlation would give the triples more chances than the threshold counts.
        sums = self._time.summed_variances(triples)
        lengths = diff(triples)
        independent = (diff(sums) / lengths**2).sum(axis=1)
        return self._sigma * np.sqrt(np.maximum(self._time.variances(triples), independent))


def levels_by_rank(request: Request) -> list[Level]:
    signal, precision = request.signal, request.background.precision
    return [Level(request, k, signal.channel(k), precision(k)) for k in request.channels]


def local_tests(request: Request) -> Sequence[LocalTest]:
    if not request.noise.is_gaussian:
        return levels_by_rank(request)
    gaussian = request.noise.fit(request.signal, request.work)
    return [GaussianLevel(request, channel, gaussian) for channel in request.channels]


def _answer(request: Request, cuts: list[int] | None) -> Reply:
    tests = local_tests(request)
    reply = windows_reply(tests, request, cuts)
    if any(isinstance(test, Level) and test.drift(request).is_clear for test in tests):
        return reply._replace(notes=[AssumptionWarning(_DRIFTS)])
    return reply


KIND = Kind(
    Wording("level", "change{s} of level", "a change of level", "levels"),
    _answer,
    takes_gaussian=True,
    is_column=True,
)
