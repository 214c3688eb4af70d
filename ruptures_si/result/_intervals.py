"""The conditional test's confidence intervals."""

from collections.abc import Sequence

import numpy as np

from .._laws.truncated import Bracket, Law, Support
from .._runtime.arrays import Floats
from ._records import ConditionalRecord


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
