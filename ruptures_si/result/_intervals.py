"""Confidence intervals, which are worked out only when they are asked for."""

import math
from collections.abc import Sequence

import numpy as np

from .._laws.squares import standard_errors
from .._laws.threshold import Threshold
from .._laws.truncated import Bracket, Law, Support
from .._runtime.arrays import Bools, Floats
from ._records import ConditionalRecord, SimultaneousRecord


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


def effect_intervals(record: SimultaneousRecord, alpha: float) -> Floats:
    """Return rows (effect, lower, upper), by inverting the threshold that holds for all triples."""
    triples = np.insert(record.windows, 1, record.cuts, axis=1)
    found = np.empty((len(triples), 3))
    for lead in np.unique(record.lead):
        term, rows = record.terms[lead], record.lead == lead
        threshold = Threshold(len(record.signal.values), term.dof, term.roughness)
        z = threshold.needed(triples[rows], alpha * term.share)
        before, after = record.before[rows, lead], record.after[rows, lead]
        with np.errstate(all="ignore"):  # a spread may be 0, and an error infinite
            reach = standard_errors(z, term.dof, term.error_dof) * record.std_errors[rows, lead]
            effect = np.log(after) - np.log(before) if term.is_ratio else after - before
            known = np.isfinite(reach) & np.isfinite(effect)
            lower, upper = np.where(known, [effect - reach, effect + reach], [[-np.inf], [np.inf]])
            ends = np.column_stack([effect, lower, upper])
            found[rows] = np.exp(ends) if term.is_ratio else ends
    return found


def place_intervals(record: SimultaneousRecord, reject: Bools, alpha: float) -> Floats:
    """Keep the places whose likelihood is near the best (Siegmund 1988); NaN without a change."""
    rows, places, drops = record.places
    near = (drops <= -2 * math.log(alpha / (1 + math.sqrt(1 - alpha)))) & reject[rows]
    places = record.signal.original(places[near])
    ends = np.full((2, len(reject)), np.nan)
    np.fmin.at(ends[0], rows[near], places)
    np.fmax.at(ends[1], rows[near], places)
    return ends.T
