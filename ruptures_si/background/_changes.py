"""Changes that are likely enough to be put into the model, before any of them is tested.

Jumps that are left out pass for a walk, under which none of them stands out. So changes are also
tried many at once, and stay if together they pay their penalty.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._runtime.arrays import Floats, Ints
from ..detectors._coarse import sweep_edges
from ._fit import LASTING, Change, Fit
from ._kernels.kalman import GAP, KINK, LOUDNESS, SPREAD, VALUE
from ._samples import Samples

# Of alpha, for each shape. A search for jumps never reports a kink, and one for bends nothing else.
SHARES = np.array([0.9, 0.05, 0.05, 0.05])
USUAL_Z = 4.0  # near which thresholds lie; places are counted at this height
# Luck evens out over many changes, so those beyond a few cost less. At a discount of 3, the steps
# that are fitted to a walk would begin to pay.
_FEW, DISCOUNT = 3, 1.5
_ENOUGH = 500  # places: their correlations speak for all, and their scores' variance counts by half
_CLEAR_DRIFT = 5.0  # over the root of the length: three standard errors of the median move
_MOST_ROUNDS = 10  # of adding peaks; nearly all end within three
_MISPLACED = 30.0  # samples by which a step as tall as the usual move is seldom misplaced


class Penalties(NamedTuple):
    """What a change must gain, in twice the log likelihood."""

    by_shape: Floats
    inflation: float  # of every variance

    @classmethod
    def of(cls, tests: Floats, alpha: float, inflation: float) -> "Penalties":
        """Return what significance would cost, among so many tests of each shape."""
        of_step = special.ndtri(alpha / 2 / tests[0]) ** 2
        return cls(of_step + 2 * np.log(tests / tests[0]), inflation)

    def net_merit(self, fit: Fit) -> float:
        """Each change costs its penalty, less the orders in which all could be found."""
        costs = self.by_shape[[change.shape for change in fit.changes]]
        costs[_FEW:] -= DISCOUNT
        return float(fit.merit / self.inflation - costs.sum() + 2 * math.lgamma(len(costs) + 1))


def gross_changes(samples: Samples) -> list[Change]:
    places = np.flatnonzero(samples.gross[: 1 - LASTING])
    return [Change(place, 0) for place in places[places >= LASTING].tolist()]


def count_places(infos: Floats, gaps: Floats | None = None, shares: Floats | None = None) -> Floats:
    """Return Hunter's bound on the chance of any high z, over the chance of one, for each model.

    Neighbours of correlation r add ``4 T(z, a) / (2 Q(z))``, with Owen's T and
    ``a^2 = (1 - r) / (1 + r)``. That is nearly ``erf(a sqrt(z^2 / 2 + 1))``. With `gaps` it is for
    kinks, of which two neighbours differ by a step, and each place counts by its share of alpha.
    """
    every = infos.shape[2] // _ENOUGH + 1
    here, ahead = slice(LASTING, -LASTING, every), slice(LASTING + 1, 1 - LASTING, every)
    one, other = (infos[:, 0 if gaps is None else KINK, part] for part in (here, ahead))
    if gaps is None:
        covariances = 2 * infos[:, 1, here] - (one + other) / 2
    else:
        covariances = (one + other - gaps[ahead] ** 2 * infos[:, 0, ahead]) / 2
    r = np.minimum(np.maximum(covariances / np.sqrt(one * other), 0), 1)
    added = special.erf(np.sqrt((1 - r) / (1 + r) * (USUAL_Z**2 / 2 + 1)))
    return 1 + every * (added if shares is None else added * shares[here]).sum(axis=1)


def likely(fit: Fit, penalties: Penalties, faint: bool) -> Fit:
    """Add changes for as long as they pay, and if `faint` a last one that pays half."""
    fit = segmented(fit, penalties)
    for _ in range(_MOST_ROUNDS):
        more = extended(fit, penalties, penalties.by_shape[0] / 2)[0]
        if (gain := penalties.net_merit(more) - penalties.net_merit(fit)) <= 0:
            is_one = faint and len(more.changes) == len(fit.changes) + 1
            return more if is_one and gain > -penalties.by_shape[0] / 2 else fit
        fit = more
    return fit


def without_echoes(fit: Fit, times: Floats, period: float, dates: Sequence[Change]) -> Fit:
    """Drop the steps that most cycles share: they are the season's error, and would keep it.

    Without this, half of series with three rough cycles of 2,000 samples get false changes.
    """
    seen, (starts, shapes) = np.flatnonzero(~fit.samples.outliers), np.transpose(fit.changes)
    levels, times = fit.levels()[seen], times[seen]  # a step may lie on either side of an outlier
    ends = (seen.searchsorted([starts + shapes % KINK, starts]) - [[0], [1]]).clip(0, len(seen) - 1)
    sizes, phases = np.subtract(*levels[ends]), (times[ends[0]] - times[0]) % period
    slack = np.minimum(_MISPLACED * (fit.samples.unit / sizes) ** 2, period / 4).round()
    again = np.arange(times[0], times[-1], period)[:, None] + phases
    spans = times[ends] - times[ends[0]] + [slack, -slack]
    rises = np.subtract(*np.interp(again + spans[:, None], times, levels))
    is_inside = (times[0] < again) & (again <= times[-1])
    ordered, counts = np.sort(np.where(is_inside, rises, np.inf), axis=0), is_inside.sum(axis=0)
    shared = np.clip(0, *np.take_along_axis(ordered, np.array([counts - 1, counts]) // 2, axis=0))
    if (is_own := (np.abs(sizes - shared) > np.abs(shared)) | (shapes == KINK)).all():
        return fit
    return Fit(fit.samples, fit.family, [*dates, *itertools.compress(fit.changes, is_own)])


def segmented(fit: Fit, penalties: Penalties) -> Fit:
    """Try the optimal segmentation, as if the noise were white and the background a line."""
    table, drift = fit.less_columns(), fit.samples.drift
    # The median move's error is a line, under which 43% of nine jumps of 2 are found, not 92%.
    is_flat = abs(drift) * math.sqrt(fit.n_samples) < _CLEAR_DRIFT
    values = table[:, VALUE] + is_flat * drift * np.cumsum(table[:, GAP])
    variance = np.mean(table[:, LOUDNESS] * table[:, SPREAD] ** 2)
    # The floor keeps the digits that the search needs beside a steep curve.
    penalty = 2 * math.log(fit.n_samples) * max(variance, 1e-9 * np.ptp(values) ** 2)
    cuts = sweep_edges(np.arange(len(values) + 1), values - values.mean(), LASTING, penalty)[1:-1]
    if not 1 < len(cuts) < fit.dof / 4 or fit.free[cuts, 0].all():
        return fit
    many = fit.with_changes([Change(cut, 0) for cut in cuts[~fit.free[cuts, 0]].tolist()])
    if penalties.net_merit(many) <= penalties.net_merit(fit):
        return fit
    # Else 29 true jumps in 30,000 samples carry in a step that was fitted to their walk.
    return max(many, extended(fit, penalties, -math.inf)[0], key=penalties.net_merit)


def squared_scores(fit: Fit) -> tuple[Floats, float]:
    """Return each squared z under the best background, and z's variance.

    That is above 1 if the grid has none near enough. Without it, long AR(0.9) has 7% false jumps.
    """
    found = fit.scan()
    squares = found.scores[0] ** 2 / found.infos[0] * (max(fit.dof, 1) / found.squares[0])
    places, variance = count_places(found.infos)[0], np.minimum(squares[0], USUAL_Z**2).mean()
    squares[~fit.allowed(fit.free, 0)] = -math.inf
    return squares, float(max(variance, 1) ** (places / (places + _ENOUGH)))


def extended(fit: Fit, penalties: Penalties, least: float) -> tuple[Fit, list[Change], float]:
    """Add the clear peaks, or else the highest if above `least`. Give them and z's variance too."""
    (squares, variance), penalty = squared_scores(fit), penalties.by_shape[0]
    gains = squares / (penalties.inflation * variance) - (penalties.by_shape - penalty)[:, None]
    if (heights := gains.max(axis=0)).max() <= least:
        return fit, [], variance
    starts = _peaks(heights - max(penalty - penalties.by_shape[KINK], 0))[
        : int(max(fit.dof // 4, 1))
    ]
    starts = starts[: max(np.count_nonzero(heights[starts] > penalty), 1)]
    peaks = list(map(Change, starts.tolist(), gains[:, starts].argmax(axis=0).tolist()))
    return fit.with_changes(peaks), peaks, variance


def _peaks(heights: Floats) -> Ints:
    """Return the top of each run of heights above 1, or else of all, from the highest down."""
    high = np.flatnonzero(heights >= min(1, heights.max()))
    runs = np.cumsum(is_first := np.diff(high, prepend=-2) > 1) - 1
    is_top = heights[high] == np.maximum.reduceat(heights[high], np.flatnonzero(is_first))[runs]
    places = high[is_top][np.diff(runs[is_top], prepend=-1) > 0]
    return places[np.argsort(-heights[places], kind="stable")]
