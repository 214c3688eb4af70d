"""A bend: the slope changes, and the line stays joined."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ...background._fit import LASTING, Fit
from ...background._grid import Family
from ...background._kernels.kalman import GAP, KINK
from .._local import Kind
from .._modelled._channel import Modelled, summed
from .._modelled._evidence import Finding
from .._modelled._listing import list_moves


class Bends(Modelled):
    noun, aspect, shapes = "bend", "slope", slice(KINK, KINK + 1)

    def fitted(self, edges: Ints) -> Floats:
        """Draw the lines whose slopes are reported: on a walk, the level would cover the data."""
        if self.is_constant or self._request.dates:
            return self._curve
        free, times = self._fit.free, self._model.times
        is_corner = free.any(axis=1) | np.append(free[1:, 0], True)
        is_corner[0] = True
        return np.interp(self._request.background.times, times[is_corner], self._levels[is_corner])

    def _grouped(self) -> list[list[Finding]]:
        return [bend for run in super()._grouped() for bend in self._parted(run)]

    def _is_joined(self, one: Finding, later: Finding) -> bool:
        """They turn the same way, or one only mends a corner that lies between two samples."""
        smaller, larger = sorted([abs(one.size), abs(later.size)])
        is_slight = smaller * (later.change.start - one.change.start) < larger / 2
        return (one.size > 0) == (later.size > 0) or is_slight

    def _parted(self, run: list[Finding]) -> list[list[Finding]]:
        """Split a run of kinks at its widest gaps, until each part is one rounded bend."""
        gaps = np.diff([one.change.start for one in run])
        is_one_way = len({one.size > 0 for one in run}) == 1
        is_close = gaps.max(initial=0) < LASTING or (len(run) == 2 and not is_one_way)
        if is_close or self._is_rounded(run):
            return [run]
        widest = int(gaps.argmax()) + 1
        return self._parted(run[:widest]) + self._parted(run[widest:])

    def _is_rounded(self, run: list[Finding]) -> bool:
        """Whether a smooth curve fits their stretch as well as the kinks do, at their price."""
        fit, first, last = self._fit, run[0].change.start, run[-1].change.start
        margin = max((last - first) // (2 * len(run) - 2), LASTING)
        part = slice(start := max(first - margin, 0), last + margin + 1)
        samples = fit.samples._replace(
            table=fit.less_columns()[part],
            outliers=fit.samples.outliers[part],
            columns=fit.samples.columns[part, :0],
            prior=np.zeros((1, 1)),
            spent=0,
        )
        inside = [one for one in fit.changes if start < one.start < part.stop - LASTING]
        broken = [one._replace(start=one.start - start) for one in inside]
        gross = [one for one in broken if fit.samples.gross[one.start + start]]
        smooth, kinked = (Fit(samples, Family(fit.family.white), one) for one in (gross, broken))
        price = 2 * math.log(fit.n_samples)  # Schwarz's, for a size and a place
        return kinked.merit - smooth.merit <= price * (len(broken) - len(gross))

    def _whole(self, parts: list[Finding]) -> tuple[int, int, int, Finding]:
        whole, places = summed(parts), [one.change.start for one in parts]
        centre = np.average(places, weights=[abs(one.size) + 1e-300 for one in parts])
        if len(parts) > 1:  # each part was measured before the later ones had found their places
            (before, _), (after, _) = self._sides(places[0], places[-1])
            whole = whole._replace(size=after - before)
        return round(centre), places[0], places[-1], whole

    def _before(self, first: int, last: int, size: float) -> float:
        (before, early), (after, late) = self._sides(first, last)
        return (before * early + (after - size) * late) / (early + late)

    def _sides(self, first: int, last: int) -> list[tuple[float, float]]:
        """Return the mean slope and the time up to the next kink on each side, without jumps."""
        free, gaps = self._fit.free, self._fit.samples.table[:, GAP]
        kinks, rises = np.flatnonzero(free[:, 1]), np.diff(self._levels, prepend=0)
        left = kinks[kinks <= first - LASTING].max(initial=0)
        right = kinks[kinks >= last + LASTING].min(initial=len(gaps) - 1)
        sides = np.arange(left, first) + 1, np.arange(last, right) + 1
        moves = [at[~free[at, 0]] for at in sides]
        spans = [max(float(gaps[at].sum()), 1e-9) for at in moves]
        return [(float(rises[at].sum()) / span, span) for at, span in zip(moves, spans)]


KIND = Kind(
    "a bend: a change of slope that the series' wander and noise cannot explain",
    "background",
    Bends.of_each_channel,
    takes_gaussian=False,
    shape=KINK,
    listing=list_moves,
)
