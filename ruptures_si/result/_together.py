"""The times at which several series change. This describes them, and tests nothing."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._intervals import place_intervals
from ._records import Record, Verdicts


class Group(NamedTuple):
    members: list[int]  # the numbers of its series
    evidence: float  # the sum of its log p-values
    ends: list[list[int]]  # its median first and last place, as a series and a position in it


def groups_of(batch: Sequence[tuple[Record, Verdicts]]) -> list[Group]:
    """Dates are compared with dates, numbers with numbers, and positions with positions."""
    by_kind: dict[str, list[Any]] = defaultdict(list)
    for number, (record, verdicts) in enumerate(batch):
        if not verdicts.reject.any():
            continue
        index = record.signal.axis.times
        kind = "positions" if index is None else index.dtype.kind * (index.dtype.kind in "mM")
        ends = place_intervals(record, verdicts.reject, verdicts.alpha)
        cuts = record.signal.original(record.findings.cuts)[:, None]
        ends = np.where(np.isnan(ends), cuts, ends)[verdicts.reject].astype(np.int64)
        reach = ends - [1, 0]  # a change lies between two samples
        times = reach if index is None else index.to_numpy()[reach]
        logs = record.findings.log_pvalues[verdicts.reject]
        by_kind[kind] += zip([number] * len(ends), ends.tolist(), times, logs)
    groups = [group for changes in by_kind.values() for group in _groups(*zip(*changes))]
    return sorted(groups, key=lambda group: (-len(group.members), group.evidence))


def _groups(series: Any, places: Any, times: Any, logs: Any) -> list[Group]:
    """Take the time that the most changes may have, remove those, and repeat."""
    firsts, lasts = np.transpose(times)
    left = np.arange(len(series))
    groups = []
    while len(left) > 1:
        begun = np.sort(firsts[left])
        counts = np.arange(len(left)) - np.sort(lasts[left]).searchsorted(begun)
        time = begun[counts.argmax()]
        is_in = (firsts[left] <= time) & (time <= lasts[left])
        rows, left = left[is_in], left[~is_in]
        members = sorted({series[row] for row in rows})
        first = rows[firsts[rows].argsort()[(len(rows) - 1) // 2]]
        last = rows[lasts[rows].argsort()[len(rows) // 2]]
        middle = [[series[first], places[first][0]], [series[last], places[last][1]]]
        groups += [Group(members, sum(logs[row] for row in rows), middle)] * (len(members) > 1)
    return groups


def together_table(keys: Sequence[Any], batch: Sequence[tuple[Record, Verdicts]]) -> pd.DataFrame:
    rows = []
    for members, _, ends in groups_of(batch):
        indexes = (batch[number][0].signal.index for number, _ in ends)
        labels = [at if index is None else index[at] for index, (_, at) in zip(indexes, ends)]
        rows.append([*labels, len(members), [keys[number] for number in members]])
    return pd.DataFrame(rows, columns=["label_first", "label_last", "n_series", "series"])
