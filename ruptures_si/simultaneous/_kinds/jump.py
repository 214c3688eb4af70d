"""A jump: a lasting step or ramp that the series' drift, wander and noise cannot explain."""

import math
from functools import cached_property, partial

import numpy as np

from ..._laws.mixture import moments
from ..._runtime.arrays import Floats, diff
from ..._runtime.medians import median
from ...background._kernels.kalman import BEND, GAP, LOUDNESS, NOISE, SPREAD, STEP
from ...background._samples import LASTING
from ...result._records import Wording
from .._engine import Kind
from .._model import by_model
from .._model._channel import SPIKE, Modelled, summed
from .._model._evidence import Candidate
from .._model._rivals import fades, kinks_near, law_of
from .._model._search import beside_small_steps
from .._skew import UNCLEAR, plain_means

_SLOW = 0.25  # of a brief move; if one sample makes all but this, or all but noise, it is a step
_MOST_IN_RAMPS = 1 / 3  # of the samples
_FLANK = 0.25  # of a ramp's own slope
_NONE = 1e-6  # of the noise
_SIDE = 5  # moves that give the slope on one side of a jump


class Jumps(Modelled):
    noun = "jump"
    quantity = "level"
    shape = STEP
    shortest = LASTING  # samples, of a bump that is two changes and no spike

    @property
    def last_spread(self) -> float:
        """The end of a steep curve strays from the fit too, but by less than its moves."""
        samples = self.fit.samples
        moves = diff(self.levels[-LASTING - _SIDE : 1 - LASTING])
        variance = samples.table[-1, LOUDNESS] * max(2 * self.fit.best[NOISE], 1)  # 1 if white
        spread = math.sqrt(variance) * samples.table[-1, SPREAD] * samples.unit
        return max(float(spread), median(np.abs(moves)) / 2)

    @cached_property
    def _is_all_ramps(self) -> bool:
        """Then they are the background, as in a series that was interpolated."""
        lengths = [one.length for one in self.fit.changes if one.length > LASTING]
        samples = self.fit.samples
        most = _MOST_IN_RAMPS * self.fit.n_samples
        corners = np.count_nonzero(np.abs(np.diff(samples.cleaned, 2)) > _NONE * samples.unit)
        is_broken = 4 * len(self.fit.changes) < corners < most and diff(samples.cleaned).all()
        return bool(is_broken or (len(lengths) > LASTING and sum(lengths) > most))

    def _grouped(self, candidates: list[Candidate]) -> list[list[Candidate]]:
        if self.request.min_shift:
            candidates = beside_small_steps(self.fit, self.rules, candidates)
        return super()._grouped(candidates)

    def curve(self) -> Floats:
        """Draw ramps straight, and skip spikes. Their level is free, so it would cover the data."""
        is_fixed = np.append(~self.fit.free[1:, STEP], True) | ~self.fit.free[:, STEP]
        is_fixed &= ~self.spikes
        return np.interp(
            self.request.background.times, self.model.channel.times[is_fixed], self.levels[is_fixed]
        )

    def _is_joined(self, one: Candidate, later: Candidate) -> bool:
        """Too few samples lie on the step between two moves, or in the bump that they make."""
        between = later.change.start - (one.change.stop - 1)
        if (one.size > 0) == (later.size > 0):
            return between < max(LASTING, (one.change.length + later.change.length) / 2)
        return between < 2 or later.change.stop - 1 - one.change.start < self.shortest

    def _whole(self, parts: list[Candidate]) -> tuple[int, int, int, Candidate, str]:
        samples = self.fit.samples
        whole = summed(parts)
        start, stop = parts[0].change.start, parts[-1].change.stop
        if len(parts) == 1 and whole.change.length == 1 and self.fit.free[start, STEP]:
            whole = self._beside_kinks(whole)
        largest = max(abs(one.size) for one in parts)
        if samples.table[start:stop, GAP].max() > LASTING:
            # Over a pause, a drift may have gone on or stood still. A jump goes beyond both.
            moved = self.levels[stop - 1] - self.levels[start - 1]
            whole = whole._replace(size=float(np.median([0, moved, whole.size])))
        if len(parts) > 1 and abs(whole.size) <= largest / 2:  # it mostly comes back
            return start, start, start, whole._replace(log_pvalue=0.0), SPIKE
        if abs(whole.size) <= self._turn(start, stop) * (stop - start <= LASTING):  # a corner
            whole = whole._replace(log_pvalue=0.0)
        if (stop - start > LASTING and self._is_all_ramps) or self._is_of_spread(whole):
            whole = whole._replace(log_pvalue=0.0)
        # Its place is that of the largest move, which may lie on either side of an outlier.
        first = start - int(start > 1 and samples.outliers[start - 1])
        last = min(stop - 1 + int(samples.outliers[stop - 1]), len(samples.cleaned) - 1)
        moves = diff(samples.cleaned[first - 1 : last + 1]) * np.sign(whole.size)
        noise = samples.unit * math.sqrt(samples.table[start, LOUDNESS])
        is_spread = abs(whole.size) - moves.max() > max(_SLOW * abs(whole.size), LASTING * noise)
        if stop - start > (1 if is_spread else LASTING + 1):
            start, stop, whole = self._with_flanks(start, stop, whole)
            return (start + stop - 1) // 2, start, stop - 1, whole, "ramp"
        return first + int(moves.argmax()), first, last, whole, "step"

    def _with_flanks(self, start: int, stop: int, ramp: Candidate) -> tuple[int, int, Candidate]:
        """A curve takes in the rounded ends of a ramp. They belong to it while they are steep."""
        if not self.fit.best[BEND] or stop - start <= LASTING:
            return start, stop, ramp
        gaps = self.fit.samples.table[:, GAP]
        moves = np.diff(self.levels, prepend=self.levels[0])
        moves -= median(moves / gaps) * gaps
        is_steep = moves / gaps / (moves[start:stop].sum() / gaps[start:stop].sum()) > _FLANK
        is_steep &= ~self.fit.free[:, STEP]
        first = start - int(np.argmin([*is_steep[start - 1 : 0 : -1], False]))
        end = stop + int(np.argmin([*is_steep[stop:-1], False]))
        size = max(float(moves[first:end].sum()), ramp.size, key=lambda one: one / ramp.size)
        return (start, stop, ramp) if size == ramp.size else (first, end, ramp._replace(size=size))

    def _is_of_spread(self, jump: Candidate) -> bool:
        (left, right), change = jump.window, jump.change
        if jump.log_pvalue > math.log(self.request.alpha) or self.model.channel.weights is not None:
            return False
        values = self.residuals[left:right] + jump.size * (
            np.arange(left, right) >= change.stop - 1
        )
        means = plain_means(values, self.residuals, (left, change.stop - 1, right), jump.size)
        return means.are_apart and means.z < UNCLEAR

    def _beside_kinks(self, step: Candidate) -> Candidate:
        if not kinks_near(self.fit, step.change):
            return step
        size, error = moments(law_of(self.fit, self.rules, step.change, ())[0])
        return step._replace(size=size, error=max(error, step.error))

    def _before(self, first: int, last: int, size: float) -> float:
        """Take the level on the quieter side, where it is known better."""
        loudness = self.fit.samples.table[:, LOUDNESS]
        later = min(last + LASTING, len(loudness) - 1)
        is_later = 2 * loudness[later] < loudness[max(first - LASTING, 0)]
        return float(self.levels[last] - size if is_later else self.levels[first - 1])

    def _turn(self, start: int, stop: int) -> float:
        """Return the slope's change across a jump. Else 40% of V-shaped series have a jump."""
        fit = self.fit
        near = fit.free[max(start - LASTING, 0) : stop + LASTING, 1]
        if not (fit.best[BEND] or near.any()) or not 1 < start <= stop < fit.n_samples:
            return 0.0
        cleaned, gaps = fit.samples.cleaned, fit.samples.table[:, GAP]
        sides = (
            np.arange(max(start - _SIDE, 1), start),
            np.arange(stop, min(stop + _SIDE, len(gaps))),
        )
        before, after = (median((cleaned[at] - cleaned[at - 1]) / gaps[at]) for at in sides)
        return float(abs(after - before) * gaps[start:stop].sum())


class LastingJumps(Jumps):
    """A spike is no change of the mean, even if it lasts four samples, or fades within a dozen."""

    shortest = 5

    def _whole(self, parts: list[Candidate]) -> tuple[int, int, int, Candidate, str]:
        *places, whole, shape = super()._whole(parts)
        is_found = whole.log_pvalue <= math.log(self.request.alpha)
        if is_found and len(parts) == 1 and fades(self.fit, whole):
            whole = whole._replace(log_pvalue=0.0)
            shape = SPIKE
        return *places, whole, shape  # type: ignore[return-value]


KIND = Kind(
    Wording(
        "jump",
        "jump{s}",
        "a jump: a lasting step or ramp that drift, wander and noise cannot explain",
        "background",
        has_shapes=True,
    ),
    partial(by_model, Jumps),
    is_column=True,
    in_model=True,
)
