"""Changes that are likely enough to be put into the model, before any of them is tested.

Jumps that are left out pass for a walk, under which none of them stands out. So changes are also
tried many at once, and stay if together they pay their penalty.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._runtime.arrays import Bools, Floats, average
from ..detectors._coarse import sweep_edges
from ._fit import Change, Fit
from ._kernels.kalman import GAP, KINK, LOUDNESS, PAIR, SPREAD, STEP, VALUE
from ._kernels.ramps import high_ramps, run_tops
from ._likelihood import Smoothed
from ._ramps import ramp_factor
from ._samples import LASTING, Samples

STEP_SHARE, KINK_SHARE = 0.85, 0.05  # of alpha, where jumps are sought and kinks only allowed for
USUAL_Z = 4.0  # near which thresholds lie; places are counted at this height
# Luck evens out over many changes, so those beyond a few cost less. At a discount of 3, the steps
# that are fitted to a walk would begin to pay.
_FEW, DISCOUNT = 3, 1.5
_ENOUGH = 500  # places: their correlations speak for all, and their scores' variance counts by half
_CLEAR_DRIFT = 5.0  # over the root of the length: three standard errors of the median move
_MOST_ROUNDS = 10  # of adding peaks; nearly all end within three
_RUNS, _TRIED = 10, 100  # of steps; the mean gain of so many is good to a seventh
_HOPELESS = 0.75  # of their cost
_MISPLACED = 30.0  # samples by which a step as tall as the usual move is seldom misplaced


class Penalties(NamedTuple):
    """What a change must gain, in twice the log likelihood."""

    step: float
    kink: float
    inflation: float  # of every variance
    n_samples: float  # beside which a ramp may be long

    @classmethod
    def of(cls, fit: Fit, steps: float, kinks: float, alpha: float) -> "Penalties":
        """Return what significance would cost, among so many tests of each shape."""
        step = special.ndtri(alpha / 2 / steps) ** 2
        kink = step + 2 * math.log(kinks / steps)
        n_samples = fit.n_samples if fit.family.curves else math.inf  # it stands for two bends
        return cls(step, kink, fit.samples.inflation, n_samples)

    @classmethod
    def usual(cls, fit: Fit) -> "Penalties":
        """Return those at which a change is put into the model, whatever the test is to use."""
        return cls.of(fit, fit.n_samples / STEP_SHARE, fit.n_samples / KINK_SHARE, 0.05)

    def surcharge(self, lengths: Floats | int) -> Floats:
        """Return what a ramp must gain beyond a step."""
        return 2 * np.log(ramp_factor(lengths, self.n_samples))

    def cost(self, changes: Sequence[Change]) -> float:
        """Each change costs its penalty, less the orders in which all could be found."""
        cost = sum(self.step if one.length else self.kink for one in changes)
        cost += sum(float(self.surcharge(one.length)) for one in changes if one.length > 1)
        return cost - DISCOUNT * max(len(changes) - _FEW, 0) - 2 * math.lgamma(len(changes) + 1)

    def net_merit(self, fit: Fit) -> float:
        return fit.merit / self.inflation - self.cost(fit.changes)


def gross_changes(samples: Samples) -> list[Change]:
    """Gross moves that follow each other the same way are one ramp."""
    changes: list[Change] = []
    way = 0
    for place in (np.flatnonzero(samples.gross[LASTING : 1 - LASTING]) + LASTING).tolist():
        if changes and samples.gross[place] == way and place - changes[-1].stop < LASTING - 1:
            changes[-1] = Change(changes[-1].start, place + 1 - changes[-1].start)
        else:
            changes.append(Change(place, 1))
        way = samples.gross[place]
    return changes


def count_places(infos: Floats, gaps: Floats | None = None, shares: Floats | None = None) -> Floats:
    """Return Hunter's bound on the chance of any high z, over the chance of one, for each model.

    Neighbours of correlation r add ``4 T(z, a) / (2 Q(z))``, with Owen's T and
    ``a^2 = (1 - r) / (1 + r)``. That is nearly ``erf(a sqrt(z^2 / 2 + 1))``. With `gaps` it is for
    kinks, of which two neighbours differ by a step, and each place counts by its share of alpha.
    """
    every = infos.shape[2] // _ENOUGH + 1
    here = slice(LASTING, -LASTING, every)
    ahead = slice(LASTING + 1, 1 - LASTING, every)
    one, other = (infos[:, STEP if gaps is None else KINK, part] for part in (here, ahead))
    if gaps is None:
        covariances = 2 * infos[:, PAIR, here] - (one + other) / 2
    else:
        covariances = (one + other - gaps[ahead] ** 2 * infos[:, STEP, ahead]) / 2
    r = np.minimum(np.maximum(covariances / np.sqrt(one * other), 0), 1)
    added = special.erf(np.sqrt((1 - r) / (1 + r) * (USUAL_Z**2 / 2 + 1)))
    return 1 + every * (added if shares is None else added * shares[here]).sum(axis=1)


def likely(fit: Fit, penalties: Penalties, faint: bool) -> Fit:
    """Add changes for as long as they pay, and if `faint` a last one that pays half."""
    fit = segmented(fit, penalties)
    for _ in range(_MOST_ROUNDS):
        more = extended(fit, penalties, penalties.step / 2)[0]
        if (gain := penalties.net_merit(more) - penalties.net_merit(fit)) <= 0:
            is_one = faint and len(more.changes) == len(fit.changes) + 1
            return more if is_one and gain > -penalties.step / 2 else fit
        fit = more
    return fit


def without_echoes(fit: Fit, times: Floats, period: float, dates: Sequence[Change]) -> Fit:
    """Drop the steps that most cycles share: they are the season's error, and would keep it.

    Without this, half of series with three rough cycles of 2,000 samples get false changes.
    """
    seen = np.flatnonzero(~fit.samples.outliers)
    starts, lengths = np.transpose(fit.changes)
    levels, times = fit.levels()[seen], times[seen]  # a step may lie on either side of an outlier
    ends = (seen.searchsorted([starts + np.maximum(lengths - 1, 0), starts]) - [[0], [1]]).clip(
        0, len(seen) - 1
    )
    sizes = np.subtract(*levels[ends])
    phases = (times[ends[0]] - times[0]) % period
    slack = np.minimum(_MISPLACED * (fit.samples.unit / sizes) ** 2, period / 4).round()
    again = np.arange(times[0], times[-1], period)[:, None] + phases
    spans = times[ends] - times[ends[0]] + [slack, -slack]
    rises = np.subtract(*np.interp(again + spans[:, None], times, levels))
    is_inside = (times[0] < again) & (again <= times[-1])
    ordered = np.sort(np.where(is_inside, rises, np.inf), axis=0)
    counts = is_inside.sum(axis=0)
    shared = np.clip(0, *np.take_along_axis(ordered, np.array([counts - 1, counts]) // 2, axis=0))
    if (is_own := (np.abs(sizes - shared) > np.abs(shared)) | (lengths == 0)).all():
        return fit
    return fit.with_only([*dates, *itertools.compress(fit.changes, is_own)])


def segmented(fit: Fit, penalties: Penalties) -> Fit:
    """Try the optimal segmentation, as if the noise were white and the background a line."""
    table = fit.less_columns()
    drift = fit.samples.drift
    # The median move's error is a line, under which 43% of nine jumps of 2 are found, not 92%.
    is_flat = abs(drift) * math.sqrt(fit.n_samples) < _CLEAR_DRIFT
    values = table[:, VALUE] + is_flat * drift * table[:, GAP].cumsum()
    variance = average(table[:, LOUDNESS] * table[:, SPREAD] ** 2)
    # The floor keeps the digits that the search needs beside a steep curve.
    penalty = 2 * math.log(fit.n_samples) * max(variance, 1e-9 * np.ptp(values) ** 2)
    cuts = sweep_edges(np.arange(len(values) + 1), values - average(values), LASTING, penalty)[1:-1]
    new = cuts[~fit.free[cuts, STEP]].tolist()
    if not (1 < len(cuts) < fit.dof / 4 and new) or _are_hopeless(new, fit, penalties):
        return fit
    many = fit.with_changes([Change(cut, 1) for cut in new])
    if penalties.net_merit(many) <= penalties.net_merit(fit):
        return fit
    # Else 29 true jumps in 30,000 samples carry in a step that was fitted to their walk.
    return max(many, extended(fit, penalties, -math.inf)[0], key=penalties.net_merit)


def _are_hopeless(cuts: list[int], fit: Fit, penalties: Penalties) -> bool:
    """Judge very many by runs from all over. The stairs of a walk gain half their cost."""
    if len(cuts) < 2 * _RUNS * _TRIED:
        return False
    cost = penalties.cost([Change(0, 1)] * len(cuts)) / len(cuts) * penalties.inflation
    for start in np.linspace(0, len(cuts) - _TRIED - 2, _RUNS).astype(np.int64):
        first, *tried, stop = cuts[start : start + _TRIED + 2]
        samples, changes = fit.excerpt(slice(first, stop))
        without = Fit(samples, fit.family, changes)
        gain = without.with_changes([Change(cut - first, 1) for cut in tried]).merit - without.merit
        if gain / _TRIED > _HOPELESS * cost:
            return False
    return True


def squared_scores(fit: Fit, scan: Smoothed) -> tuple[Floats, float]:
    """Return the squared z of each step and kink under the best background, and z's variance.

    That is above 1 if the grid has none near enough. Without it, long AR(0.9) has 7% false jumps.
    """
    squares = (
        scan.scores[0, :PAIR] ** 2 / scan.infos[0, :PAIR] * (max(fit.dof, 1) / scan.squares[0])
    )
    variance = np.minimum(squares[STEP], USUAL_Z**2).sum() / fit.n_samples
    places = count_places(scan.infos)[0] if variance > 1 else 0
    squares[~fit.allowed(fit.free, 0)] = -math.inf
    return squares, float(max(variance, 1) ** (places / (places + _ENOUGH)))


def extended(fit: Fit, penalties: Penalties, least: float) -> tuple[Fit, list[Change], float]:
    """Add the clear peaks, or else the highest if it is above `least`.

    Also return them, the highest first, and z's variance.
    """
    scan = fit.scan()
    squares, variance = squared_scores(fit, scan)
    # Each height is net of what its shape costs beyond a step.
    steps, kinks = squares / (penalties.inflation * variance)
    kinks -= penalties.kink - penalties.step
    heights = np.maximum(steps, kinks)
    lengths = 1 * (steps >= kinks)
    is_high = heights >= max(penalties.step - penalties.kink, 0) + 1
    scale = scan.squares[-1] / max(fit.dof, 1) * penalties.inflation * variance
    # A ramp stands at its middle, and joins all that it spans into one run.
    for start, length, height in _clear_ramps(scan, steps > -math.inf, scale, penalties):
        is_high[start : start + length] = True
        if height > heights[middle := start + length // 2]:
            heights[middle], lengths[middle] = height, length
    if heights.max() <= least:
        return fit, [], variance
    is_high[heights.argmax()] = True
    places = run_tops(heights, is_high)
    places = places[(-heights[places]).argsort(kind="stable")]
    is_kept = (heights[places] > penalties.step) | (lengths[places] > 1)
    is_kept[0] = True
    places = places[is_kept]
    lengths = lengths[places]
    count = max(int(np.count_nonzero(np.maximum(lengths, 4).cumsum() <= fit.dof)), 1)
    peaks = list(map(Change, (places - lengths // 2).tolist(), lengths.tolist()))[:count]
    return fit.with_changes(peaks), peaks, variance


def _clear_ramps(
    scan: Smoothed, allowed: Bools, scale: float, penalties: Penalties
) -> Iterable[tuple[int, int, float]]:
    """Return those that pay their penalty, or else the best if it pays half, with their heights."""
    last = scan.traces[-1], scan.scores[-1], scan.columns[-1]
    ramps = high_ramps(scan.table, *last, allowed, penalties.step / 2 * scale)
    if not len(ramps):
        return ()
    heights = ramps[:, 2] / scale - penalties.surcharge(ramps[:, 1])
    is_clear = (heights >= min(penalties.step, heights.max())) & (heights > penalties.step / 2)
    return zip(*ramps[is_clear, :2].astype(np.int64).T.tolist(), heights[is_clear].tolist())
