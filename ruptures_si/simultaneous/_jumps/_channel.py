"""One channel's jumps as they are reported: whole, lasting, and larger than `min_shift`."""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.work import Work
from .._local import Request
from ._evidence import Finding, Rules, Window, log_pvalues
from ._fit import LASTING, Fit
from ._kernels.kalman import BEND, GAP, KINK, VALUE
from ._model import describe, smooth
from ._samples import Samples, prepare
from ._search import beside_small_steps, search

_Z = np.append(np.arange(0, 10, 0.125), np.arange(10, 41.0))  # where the law is tabulated
_SIDE = 5  # moves that give the slope on one side of a jump


class Jump(NamedTuple):
    cut: int
    log_pvalue: float
    before: float
    size: float
    error: float
    window: tuple[int, int]
    places: Ints  # those that can end an interval
    drops: Floats  # of twice the log likelihood, from the best place


class Channel:
    def __init__(
        self, request: Request, channel: int, share: int, alpha: float, work: Work
    ) -> None:
        background, values = request.background, request.signal.channel(channel)
        precision = np.ones(1) if background.precision is None else background.precision[:, channel]
        samples = prepare(values, background.times, request.signal.weights, precision)
        rules = Rules(background.inflation, request.horizon, share)
        fit, self._rules, findings = search(Fit(samples, request.white), rules, alpha, work)
        if request.min_shift:
            findings = beside_small_steps(fit, self._rules, findings)
        self._fit, self._min_shift, self._log_alpha = fit, request.min_shift, math.log(alpha)
        levels = smooth(samples.table, fit.free, best := fit.best, with_levels=True).levels
        self.curve = samples.cleaned - (samples.table[:, VALUE] - levels) * samples.unit
        self.noise = describe(best.table[0])
        self.noise += ", with a spread that varies" * (samples.loudness_dof < math.inf)
        if np.count_nonzero(np.diff(samples.cleaned, 2)) <= 2 * np.count_nonzero(fit.free):
            self.noise = "none: straight lines between the changes"
        self._bends = bool(best.table[0, BEND])

        left, right = fit.between(len(values) // 2)
        self._window = Window(fit, self._rules, (left, right), None)
        self._law = log_pvalues(_Z, self._rules.tests(self._window.places))
        self.law = tuple(_Z.tolist()), tuple(self._law.tolist())
        least = self._window.detectable((left + right) // 2, self._z_of(self._log_alpha))
        self.detectable = least + request.min_shift
        self.jumps = [self._jump(parts) for parts in self._grouped(findings)]
        self.recent = _recent(values, samples)

    def at(self, cut: int) -> Jump:
        """Test a place at which the search put no jump."""
        left, right = ends = self._fit.between(cut)
        if ends != self._window.ends:
            self._window = Window(self._fit, self._rules, (left, right), None)
        return self._jump([self._window.best(cut, cut + 1, kinks=False)])

    def _z_of(self, log_pvalue: float) -> float:
        return float(np.interp(-log_pvalue, -self._law, _Z))

    def _grouped(self, findings: list[Finding]) -> list[list[Finding]]:
        """Join the parts of a move. Of the weak, keep those in the model, or else the best."""
        jumps = sorted(
            (one for one in findings if one.change.shape != KINK), key=lambda f: f.change
        )
        groups: list[list[Finding]] = []
        for one in (one for one in jumps if one.log_pvalue <= self._log_alpha):
            if groups and _is_joined(groups[-1][-1], one):
                groups[-1].append(one)
            else:
                groups.append([one])
        rest = [one for one in jumps if one.log_pvalue > self._log_alpha]
        held = set(self._fit.changes)
        weak = [one for one in rest if one.change in held]
        return groups + [[one] for one in weak or sorted(rest, key=lambda one: one.log_pvalue)[:1]]

    def _jump(self, parts: list[Finding]) -> Jump:
        samples, clearest = self._fit.samples, min(parts, key=lambda one: one.log_pvalue)
        start, stop = parts[0].change.start, parts[-1].change.stop
        size, error = sum(one.size for one in parts), math.hypot(*(one.error for one in parts))
        # A move that mostly comes back is a spike, and one within the turn of the slope a corner.
        least = max(max(abs(one.size) for one in parts) / 2, self._turn(start, stop))
        log_pvalue = min(clearest.log_pvalue, 0) if abs(size) > least else 0.0
        # The verdict and the interval must agree on whether the jump exceeds `min_shift`.
        beyond = max(abs(size) - self._min_shift, 0)
        tests = self._rules.tests(self._window.places)
        log_pvalue = max(log_pvalue, min(float(log_pvalues(min(beyond / error, 1e6), tests)), 0))
        if log_pvalue > self._log_alpha:
            error = max(error, beyond / max(self._z_of(log_pvalue), 1))

        # Its place is that of the largest move, which may lie on either side of an outlier.
        first = start - int(start > 1 and samples.outliers[start - 1])
        last = min(stop - 1 + int(samples.outliers[stop - 1]), len(samples.cleaned) - 1)
        cut = first + int(np.argmax(np.diff(samples.cleaned[first - 1 : last + 1]) * np.sign(size)))
        places, drops = _leaders(clearest, first, last)
        window = min(parts[0].window[0], first - 1), max(parts[-1].window[1], last + 1)
        return Jump(cut, log_pvalue, self.curve[start - 1], size, error, window, places, drops)

    def _turn(self, start: int, stop: int) -> float:
        """Return how much the slope changes across a jump, if the model lets it change there."""
        near = self._fit.free[max(start - LASTING, 0) : stop + LASTING, 1]
        if not (self._bends or near.any()) or not 1 < start <= stop < self._fit.n_samples:
            return 0.0
        cleaned, gaps = self._fit.samples.cleaned, self._fit.samples.table[:, GAP]
        sides = np.arange(max(start - _SIDE, 1), start), np.arange(stop, stop + _SIDE)
        before, after = (
            np.median((cleaned[at] - cleaned[at - 1]) / gaps[at])
            for at in (side[side < len(gaps)] for side in sides)
        )
        return float(abs(after - before) * gaps[start:stop].sum())


def _recent(values: Floats, samples: Samples) -> int:
    """Count the newest samples that are outliers on one side: too few to show that a move lasts."""
    sides = (np.sign(values - samples.cleaned) * samples.outliers)[-1:-LASTING:-1]
    count = int(np.count_nonzero(np.cumprod(sides == sides[0]) * sides))
    # The end of a smooth curve strays from the local slope too, but by no sudden move.
    moves = np.abs(np.diff(values[-count - 1 - _SIDE :][: _SIDE + 2]))
    return count if count and moves[-1] > 2 * np.median(moves[:-1]) else 0


def _is_joined(one: Finding, later: Finding) -> bool:
    """Whether too few samples lie on the step between two moves, or in the bump that they make."""
    between = later.change.start - (one.change.stop - 1)
    if (one.size > 0) == (later.size > 0):
        return between < LASTING
    return between < 2 or later.change.stop - 1 - one.change.start < LASTING


def _leaders(found: Finding, first: int, last: int) -> tuple[Ints, Floats]:
    """Return the jump's own ends, and the places outside that are better than all further out."""
    drops = found.gains[found.change.start - found.first] - found.gains
    places = found.first + np.arange(len(drops))
    early = (places < first) & (drops <= np.minimum.accumulate(drops))
    late = (places > last) & (drops <= np.minimum.accumulate(drops[::-1])[::-1])
    return (
        np.concatenate([places[early], [first, last], places[late]]),
        np.concatenate([drops[early], [0, 0], drops[late]]),
    )
