"""The evidence for one more change, with all the others in the model, and its p-value.

The statistic is the ratio of the likelihoods with and without the change, each averaged over the
backgrounds. So the null hypothesis may explain a jump by a larger walk, if it can.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._laws.squares import FOUR_IN_FIVE
from ..._runtime.arrays import Floats, Ints
from ...background._changes import KINK_SHARE, STEP_SHARE, USUAL_Z, count_places
from ...background._fit import Change, Fit
from ...background._grid import CURVES_AT_A_DATE, log_total
from ...background._kernels.kalman import BEND, GAP, KINK, LOUDNESS, PAIR, STEP
from ...background._likelihood import Smoothed, joined, smooth_each
from ...background._ramps import best_ramp, ramp_factor
from ...background._samples import LASTING

# A slow walk often looks like a step, but like a small one. So a jump below this many standard
# deviations of a move has its likelihood cut by the cube of its share of them, down to a tenth.
_CLEAR, _LEAST_CREDIT = 2.4, math.log(0.1)
# A z that rests on a few shocks has their tail, which in real series is seldom Gaussian.
_HEAVY = 5  # degrees of freedom for each of them
_SHORT = 10  # samples; a side with fewer is such a case
_SMOOTH = 0.003  # so is a curve whose bends make this share of a move's variance
_BEND_SHARE = 0.6  # of alpha; the rest pays for the quieter background that a bend can choose
_PARAMETERS = 5  # of a background: level, slope, scale, coefficient and walk
_PER_LOOK = 3.0  # independent tests that each look at a growing signal adds, at most
_SIZES, _AT_ONCE = np.geomspace(1, 1e4, 200), 32  # standard errors, tried for a detectable change
_DEEPEST = 60.0  # how far a place's squared z may lie below the best and still be weighed


class Rules(NamedTuple):
    inflation: float  # of every variance
    horizon: int | None
    channels: int  # that share alpha
    bends: bool  # they are what is sought
    seasonal: float  # the share of the degrees of freedom that a season takes

    def tests(self, steps: float, kinks: float) -> Floats:
        """Return how many independent tests a step and a kink must pay for, given their places."""
        looks = _PER_LOOK * self.horizon if self.horizon else 0
        steps = max(steps, looks)
        kinks = max(kinks / _BEND_SHARE, looks) if self.bends else steps / KINK_SHARE
        return np.array([steps / STEP_SHARE, kinks]) * self.channels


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
    """The samples between two jumps, under the null hypothesis: without the change `own`.

    Steps and kinks are scored at every place, and so is the best ramp `near` a change.
    """

    def __init__(
        self,
        fit: Fit,
        rules: Rules,
        ends: tuple[int, int],
        own: Change | None,
        near: Change | None = None,
    ) -> None:
        self._samples = fit.samples
        self._rules = rules
        self.ends = ends
        part = fit.around(*ends)
        stretch = fit.stretch(part)
        stretch = stretch._replace(free=stretch.free.copy())
        self._first = part.start
        self._dof = max(fit.dof, 2)
        if own is not None:
            stretch.free[own.cells(part.start)] = False
            self._dof += own.stop - own.start
        self._power = self._dof**2 / (self._dof + _PARAMETERS) / 2  # Bartlett's correction
        self.ramp = None
        parts: list[list[Floats]] = []
        for found in smooth_each(stretch, fit.models.table, fit.sums_outside(part)):
            if near and not parts:  # the likeliest backgrounds come first
                longest = LASTING if rules.bends else fit.n_samples // 2
                bounds = max(ends[0] + 1, LASTING), min(ends[1], fit.n_samples + 1 - LASTING)
                null = fit.models.rows(slice(len(found.squares))).log_weights(*found[:2], self._dof)
                self.ramp = best_ramp(partial(self._ramp_gains, null, found), near, bounds, longest)
            parts.append(list(found[:4]))
            if self.ramp:
                parts[-1] += list(found.ramps(np.array([self.ramp]) - [part.start, 0])[..., 0])
        log_dets, self._squares, self._scores, self._infos, *self._of_ramp = joined(parts)
        self._allowed = fit.allowed(stretch.free, part.start)
        null = fit.models.log_weights(log_dets, self._squares, self._dof)
        self._bends = fit.models.table[:, BEND]
        self._null = null - log_total(null)
        size = part.stop - part.start
        weights = np.exp(self._null) * (fit.n_samples / size)
        kinks = 0.0
        self._shares = np.ones(size)
        if rules.bends and not rules.horizon:
            # Half of the distinct kinks lie within a tenth of an end, where they tell the least.
            before = (part.start + np.arange(size) + 0.5) / fit.n_samples
            self._shares = 4 * before * (1 - before)
        if rules.bends:
            kinks = float(weights @ count_places(self._infos, stretch.table[:, GAP], self._shares))
        self.tests = rules.tests(float(weights @ count_places(self._infos)), kinks)

    def best(self, first: int, stop: int, shapes: tuple[int, ...] = (STEP, KINK)) -> Candidate:
        """Test the best change that starts from `first` to `stop`, and has one of the `shapes`.

        A ramp is a rival only where all shapes are.
        """
        at = np.s_[:, :PAIR, first - self._first : stop - self._first]
        allowed = self._allowed[at[1:]] & [[STEP in shapes], [KINK in shapes]]
        explained = self._scores[at] ** 2 / self._infos[at] / self._squares[:, None, None]
        heights = (explained.max(axis=0) * allowed).max(axis=0) * self._dof
        high = (heights >= heights.max() - _DEEPEST * self._rules.inflation).nonzero()[0]
        kept = slice(high[0], high[-1] + 1)
        gains = self._gains(explained[..., kept])
        shared = np.where(allowed[:, kept], gains - 2 * np.log(self.tests)[:, None], -1e300)
        shared[KINK] += 2 * np.log(self._shares[at[2]][kept])
        shared[: min(shapes)] = -math.inf
        shape, column = divmod(int(shared.argmax()), shared.shape[1])
        first += int(high[0])
        if self.ramp and len(shapes) > 1:
            scores, infos = self._of_ramp
            gain = self._gains((scores**2 / infos / self._squares)[:, None, None]).item()
            if gain - 2 * math.log(self._tests_of(self.ramp)) > shared.max():
                return self.test(self.ramp)
        found = self.test(Change(first + column, int(shape == STEP)))
        if not allowed.any():
            found = found._replace(log_pvalue=math.log(self.tests[shape]))
        return found._replace(
            first=first, gains=np.where(allowed[shape, kept], gains[shape], -1e300)
        )

    def test(self, change: Change) -> Candidate:
        info, sizes, variances = self._estimates(change)
        left = variances * (self._dof - 1) / self._squares
        alternative = self._null - self._power * np.log(left)
        weights = np.exp(alternative - log_total(alternative))
        size = float(weights @ sizes)
        known = self._tail_dof(weights, info, change)
        error = self._lengthened(
            math.sqrt(weights @ (variances / info + (sizes - size) ** 2)), known
        )
        z = float(self._z(self._gain(alternative, sizes**2 / variances, change), known))
        z = min(z, self._unskewed(size / error, change))
        log_pvalue = float(log_pvalues(z, self._tests_of(change)))
        error *= math.sqrt(self._rules.inflation) * self._samples.unit
        return Candidate(
            change,
            log_pvalue,
            self._in_units(size, change),
            error,
            self.ends,
            change.start,
            np.zeros(1),
        )

    def posterior(self, change: Change) -> tuple[Floats, float]:
        """Return the law of a change's size under a flat prior: a mixture of t laws, and dof."""
        info, sizes, variances = self._estimates(change)
        weights = self._null - np.log(info) / 2
        weights -= (self._dof - 1) / 2 * np.log(variances / self._squares)
        weights += math.log(CURVES_AT_A_DATE) * (self._bends > 0)
        weights = np.exp(weights - log_total(weights))
        scales = np.sqrt(variances / info * self._rules.inflation) * self._samples.unit
        shocks = 1 + weights @ info * self._samples.table[change.start, LOUDNESS]
        dof = 1 / (1 / (self._dof - 1) + 1 / self._samples.loudness_dof + 1 / (2 * _HEAVY * shocks))
        return np.array([weights, self._in_units(sizes, change), scales]), max(dof, 1)

    def lag_of_ramp(self, rival: Fit, count: int) -> float:
        """Return how much less the ramp gains than the `count` changes of a rival."""
        scores, infos = self._of_ramp
        squares = rival.sums.restricted()[1] * (self._dof - count) / max(rival.dof, 1)
        explained = np.array([self._squares - squares, scores**2 / infos]) / self._squares
        return float(np.subtract(*self._gains(explained.T[..., None])[:, 0]))

    def _gains(self, explained: Floats) -> Floats:
        """Take the share of each background's squares that a change explains."""
        alternatives = self._null[:, None, None] - self._power * np.log(
            np.maximum(1 - explained, 1e-12)
        )
        return 2 * log_total(alternatives) / self._rules.inflation

    def _ramp_gains(self, null: Floats, found: Smoothed, ramps: Ints) -> Floats:
        scores, infos = found.ramps(ramps - [self._first, 0])
        left = np.maximum(1 - scores**2 / infos / found.squares[:, None], 1e-12)
        return log_total(null[:, None] - self._power * np.log(left))

    def _tests_of(self, change: Change) -> float:
        if change.length > 1:
            return float(self.tests[STEP] * ramp_factor(change.length, len(self._samples.table)))
        return (
            self.tests[STEP]
            if change.length
            else self.tests[KINK] / self._shares[change.start - self._first]
        )

    def detectable(self, change: Change, z: float) -> float:
        """Return about the least such change that would reach `z` four times in five."""
        info = self._estimates(change)[0][:, None]
        variances = self._squares[:, None] / self._dof
        weights = np.exp(self._null)
        known = self._tail_dof(weights, info[:, 0], change)
        error = math.sqrt(weights @ (variances / info)[:, 0] * self._rules.inflation)
        z += FOUR_IN_FIVE
        sizes = np.sqrt((variances / info).min()) * _SIZES
        sizes = sizes[sizes >= z * self._lengthened(error, known)]
        while len(some := sizes[:_AT_ONCE]):
            misfits = np.log1p(some**2 * info / variances / self._dof)
            nulls = self._null[:, None] - self._dof / 2 * misfits
            gains = self._gain(nulls + self._power * misfits, some**2 / variances, change)
            if len(found := some[self._z(gains - 2 * log_total(nulls), known) >= z]):
                return float(found[0]) * self._samples.unit
            sizes = sizes[_AT_ONCE:]
        return math.inf

    def _lengthened(self, error: float, known: float) -> float:
        """An interval reaches about USUAL_Z errors, and a t is this much longer there."""
        return error * (1 + USUAL_Z**2 / 4 / min(self._dof, known))

    def _estimates(self, change: Change) -> tuple[Floats, Floats, Floats]:
        """Return each background's information, size, and scale with the change in the model."""
        if change.length > 1:
            score, info = self._of_ramp
        else:
            at = np.s_[:, change.cells()[1], change.start - self._first]
            score, info = self._scores[at], self._infos[at]
        left = np.maximum(self._squares - score**2 / info, 1e-12 * self._squares)
        return info, score / info, left / (self._dof - 1)

    def _in_units(self, sizes: Any, change: Change) -> Any:
        excess = self._samples.excess[change.start : change.stop].sum()
        return sizes * self._samples.unit + float(excess) * bool(change.length)

    def _gain(self, alternatives: Floats, squares: Floats, change: Change) -> Floats:
        """`squares` are those of the change's size under each background, in units of the scale."""
        if self._rules.bends and not change.length:
            return 2 * log_total(alternatives)
        credit = squares / self._samples.table[change.start, LOUDNESS] / _CLEAR**2
        credit *= 1 - self._rules.seasonal  # else its error gives three cycles 7% alarms, not 5%
        return 2 * log_total(
            alternatives + np.minimum(np.maximum(1.5 * np.log(credit), _LEAST_CREDIT), 0)
        )

    def _tail_dof(self, weights: Floats, infos: Floats, change: Change) -> float:
        """Return the degrees of freedom of z's tail. Each sample that it averages over adds one."""
        side = max(min(change.start - self.ends[0], self.ends[1] - change.stop + 1), LASTING)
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
        skew = self._samples.skewness / math.sqrt(change.stop - change.start)
        if not change.length or skew * z < 1e-3:
            return math.inf
        return math.sqrt(8 * (skew * z / 2 - math.log1p(skew * z / 2))) / abs(skew)
