"""Chow's test, one regression against two, which trends, regressions and autoregressions share."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._laws.squares import moderated, z_of_squares
from ..._runtime.arrays import Floats, Ints
from ..._runtime.medians import median
from ...background._kernels.cleaning import CLIP
from ...background._robust import per_sample, standardised
from ...detectors._extremes import tamed
from ...noise._free import FreeNoise
from ...noise._free.designs import Design, orthonormal, split_gains
from ...noise._free.lines import LinesFit, fit_lines
from ...noise._kernels.huber import LOUDEST, SHORTEST
from .._engine import Request
from .._noise import Gaussian
from ._local import Effect, LocalTest

_MOST_ROUNDS, _SETTLED = 20, 0.01  # of Huber's fit, and the chi-square that it may leave


class Regressed(NamedTuple):
    response: Floats
    lines: LinesFit  # the pilot fit of a copy in which fill values are merely large


def regress(request: Request, channel: int, response: Floats, regressors: Floats) -> Regressed:
    mild = tamed(response[:, None])[:, 0]
    precision = request.background.precision(channel)
    return Regressed(response, fit_lines(mild, Design(regressors), precision))


class Chow(LocalTest):
    """The score form: how much of the clipped residuals of one fit a second fit explains.

    Clipping bounds the pull of an outlier, so that the tail is no heavier than a chi-square's.
    """

    def __init__(
        self, request: Request, channel: int, fit: Regressed, gaussian: Gaussian | None
    ) -> None:
        self.channel = channel
        self.subject = request.signal.subject(channel)
        self.is_constant = bool(fit.response.min() == fit.response.max())
        self.gaussian = gaussian
        self._lines = fit.lines
        self._response, self._design = fit.lines.cleaned[:2]
        self._shrinkage = fit.response - self._response
        self.dof = self._design.raw.shape[1] - (not self._design.has_level)
        # Regressors that are smooth in time have their leverage at the ends of a side.
        self.roughness = float(self.dof)
        self._free = FreeNoise(fit.lines.pilot, request.noise.white)
        self._weights, _, self._limits = self._free.spread
        squares = np.minimum(np.square(self._free.scaled()), LOUDEST**2)
        self._squares = squares / max(squares.mean(), 1e-9)
        if gaussian is None:
            self.noise = self._free
            self.clipping = self._weights
            self.error_dof = self._free.size_dof
            self._inflation = self._free.dependence.inflation
        else:  # plain least squares
            noise = gaussian.noise
            self.error_dof = noise.error_dof(len(self._response))
            self._inflation = max(noise.time.long_run_variance, 1)
            self._weights = np.full(
                len(self._response), 1 / (noise.sigma[channel] or fit.lines.pilot.unit)
            )
        self.last_spread = 1 / self._weights[-1]

    def z(self, triples: Ints) -> Floats:
        squares = np.zeros(len(triples))
        ranks = np.ones(len(triples))
        shortest = 1 if self.gaussian else SHORTEST + self.dof
        for row in np.flatnonzero(np.diff(triples).min(axis=1) >= shortest):
            squares[row], ranks[row] = self._chi_square(*triples[row].tolist())
        if self.gaussian is None:
            squares /= self._free.tails.variance * self._free.inflation(triples)
        return z_of_squares(moderated(squares, self.dof, self.error_dof), ranks)

    def gains(self, left: int, right: int) -> Floats:
        basis = self._bases(left, right)[1]
        falls, whole = split_gains(basis, self._weighted(self._tame, left, right))
        left_over = (whole - falls.max()) / max(right - left - 2 * basis.shape[1], 1)
        # Where a change is continuous, the free jump of the second fit blurs its place.
        return falls / max(left_over, 1) / self._inflation / (1 + (self.dof > 1) / 2)

    def candidates(self) -> list[int]:
        return self._lines.candidates(self._inflation)

    def scores(self) -> Floats:
        return self._free.ranks

    def fitted(self, edges: Ints) -> Floats:
        shrinkage = np.array(list(map(median, np.split(self._shrinkage, edges[1:-1]))))
        return self._lines.cleaned.fitted(edges, self._weights) + per_sample(shrinkage, edges)

    def combinations(self, triple: Ints) -> Floats:
        """Return the combinations of the coefficients that are reported, as rows."""
        return np.eye(self.dof, self._design.raw.shape[1])

    def coefficients(self, triples: Ints, names: Sequence[tuple[str, str]]) -> list[Effect]:
        """Return an effect for each combination, given its quantity and subject."""
        found = np.empty((2, 2, len(names), len(triples)))
        for row, (left, cut, right) in enumerate(triples.tolist()):
            combinations = self.combinations(triples[row])
            found[:, 0, :, row] = self._fit(left, cut, combinations)
            found[:, 1, :, row] = self._fit(cut, right, combinations)
        before, after = found[0]
        errors = np.hypot(*found[1])
        if self.gaussian is None:
            errors *= np.sqrt(self._free.inflation(triples))
        return [Effect(*name, *row) for name, *row in zip(names, before, after, errors)]

    @property
    def _tame(self) -> Floats:
        return self._response if self.gaussian else self._lines.cleaned.values

    def _bases(self, first: int, stop: int) -> tuple[Floats, Floats]:
        weights = self._weights[first:stop]
        return self._design.bases(first, stop, weights / weights.max())

    def _weighted(self, values: Floats, first: int, stop: int) -> Floats:
        """The level is always fitted, so taking one off changes nothing but the rounding."""
        centred = values[first:stop] - self._lines.cleaned.values[(first + stop) // 2]
        return standardised(centred, 1 / self._weights[first:stop], 1e100)

    def _residuals(self, first: int, stop: int, basis: Floats) -> Floats:
        """Return those of Huber's fit, by reweighted least squares; or of least squares."""
        start = basis @ (basis.T @ self._weighted(self._tame, first, stop))
        residuals = self._weighted(self._response, first, stop) - start
        limits = self._limits[first:stop]
        for _ in range(0 if self.gaussian else _MOST_ROUNDS):
            weights = limits / np.maximum(np.abs(residuals), limits)
            score = basis.T @ (weights * residuals)
            if score @ score < _SETTLED:
                break
            gram = (basis.T * weights) @ basis
            residuals -= basis @ np.linalg.lstsq(gram, score, rcond=None)[0]
        return residuals

    def _chi_square(self, left: int, cut: int, right: int) -> tuple[float, int]:
        own, common = self._bases(left, right)
        second = own * (np.arange(left, right) >= cut)[:, None]
        contrasts = orthonormal(second - common @ (common.T @ second), 1e-7)
        if not contrasts.size:
            return 0.0, 1
        residuals = self._residuals(left, right, common)
        if self.gaussian is not None:
            variances, axes = np.linalg.eigh(self._covariance(contrasts, left))
            squares = np.square(axes.T @ (contrasts.T @ residuals)) / variances
            return float(squares.sum()), len(squares)
        clipped = standardised(residuals, 1.0, self._limits[left:right])
        squares = np.square(contrasts.T @ clipped)
        return float(squares.sum() / self._loudness(contrasts, left, clipped)), len(squares)

    def _covariance(self, vectors: Floats, first: int) -> Floats:
        """Negative correlation would give the triples more chances than the threshold counts."""
        assert self.gaussian is not None
        time = self.gaussian.noise.time
        own = np.diff(time.summed_variances(np.arange(first, first + len(vectors) + 1)))
        independent = (vectors.T * own) @ vectors
        whole = vectors.T @ time.times(vectors, first)
        excess, axes = np.linalg.eigh(whole - independent)
        return independent + (axes * np.maximum(excess, 0)) @ axes.T

    def _loudness(self, vectors: Floats, first: int, clipped: Floats) -> float:
        """Return White's variance at the samples with the leverage, less its error; at least 1."""
        leverage = np.square(vectors).sum(axis=1)
        leverage /= leverage.sum()
        variance = (leverage * self._squares[first : first + len(vectors)]).sum()
        excess = (leverage * np.maximum(np.square(clipped) - CLIP**2, 0)).sum()  # of rare events
        return float(max(variance / (1 + math.sqrt(2 * np.square(leverage).sum())), 1) + excess)

    def _fit(self, first: int, stop: int, combinations: Floats) -> Floats:
        """Return the estimates and their errors; NaN and infinity for what a side cannot tell."""
        found = np.array([[math.nan], [math.inf]]).repeat(len(combinations), axis=1)
        weights, design = self._weights[first:stop], self._design
        residuals = self._residuals(first, stop, self._bases(first, stop)[1])
        level = self._lines.cleaned.values[(first + stop) // 2] + median(
            self._shrinkage[first:stop]
        )
        fitted = self._weighted(self._response, first, stop) - residuals
        clipped = standardised(residuals, 1.0, self._limits[first:stop])
        unclipped = float(np.mean(residuals == clipped))
        with np.errstate(over="ignore", invalid="ignore"):  # a coefficient may not fit a float
            estimators = design.estimators(first, stop, weights / weights.max(), combinations)
            estimators /= weights.max()
            estimates = estimators @ fitted + level * design.share_of_level(combinations)
        for row in np.flatnonzero(np.isfinite(estimates)):
            found[0, row] = estimates[row]
            size = np.hypot.reduce(np.abs(estimators[row]))
            vector = estimators[row][:, None] / (size or 1)
            if self.gaussian is not None:
                found[1, row] = size * math.sqrt(self._covariance(vector, first)[0, 0])
            elif stop - first >= SHORTEST + self.dof and size and unclipped:
                variance = self._free.tails.variance * self._loudness(vector, first, clipped)
                found[1, row] = size * math.sqrt(variance) / unclipped
        return found


def gaussian_for(request: Request, fits: Sequence[Regressed]) -> Gaussian | None:
    """Fit any Gaussian noise to the pilots' residuals, since the signal itself has no level."""
    if not request.noise.is_gaussian:
        return None
    residuals = np.column_stack([fit.lines.pilot.residuals for fit in fits])
    names = request.signal.names and request.signal.names[: len(fits)]
    return request.noise.fit(replace(request.signal, values=residuals, names=names), request.work)
