"""Confidence intervals, which are worked out only when they are asked for."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._laws import mixture
from .._laws.squares import standard_errors
from .._laws.threshold import Threshold
from .._laws.truncated import Bracket, Law, Support
from .._runtime.arrays import Bools, Floats, Ints
from ._records import ConditionalRecord, SimultaneousRecord, Term


def confidence_intervals(records: Sequence[ConditionalRecord], alpha: float) -> Floats:
    """Return the intervals of all the records' breakpoints, solving like ones together."""
    counts = [len(record.cuts) for record in records]
    owners, intervals = np.repeat(np.arange(len(records)), counts), np.empty((sum(counts), 2))
    groups: dict[tuple[int, bool, bool], list[int]] = {}
    for number in np.flatnonzero(counts).tolist():
        record = records[number]
        kind = record.dof, record.signed, record.for_limits.sure.discrete
        groups.setdefault(kind, []).append(number)
    for (dof, signed, _), numbers in groups.items():
        group = [records[number] for number in numbers]
        statistic = np.concatenate([record.statistic for record in group])
        std_error = np.concatenate([record.std_error for record in group])
        firsts = np.cumsum([0] + [len(record.cuts) for record in group]).tolist()
        sure, possible = zip(*(record.for_limits for record in group))
        region = Bracket(_joined(sure, firsts), _joined(possible, firsts))
        offsets = Law(np.abs(statistic) / std_error, dof, signed).limits(region, alpha)
        offsets = np.where(statistic[:, None] < 0, -offsets[:, ::-1], offsets)
        limits = statistic[:, None] + std_error[:, None] * offsets
        intervals[np.isin(owners, numbers)] = limits if signed else np.maximum(limits, 0)
    return intervals


def _joined(supports: Sequence[Support], firsts: Sequence[int]) -> Support:
    tests, lowers, uppers, discrete = zip(*supports)
    test = np.concatenate([part + first for part, first in zip(tests, firsts)])
    return Support(test, np.concatenate(lowers), np.concatenate(uppers), discrete[0])


def effect_intervals(records: Sequence[SimultaneousRecord], alpha: float) -> Floats:
    """Return rows (effect, lower, upper) for all the records, from their thresholds or laws."""
    counts, widths = [len(one.cuts) for one in records], [len(one.terms) for one in records]
    leads, owners = _of_all(records, "lead"), np.repeat(np.arange(len(records)), counts)
    cells = np.cumsum(np.append(0, np.repeat(widths, counts)))[:-1] + leads
    before, after, errors = (
        _of_all(records, name)[cells] for name in ("before", "after", "std_errors")
    )
    triples = np.insert(_of_all(records, "windows").reshape(-1, 2), 1, _of_all(records, "cuts"), 1)
    terms = [records[owner].terms[lead] for owner, lead in zip(owners.tolist(), leads.tolist())]
    groups: dict[tuple[Any, ...], list[int]] = {}
    for row, (owner, term) in enumerate(zip(owners.tolist(), terms)):
        if records[owner].posterior is not None:
            continue
        size, horizon = len(records[owner].signal.values), records[owner].setting.horizon
        groups.setdefault(
            (size, horizon, term.dof, term.roughness, term.share, term.law), []
        ).append(row)
    z, error_dofs = np.ones(len(terms)), np.array([term.error_dof for term in terms])
    for (size, horizon, dof, roughness, share, law), rows in groups.items():
        if law is None:
            threshold = Threshold(horizon or size, dof, roughness, growing=horizon is not None)
            z[rows] = threshold.needed(triples[rows], alpha * share)
        else:
            z[rows] = np.interp(-math.log(alpha * share), np.negative(law[1]), law[0])
        with np.errstate(all="ignore"):  # an error may be infinite
            errors[rows] *= standard_errors(z[rows], dof, error_dofs[rows])
    is_ratio = np.array([term.is_ratio for term in terms], dtype=bool)
    with np.errstate(all="ignore"):  # a spread may be 0
        effects = np.where(is_ratio, np.log(after) - np.log(before), after - before)
        known = np.isfinite(errors) & np.isfinite(effects)
        ends = np.where(known, [effects - errors, effects + errors], [[-np.inf], [np.inf]]).T
        _exclude_zero(ends, effects, z, _surplus(records, terms, alpha))
        for record, stop in zip(records, itertools.accumulate(counts)):
            if record.posterior is not None and len(record.cuts):
                each = np.arange(len(record.cuts))
                ends[stop - len(each) : stop] = _equal_tailed(record, alpha)[each, record.lead]
        found = np.column_stack([effects, ends])
        return np.where(is_ratio[:, None], np.exp(found), found)


def _equal_tailed(record: SimultaneousRecord, alpha: float) -> Floats:
    """Return the ends of all effects at given dates, as (dates, terms, 2)."""
    laws, shift = record.posterior, record.shift
    if laws is None:  # each effect has one t law, and alpha is still to be shared among the dates
        laws = np.stack([np.ones(shift.shape), shift, record.std_errors], axis=2)[..., None]
        alpha /= len(shift)
    shares = [(term.error_dof, alpha * term.share) for term in record.terms]
    return np.array([[mixture.interval(law, *x) for law, x in zip(row, shares)] for row in laws])


@np.errstate(all="ignore")  # an error may be infinite
def without_changes(record: SimultaneousRecord, shapes: Floats, alpha: float) -> Floats:
    """Return the whole fit less the effects, and the same at the ends of their intervals."""
    positions, curves, _ = record.curve
    fit = np.column_stack([np.interp(np.arange(len(shapes)), positions, one) for one in curves.T])
    fit += 0 if record.season is None else record.season
    fit += 0 if record.covariates is None else record.covariates.fitted
    lower, upper = np.clip(_equal_tailed(record, alpha), -1e300, 1e300).transpose(2, 0, 1)
    return np.array([fit - shapes @ one for one in (record.shift, upper, lower)])


def _of_all(records: Sequence[SimultaneousRecord], name: str) -> Any:
    return np.concatenate([getattr(one, name) for one in records], axis=None)


def _surplus(records: Sequence[SimultaneousRecord], terms: Sequence[Term], alpha: float) -> Floats:
    """Return how far the squared z of a test of the term alone lies beyond its threshold."""
    known = [
        np.zeros(len(r.cuts)) if r.lead_log_pvalues is None else r.lead_log_pvalues for r in records
    ]
    return 2 * (math.log(alpha) - np.concatenate(known)) * [term.dof == 1 for term in terms]


def _exclude_zero(ends: Floats, effects: Floats, z: Floats, surplus: Floats) -> None:
    """Where ranks confirm what the standard error cannot, their test gives the end nearer to 0.

    That end is where their z, taken to be proportional to the effect, falls to the threshold.
    """
    rows = np.flatnonzero((surplus > 0) & (ends[:, 0] <= 0) & (ends[:, 1] >= 0) & (effects != 0))
    share = 1 - z[rows] / np.sqrt(z[rows] ** 2 + surplus[rows])
    ends[rows, (effects[rows] < 0).astype(int)] = np.nan_to_num(effects[rows] * share)


def plausible_drop(alpha: float) -> float:
    """Return how far twice the log likelihood of a place may lie below the best (Siegmund 1988)."""
    return -2 * math.log(alpha / (1 + math.sqrt(1 - alpha)))


def place_intervals(records: Sequence[SimultaneousRecord], reject: Bools, alpha: float) -> Floats:
    """Return the first and last plausible place of all the records' rows; NaN without a change."""
    firsts = np.cumsum([0] + [len(one.cuts) for one in records[:-1]])
    parts = list(map(_places, records))
    rows, earliest, latest, drops = map(np.concatenate, zip(*parts))
    rows += np.repeat(firsts, [len(part[0]) for part in parts])
    near = (drops <= plausible_drop(alpha)) & reject[rows]
    ends = np.full((2, len(reject)), np.nan)
    np.fmin.at(ends[0], rows[near], earliest[near].astype(float))
    np.fmax.at(ends[1], rows[near], latest[near].astype(float))
    return ends.T


def _places(record: SimultaneousRecord) -> tuple[Ints, Ints, Ints, Floats]:
    """Return the rows, the earliest and the latest positions in the whole signal, and the drops."""
    original = record.signal.original
    if record.wording.dated:
        dates = original(record.cuts)
        return np.arange(len(dates)), dates, dates, np.zeros(len(dates))
    rows, places, drops = record.places
    # A change that follows missing samples may have come at any of them.
    return rows, original(places - 1) + 1, original(places), drops
