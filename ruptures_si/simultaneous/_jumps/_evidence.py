"""The evidence for one more change, with all the others in the model, and its p-value.

The statistic is the ratio of the likelihoods with and without the change, each averaged over the
backgrounds. So the null hypothesis may explain a jump by a larger walk, if it can.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._laws.squares import FOUR_IN_FIVE
from ..._runtime.arrays import Floats
from ._fit import LASTING, Change, Fit
from ._kernels.kalman import BEND, KINK, LOUDNESS
from ._model import log_total, smooth

SHARES = np.array([0.9, 0.05, 0.05, 0.05])  # of alpha, for each shape; kinks are never reported
HANDICAPS = 2 * np.log(SHARES[0] / SHARES)[:, None]
_USUAL_Z = 4.0  # near which thresholds lie; places are counted at this height
# A slow walk often looks like a step, but like a small one. So a jump below this many standard
# deviations of a move has its likelihood cut by the cube of its share of them, down to a tenth.
_CLEAR, _LEAST_CREDIT = 2.4, 0.1
# A z that rests on a few shocks has their tail, which in real series is seldom Gaussian.
_HEAVY = 5  # degrees of freedom for each of them
_SHORT = 10  # samples; a side with fewer is such a case
_SMOOTH = 0.003  # so is a curve whose bends make this share of a move's variance
_ENOUGH = 500  # places whose neighbours' correlation speaks for all
_PARAMETERS = 5  # of a background: level, slope, scale, coefficient and walk
_PER_LOOK = 3.0  # independent tests that each look at a growing signal adds, at most
_DEEPEST = 60.0  # how far a place's squared z may lie below the best and still be weighed


class Rules(NamedTuple):
    inflation: float  # of every variance
    horizon: int | None
    channels: int  # that share alpha

    def tests(self, places: float, shape: int = 0) -> float:
        """Return the number of independent tests that a p-value must pay for."""
        looks = _PER_LOOK * self.horizon if self.horizon else 0
        return float(max(places, looks) * self.channels / SHARES[shape])


class Finding(NamedTuple):
    change: Change
    log_pvalue: float
    size: float
    error: float
    window: tuple[int, int]
    first: int  # the place of the first gain
    gains: Floats  # twice the log likelihood ratio of a jump at each place


def log_pvalues(z: float | Floats, tests: float) -> Floats:
    """Return the familywise p-value's logarithm. A higher z has a narrower peak, so more fit."""
    return np.log(2 * tests * np.maximum(z / _USUAL_Z, 1)) + special.log_ndtr(-z)


def count_places(infos: Floats) -> Floats:
    """Return Hunter's bound on the chance of any high z, over the chance of one, for each model.

    Neighbours of correlation r add ``4 T(z, a) / (2 Q(z))``, with Owen's T and
    ``a^2 = (1 - r) / (1 + r)``. That is nearly ``erf(a sqrt(z^2 / 2 + 1))``.
    """
    every = infos.shape[2] // _ENOUGH + 1
    here, ahead = slice(LASTING, -LASTING, every), slice(LASTING + 1, 1 - LASTING, every)
    one, other = infos[:, 0, here], infos[:, 0, ahead]
    r = np.clip((2 * infos[:, 1, here] - (one + other) / 2) / np.sqrt(one * other), 0, 1)
    shares = special.erf(np.sqrt((1 - r) / (1 + r) * (_USUAL_Z**2 / 2 + 1)))
    return 1 + every * shares.sum(axis=1)


class Window:
    """The samples between two jumps, under the null hypothesis: without the change `own`."""

    def __init__(self, fit: Fit, rules: Rules, ends: tuple[int, int], own: Change | None) -> None:
        self._samples, self._rules, self.ends = fit.samples, rules, ends
        part = fit.around(*ends)
        free, self._first, self._dof = fit.free[part].copy(), part.start, max(fit.dof, 2)
        if own is not None:
            free[own.start - part.start : own.stop - part.start, own.shape // KINK] = False
            self._dof += own.stop - own.start
        sums, self._scores, self._infos, _ = smooth(fit.samples.table[part], free, fit.models)
        sums += fit.sums_outside(part)
        self._squares, self._allowed = sums[1], fit.allowed(free, part.start)
        null = fit.models.log_weights(sums[0], sums[1], self._dof)
        self._is_smooth = fit.models.table[:, BEND] > _SMOOTH
        self._null = null - log_total(null)
        self._power = self._dof**2 / (self._dof + _PARAMETERS) / 2  # Bartlett's correction
        per_sample = np.exp(self._null) @ count_places(self._infos) / len(free)
        self.places = float(per_sample * fit.n_samples)

    def best(self, first: int, stop: int, kinks: bool = True) -> Finding:
        """Test the best change that starts from `first` to `stop`."""
        at = np.arange(first, stop) - self._first
        allowed = self._allowed[:, at[0] : at[-1] + 1] & np.array([[True]] * KINK + [[kinks]])
        scores, infos = (one[..., at[0] : at[-1] + 1] for one in (self._scores, self._infos))
        explained = scores**2 / infos / self._squares[:, None, None]
        heights = (explained.max(axis=0) * allowed).max(axis=0) * self._dof
        high = np.flatnonzero(heights >= heights.max() - _DEEPEST * self._rules.inflation)
        kept, first = slice(high[0], high[-1] + 1), first + int(high[0])
        left = np.maximum(1 - explained[..., kept], 1e-12)
        alternatives = self._null[:, None, None] - self._power * np.log(left)
        gains = 2 * log_total(alternatives) / self._rules.inflation - HANDICAPS
        gains[~allowed[:, kept]] = -math.inf
        shape, column = map(int, np.unravel_index(gains.argmax(), gains.shape))
        change, alternative = Change(first + column, shape), alternatives[:, shape, column]

        info = self._infos[:, shape, change.start - self._first]
        sizes = self._scores[:, shape, change.start - self._first] / info
        variances = left[:, shape, column] * self._squares / (self._dof - 1)
        weights = np.exp(alternative - log_total(alternative))
        size = float(weights @ sizes)
        error = math.sqrt(weights @ (variances / info + (sizes - size) ** 2))
        # An interval reaches about _USUAL_Z errors, and a t is this much longer there.
        known = self._tail_dof(weights, info, change.start)
        error *= 1 + _USUAL_Z**2 / 4 / min(self._dof, known)
        gain = self._gain(alternative, sizes**2 / variances, change.start)
        z = self._z(gain, known) * allowed[:, kept].any()
        return Finding(
            change,
            float(log_pvalues(z, self._rules.tests(self.places, shape))),
            size * self._samples.unit + self._samples.excess[change.start : change.stop].sum(),
            error * math.sqrt(self._rules.inflation) * self._samples.unit,
            self.ends,
            first,
            gains[:KINK].max(axis=0),
        )

    def detectable(self, place: int, z: float) -> float:
        """Return about the least jump at a place that would reach `z` four times in five."""
        info, variances = (
            self._infos[:, :1, place - self._first],
            self._squares[:, None] / self._dof,
        )
        sizes = np.sqrt((variances / info).min()) * np.geomspace(1, 1e4, 200)
        nulls = self._null[:, None] - self._power * np.log1p(
            sizes**2 * info / variances / self._dof
        )
        gains = self._gain(self._null[:, None], sizes**2 / variances, place) - 2 * log_total(nulls)
        reached = self._z(gains, self._tail_dof(np.exp(self._null), info[:, 0], place))
        return float(sizes[reached >= z + FOUR_IN_FIVE].min(initial=math.inf)) * self._samples.unit

    def _gain(self, alternatives: Floats, squares: Floats, place: int) -> Floats:
        """`squares` are those of the jump under each background, in units of the scale."""
        credit = squares / self._samples.table[place, LOUDNESS] / _CLEAR**2
        return 2 * log_total(alternatives + np.log(np.clip(credit**1.5, _LEAST_CREDIT, 1)))

    def _tail_dof(self, weights: Floats, infos: Floats, place: int) -> float:
        """Return the degrees of freedom of z's tail. Each sample that it averages over adds one."""
        side = max(min(place - self.ends[0], self.ends[1] - place), LASTING)
        few = max(float(weights @ self._is_smooth) / LASTING, (side < _SHORT) / side) / _HEAVY
        doubt = 1 / self._samples.loudness_dof + few
        return float(1 / max(doubt, 1e-9) + weights @ infos * self._samples.table[place, LOUDNESS])

    def _z(self, gain: Floats, dof: float) -> Floats:
        return np.sqrt(dof * np.log1p(np.maximum(gain / self._rules.inflation, 0) / dof))
