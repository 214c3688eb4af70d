"""The search of one channel: add the peaks of the score, then test, move or drop each change."""

import itertools
import math
from collections.abc import Collection

import numpy as np

from ..._runtime.work import Work
from ...background._changes import (
    DISCOUNT,
    Penalties,
    count_places,
    extended,
    segmented,
    squared_scores,
)
from ...background._fit import Change, Fit
from ...background._kernels.kalman import DIFFUSE, KINK, LOUDNESS, STEP
from ...background._samples import LASTING
from ._evidence import Candidate, Rules, Window, log_pvalues

_SEVERAL = 8  # changes; fewer could be swings of the noise that vouch for each other
_MANY = 50  # changes; among more, one more or less hardly moves the test of the others
_SHORT_STEP = 10  # samples; a slope that makes longer steps is gentle enough for single kinks
_ONE_NUMBER = 4.0  # of twice the log likelihood: what two changes gain by chance over one ramp
_SLACK = 1.0  # of a log p-value under the best background alone, against that under all of them
_ROUNDS = 10  # nearly all searches end within three
_LIKELY, _BESIDE = 2.8, 100  # a z that chance reaches one time in ten within so many samples


def search(
    fit: Fit, rules: Rules, alpha: float, work: Work, dates: Collection[Change]
) -> tuple[Fit, Rules, list[Candidate], Window | None]:
    """Return the model, the rules under it, and the tests of its changes and of the next best.

    The `dates` stay in the model, untested. A window comes last, if it is one of that model.
    """
    # At most, every step is a place of its own, and kinks are as a walk makes them: so many.
    tests = rules.tests(fit.n_samples, 4 * math.log(fit.n_samples))
    penalties = Penalties.of(fit, tests[STEP], tests[KINK], alpha)
    fit = segmented(fit, penalties)
    candidates = list[Candidate]()
    seen = list[list[Change]]()
    widened, is_settled, vacant = rules, False, None
    while not (is_settled or fit.changes in seen or len(seen) == _ROUNDS or work.halt[0]):
        seen.append(list(fit.changes))
        if fit.family.slopes:
            fit = fit.with_changes([]) if candidates else fit  # a sweep leaves the merit behind
            fit = _as_slopes(_as_one_kink(fit, penalties, rules, dates), penalties, dates)
        older = fit.changes
        fit, added, variance = extended(fit, penalties, -math.inf)
        # That variance is of the steps' scores, which say little of the kinks'.
        widened = rules if rules.bends else rules._replace(inflation=rules.inflation * variance)
        if rules.bends:  # its ends are two bends
            fit, added = _as_kinks(fit, added)
        open_ = [one for one in (*added[::-1], *older) if one not in dates]
        swept, candidates, vacant = _sweep(fit, open_, widened, alpha, candidates)
        fit = swept
        if not fit.family.slopes:
            fit, candidates = _merged(swept, candidates, widened)
        vacant = vacant if fit is swept else None
        is_settled = _unmatched(fit.changes, seen[-1]) <= len(fit.changes) // _MANY
    return fit, widened, candidates, vacant


def beside_small_steps(fit: Fit, rules: Rules, candidates: list[Candidate]) -> list[Candidate]:
    """Measure each jump with a likely step beside it, or two of 0.8 pass a `min_shift` of 1."""
    squares = squared_scores(fit, fit.scan())[0][STEP] / rules.inflation
    steps = {}
    kept = set(fit.changes)
    for one in candidates:
        first = max(one.window[0], one.change.start - _BESIDE)
        near = squares[first : min(one.window[1], one.change.stop + _BESIDE)]
        if near.max(initial=0) > _LIKELY**2 and one.change in kept and one.change.length == 1:
            steps[one.change] = Change(first + int(near.argmax()), 1)
    fit = fit.with_changes(list(steps.values())) if steps else fit
    return [measured(fit, rules, one) if one.change in steps else one for one in candidates]


def measured(fit: Fit, rules: Rules, found: Candidate) -> Candidate:
    """Return a finding with its size under another fit."""
    change = found.change
    anew = Window(fit, rules, fit.between(change.start, change), change).test(change)
    return found._replace(size=anew.size, error=anew.error)


def _merged(fit: Fit, candidates: list[Candidate], rules: Rules) -> tuple[Fit, list[Candidate]]:
    """Put one ramp in place of close moves that go one way, or of kinks that undo each other."""
    held = set(fit.changes)
    merged: list[Candidate] = []
    latest = {one.change: one for one in candidates}
    for later in (latest[change] for change in fit.changes if change in latest):
        if merged and (span := _span(merged[-1], later)):
            null = fit.replaced(merged[-1].change, None).replaced(later.change, None)
            ends = null.between(span.start)
            if span.stop <= ends[1]:
                window = Window(null, rules, ends, None, near=span)
                if window.ramp and window.lag_of_ramp(fit, 2) < _ONE_NUMBER:
                    fit = null.replaced(None, window.ramp)
                    merged[-1] = window.test(window.ramp)
                    continue
        merged.append(later)
    return fit, merged + [one for one in candidates if one.change not in held]


def _span(one: Candidate, later: Candidate) -> Change | None:
    """Return the ramp that two changes may be the parts of."""
    first, second = one.change, later.change
    is_one_way = (one.size > 0) == (later.size > 0)
    if not (first.length or second.length or is_one_way):
        return Change(first.start + 1, second.start - first.start)
    is_close = second.start - first.stop <= _SHORT_STEP + first.length + second.length
    if first.length and second.length and is_one_way and is_close:
        return Change(first.start, second.stop - first.start)
    return None


def _as_kinks(fit: Fit, changes: list[Change]) -> tuple[Fit, list[Change]]:
    """Put two kinks in place of each ramp among some changes, and return those too."""
    found = []
    for one in changes:
        is_slow = one.length > LASTING
        found += [Change(one.start - 1, 0), Change(one.stop - 1, 0)] if is_slow else [one]
    found = [one for one in found if one in changes or one not in fit.changes]
    if found == changes:
        return fit, changes
    return fit.with_only([*set(fit.changes).difference(changes), *found]), found


def _as_one_kink(fit: Fit, penalties: Penalties, rules: Rules, dates: Collection[Change]) -> Fit:
    """Try one kink in place of two close ones, each of which only mends the other."""
    kinks = [one for one in fit.changes if not one.length and one not in dates]
    for one, later in itertools.pairwise(kinks):
        if later.start - one.start < _SHORT_STEP / 2 and one in fit.changes:
            null = fit.replaced(one, None).replaced(later, None)
            left, right = null.between(one.start)
            window = Window(null, rules, (left, right), None)
            kink = window.best(left, right, (KINK,)).change
            fit = max(fit, null.with_changes([kink]), key=penalties.net_merit)
    return fit


def _as_slopes(fit: Fit, penalties: Penalties, dates: Collection[Change]) -> Fit:
    """Try two kinks in place of each flight of steps: a slow fall would show no bend."""
    steps = [one for one in fit.changes if one.length and one not in dates]
    breaks = (
        np.flatnonzero(
            [later.start - one.stop >= _SHORT_STEP for one, later in itertools.pairwise(steps)]
        )
        + 1
    )
    for first, stop in itertools.pairwise([0, *breaks, len(steps)]):
        flight = steps[first:stop]
        if flight and flight[-1].stop - flight[0].start > LASTING:
            kinks = Change(flight[0].start - 1, 0), Change(flight[-1].stop - 1, 0)
            others = [one for one in fit.changes if one not in flight]
            fit = max(fit, fit.with_only([*others, *kinks]), key=penalties.net_merit)
    return fit


def _promising(fit: Fit, changes: list[Change], rules: Rules, alpha: float) -> list[Change]:
    """Return those that may be significant. Alone, a change would have more information."""
    starts, lengths = np.transpose(changes)
    found = fit.scan()
    infos = fit.scan(alone=True).infos
    # The score of a change that is in the model is its size over its prior variance.
    sizes = found.scores[0, STEP, starts] * DIFFUSE * fit.samples.table[starts, LOUDNESS]
    z = np.abs(sizes) * np.sqrt(infos[0, STEP, starts] * fit.dof / found.squares[0])
    logs = log_pvalues(z / math.sqrt(rules.inflation), count_places(infos)[0]) - _SLACK
    return list(itertools.compress(changes, (logs <= math.log(alpha)) | (lengths != 1)))


def _unmatched(changes: list[Change], others: list[Change]) -> int:
    """Count those that only one of two lists has, unless they have merely moved a little."""
    lone = set(changes) ^ set(others)
    moves = [k for k in range(1 - LASTING, LASTING) if k]
    return sum(lone.isdisjoint((start + k, length) for k in moves) for start, length in lone)


def _sweep(
    fit: Fit, changes: list[Change], rules: Rules, alpha: float, known: list[Candidate]
) -> tuple[Fit, list[Candidate], Window | None]:
    """Test each change in turn, and move it to its best place and shape, or drop it.

    Among several, one that pays its penalty stays even if it is not significant. Left out, it would
    pass for correlated noise, and bring the next one down. Among many, only the promising ones
    are tested, and a `known` finding stands while its neighbours do.
    """
    candidates = []
    standing = {}
    limit = math.log(alpha)
    vacant = None
    if len(changes) > _SEVERAL:
        limit += math.log(len(changes)) + DISCOUNT / 2
    if len(changes) > _MANY:
        changes = _promising(fit, changes, rules, alpha)
        standing = {(one.change, one.window): one for one in known}
    for change in changes:
        left, right = ends = fit.between(change.start, change)
        if (change, ends) in standing:
            candidates.append(standing[change, ends])
            continue
        window = Window(fit, rules, ends, change, near=change)
        candidates.append(
            found := window.best(min(left + 1, change.start), max(right, change.stop))
        )
        if found.log_pvalue > limit:
            fit = fit.replaced(change, None)
            vacant = window
        elif found.change != change:
            fit = fit.replaced(change, found.change)
            vacant = None
    return fit, candidates, vacant
