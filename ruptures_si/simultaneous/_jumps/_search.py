"""The search of one channel: add the peaks of the score, then test, move or drop each change."""

import math

import numpy as np
from scipy import special

from ..._runtime.arrays import Bools, Floats, Ints
from ._evidence import HANDICAPS, Finding, Rules, Window, count_places
from ._fit import Change, Fit
from ._model import smooth

_GENEROUS = (3.5, 3.0, 2.5, 2.0)  # heights of z above which all peaks are tried together
_ROUNDS = 10  # nearly all searches end within four
_TRUSTED = 500  # independent places at which the scores' own variance counts by half
_ORDINARY = 16.0  # no squared z counts for more towards that variance


def search(fit: Fit, rules: Rules, alpha: float, halt: Bools) -> tuple[Fit, Rules, list[Finding]]:
    """Return the model, the rules under it, and the tests of its changes and of the next best."""
    findings: list[Finding] = []
    seen: list[list[Change]] = []
    widened = rules
    while fit.changes not in seen and len(seen) < _ROUNDS and not halt[0]:
        seen.append(list(fit.changes))
        gains, spread = _scan(fit)
        widened = rules._replace(inflation=rules.inflation * spread)
        fit, added = _proposed(fit, gains / widened.inflation - HANDICAPS, widened, alpha)
        findings = []
        for change in dict.fromkeys([*added[::-1], *fit.changes]):  # the weakest first
            window = Window(fit, widened, fit.between(change.start, change), change)
            left, right = window.ends
            findings.append(
                found := window.best(min(left + 1, change.start), max(right, change.stop))
            )
            if found.log_pvalue > math.log(alpha):
                fit.replace(change, None)
            elif found.change != change:
                fit.replace(change, found.change)
    return fit, widened, findings


def _scan(fit: Fit) -> tuple[Floats, float]:
    """Return each squared z under the best background, and the variance of those z.

    That is 1 if the background is right. It is more if the grid has none that is near enough.
    """
    sums, scores, infos, _ = smooth(fit.samples.table, fit.free, fit.best)
    squares = scores[0] ** 2 / infos[0] * (max(fit.dof, 1) / sums[1, 0])
    places, spread = count_places(infos)[0], max(np.minimum(squares[0], _ORDINARY).mean(), 1)
    squares[~fit.allowed(fit.free, 0)] = -math.inf
    return squares, float(spread ** (places / (places + _TRUSTED)))


def _proposed(fit: Fit, gains: Floats, rules: Rules, alpha: float) -> tuple[Fit, list[Change]]:
    """Add the highest peak, or all above some height if together they pay their price.

    Jumps that are left out pass for a walk, under which none stands out; so many are tried at
    once. Each costs what significance would, less the orders in which they could be found.
    """
    starts = _peaks(heights := gains.max(axis=0))[: fit.dof // 4 + 1]
    shapes = gains[:, starts].argmax(axis=0)
    peaks = list(map(Change, starts.tolist(), shapes.tolist()))
    price = special.ndtri(alpha / 2 / rules.tests(fit.n_samples)) ** 2
    orders = np.log(len(fit.changes) + 1 + np.arange(len(peaks)))
    costs = np.cumsum(price + HANDICAPS[shapes, 0] - 2 * orders)
    chosen = (-math.inf, fit, 0)
    for count in sorted({1, *(int((heights[starts] > z * z).sum()) for z in _GENEROUS)} - {0}):
        tried = fit.with_changes(peaks[:count])
        if (worth := tried.merit / rules.inflation - costs[count - 1]) > chosen[0]:
            chosen = worth, tried, count
    return chosen[1], peaks[: chosen[2]]


def _peaks(heights: Floats) -> Ints:
    """Return the top of each run of heights above 1, or else of all, from the highest down."""
    high = np.flatnonzero(heights >= min(1, heights.max()))
    runs = np.cumsum(is_first := np.diff(high, prepend=-2) > 1) - 1
    is_top = heights[high] == np.maximum.reduceat(heights[high], np.flatnonzero(is_first))[runs]
    places = high[is_top][np.diff(runs[is_top], prepend=-1) > 0]
    return places[np.argsort(-heights[places], kind="stable")]
