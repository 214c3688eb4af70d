"""A bend: the slope changes, and the line stays joined."""

import math
from functools import partial

import numpy as np

from ..._runtime.arrays import Floats
from ...background._fit import Fit
from ...background._grid import Family
from ...background._kernels.kalman import GAP, KINK
from ...background._samples import LASTING
from ...result._records import Wording
from .._engine import Kind
from .._model import by_model
from .._model._channel import Modelled, summed
from .._model._evidence import Candidate


class Bends(Modelled):
    noun = "bend"
    quantity = "slope"
    shape = KINK

    def curve(self) -> Floats:
        """Draw the lines whose slopes are reported: on a walk, the level would cover the data."""
        if self.request.dates:
            return super().curve()
        free, times = self.fit.free, self.model.channel.times
        is_corner = free.any(axis=1) | np.append(free[1:, 0], True)
        is_corner[0] = True
        return np.interp(self.request.background.times, times[is_corner], self.levels[is_corner])

    def _grouped(self, candidates: list[Candidate]) -> list[list[Candidate]]:
        return [bend for run in super()._grouped(candidates) for bend in self._parted(run)]

    def _is_joined(self, one: Candidate, later: Candidate) -> bool:
        """They turn the same way, or one only mends a corner that lies between two samples."""
        smaller, larger = sorted([abs(one.size), abs(later.size)])
        is_slight = smaller * (later.change.start - one.change.start) < larger / 2
        return (one.size > 0) == (later.size > 0) or is_slight

    def _parted(self, run: list[Candidate]) -> list[list[Candidate]]:
        """Split a run of kinks at its widest gaps, until each part is one rounded bend."""
        gaps = np.diff([one.change.start for one in run])
        is_one_way = len({one.size > 0 for one in run}) == 1
        is_close = gaps.max(initial=0) < LASTING or (len(run) == 2 and not is_one_way)
        if is_close or self._is_rounded(run):
            return [run]
        widest = int(gaps.argmax()) + 1
        return self._parted(run[:widest]) + self._parted(run[widest:])

    def _is_rounded(self, run: list[Candidate]) -> bool:
        """Whether a smooth curve fits their stretch as well as the kinks do, at their penalty."""
        fit, first, last = self.fit, run[0].change.start, run[-1].change.start
        margin = max((last - first) // (2 * len(run) - 2), LASTING)
        start = max(first - margin, 0)
        samples, broken = fit.excerpt(slice(start, last + margin + 1))
        gross = [one for one in broken if fit.samples.gross[one.start + start]]
        smooth, kinked = (Fit(samples, Family(fit.family.white), one) for one in (gross, broken))
        penalty = 2 * math.log(fit.n_samples)  # Schwarz's, for a size and a place
        return kinked.merit - smooth.merit <= penalty * (len(broken) - len(gross))

    def _whole(self, parts: list[Candidate]) -> tuple[int, int, int, Candidate, str]:
        whole = summed(parts)
        places = [one.change.start for one in parts]
        centre = np.average(places, weights=[abs(one.size) + 1e-300 for one in parts])
        if len(parts) > 1:  # each part was measured before the later ones had found their places
            (before, _), (after, _) = self._sides(places[0], places[-1])
            whole = whole._replace(size=after - before)
        return round(centre), places[0], places[-1], whole, ""

    def _before(self, first: int, last: int, size: float) -> float:
        (before, early), (after, late) = self._sides(first, last)
        return (before * early + (after - size) * late) / (early + late)

    def _sides(self, first: int, last: int) -> list[tuple[float, float]]:
        """Return the mean slope and the time up to the next kink on each side, without jumps."""
        free, gaps = self.fit.free, self.fit.samples.table[:, GAP]
        kinks = np.flatnonzero(free[:, 1])
        rises = np.diff(self.levels, prepend=0)
        left = kinks[kinks <= first - LASTING].max(initial=0)
        right = kinks[kinks >= last + LASTING].min(initial=len(gaps) - 1)
        sides = np.arange(left, first) + 1, np.arange(last, right) + 1
        moves = [at[~free[at, 0]] for at in sides]
        spans = [max(float(gaps[at].sum()), 1e-9) for at in moves]
        return [(float(rises[at].sum()) / span, span) for at, span in zip(moves, spans)]


KIND = Kind(
    Wording(
        "bend",
        "bend{s}",
        "a bend: a change of slope that the series' wander and noise cannot explain",
        "background",
    ),
    partial(by_model, Bends),
    is_column=True,
    in_model=True,
    is_of_slope=True,
)
