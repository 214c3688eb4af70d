"""Noise of any distribution with short-range correlation, as the residuals of a pilot show it."""

import math
from functools import cached_property

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ...detectors._segments import residuals as less_means
from .._estimation import median
from .._kernels.huber import CLIP
from .._pilot import dot
from .long_run import WHITE, estimate_dependence
from .pilot import Pilot
from .robust import (
    noise_ranks,
    per_sample,
    scale_of,
    segments,
    standardised,
    typical_size,
)

USUAL_LEVEL = 0.05
_LOUDEST = 5.0  # noise levels; one outlier must not pass for a loud stretch
_NEARBY = 15  # samples
_BURST = 16  # samples
_TILTS = np.outer([1, -1], [0.05, 0.25, 0.5, 1, 1.5, 2, 3]).ravel()


class FreeNoise:
    """The noise of one series. With `white`, its samples are known to be independent."""

    def __init__(self, pilot: Pilot, white: bool, unit: float = 1.0) -> None:
        """`unit` is the scale to assume if there is no noise at all."""
        self._pilot, self._white, n_samples = pilot, white, len(pilot.residuals)
        n_fitted = (len(pilot.edges) - 1) * pilot.n_coefs
        self.is_mostly_tied = 2 * np.count_nonzero(pilot.residuals) <= n_samples
        self._piece_scales = self._scales(unit)
        self.weights = 1 / self._with_bursts(self._piece_scales)
        self._scaled = standardised(pilot.residuals, 1 / self.weights, 1e100)
        self.ranks = less_means(noise_ranks(self._scaled), pilot.edges)
        self.dependence = WHITE if white else estimate_dependence(self.ranks, n_fitted)
        self._free = max(n_samples - n_fitted, 1)
        self.size_dof = 1 / (1 / self.dependence.error_dof + 1 / self._free)

    @property
    def n_independent(self) -> float:
        """How many independent samples the whole series is worth."""
        return len(self.ranks) / self.dependence.inflation

    @property
    def has_slow_wander(self) -> bool:
        return not self._white and self._wander is not None

    def doubted(self, z: Floats, just_significant: Floats) -> Floats:
        """Lower each z to what it is worth if the pilot's steps may be correlated noise.

        The chance of that falls with the rival's lag. At a lag of 0 it is taken to be 0.05, the
        level of `just_significant`, so it bounds only smaller p-values, such as corrections need.
        """
        lag, inflation = self._pilot.rival
        if self._white or lag == math.inf:
            return z
        as_noise = z**2 * min(self.dependence.inflation / inflation, 1) - 2 * math.log(USUAL_LEVEL)
        return np.minimum(z, np.sqrt(np.maximum(as_noise, just_significant**2) + lag))

    def inflation(self, triples: Ints) -> Floats:
        """Return the factor by which correlation raises the variance of each contrast."""
        if self._white:
            return np.ones(len(triples))
        left, cut, right = triples.T
        squares, products = self._rank_sums
        # Where the window's own correlation is clearly higher, that counts.
        local = (products[right] - products[left + 1]) / (squares[right] - squares[left] + 1e-9)
        local -= 2 * np.sqrt(np.maximum(1 - local**2, 0) / (right - left))
        local = np.minimum(np.maximum(local, 0), 0.999)
        inflation = np.maximum((1 + local) / (1 - local), self.dependence.inflation)
        if self._wander is None:
            return inflation
        side = 2 / (1 / (cut - left) + 1 / (right - cut))
        return np.maximum(inflation, np.interp(np.log(side), *self._wander))

    def calmed(self, z: Floats, triples: Ints) -> Floats:
        """Lower z as Student's t is, by how far the spread of a short side may be off in bursts."""
        if not self._burstiness:
            return z
        dof = (
            1 / (2 * self._burstiness) * np.maximum(np.diff(triples).min(axis=1) / (2 * _BURST), 1)
        )
        return np.sqrt(dof * np.log1p(z**2 / dof))

    def rank_imbalance(self, triples: Ints) -> Floats | float:
        """Return the factor by which a louder short side raises the variance of a rank sum."""
        if len(self._pilot.pieces) == 2:
            return 1.0
        (before, after), (u, v) = _side_means(self._log_weight_sums, triples), np.diff(triples).T
        middle = (u * before + v * after) / (u + v)
        # The variance of the rank of a Gaussian variable, among those of the window's spread.
        first, second = (
            np.arcsin(1 / (1 + np.exp(np.clip(2 * (side - middle), -20, 20))))
            for side in (before, after)
        )
        return np.maximum((first * v + second * u) / (first * u + second * v), 1)

    def size_variance(self, triples: Ints) -> Floats:
        """Return a variance under which a contrast of clipped noise has no heavier tails."""
        sums, sides = self._loudness_sums, np.diff(triples)
        first = np.maximum(triples[:, :2] - _NEARBY // 3, 0)
        stop = np.minimum(triples[:, 1:] + _NEARBY // 3, len(sums) - 1)
        louder = clearly_above_one((sums[stop] - sums[first]) / (stop - first), stop - first)
        loudness = (louder * sides[:, ::-1]).sum(axis=1) / sides.sum(axis=1)
        return self.tail_variance * loudness * self.inflation(triples)

    @cached_property
    def innovations(self) -> Floats:
        """The residuals less what a strong correlation predicts, on the residuals' scale."""
        residuals, correlation = self._pilot.residuals, min(self.dependence.correlation, 1)
        if correlation < 0.3 or self.is_mostly_tied:  # it would only break ties
            return residuals
        # What is left of a wander would pass for a spread that drifts.
        carried = 1 if correlation > 0.95 else correlation
        innovations = residuals - carried * np.append(residuals[1], residuals[:-1])
        return (innovations - median(innovations)) / math.sqrt(1 - min(correlation, 0.95) ** 2)

    @cached_property
    def loudness(self) -> Floats:
        """The squared residuals, with a mean of 1."""
        squares = np.minimum(np.square(self._scaled), _LOUDEST**2)
        return squares / max(squares.mean(), 1e-9)

    @cached_property
    def student_dof(self) -> float:
        """The degrees of freedom of a t law with the kurtosis of the noise."""
        return 4 + 6 / max(dot(self.loudness, self.loudness) / len(self.loudness) - 3, 0.03)

    @cached_property
    def tail_variance(self) -> float:
        """The least variance of a normal law whose tails bound those of sums of clipped noise.

        It is the variance itself for Gaussian noise, and more for skewed noise.
        """
        clipped = np.clip(self._scaled, -CLIP, CLIP)
        clipped = less_means(np.clip(self._scaled - clipped.mean(), -CLIP, CLIP), self._pilot.edges)
        places, counts = clipped, np.ones(len(clipped))
        if len(clipped) > 500:
            counts = np.bincount((clipped * 10 + (20 * CLIP + 0.5)).astype(np.int64)).astype(float)
            places = np.arange(len(counts)) / 10 - 2 * CLIP
        # A quarter of a sample at each limit stands for the outliers that were not seen.
        places = np.append(places * math.sqrt(len(clipped) / self._free), [-CLIP, CLIP])
        shares = np.append(counts, [0.25, 0.25]) / (len(clipped) + 0.5)
        tilted = np.exp(np.outer(_TILTS, places - dot(shares, places))) * shares
        return float((2 * np.log(tilted.sum(axis=1)) / _TILTS**2).max())

    def _scales(self, unit: float) -> Floats:
        residuals, pieces = self._pilot.residuals, self._pilot.pieces
        sizes = np.abs(residuals)
        if self.is_mostly_tied:  # rare events are the noise itself, not outliers
            return np.full(len(sizes), typical_size(sizes) or unit)
        overall = scale_of(sizes)
        if len(pieces) == 2:
            return np.full(len(sizes), overall)
        own = np.array([scale_of(piece) or overall for piece in segments(sizes, pieces)])
        return per_sample(own * (1 + 1 / np.sqrt(np.diff(pieces))), pieces)

    def _with_bursts(self, scales: Floats) -> Floats:
        """A spread that changes at all is likely to have bursts too short for a piece."""
        if self.is_mostly_tied or len(self._pilot.pieces) == 2:
            return scales
        from scipy.ndimage import uniform_filter1d

        moves = np.diff(standardised(self._pilot.residuals, scales, 1e100), prepend=0)
        moves[self._pilot.edges[:-1]] = 1
        squares = np.minimum(moves**2, 2 * _LOUDEST**2)
        return scales * np.sqrt(np.maximum(uniform_filter1d(squares, _NEARBY) / squares.mean(), 1))

    @cached_property
    def _wander(self) -> tuple[Floats, Floats] | None:
        """The logarithms of some sides, and the variance that contrasts of such sides have."""
        clear = self._pilot.around_clear_steps(self.dependence.inflation)
        if clear is None:
            return None
        ranks = less_means(noise_ranks(standardised(clear[1], 1 / self.weights, 1e100)), clear[0])
        sums, sides = _running(ranks), 2 ** np.arange(int(math.log2(max(len(ranks) / 16, 1))) + 1)
        contrasts = (sums[2 * h :] - 2 * sums[h:-h] + sums[: -2 * h] for h in sides)
        variances = [dot(one, one) / len(one) for one in contrasts] / (2 * sides)
        # The clear steps soak up the slowest part, so a fall at long sides is not believed.
        return np.log(sides), np.maximum.accumulate(variances / max(ranks.var(), 1e-12))

    @cached_property
    def _burstiness(self) -> float:
        """The relative variance of the local spread, beyond what chance gives."""
        n_blocks, sizes = len(self.ranks) // _BURST, np.abs(self._pilot.residuals)
        if self._white or n_blocks < 4 or self.is_mostly_tied:
            return 0.0
        sizes = standardised(sizes, self._piece_scales, CLIP)
        local = sizes[: n_blocks * _BURST].reshape(n_blocks, _BURST).mean(axis=1)
        carried = min(self.dependence.correlation**2, 0.9)  # sizes inherit about this much
        chance = sizes.var() / _BURST * (1 + carried) / (1 - carried)
        excess = local.var(ddof=1) - chance * (1 + 2 * math.sqrt(2 / n_blocks))
        return float(max(excess, 0) / sizes.mean() ** 2)

    @cached_property
    def _rank_sums(self) -> tuple[Floats, Floats]:
        products = np.concatenate([[0], self.ranks[1:] * self.ranks[:-1]])
        return _running(self.ranks**2), _running(products)

    @cached_property
    def _loudness_sums(self) -> Floats:
        return _running(self.loudness)

    @cached_property
    def _log_weight_sums(self) -> Floats:
        return _running(np.log(self.weights) - math.log(self.weights[0]))


def clearly_above_one(variance: Floats | float, count: Floats | Ints | float) -> Floats:
    """Take a standard error off a variance from `count` samples, but stay at 1 or above."""
    return np.maximum(variance / (1 + np.sqrt(2 / count)), 1)


def _running(values: Floats) -> Floats:
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


def _side_means(sums: Floats, triples: Ints) -> Floats:
    return (np.diff(sums[triples]) / np.diff(triples)).T
