"""Times that do not increase."""

import numpy as np
import pandas as pd

from ..._runtime.arrays import Ints
from .times import Axis

_HOUR = np.timedelta64(1, "h")
_CLOCK_MONTHS = (2, 3, 4, 9, 10, 11)  # in which summer time ends, on either half of the globe
_CLOCK_HOURS = (23, 0, 1, 2, 3)
_LEAST_BETWEEN_AUTUMNS = np.timedelta64(300, "D")
_SHORTEST_SERIES = 4  # rows on average; shuffled times rise for two


def disorder(axis: Axis, positions: Ints) -> str | None:
    times = axis.times
    backs = _without_clock_changes(axis, np.flatnonzero(times[1:] < times[:-1]) + 1)
    if not len(backs):
        return None
    rises = np.flatnonzero(times[1:] > times[:-1]) + 1
    is_falling = len(rises) < len(backs)
    restarts = rises if is_falling else backs
    is_alphabetical = bool(axis.parser) and axis.labels.is_monotonic_increasing
    if _are_stacked(times, restarts) and not is_alphabetical:
        return (
            f"The times start again at index {positions[axis.rows[restarts[0]]]}, so the table "
            f"seems to hold {len(restarts) + 1:,} series, one below another, which were tested as "
            f"one. {one_by_one(axis)}"
        )
    earlier, later = axis.rows[backs[0] - 1], axis.rows[backs[0]]
    cure = "call sort_index()"
    if axis.parser and not axis.others:
        cure = f"set table.index = pd.to_datetime(table.index, {axis.parser}) and {cure}"
    elif axis.others and axis.labels.name is not None:
        cure = f"call sort_index(level={axis.labels.name!r})"
    harm = ", newest first, which reverses every shift" * is_falling
    return (
        f"The index is out of order: {axis.labels[later]} at index {positions[later]} follows "
        f"{axis.labels[earlier]}. The samples were tested in the order given{harm}; {cure} "
        "before detection."
    )


def one_by_one(axis: Axis) -> str:
    names = [level.name for level in axis.others if level.name is not None]
    if names:
        key = names[0] if len(names) == 1 else names
        return f"Test each by itself, with infer_many(test, table.groupby({key!r}))."
    return (
        "Test each by itself, with infer_many(test, table.groupby(key)), where key is the column "
        "or level that names the series."
    )


def _without_clock_changes(axis: Axis, backs: Ints) -> Ints:
    """Drop the steps back that local time takes in one night of each autumn."""
    if not (axis.is_local and len(backs)):
        return backs
    landings = axis.times[backs]
    dates = pd.DatetimeIndex(landings)
    is_change = axis.times[backs - 1] - landings < _HOUR
    is_change &= np.isin(dates.month, _CLOCK_MONTHS) & np.isin(dates.hour, _CLOCK_HOURS)
    is_yearly = (np.diff(landings[is_change]) > _LEAST_BETWEEN_AUTUMNS).all()
    return backs[~is_change] if is_yearly else backs


def _are_stacked(times: np.ndarray, restarts: Ints) -> bool:
    """Whether the times come in long runs, of which the two longest cover the same span."""
    if not 0 < len(restarts) < len(times) // _SHORTEST_SERIES:
        return False
    shorter, longest = sorted(np.split(times, restarts), key=len)[-2:]
    low, high = sorted(longest[[1, -2]])  # its very ends may be mistyped dates
    return len(shorter) >= _SHORTEST_SERIES and np.mean((low <= shorter) & (shorter <= high)) >= 0.5
