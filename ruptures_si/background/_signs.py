"""Signs of a background that a test has not allowed for: a season, or a drift.

A long series is looked at through a few thousand samples, or means of blocks, at a time.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._runtime.arrays import Floats, Ints, average, diff, dot
from .._runtime.memo import remembered
from ..detectors._segments import segment_means
from ._cycles import LEAST_CYCLES
from ._drift import Drift, lead_of_drift
from ._hidden_season import hidden_periods, is_square
from ._kernels.cleaning import cleaned_of, running_median
from ._robust import clipped_scale, per_sample

_FEWEST = 12  # samples
_SEASON_VIEW, _DRIFT_VIEW = 8192, 2048  # samples or blocks
_ZOOM = 64  # the ratio between the blocks of two views
_SURE_CYCLES = 8  # with fewer in a view of a part, the next view tells the period better
_PER_SEGMENT = 32  # blocks; with fewer, steps would blur into a walk
_SHORT, _ECHO = 500, 2.8  # samples, and the z-score at some lag that calls for a spectrum
_GAPPY = 3  # times the number of samples; across a longer span, nothing is filled in
# No drift has good odds if the residuals' slope and correlation are within so many standard errors
# (one more beside steps), and every step has so high a z-score. Then none is fitted.
_MISFIT, _TALL = 1.5, 8.0
# Log odds for each step beyond a few in white noise: with a misfit below `_CLEAN`, and above.
_FEW, _CLEAN, _DOUBTS = 3, 1.75, (2.75, 1.0)
_LEAP = 6.0  # standard deviations of the noise, to which a step is cut
_SIDE = 50  # samples; a faint step between longer sides is no less like a drift


class Signs:
    """One channel, the times of its samples, and the `cuts` that a test has confirmed."""

    def __init__(self, values: Floats, times: Floats, cuts: Sequence[int] | Ints = ()) -> None:
        self._values, self._times = values, times
        edges = np.array([0, *cuts, len(values)])
        if len(values) > _DRIFT_VIEW:
            values, times, edges = _drift_view(values, times, edges)
        if len(values) >= _FEWEST:
            self._series = _tamed(values, times)
            self._view_times = times
            self._edges = edges
            self._means = segment_means(self._series, edges)
            self._residuals = self._series - per_sample(self._means, edges)

    def periods(self, ease: float = 0.0) -> list[float]:
        """Return the period of a clear season, or two that are unrelated, in usual steps."""
        found = self._repeats(ease)
        return [] if any(is_square(self._values, self._times, one) for one in found) else found

    def _repeats(self, ease: float) -> list[float]:
        values = self._values
        times = self._times
        span = times[-1] - times[0] + 1
        if len(values) < _FEWEST:
            return []
        if span != len(values) and _FEWEST <= span <= _GAPPY * len(values):
            values = np.interp(times[0] + np.arange(span), times, values)
        elif len(values) <= _DRIFT_VIEW:
            return hidden_periods(self._series, 1, LEAST_CYCLES, ease) if self._may_repeat() else []
        block = 1
        coarsest = math.ceil(len(values) / _SEASON_VIEW)
        while True:
            means = _view(values, block, _SEASON_VIEW)[1]
            series = _tamed(means, np.arange(len(means), dtype=float))
            cycles = LEAST_CYCLES if block == coarsest else _SURE_CYCLES
            if (found := hidden_periods(series, block, cycles, ease)) or block == coarsest:
                return found
            block = min(block * _ZOOM, coarsest)

    def _may_repeat(self) -> bool:
        """For a short series, correlating at each lag is much quicker than a spectrum."""
        if len(self._values) > _SHORT:
            return True
        rest = self._residuals
        shared = int(len(rest) * (1 - 1 / LEAST_CYCLES))
        products = np.correlate(rest, rest[:shared]).tolist()
        return max(products[1:]) * math.sqrt(shared) > _ECHO * products[0]

    def drift(self, lines: bool = False, white: bool = False) -> Drift:
        """Say whether a drift explains the series as well as the cuts do.

        In noise that is said to be `white`, many steps that leave no misfit get the benefit of
        the doubt. Without it, ten levels that rise by 2 are nearly always taken for a line.
        """
        if len(self._values) < _FEWEST:
            return Drift()
        cuts = self._edges[1:-1]
        misfit, climb, weakest = self._misfits()
        if weakest > _TALL and misfit < _MISFIT + bool(len(cuts)) and not lines:
            return Drift()
        doubt = max(len(cuts) - _FEW, 0) * _DOUBTS[int(misfit > _CLEAN)] if white else None
        # Among ties, the moves that are not 0 overstate the noise.
        noise = math.sqrt(average(np.minimum(diff(self._series) ** 2, _LEAP**2 / 2)) / 2) or 1
        drift = lead_of_drift(self._series / noise, self._view_times, cuts, lines, doubt, climb > 1)
        return drift._replace(is_flat=misfit < _MISFIT + 1)

    def _misfits(self) -> tuple[float, float, float]:
        """Return the z-scores of the misfit, of the climb and of the weakest step.

        The climb is of slopes that go the way the neighbouring segments lead. The misfit is the
        largest of that, of one slope in all segments, and of the residuals' correlation.
        """
        rest, firsts, stops = self._residuals, self._edges[:-1], self._edges[1:]
        scale = math.sqrt((dot(rest, rest) + 1e-12) / len(rest))
        slopes = np.add.reduceat(rest * np.arange(len(rest)), firsts) / scale
        lengths = stops - firsts
        steps = diff(self._means)
        at = np.arange(len(firsts))
        before = np.maximum(at - 1, 0)
        after = np.minimum(at + 1, len(steps))
        rises = (self._means[after] - self._means[before]) / (stops[after] - firsts[before])
        leverages = (lengths**3 - lengths) / 12
        climb = dot(rises, slopes) / math.sqrt(dot(rises**2, leverages) + 1e-12)
        slope = abs(slopes.sum()) / math.sqrt(leverages.sum() + 1e-12)
        correlation = (dot(rest[1:], rest[:-1]) / scale**2 + len(firsts)) / math.sqrt(len(rest))
        errors = 1 / np.minimum(lengths, _SIDE)
        weakest = (np.abs(steps) / np.sqrt(errors[1:] + errors[:-1])).min(initial=math.inf)
        return max(slope, climb, correlation), climb, weakest / scale


@remembered
def _tamed(values: Floats, times: Floats) -> Floats:
    """Return the series in units of its noise, with spikes and leaps cut short."""
    moves = np.abs(diff(values))
    ones = np.ones(len(values))
    scales = ones * (clipped_scale(moves[moves > 0])[0] or 1) / math.sqrt(2)
    leaps = _LEAP * np.maximum(np.convolve(np.append(1, diff(times)), ones[:5], "same") - 4, 1)
    return cleaned_of(values, running_median(values, 5), scales, ones, leaps)


def _view(values: Floats, block: int, most: int) -> tuple[int, Floats]:
    """Return the means of up to `most` blocks from the middle, after their first sample."""
    count = min(len(values) // block, most)
    first = (len(values) - count * block) // 2
    return first, values[first : first + count * block].reshape(count, block).mean(axis=1)


def _drift_view(values: Floats, times: Floats, edges: Ints) -> tuple[Floats, Floats, Ints]:
    """Return the means of some blocks, with their times and their edges."""
    longest = len(values) // (len(edges) - 1) // _PER_SEGMENT
    block = max(min(math.ceil(len(values) / _DRIFT_VIEW), longest), 1)
    levels = segment_means(values, edges)
    first, means = _view(values - per_sample(levels, edges), block, _DRIFT_VIEW)
    # Each step moves to the edge of a block. Inside one, it would pass for correlation.
    edges = np.clip((edges - first + block // 2) // block, 0, len(means))
    return (
        means + per_sample(levels, edges),
        times[first::block][: len(means)] / block,
        np.unique(edges),
    )
