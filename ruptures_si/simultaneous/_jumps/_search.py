"""The search of one channel: add the peaks of the score, then test, move or drop each change.

Jumps that are left out pass for a walk, under which none of them stands out. So changes are also
tried many at once, and stay if together they pay their price.
"""

import math

import numpy as np
from scipy import special

from ..._runtime.arrays import Floats, Ints
from ..._runtime.work import Work
from ...detectors._rule import Rule
from ...detectors._search import OptimalSearch
from ._evidence import HANDICAPS, Finding, Rules, Window, count_places
from ._fit import LASTING, Change, Fit
from ._kernels.kalman import GAP, LOUDNESS, SPREAD, VALUE
from ._model import smooth

_GENEROUS = (3.0, 2.5)  # heights of z above which all peaks are tried, if chance gives half as many
# Luck evens out over many changes, so those beyond a few cost less. At a discount of 3, the steps
# that are fitted to a walk would begin to pay.
_FEW, _DISCOUNT = 3, 1.5
_CROWD = 8  # changes; fewer could be swings of the noise that vouch for each other
_ROUNDS = 10  # nearly all searches end within three
_TRUSTED = 500  # independent places at which the scores' own variance counts by half
_ORDINARY = 16.0  # no squared z counts for more towards that variance
_LIKELY, _BESIDE = 2.8, 100  # a z that chance reaches one time in ten within so many samples
_CLEAR_DRIFT = 5.0  # over the root of the length: three standard errors of the median move


def search(fit: Fit, rules: Rules, alpha: float, work: Work) -> tuple[Fit, Rules, list[Finding]]:
    """Return the model, the rules under it, and the tests of its changes and of the next best."""
    price = special.ndtri(alpha / 2 / rules.tests(fit.n_samples)) ** 2
    if 1 < len(steps := _plain_steps(fit, work)) < fit.dof / 4:
        crowded = fit.with_changes(steps)
        # A few true jumps must not carry in all the steps that were fitted to a walk.
        if _worth(crowded, rules, price) > _worth(fit, rules, price):
            sparse = _extended(fit, rules, price)[0]
            fit = max(crowded, sparse, key=lambda one: _worth(one, rules, price))
    findings: list[Finding] = []
    seen: list[list[Change]] = []
    widened, is_settled = rules, False
    while not (is_settled or fit.changes in seen or len(seen) == _ROUNDS or work.halt[0]):
        seen.append(list(fit.changes))
        fit, added, widened = _extended(fit, rules, price)
        findings = _sweep(fit, [*added[::-1], *seen[-1]], widened, alpha)
        is_settled = len(fit.changes) == len(seen[-1]) and all(
            abs(new.start - old.start) < LASTING and new.shape == old.shape
            for new, old in zip(fit.changes, seen[-1])
        )
    return fit, widened, findings


def beside_small_steps(fit: Fit, rules: Rules, findings: list[Finding]) -> list[Finding]:
    """Measure each jump anew with a likely step beside it, which would else add to its size."""
    squares, steps = _scan(fit)[0][0] / rules.inflation, {}
    kept = set(fit.changes)
    for one in findings:
        first = max(one.window[0], one.change.start - _BESIDE)
        near = squares[first : min(one.window[1], one.change.stop + _BESIDE)]
        if near.max(initial=0) > _LIKELY**2 and one.change in kept:
            steps[one.change] = Change(first + int(near.argmax()), 0)
    fit = fit.with_changes(list(set(steps.values()))) if steps else fit

    def measured(one: Finding) -> Finding:
        start = one.change.start
        window = Window(fit, rules, fit.between(start, one.change), one.change)
        anew = window.best(start, start + 1, kinks=False)
        return one._replace(size=anew.size, error=anew.error)

    return [measured(one) if one.change in steps else one for one in findings]


def _worth(fit: Fit, rules: Rules, price: float) -> float:
    """Each change costs what significance would, less the orders in which all could be found."""
    costs = price + HANDICAPS[[change.shape for change in fit.changes], 0]
    costs[_FEW:] -= _DISCOUNT
    return float(fit.merit / rules.inflation - costs.sum() + 2 * math.lgamma(len(costs) + 1))


def _plain_steps(fit: Fit, work: Work) -> list[Change]:
    """Return the optimal segmentation, as if the noise were white and the background a line."""
    table, drift = fit.samples.table, fit.samples.drift
    is_flat = abs(drift) * math.sqrt(fit.n_samples) < _CLEAR_DRIFT
    values = table[:, VALUE] + is_flat * drift * np.cumsum(table[:, GAP])
    variance = np.mean(table[:, LOUDNESS] * table[:, SPREAD] ** 2)
    # The floor keeps a steep curve from looking like extreme values.
    rule = Rule("pen", 2 * math.log(fit.n_samples) * max(variance, 1e-9 * np.ptp(values) ** 2))
    cuts = OptimalSearch(values[:, None], rule, LASTING, 1, work.quietly()).best()[:-1]
    return [Change(cut, 0) for cut in cuts]


def _scan(fit: Fit) -> tuple[Floats, float, float]:
    """Return each squared z under the best background, the independent places, and z's variance.

    That is 1 if the background is right, and more if the grid has none that is near enough.
    """
    sums, scores, infos, _ = smooth(fit.samples.table, fit.free, fit.best)
    squares = scores[0] ** 2 / infos[0] * (max(fit.dof, 1) / sums[1, 0])
    places, spread = count_places(infos)[0], max(np.minimum(squares[0], _ORDINARY).mean(), 1)
    squares[~fit.allowed(fit.free, 0)] = -math.inf
    return squares, places, float(spread ** (places / (places + _TRUSTED)))


def _extended(fit: Fit, rules: Rules, price: float) -> tuple[Fit, list[Change], Rules]:
    """Add the clear peaks, or at least the highest, or many if that is worth more.

    Return them too, from the highest down, and the rules that the scores' variance calls for.
    """
    squares, places, spread = _scan(fit)
    gains = squares / (rules.inflation * spread) - HANDICAPS
    starts = _peaks(heights := gains.max(axis=0))[: max(fit.dof // 4, 1)]
    counts = [max(int(np.count_nonzero(heights[starts] > price)), 1)]
    for z in _GENEROUS:
        count, by_chance = int(np.sum(heights[starts] > z * z)), 2 * places * special.ndtr(-z)
        if count > counts[-1] and count - counts[0] + 1 > 2 * by_chance:
            counts.append(count)
    starts = starts[: counts[-1]]
    peaks = list(map(Change, starts.tolist(), gains[:, starts].argmax(axis=0).tolist()))
    tried = (fit.with_changes(peaks[:count]) for count in counts)
    best = max(tried, key=lambda one: _worth(one, rules, price))
    added = peaks[: len(best.changes) - len(fit.changes)]
    return best, added, rules._replace(inflation=rules.inflation * spread)


def _peaks(heights: Floats) -> Ints:
    """Return the top of each run of heights above 1, or else of all, from the highest down."""
    high = np.flatnonzero(heights >= min(1, heights.max()))
    runs = np.cumsum(is_first := np.diff(high, prepend=-2) > 1) - 1
    is_top = heights[high] == np.maximum.reduceat(heights[high], np.flatnonzero(is_first))[runs]
    places = high[is_top][np.diff(runs[is_top], prepend=-1) > 0]
    return places[np.argsort(-heights[places], kind="stable")]


def _sweep(fit: Fit, changes: list[Change], rules: Rules, alpha: float) -> list[Finding]:
    """Test each change in turn, and move it to its best place and shape, or drop it.

    In a crowd, one that pays its price stays even if it is not significant. Left out, it would
    pass for correlated noise, and bring the next one down.
    """
    findings, limit = [], math.log(alpha)
    if len(changes) > _CROWD:
        limit += math.log(len(changes)) + _DISCOUNT / 2
    for change in changes:
        left, right = ends = fit.between(change.start, change)
        window = Window(fit, rules, ends, change)
        findings.append(found := window.best(min(left + 1, change.start), max(right, change.stop)))
        if found.log_pvalue > limit:
            fit.replace(change, None)
        elif found.change != change:
            fit.replace(change, found.change)
    return findings
