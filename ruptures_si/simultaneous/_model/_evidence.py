"""The evidence for one more change, with all the others in the model, and its p-value.

The statistic is the ratio of the likelihoods with and without the change, each averaged over the
backgrounds. So the null hypothesis may explain a jump by a larger walk, if it can.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._laws.squares import FOUR_IN_FIVE
from ..._runtime.arrays import Floats
from ...background._changes import SHARES, USUAL_Z, count_places
from ...background._fit import LASTING, Change, Fit
from ...background._grid import log_total
from ...background._kernels.kalman import BEND, GAP, KINK, LOUDNESS
from ...background._likelihood import smooth

# A slow walk often looks like a step, but like a small one. So a jump below this many standard
# deviations of a move has its likelihood cut by the cube of its share of them, down to a tenth.
_CLEAR, _LEAST_CREDIT = 2.4, 0.1
# A z that rests on a few shocks has their tail, which in real series is seldom Gaussian.
_HEAVY = 5  # degrees of freedom for each of them
_SHORT = 10  # samples; a side with fewer is such a case
_SMOOTH = 0.003  # so is a curve whose bends make this share of a move's variance
_BEND_SHARE = 0.6  # of alpha; the rest pays for the quieter background that a bend can choose
_CURVES_AT_A_DATE = 6.0  # times their usual prior, which makes them as likely as all the rest
_PARAMETERS = 5  # of a background: level, slope, scale, coefficient and walk
_PER_LOOK = 3.0  # independent tests that each look at a growing signal adds, at most
_DEEPEST = 60.0  # how far a place's squared z may lie below the best and still be weighed


class Rules(NamedTuple):
    inflation: float  # of every variance
    horizon: int | None
    channels: int  # that share alpha
    bends: bool  # they are what is sought
    seasonal: float  # the share of the degrees of freedom that a season takes

    def tests(self, steps: float, kinks: float) -> Floats:
        """Return how many independent tests each shape must pay for, given their places."""
        looks = _PER_LOOK * self.horizon if self.horizon else 0
        tests = max(steps, looks) / SHARES
        tests[KINK] = max(kinks / _BEND_SHARE, looks) if self.bends else tests[KINK]
        return tests * self.channels


class Candidate(NamedTuple):
    change: Change
    log_pvalue: float
    size: float
    error: float
    window: tuple[int, int]
    first: int  # the place of the first gain
    gains: Floats  # twice the log likelihood ratio of such a change at each place


def log_pvalues(z: float | Floats, tests: float) -> Floats:
    """Return the familywise p-value's logarithm. A higher z has a narrower peak, so more fit."""
    return np.log(2 * tests * np.maximum(z / USUAL_Z, 1)) + special.log_ndtr(-z)


class Window:
    """The samples between two jumps, under the null hypothesis: without the change `own`."""

    def __init__(self, fit: Fit, rules: Rules, ends: tuple[int, int], own: Change | None) -> None:
        self._samples, self._rules, self.ends = fit.samples, rules, ends
        part = fit.around(*ends)
        stretch = fit.stretch(part)
        free, self._first, self._dof = stretch.free.copy(), part.start, max(fit.dof, 2)
        if own is not None:
            free[own.start - part.start : own.stop - part.start, own.shape // KINK] = False
            self._dof += own.stop - own.start
        found = smooth(stretch._replace(free=free), fit.models.table, fit.sums_outside(part))
        log_dets, self._squares, self._scores, self._infos = found
        self._allowed = fit.allowed(free, part.start)
        null = fit.models.log_weights(log_dets, self._squares, self._dof)
        self._bends = fit.models.table[:, BEND]
        self._null = null - log_total(null)
        self._power = self._dof**2 / (self._dof + _PARAMETERS) / 2  # Bartlett's correction
        weights = np.exp(self._null) * (fit.n_samples / len(free))
        kinks, self._shares = 0.0, np.ones(len(free))
        if rules.bends and not rules.horizon:
            # Half of the distinct kinks lie within a tenth of an end, where they tell the least.
            before = (part.start + np.arange(len(free)) + 0.5) / fit.n_samples
            self._shares = 4 * before * (1 - before)
        if rules.bends:
            kinks = float(weights @ count_places(self._infos, stretch.table[:, GAP], self._shares))
        self.tests = rules.tests(float(weights @ count_places(self._infos)), kinks)

    def best(self, first: int, stop: int, shapes: slice = slice(None)) -> Candidate:
        """Test the best change that starts from `first` to `stop`, and has one of the `shapes`."""
        at = slice(first - self._first, stop - self._first)
        allowed = np.zeros((KINK + 1, stop - first), dtype=bool)
        allowed[shapes] = self._allowed[shapes, at]
        explained = self._scores[..., at] ** 2 / self._infos[..., at] / self._squares[:, None, None]
        heights = (explained.max(axis=0) * allowed).max(axis=0) * self._dof
        high = (heights >= heights.max() - _DEEPEST * self._rules.inflation).nonzero()[0]
        kept, first = slice(high[0], high[-1] + 1), first + int(high[0])
        left = np.maximum(1 - explained[..., kept], 1e-12)
        alternatives = self._null[:, None, None] - self._power * np.log(left)
        gains = 2 * (log_total(alternatives) / self._rules.inflation - np.log(self.tests)[:, None])
        gains[~allowed[:, kept]] = -1e300
        gains[: shapes.start or 0] = -math.inf
        shares, shared = self._shares[at][kept], gains.copy()
        shared[KINK] += 2 * np.log(shares)
        shape, column = divmod(int(shared.argmax()), len(shares))
        change, alternative = Change(first + column, shape), alternatives[:, shape, column]

        info, sizes, variances = self._estimates(change)
        weights = np.exp(alternative - log_total(alternative))
        size = float(weights @ sizes)
        error = math.sqrt(weights @ (variances / info + (sizes - size) ** 2))
        error = self._lengthened(error, known := self._tail_dof(weights, info, change))
        z = float(self._z(self._gain(alternative, sizes**2 / variances, change), known))
        z = min(z, self._unskewed(size / error, change)) * bool(allowed[:, kept].any())
        return Candidate(
            change,
            float(log_pvalues(z, self.tests[shape] / (shares[column] if shape == KINK else 1))),
            self._in_units(size, change),
            error * math.sqrt(self._rules.inflation) * self._samples.unit,
            self.ends,
            first,
            gains[KINK] if shape == KINK else gains[:KINK].max(axis=0),
        )

    def posterior(self, change: Change) -> tuple[Floats, float]:
        """Return the law of a change's size under a flat prior: a mixture of t laws, and dof."""
        info, sizes, variances = self._estimates(change)
        weights = self._null - np.log(info) / 2
        weights -= (self._dof - 1) / 2 * np.log(variances / self._squares)
        weights += math.log(_CURVES_AT_A_DATE) * (self._bends > 0)
        weights = np.exp(weights - log_total(weights))
        scales = np.sqrt(variances / info * self._rules.inflation) * self._samples.unit
        shocks = 1 + weights @ info * self._samples.table[change.start, LOUDNESS]
        dof = 1 / (1 / (self._dof - 1) + 1 / self._samples.loudness_dof + 1 / (2 * _HEAVY * shocks))
        return np.array([weights, self._in_units(sizes, change), scales]), max(dof, 1)

    def detectable(self, change: Change, z: float) -> float:
        """Return about the least such change that would reach `z` four times in five."""
        info = self._infos[:, change.shape, change.start - self._first, None]
        variances = self._squares[:, None] / self._dof
        sizes = np.sqrt((variances / info).min()) * np.geomspace(1, 1e4, 200)
        misfits = np.log1p(sizes**2 * info / variances / self._dof)
        nulls = self._null[:, None] - self._dof / 2 * misfits
        gains = self._gain(nulls + self._power * misfits, sizes**2 / variances, change)
        gains -= 2 * log_total(nulls)
        weights = np.exp(self._null)
        known = self._tail_dof(weights, info[:, 0], change)
        error = math.sqrt(weights @ (variances / info)[:, 0] * self._rules.inflation)
        reached = np.minimum(self._z(gains, known), sizes / self._lengthened(error, known))
        return float(sizes[reached >= z + FOUR_IN_FIVE].min(initial=math.inf)) * self._samples.unit

    def _lengthened(self, error: float, known: float) -> float:
        """An interval reaches about USUAL_Z errors, and a t is this much longer there."""
        return error * (1 + USUAL_Z**2 / 4 / min(self._dof, known))

    def _estimates(self, change: Change) -> tuple[Floats, Floats, Floats]:
        """Return each background's information, size, and scale with the change in the model."""
        at = np.s_[:, change.shape, change.start - self._first]
        info, score = self._infos[at], self._scores[at]
        left = np.maximum(self._squares - score**2 / info, 1e-12 * self._squares)
        return info, score / info, left / (self._dof - 1)

    def _in_units(self, sizes: Any, change: Change) -> Any:
        excess = self._samples.excess[change.start : change.stop].sum()
        return sizes * self._samples.unit + float(excess) * (change.shape != KINK)

    def _gain(self, alternatives: Floats, squares: Floats, change: Change) -> Floats:
        """`squares` are those of the change's size under each background, in units of the scale."""
        if self._rules.bends and change.shape == KINK:
            return 2 * log_total(alternatives)
        credit = squares / self._samples.table[change.start, LOUDNESS] / _CLEAR**2
        credit *= 1 - self._rules.seasonal  # else its error gives three cycles 7% alarms, not 5%
        return 2 * log_total(alternatives + np.log(np.clip(credit**1.5, _LEAST_CREDIT, 1)))

    def _tail_dof(self, weights: Floats, infos: Floats, change: Change) -> float:
        """Return the degrees of freedom of z's tail. Each sample that it averages over adds one."""
        side = max(min(change.start - self.ends[0], self.ends[1] - change.start), LASTING)
        few = max(float(weights @ (self._bends > _SMOOTH)) / LASTING, (side < _SHORT) / side)
        doubt = 1 / self._samples.loudness_dof + few / _HEAVY
        averaged = weights @ infos * self._samples.table[change.start, LOUDNESS]
        return float(1 / max(doubt, 1e-9) + averaged)

    def _z(self, gain: Floats, dof: float) -> Floats:
        return np.sqrt(dof * np.log1p(np.maximum(gain / self._rules.inflation, 0) / dof))

    def _unskewed(self, z: float, change: Change) -> float:
        """Where the other moves are skewed its way, as a counter's are, return a lower z.

        It has the tail of a gamma law with that skewness g: by Chernoff's bound, its square is
        ``8 (g z / 2 - log(1 + g z / 2)) / g^2``.
        """
        skew = self._samples.skewness / math.sqrt(change.shape + 1)
        if change.shape == KINK or skew * z < 1e-3:
            return math.inf
        return math.sqrt(8 * (skew * z / 2 - math.log1p(skew * z / 2))) / abs(skew)
