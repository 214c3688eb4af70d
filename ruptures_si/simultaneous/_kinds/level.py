"""A change of level."""

import math

import numpy as np

from ..._laws.squares import moderated
from ..._runtime.arrays import Floats, Ints
from ...detectors._coarse import sweep_edges
from ...detectors._extremes import tamed
from ...noise._covariance import Noise
from ...noise._free.robust import per_sample, standardised
from ...noise._free.steps import SHORTEST, Steps
from ...noise._kernels.huber import LEVEL, SLOPE, VARIANCE, fill_fits, fill_size_z
from ...noise._kernels.means import fill_means
from .._local import (
    Effect,
    Kind,
    LocalTest,
    Request,
    likelihood_gains,
    sides,
    split_squares,
    student_cost,
)
from .._ranks import RankTest


class Level(RankTest):
    """The larger of two tests: by ranks, and by size against the noise of the whole series.

    Ranks alone could not confirm two short sides, however far apart they lie.
    """

    aspect = "level"

    def __init__(self, request: Request, channel: int) -> None:
        values = request.signal.channel(channel)
        super().__init__(values, Steps(values), request.white)
        self.channel, self.subject = channel, request.signal.subject(channel)

    def z(self, triples: Ints) -> Floats:
        return self.noise.calmed(self._larger(super().z(triples), triples), triples)

    def _larger(self, by_rank: Floats, triples: Ints) -> Floats:
        if self.noise.is_mostly_tied:
            return by_rank
        long_enough = np.diff(triples).min(axis=1) >= SHORTEST
        chosen, by_size = triples[long_enough], np.empty(long_enough.sum())
        fill_size_z(self.series, self.noise.weights, chosen, by_size)
        squares = moderated(by_size**2 / self.noise.size_variance(chosen), 1, self.error_dof)
        by_rank[long_enough] = np.maximum(by_rank[long_enough], np.sqrt(squares))
        return by_rank

    def sharpened(self, left: int, cut: int, right: int) -> Floats:
        fits = self._fits(np.array([[left, cut], [cut, right]]))
        (first, second), variances = fits[:, LEVEL].tolist(), fits[:, VARIANCE].tolist()
        squares = variances[0] * (cut - left) + variances[1] * (right - cut)
        scale = math.sqrt(squares * (right - left)) / self.noise.weights[left:right].sum()
        scale, window = max(scale, 1e-6 * abs(second - first)) or 1.0, self.series[left:right]
        before = standardised(window - first, scale, 1e9)
        after = before - (second - first) / scale
        dof = self.noise.student_dof
        return likelihood_gains(student_cost(before, dof) - student_cost(after, dof), cut - left)

    def effects(self, triples: Ints) -> list[Effect]:
        stretches = sides(triples)
        fits, lengths = self._fits(stretches), np.diff(stretches)[:, 0]
        variances = np.maximum(fits[:, VARIANCE], self.noise.tail_variance)
        usable = (lengths >= SHORTEST) & (fits[:, SLOPE] > 0)
        errors = np.full(len(fits), np.inf)
        np.divide(np.sqrt(variances / lengths), fits[:, SLOPE], out=errors, where=usable)
        std_error = np.hypot(*errors.reshape(2, -1)) * np.sqrt(self.noise.inflation(triples))
        before, after = fits[:, LEVEL].reshape(2, -1)
        return [Effect("mean", self.subject, before, after, std_error)]

    def fitted(self, edges: Ints) -> Floats:
        return per_sample(self._fits(np.column_stack([edges[:-1], edges[1:]]))[:, LEVEL], edges)

    def _fits(self, stretches: Ints) -> Floats:
        fits = np.empty((len(stretches), 3))
        fill_fits(self.series, self.noise.weights, stretches, fits)
        return fits


class GaussianLevel(LocalTest):
    """The difference of the two means, over its standard error."""

    aspect = "level"

    def __init__(self, request: Request, channel: int, noise: Noise) -> None:
        self.channel, self.subject = channel, request.signal.subject(channel)
        self._values, self._time = request.signal.channel(channel), noise.time
        self._sigma = float(noise.sigma[channel]) or 1.0
        self.is_constant = bool(self._values.min() == self._values.max())
        self.error_dof = noise.error_dof(len(self._values))
        self._inflation = max(noise.time.long_run_variance, 1)

    def z(self, triples: Ints) -> Floats:
        firsts, offsets = self._means(sides(triples)).reshape(2, 2, -1)
        shift = (firsts[1] - firsts[0]) + (offsets[1] - offsets[0])
        squares = standardised(shift, self._std_errors(triples), 1e150) ** 2
        return np.sqrt(moderated(squares, 1, self.error_dof))

    def gains(self, left: int, right: int) -> Floats:
        window = self._values[left:right]
        scaled = standardised(window - window[len(window) // 2], self._sigma, 1e100)
        return split_squares(scaled)[0] / self._inflation

    def candidates(self) -> Ints:
        mild = tamed(self._values[:, None])[:, 0]
        scaled = standardised(mild - mild[0], self._sigma, 1e100)
        price = math.log(len(scaled)) * self._inflation
        return sweep_edges(np.arange(len(scaled) + 1), scaled, 2, price)[1:-1]

    def effects(self, triples: Ints) -> list[Effect]:
        before, after = self._means(sides(triples)).sum(axis=0).reshape(2, -1)
        return [Effect("mean", self.subject, before, after, self._std_errors(triples))]

    def scores(self) -> Floats:
        return standardised(np.diff(self._values, prepend=self._values[0]), self._sigma, 5)

    def fitted(self, edges: Ints) -> Floats:
        return per_sample(self._means(np.column_stack([edges[:-1], edges[1:]])).sum(axis=0), edges)

    def _means(self, stretches: Ints) -> Floats:
        means = np.empty((2, len(stretches)))
        fill_means(self._values, stretches, means)
        return means

    def _std_errors(self, triples: Ints) -> Floats:
        # Negative correlation would give the triples more chances than the threshold counts.
        sums, lengths = self._time.summed_variances(triples), np.diff(triples)
        independent = (np.diff(sums) / lengths**2).sum(axis=1)
        return self._sigma * np.sqrt(np.maximum(self._time.variances(triples), independent))


def _build(request: Request) -> list[LocalTest]:
    channels = range(request.signal.values.shape[1])
    if request.gaussian is None:
        return [Level(request, channel) for channel in channels]
    noise = request.gaussian(request.signal)
    return [GaussianLevel(request, channel, noise) for channel in channels]


KIND = Kind("a change of level", "levels", _build)
