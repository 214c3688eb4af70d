"""What jumps and bends share: a channel's search, and its changes as they are reported."""

import math
from abc import abstractmethod
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from ..._laws import mixture
from ..._runtime.arrays import Floats, Ints
from ...background._fit import LASTING, Change
from ...background._grid import describe
from ...background._kernels.kalman import KINK
from .._kernels.splits import leaders_of
from .._local import TABULATED, Aspect, Effect, Location, Request
from ._evidence import Finding, Rules, Window, log_pvalues
from ._search import search

_LONG = 100_000  # values; more are worth a thread and a progress bar


class Move(NamedTuple):
    """A change as it is reported. Its places count all the signal's samples."""

    cut: int
    log_pvalue: float
    before: float
    size: float
    error: float
    window: tuple[int, int]
    location: Location
    posterior: Floats | None = None


class Modelled(Aspect):
    """One channel, whose changes are tested in the model of its background."""

    noun: ClassVar[str]
    shapes: ClassVar[slice]  # of the changes that it reports
    error_dof = math.inf
    _window: Window | None = None  # the latest

    @np.errstate(all="ignore")  # likelihoods underflow, and fill values overflow, harmlessly
    def __init__(self, request: Request, channel: int) -> None:
        signal = request.background.given
        self.subject, self.channel = signal.subject(channel), channel
        self._request, self._log_alpha = request, math.log(request.alpha)
        self.is_constant = channel not in request.background.models
        self.moves: list[Move] = []  # the significant ones, and the best of the rest
        self.listed: dict[int, Move] = {}  # by breakpoint
        self._curve = signal.channel(channel)
        if self.is_constant:
            return
        self.share = 1 / len(request.dates) / len(request.background.models) if request.dates else 1
        self._model = model = request.background.models[channel]
        fit, count = model.first_fit(), len(request.background.models)
        inflation, seasonal = model.settled_inflation, model.season.shares.sum() / fit.n_samples
        rules = Rules(inflation, request.horizon, count, not model.family.curves, seasonal)
        self._fit, self._rules, found = search(fit, rules, request.alpha, request.work, model.dates)
        model.absorb(self._fit)
        self._levels = self._fit.levels()
        self._curve = np.interp(request.background.times, model.times, self._levels)
        self._findings = sorted(found, key=lambda one: one.change)
        self._significant = [one for one in self._findings if one.log_pvalue <= self._log_alpha]
        self.found = model.active[[one.change.start for one in self._significant]].tolist()
        self._middle = min(int(model.active.searchsorted(request.middle)), fit.n_samples - 1)
        self._tests = self._window_at(self._middle).tests[self.shapes][0]
        self._law = log_pvalues(TABULATED, self._tests)
        if not model.dates:
            self.law, self.moves = self._law, list(map(self._move, self._grouped()))

    @classmethod
    def of_each_channel(cls, request: Request) -> list["Modelled"]:
        build, is_brief = partial(cls, request), request.background.given.values.size < _LONG
        return request.work.map(build, request.channels, f"{cls.noun}s", brief=is_brief)

    @abstractmethod
    def _is_joined(self, one: Finding, later: Finding) -> bool:
        """Whether two significant changes are parts of one."""

    @abstractmethod
    def _whole(self, parts: list[Finding]) -> tuple[int, int, int, Finding]:
        """Return the place of a change, its first and last, and its test as a whole."""

    @abstractmethod
    def _before(self, first: int, last: int, size: float) -> float:
        """Return the quantity without a change that runs from `first` to `last`."""

    def at(self, cut: int) -> Move:
        """Test a place at which the search put no change."""
        size = len(self._curve)
        if self.is_constant:
            before, after = self._curve[:cut].mean(), self._curve[cut:].mean()
            before, after = (before, after) if self.shapes.start != KINK else (0.0, 0.0)
            error = math.inf if size < 2 * LASTING else 0.0
            return Move(cut, 0, before, after - before, error, (0, size), _only(cut))
        place = int(np.clip(self._model.active.searchsorted(cut), 1, self._fit.n_samples - 1))
        return self._move([self._window_at(place).best(place, place + 1, self.shapes)])

    def dated(self, number: int) -> Move:
        """Test one of the given dates."""
        cut = self._request.dates[number]
        if self.is_constant:
            move = self.at(cut)
            return move._replace(posterior=np.array([[1], [move.size], [move.error]]))
        date = self._model.dates[number]
        window = Window(self._fit, self._rules, self._fit.between(date.start, date), date)
        posterior, dof = window.posterior(date)
        self.error_dof = min(self.error_dof, dof)
        size, (weights, sizes, scales) = float(posterior[0] @ posterior[1]), posterior
        error = math.hypot(*np.sqrt(weights) * np.hypot(scales, sizes - size))
        alone = mixture.log_two_sided(posterior, self.error_dof, self._request.min_shift)
        log_pvalue = min(alone - math.log(self.share), 0)
        before, ends = self._before(date.start, date.start, size), self._ends(*window.ends)
        return Move(cut, log_pvalue, before, size, error, ends, _only(cut), posterior)

    def effects(self, triples: Ints) -> list[Effect]:
        moves = [self.listed[cut] for cut in triples[:, 1].tolist()]
        before, size, errors = np.array([move[2:5] for move in moves]).reshape(-1, 3).T
        laws = [move.posterior for move in moves] if self._request.dates else []
        return [Effect(self.aspect, self.subject, before, before + size, errors, laws=laws)]

    def fitted(self, edges: Ints) -> Floats:
        return self._curve

    @np.errstate(all="ignore")
    def detectable(self, request: Request) -> float:
        if self.is_constant:
            return math.inf
        window, change = self._window_at(self._middle), Change(self._middle, self.shapes.start or 0)
        return window.detectable(change, self._z_of(self._log_alpha)) + self._request.min_shift

    def background(self) -> str:
        samples, fit = self._fit.samples, self._fit
        if np.count_nonzero(np.diff(samples.cleaned, 2)) <= 2 * np.count_nonzero(fit.free):
            return "none: straight lines between the changes"
        varies = samples.loudness_dof < math.inf
        return describe(fit.best) + ", with a spread that varies" * varies

    def _window_at(self, place: int) -> Window:
        if self._window is None or self._window.ends != self._fit.between(place):
            self._window = Window(self._fit, self._rules, self._fit.between(place), None)
        return self._window

    def _z_of(self, log_pvalue: float) -> float:
        return float(np.interp(-log_pvalue, -self._law, TABULATED))

    def _grouped(self) -> list[list[Finding]]:
        """Join the parts of a change. Of the weak, keep those in the model, or else the best."""
        own = [one for one in self._findings if one.change.shape in range(KINK + 1)[self.shapes]]
        groups: list[list[Finding]] = []
        for one in (one for one in own if one.log_pvalue <= self._log_alpha):
            if groups and self._is_joined(groups[-1][-1], one):
                groups[-1].append(one)
            else:
                groups.append([one])
        rest = [one for one in own if one.log_pvalue > self._log_alpha]
        held = set(self._fit.changes)
        weak = [one for one in rest if one.change in held]
        return groups + [[one] for one in weak or sorted(rest, key=lambda one: one.log_pvalue)[:1]]

    def _move(self, parts: list[Finding]) -> Move:
        (cut, first, last, whole), active = self._whole(parts), self._model.active
        # The verdict and the interval must agree on whether the change exceeds `min_shift`.
        beyond, error = max(abs(whole.size) - self._request.min_shift, 0), whole.error
        by_size = float(log_pvalues(min(beyond / error, 1e6), self._tests))
        if (log_pvalue := min(max(whole.log_pvalue, by_size), 0)) > self._log_alpha:
            error = max(error, beyond / max(self._z_of(log_pvalue), 1))

        at = leaders_of(whole.gains, whole.change.start - whole.first)
        places, drops = whole.first + at, whole.gains[at[-1]] - whole.gains[at]
        early, late = places < first, places > last
        lows = active[np.maximum([*places[early].tolist(), first], 1) - 1] + 1
        places = np.concatenate([lows, active[[last, *places[late].tolist()]]])
        drops = np.concatenate([drops[early], [0, 0], drops[late]])
        location = Location(int(active[cut]), 0.0, places, drops)
        ends = self._ends(min(parts[0].window[0], first - 1), max(parts[-1].window[1], last + 1))
        before = self._before(parts[0].change.start, parts[-1].change.stop - 1, whole.size)
        return Move(location.best, log_pvalue, before, whole.size, error, ends, location)

    def _ends(self, left: int, right: int) -> tuple[int, int]:
        active = self._model.active
        stop = int(active[right]) if right < len(active) else len(self._curve)
        return int(active[left]) if left > 0 else 0, stop


def summed(parts: list[Finding]) -> Finding:
    """Return the clearest part, with the size of them all."""
    size, error = sum(one.size for one in parts), math.hypot(*(one.error for one in parts))
    return min(parts, key=lambda one: one.log_pvalue)._replace(size=size, error=error)


def _only(cut: int) -> Location:
    return Location(cut, 0.0, np.array([cut]), np.zeros(1))
