"""The default noise: a spread, times a stationary series with short memory and any tails.

The three parts, `spread`, `dependence` and `tails`, are estimated from the residuals of a
`pilot`, which has a rough spread of its own. The manual's page on the method states the model.
"""

import math
from functools import cached_property

import numpy as np

from ..._runtime.arrays import Floats, Ints, diff
from ..._runtime.medians import median
from ...background._robust import noise_ranks, standardised
from ...detectors._segments import residuals as less_means
from .._kernels.tails import tails_of
from .dependence import WHITE, estimate_dependence
from .pilot import Pilot
from .spread import burst_dof, fit_spread

_STRONG, _WALKING = 0.3, 0.95  # correlations: worth taking out, and as good as 1
_NORMAL_DOF = 200  # a t law with more is as good as normal


class FreeNoise:
    """The noise of one series. With `white`, its samples are known to be independent."""

    def __init__(self, pilot: Pilot, white: bool) -> None:
        self._pilot = pilot
        precision = pilot.precision
        sizes = np.abs(pilot.residuals)
        n_fitted = (len(pilot.edges) - 1) * pilot.n_coefs
        self.n_free = max(len(sizes) - n_fitted, 1)
        moved = None
        # A weighted level leaves no 0, so ties show as repeats. Else a rare rate's shift is halved.
        if not precision.is_equal:
            moves = diff(pilot.residuals) != 0
            moved = np.append(moves, True) & np.append(True, moves)
        roots = precision.roots(sizes, counted=moved)
        self.spread = fit_spread(sizes * roots, pilot.pieces, roots, pilot.unit, moved)
        scaled = self.scaled()
        self.ranks = less_means(noise_ranks(scaled), pilot.edges)
        self.dependence = WHITE if white else estimate_dependence(self.ranks, n_fitted, pilot.walk)
        self.rival = None if white or pilot.rival.lag == math.inf else pilot.rival
        self.tails = tails_of(pilot.residuals, self.spread, pilot.edges, self.n_free)
        # Of a t law with that kurtosis.
        self.student_dof = 4 + 6 / max(self.tails.kurtosis - 3, 6 / (_NORMAL_DOF - 4))
        self.n_independent = len(sizes) / self.dependence.inflation
        self.size_dof = 1 / (1 / self.dependence.error_dof + 1 / self.n_free)
        self.burst_dof = math.inf if white else burst_dof(scaled, self.dependence.correlation)

    def scaled(self) -> Floats:
        """Return the residuals in units of their spread."""
        return standardised(self._pilot.residuals, 1 / self.spread.weights, 1e100)

    def inflation(self, triples: Ints) -> Floats:
        """Return the factor by which dependence raises the variance of each contrast."""
        left, cut, right = triples.T
        return self.dependence.inflation + self.dependence.walk / 3 * (cut - left) * (right - cut)

    @cached_property
    def innovations(self) -> Floats:
        """The residuals less what a strong correlation predicts, on the residuals' scale."""
        residuals = self._pilot.residuals * self.spread.roots
        correlation = min(self.dependence.correlation, _WALKING)
        if correlation < _STRONG or 2 * np.count_nonzero(residuals) <= len(residuals):
            return residuals  # it would only break ties
        # What is left of a wander would pass for a spread that drifts.
        carried = 1 if correlation == _WALKING else correlation
        innovations = residuals - carried * np.append(residuals[1], residuals[:-1])
        return (innovations - median(innovations)) / math.sqrt(1 - correlation**2)
