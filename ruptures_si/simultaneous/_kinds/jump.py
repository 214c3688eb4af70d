"""A jump: a sudden, lasting move that the series' drift, wander and noise cannot explain."""

import itertools
import math
from functools import partial

import numpy as np

from ...background._changes import USUAL_Z
from ...background._fit import LASTING, Change, Fit
from ...background._kernels.kalman import BEND, GAP, KINK, LOUDNESS, NOISE, SPREAD
from ...background._spread import NEARBY
from ...result._records import Wording
from .._engine import Kind
from .._model import by_model
from .._model._channel import Modelled, summed
from .._model._evidence import Candidate
from .._model._search import beside_small_steps, measured

_LONGEST = 8  # samples that a jump may take; a slower move is a drift
_SIDE = 5  # moves that give the slope on one side of a jump


class Jumps(Modelled):
    noun = "jump"
    quantity = "level"
    shapes = slice(KINK)

    @property
    def last_spread(self) -> float:
        """The end of a steep curve strays from the fit too, but by less than its moves."""
        samples, moves = self.fit.samples, np.diff(self.levels[-LASTING - _SIDE : 1 - LASTING])
        variance = samples.table[-1, LOUDNESS] * max(2 * self.fit.best[NOISE], 1)  # 1 if white
        spread = math.sqrt(variance) * samples.table[-1, SPREAD] * samples.unit
        return max(float(spread), float(np.median(np.abs(moves))) / 2)

    def _grouped(self, candidates: list[Candidate]) -> list[list[Candidate]]:
        if self.request.min_shift:
            candidates = beside_small_steps(self.fit, self.rules, candidates)
        kinks = [one for one in self.significant if one.change.shape == KINK]
        candidates = [self._beside(kinks, one) if kinks else one for one in candidates]
        ramps = (step for pair in itertools.pairwise(kinks) for step in self._ramp(*pair))
        return super()._grouped(sorted([*candidates, *ramps], key=lambda one: one.change))

    def _beside(self, kinks: list[Candidate], one: Candidate) -> Candidate:
        """Put a kink at a jump if it may lie there. Else at a turn of 2, few intervals cover."""
        start, fit = one.change.start, self.fit
        distance, near = min((abs(kink.change.start - start), kink.change) for kink in kinks)
        if one.change.shape == KINK or distance > NEARBY:
            return one
        others = [change for change in fit.changes if change != near]
        moved = Fit(fit.samples, fit.family, [*others, Change(start, KINK)])
        kept = Fit(fit.samples, fit.family, [*others, near])
        if one.change not in others or kept.merit - moved.merit > USUAL_Z**2:
            return one
        anew = measured(moved, self.rules, one)
        return anew._replace(error=anew.error + abs(anew.size - one.size) / USUAL_Z)

    def _ramp(self, one: Candidate, later: Candidate) -> list[Candidate]:
        """Two close kinks that undo each other are one jump, such as 100 over six samples."""
        places = range(one.change.start + 1, later.change.start + 1)
        if len(places) > _LONGEST or abs(one.size + later.size) > abs(one.size) / 4:
            return []
        gaps, weaker = self.fit.samples.table[:, GAP], max(one, later, key=lambda f: f.log_pvalue)
        slope, error = (one.size - later.size) / 2, weaker.error * math.sqrt(len(places))
        step = weaker._replace(gains=np.zeros(1))
        return [
            step._replace(change=Change(k, 0), size=slope * gaps[k], error=error * gaps[k], first=k)
            for k in places
        ]

    def _is_joined(self, one: Candidate, later: Candidate) -> bool:
        """Too few samples lie on the step between two moves, or in the bump that they make."""
        between = later.change.start - (one.change.stop - 1)
        if (one.size > 0) == (later.size > 0):
            return between < LASTING
        return between < 2 or later.change.stop - 1 - one.change.start < LASTING

    def _whole(self, parts: list[Candidate]) -> tuple[int, int, int, Candidate]:
        samples, whole = self.fit.samples, summed(parts)
        start, stop = parts[0].change.start, parts[-1].change.stop
        largest = max(abs(one.size) for one in parts) * (len(parts) > 1)
        if samples.table[start:stop, GAP].max() > LASTING:
            # Over a pause, a drift may have gone on or stood still. A jump goes beyond both.
            moved = self.levels[stop - 1] - self.levels[start - 1]
            whole = whole._replace(size=float(np.median([0, moved, whole.size])))
        # A move that mostly comes back is a spike, and one within the turn of the slope a corner.
        if abs(whole.size) <= max(largest / 2, self._turn(start, stop)):
            whole = whole._replace(log_pvalue=0.0)
        # Its place is that of the largest move, which may lie on either side of an outlier.
        first = start - int(start > 1 and samples.outliers[start - 1])
        last = min(stop - 1 + int(samples.outliers[stop - 1]), len(samples.cleaned) - 1)
        moves = np.diff(samples.cleaned[first - 1 : last + 1]) * np.sign(whole.size)
        return first + int(moves.argmax()), first, last, whole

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
        sides = np.r_[max(start - _SIDE, 1) : start], np.r_[stop : min(stop + _SIDE, len(gaps))]
        before, after = (np.median((cleaned[at] - cleaned[at - 1]) / gaps[at]) for at in sides)
        return float(abs(after - before) * gaps[start:stop].sum())


KIND = Kind(
    Wording(
        "jump",
        "jump{s}",
        "a jump: a sudden, lasting move that drift, wander and noise cannot explain",
        "background",
    ),
    partial(by_model, Jumps),
    shape=0,
    in_model=True,
)
