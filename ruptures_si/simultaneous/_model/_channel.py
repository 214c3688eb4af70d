"""What jumps and bends share: a channel after its search, and its changes as they are reported."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ..._laws import mixture
from ..._laws._kernels.splits import leaders_of
from ..._runtime.arrays import Bools, Floats, average, diff, dot
from ...background._channel import ChannelFit, absorbed, first_fit, prepared
from ...background._fit import Change, Fit
from ...background._grid import describe
from ...background._kernels.kalman import (
    BEND,
    GAP,
    KINK,
    LOUDNESS,
    SLOPE,
    SPREAD,
    STEP,
    VALUE,
)
from ...result._findings import Calibration, Location
from ...result._records import Course
from .._engine import TABULATED, Request
from ._evidence import Candidate, Rules, Window, log_pvalues
from ._rivals import law_of
from ._search import search

SPIKE = "spike"  # the shape of a move that does not last, and so is never reported
_PARTS, _CLEAR = 8, 3.0


class Move(NamedTuple):
    """A change as it is reported. Its places count all the signal's samples."""

    cut: int
    log_pvalue: float
    before: float
    size: float
    error: float
    window: tuple[int, int]
    location: Location
    calibration: Calibration
    shape: str = ""


@dataclass(frozen=True)
class Modelled(ABC):
    """One channel, whose changes have been searched for in the model of its background."""

    noun: ClassVar[str]
    quantity: ClassVar[str]
    shape: ClassVar[int]  # of the changes that it reports: a step or a ramp, or else a kink

    request: Request
    model: ChannelFit
    rules: Rules
    candidates: list[Candidate]  # in the order of time
    vacant: Window | None  # one of the final fit, if the search has left one

    @abstractmethod
    def _is_joined(self, one: Candidate, later: Candidate) -> bool:
        """Whether two significant changes are parts of one."""

    @abstractmethod
    def _whole(self, parts: list[Candidate]) -> tuple[int, int, int, Candidate, str]:
        """Return the place of a change, its first and last, its test as a whole, and its shape."""

    @abstractmethod
    def _before(self, first: int, last: int, size: float) -> float:
        """Return the quantity without a change that runs from `first` to `last`."""

    @property
    def fit(self) -> Fit:
        return self.model.fit

    @cached_property
    def levels(self) -> Floats:
        return self.fit.levels()

    @cached_property
    def residuals(self) -> Floats:
        return self.model.channel.values - self.model.fitted - self.levels

    @property
    def last_spread(self) -> float:
        return math.inf

    @property
    def significant(self) -> list[Candidate]:
        return [one for one in self.candidates if one.log_pvalue <= math.log(self.request.alpha)]

    @property
    def found(self) -> list[int]:
        return self.model.channel.active[[one.change.start for one in self.significant]].tolist()

    def curve(self) -> Floats:
        return np.interp(self.request.background.times, self.model.channel.times, self.levels)

    def innovations(self) -> Floats:
        """Return the errors of the forecasts of one step, with the outliers, at every sample."""
        fit, channel = self.fit, self.model.channel
        table = fit.less_columns().copy()
        table[:, [LOUDNESS, SPREAD]] = 1
        outlying = (channel.values - self.model.fitted - fit.samples.cleaned) * fit.samples.outliers
        table[:, VALUE] += outlying / fit.samples.unit
        residuals = fit.innovations(table)
        # The first samples and those at a change have no forecast, so they borrow other errors.
        known = np.flatnonzero(~fit.free[:, STEP])[2:]
        errors = np.resize(residuals[known], len(self.request.background.times))
        errors[channel.active[known]] = residuals[known]
        return errors * fit.samples.unit

    @cached_property
    def _groups(self) -> list[list[Candidate]]:
        return self._grouped(self.candidates)

    @cached_property
    def moves(self) -> list[Move]:
        """The significant changes, and the best of the rest."""
        return list(map(self._move, self._groups))

    @cached_property
    def spikes(self) -> Bools:
        """The outliers that came in runs, so that the model took them for changes."""
        spikes = np.zeros(self.fit.n_samples, dtype=bool)
        for parts, move in zip(self._groups, self.moves):
            if move.shape == SPIKE:
                spikes[parts[0].change.start : parts[-1].change.stop - (len(parts) > 1)] = True
        return spikes

    def at(self, cuts: Sequence[int]) -> dict[int, Move]:
        """Test ascending places at which the search put no change."""
        moves, window = {}, self.vacant
        for cut in cuts:
            place = self._place(cut)
            if window is None or window.ends != self.fit.between(place):
                window = Window(self.fit, self.rules, self.fit.between(place), None)
            moves[cut] = self._move([window.best(place, place + 1, (self.shape,))])
        return moves

    def dated(self) -> list[Move]:
        """Test the given dates, all with the degrees of freedom of the least known."""
        request, dates = self.request, self.model.channel.dates
        laws, dofs = zip(*(law_of(self.fit, self.rules, date, dates) for date in dates))
        share = 1 / len(dates) / len(request.background.models)
        moves = []
        for cut, date, law in zip(request.dates, dates, laws):
            size, error = mixture.moments(law)
            alone = mixture.log_two_sided(law, min(dofs), request.min_shift)
            log_pvalue = min(alone - math.log(share), 0)
            before = self._before(date.start, date.start, size)
            calibration = Calibration(share, min(dofs), mixture=law)
            ends = self._ends(*self.fit.between(date.start, date))
            moves.append(
                Move(
                    cut,
                    log_pvalue,
                    before,
                    size,
                    error,
                    ends,
                    Location.only(cut),
                    calibration,
                    "step" * date.length,
                )
            )
        return moves

    def detectable(self) -> float:
        """Return about the least lasting change in the middle that is found four times in five."""
        change = Change(self._place(self.request.middle), int(self.shape == STEP))
        z = self._z_of(math.log(self.request.alpha))
        return self._central.detectable(change, z) + self.request.min_shift

    def describe(self) -> str:
        samples = self.fit.samples
        if np.count_nonzero(np.diff(samples.cleaned, 2)) <= 2 * len(self.fit.changes):
            return "none: straight lines between the changes"
        varies = samples.loudness_dof < math.inf
        return describe(self.fit.best) + ", with a spread that varies" * varies

    def course(self) -> Course:
        """A slope is told if it is three times its error, which is read from its parts."""
        fit = self.fit
        is_usual = ~fit.free[1:, STEP]
        moves = diff(self.levels)[is_usual]
        gaps = fit.samples.table[1:, GAP][is_usual]
        has_kinks = fit.free[:, KINK].any()
        if not ((has_kinks or math.isnan(fit.best[SLOPE])) and moves.any()):
            return Course()
        each, longer = divmod(len(moves), _PARTS)
        ends = [k * each + min(k, longer) for k in range(_PARTS + 1)]
        parts = diff(np.append(0, moves).cumsum()[ends])
        mean = average(parts)
        is_clear = mean**2 * _PARTS * (_PARTS - 1) > _CLEAR**2 * dot(parts - mean, parts - mean)
        slope = float(moves.sum() / gaps.sum())
        shape = "curve" if fit.best[BEND] or has_kinks else "walk"
        if np.ptp(np.cumsum(moves - slope * gaps)) < np.std(fit.samples.cleaned - self.levels):
            shape = "line"  # it strays from one by less than the noise
        return Course(shape, slope * bool(is_clear))

    def _place(self, cut: int) -> int:
        return min(max(int(self.model.channel.active.searchsorted(cut)), 1), self.fit.n_samples - 1)

    @cached_property
    def _central(self) -> Window:
        ends = self.fit.between(self._place(self.request.middle))
        if self.vacant and self.vacant.ends == ends:
            return self.vacant
        return Window(self.fit, self.rules, ends, None)

    @cached_property
    def _table(self) -> Floats:
        return np.array([TABULATED, log_pvalues(TABULATED, self._central.tests[self.shape])])

    def _z_of(self, log_pvalue: float) -> float:
        return float(np.interp(-log_pvalue, -self._table[1], TABULATED))

    def _grouped(self, candidates: list[Candidate]) -> list[list[Candidate]]:
        """Join the parts of a change. Of the weak, keep those in the model, or else the best."""
        groups: list[list[Candidate]] = []
        rest = []
        for one in candidates:
            if one.change.cells()[1] != self.shape:
                continue
            if one.log_pvalue > math.log(self.request.alpha):
                rest.append(one)
            elif groups and self._is_joined(groups[-1][-1], one):
                groups[-1].append(one)
            else:
                groups.append([one])
        held = set(self.fit.changes)
        weak = [one for one in rest if one.change in held]
        return groups + [[one] for one in weak or sorted(rest, key=lambda one: one.log_pvalue)[:1]]

    def _move(self, parts: list[Candidate]) -> Move:
        cut, first, last, whole, shape = self._whole(parts)
        active, error = self.model.channel.active, whole.error
        # The verdict and the interval must agree on whether the change exceeds `min_shift`.
        beyond = max(abs(whole.size) - self.request.min_shift, 0)
        by_size = log_pvalues(min(beyond / error, 1e6), self._central.tests[self.shape])
        log_pvalue = min(max(whole.log_pvalue, float(by_size)), 0)
        if log_pvalue > math.log(self.request.alpha):
            error = max(error, beyond / max(self._z_of(log_pvalue), 1))
        at = leaders_of(whole.gains, whole.change.start - whole.first)
        places = whole.first + at
        drops = whole.gains[at[-1]] - whole.gains[at]
        early = places < first
        late = places > last
        lows = active[np.maximum([*places[early].tolist(), first], 1) - 1] + 1
        places = np.concatenate([lows, active[[last, *places[late].tolist()]]])
        drops = np.concatenate([drops[early], [0, 0], drops[late]])
        location = Location(int(active[cut]), 0.0, places, drops)
        ends = self._ends(min(parts[0].window[0], first - 1), max(parts[-1].window[1], last + 1))
        span = (
            (first, last) if shape == "ramp" else (parts[0].change.start, parts[-1].change.stop - 1)
        )
        before = self._before(*span, whole.size)
        calibration = Calibration(1, math.inf, table=self._table)
        return Move(
            location.best, log_pvalue, before, whole.size, error, ends, location, calibration, shape
        )

    def _ends(self, left: int, right: int) -> tuple[int, int]:
        active = self.model.channel.active
        stop = int(active[right]) if right < len(active) else len(self.request.background.times)
        return int(active[left]) if left > 0 else 0, stop


@np.errstate(all="ignore")  # a thread has its own
def search_channel(kind: type[Modelled], request: Request, number: int) -> Modelled:
    models = request.background.models
    model = prepared(models[number])
    fit = first_fit(model)
    seasonal = model.season.shares.sum() / fit.n_samples
    rules = Rules(
        fit.samples.inflation, request.horizon, len(models), not fit.family.curves, seasonal
    )
    fit, rules, found, vacant = search(fit, rules, request.alpha, request.work, model.channel.dates)
    model = absorbed(model, fit)[0] if model.has_columns else replace(model, fit=fit)
    return kind(request, model, rules, sorted(found, key=lambda one: one.change), vacant)


def summed(parts: list[Candidate]) -> Candidate:
    """Return the clearest part, with the size of them all."""
    size = sum(one.size for one in parts)
    error = math.hypot(*(one.error for one in parts))
    return min(parts, key=lambda one: one.log_pvalue)._replace(size=size, error=error)
