"""The times at which several series change. This describes them, and tests nothing."""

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
    """Take the time that the most changes may have, remove those, and repeat."""
    changed = {k: one for k, one in enumerate(batch) if one[1].reject.any()}
    indexes = [record.signal.axis.times for record, _ in changed.values()]
    kinds = {None if index is None else index.dtype.kind in "mM" for index in indexes}
    series, places, times, logs = [], [], [], []
    for (number, (record, verdicts)), index in zip(changed.items(), indexes):
        ends = place_intervals(record, verdicts.reject, verdicts.alpha)
        cuts = record.signal.original(record.findings.cuts)[:, None]
        ends = np.where(np.isnan(ends), cuts, ends)[verdicts.reject].astype(np.int64)
        series += [number] * len(ends)
        places += ends.tolist()
        logs += record.findings.log_pvalues[verdicts.reject].tolist()
        reach = ends - [1, 0]  # a change lies between two samples
        times += list(reach if index is None or len(kinds) > 1 else index.to_numpy()[reach])
    if len(changed) < 2:
        return []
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
    return sorted(groups, key=lambda group: (-len(group.members), group.evidence))


def together_table(keys: Sequence[Any], batch: Sequence[tuple[Record, Verdicts]]) -> pd.DataFrame:
    rows = []
    for members, _, ends in groups_of(batch):
        indexes = (batch[number][0].signal.index for number, _ in ends)
        labels = [at if index is None else index[at] for index, (_, at) in zip(indexes, ends)]
        rows.append([*labels, len(members), [keys[number] for number in members]])
    return pd.DataFrame(rows, columns=["label_first", "label_last", "n_series", "series"])
