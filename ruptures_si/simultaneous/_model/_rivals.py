"""A change beside its rivals: others close by, whose place the data leave open, or a mere shock.

Moving a kink by one sample is much like adding a step, and so is moving a step. So the size is
averaged over those places, each by its likelihood.
"""

import math
from collections.abc import Collection, Iterator

import numpy as np

from ..._runtime.arrays import Floats, diff
from ..._runtime.medians import GROSS
from ...background._changes import squared_scores
from ...background._fit import Change, Fit
from ...background._grid import log_total
from ...background._kernels.kalman import KINK, STEP, VALUE
from ...background._likelihood import Excerpt, sums_of
from ...background._samples import LASTING, clipped_skewness
from ._evidence import Candidate, Rules, Window

_NEAR = 10  # samples; beyond, those in between tell a kink from a step
_BESIDE = 0.01  # the prior odds of a step at one sample beside a date
_HINT = 2.0  # the z from which such a step is weighed
_KEPT, _AROUND = 0.8, 100  # of a shock, from one sample to the next; and the samples that tell
_NEGLIGIBLE = 7.0  # log odds


def law_of(
    fit: Fit, rules: Rules, change: Change, dates: Collection[Change]
) -> tuple[Floats, float]:
    """Return the law of a change's size as `Window.posterior` does, but over all rival fits."""
    rivals = [(0.0, fit), *_moved_kinks(fit, change, dates)]
    if change in dates:
        rivals += _steps_beside(fit, rules, change)
    log_odds = np.array([odds for odds, _ in rivals])
    laws, dofs = [], []
    for log_weight, (_, rival) in zip(log_odds - log_total(log_odds), rivals):
        if log_weight > -_NEGLIGIBLE:
            window = Window(rival, rules, rival.between(change.start, change), change)
            law, dof = window.posterior(change)
            law[0] *= math.exp(log_weight)
            laws.append(law)
            dofs.append(dof)
    law = np.hstack(laws)
    law[0] /= law[0].sum()
    return law, min(dofs)


def kinks_near(fit: Fit, change: Change) -> list[Change]:
    first = max(change.start - _NEAR, 0)
    starts = first + np.flatnonzero(fit.free[first : change.start + _NEAR, KINK])
    return [Change(start, 0) for start in starts.tolist()]


def _moved_kinks(
    fit: Fit, change: Change, dates: Collection[Change]
) -> Iterator[tuple[float, Fit]]:
    own = log_total(fit.log_weights)
    for kink in set(kinks_near(fit, change)).difference(dates):
        for start in range(max(kink.start - _NEAR, 1), min(kink.start + _NEAR, fit.n_samples - 1)):
            if Change(start, 0) not in fit.changes:
                rival = fit.replaced(kink, Change(start, 0))
                yield float(log_total(rival.log_weights) - own), rival


def _steps_beside(fit: Fit, rules: Rules, date: Change) -> Iterator[tuple[float, Fit]]:
    squares = squared_scores(fit, fit.scan())[0][STEP] / rules.inflation
    for start in range(date.start + 1 - LASTING, date.start + LASTING):
        if date.length and squares[start] > _HINT**2:
            yield squares[start] / 2 + math.log(_BESIDE), fit.replaced(None, Change(start, 1))


def fades(fit: Fit, jump: Candidate) -> bool:
    """Whether a shock that dies away fits better: a temporary change, in Tsay's (1988) terms.

    It is only asked where the other moves are skewed the same way, so that such shocks are noise.
    """
    change, samples = jump.change, fit.samples
    part = slice(max(change.start - _AROUND, 0), min(change.stop + _AROUND, fit.n_samples))
    if change.length > LASTING or samples.excess[change.start : change.stop].any():
        return False
    table, columns, free = fit.stretch(part)
    table = table.copy()
    free = free.copy()
    moves = np.delete(diff(table[:, VALUE]), np.arange(change.start, change.stop) - part.start - 1)
    if clipped_skewness(moves, GROSS) * np.sign(jump.size) < 2 * math.sqrt(6 / len(moves)):
        return False
    free[change.cells(part.start)] = False
    since = np.arange(part.start, part.stop) - change.start
    step = np.clip((since + 1) / change.length, 0, 1) * jump.size / samples.unit
    totals = []
    for shape in step, step * _KEPT ** np.maximum(since + 1 - change.length, 0):
        table[:, VALUE] = samples.table[part, VALUE] - shape
        sums = sums_of(Excerpt(table, columns, free), fit.models.table)
        sums = sums._replace(grams=sums.grams + samples.prior)
        totals.append(log_total(fit.models.log_weights(*sums.restricted(), len(table))))
    return bool(totals[1] > totals[0])
