"""Putting a table in the order of time, and refusing one that is not one series."""

import re

import numpy as np
import pandas as pd

from .._runtime.arrays import Ints
from .axis import Axis
from .signal import Signal

_SPLIT_NUMBER = re.compile(r"\d.*?([;\t|]) ?[-+]?\d[\d.'\s]*")
_HOUR = np.timedelta64(1, "h")
_NEW_YEAR = np.timedelta64(300, "D")  # less than from a month's 12th to its 1st a year later
_CLOCK_MONTHS = (2, 3, 4, 9, 10, 11)  # in which summer time ends, on either half of the globe
_CLOCK_HOURS = (23, 0, 1, 2, 3)
_SHORTEST_SERIES = 4  # rows on average; shuffled times rise for two
_ONE_BY_ONE = "test each series by itself, with infer_many(test, table.groupby(key))"


def check_order(signal: Signal, has_positions: bool) -> None:
    """Refuse a misread table, and one whose order differs from what positions refer to."""
    is_in_order = time_order(signal, signal.rows) is None
    if not is_in_order or (has_positions and signal.is_rearranged):
        raise ValueError(
            "the table is out of order or has empty rows, so the positions of an estimator or of "
            "bkps do not follow time; call dropna(how='all').sort_index() before detection, after "
            "table.index = pd.to_datetime(table.index) if the dates are text"
        )


def time_order(signal: Signal, rows: Ints) -> Ints | None:
    """Return some `rows` of the whole table in the order of time, or None if they are in it."""
    axis = signal.axis
    if signal.names and signal.names[0] == "Unnamed: 0" and len(signal.names) > 1:
        raise ValueError(
            "the column 'Unnamed: 0' labels the rows, and is no channel; make it the index, with "
            "read_csv(..., index_col=0)"
        )
    if axis.labels is None:
        return None
    label = axis.given[rows[len(rows) // 2]]
    first = label[0] if isinstance(label, tuple) else label
    if split := isinstance(first, str) and _SPLIT_NUMBER.fullmatch(first):
        raise ValueError(
            f"the label {first!r} holds a separator and part of a number, so the file was split at "
            f"its decimal commas; read it with read_csv(..., sep={split[1]!r}, decimal=',')"
        )
    if axis.doubt:
        raise ValueError(axis.doubt)
    if axis.times is None:
        return None
    times = axis.times.values[rows]
    for row in rows[pd.isna(times)]:
        raise ValueError(
            f"the row at {signal.place(row)} has no time, as the others do; if it is a total or a "
            f"note, leave it out with table.drop(table.index[{row}]), or else mend its label"
        )
    if axis.local is not None:
        _check_day_first(times)
    if not len(_setbacks(axis, times)):
        return None
    if not len(_setbacks(axis, times[::-1])):
        return rows[::-1]
    order = np.argsort(times, kind="stable")
    for place in _setbacks(axis, times[order]):
        raise ValueError(
            f"the time at {signal.place(rows[order[place]])} occurs more than once; if the table "
            f"holds several series, {_ONE_BY_ONE}; if the rows of a time are replicates, test "
            "table.groupby(level=0).mean(); if they are in order, call reset_index(drop=True)"
        )
    if axis.labels.dtype.kind != "O" and _are_stacked(times):
        raise ValueError(
            "the times start again, so the table seems to hold several series, one below another; "
            f"{_ONE_BY_ONE}, or if it is one, call sort_index()"
        )
    return rows[order]


def _setbacks(axis: Axis, times: np.ndarray) -> Ints:
    """Return where time does not advance, but for the hour that a local clock repeats in autumn."""
    places = np.flatnonzero(times[1:] <= times[:-1]) + 1
    if not len(places) or axis.local is None or axis.zone or np.median(np.diff(times)) > _HOUR:
        return places
    landings = pd.DatetimeIndex(times[places])
    is_autumn = landings.month.isin(_CLOCK_MONTHS) & landings.hour.isin(_CLOCK_HOURS)
    is_autumn &= times[places - 1] - times[places] < _HOUR
    apart = np.diff(times[places])
    is_yearly = (abs(apart) < _HOUR) | (apart > _NEW_YEAR)
    return places[:0] if is_autumn.all() and is_yearly.all() else places


def _are_stacked(times: np.ndarray) -> bool:
    """Whether the times come in long runs, of which the two longest cover the same span."""
    falls = times[1:] < times[:-1]
    restarts = np.flatnonzero(falls ^ (falls.mean() > 0.5)) + 1
    if len(restarts) >= len(times) // _SHORTEST_SERIES:
        return False
    shorter, longest = sorted(np.split(times, restarts), key=len)[-2:]
    is_inside = (longest.min() < shorter) & (shorter < longest.max())
    return bool(is_inside.sum() > max(len(longest) / 2, _SHORTEST_SERIES))


def _check_day_first(times: np.ndarray) -> None:
    """Refuse dates that leap about, but would follow each other with day and month exchanged."""
    gaps = np.diff(times.astype("M8[D]")).astype(int)
    if len(gaps) < _SHORTEST_SERIES or (
        _is_one_way(gaps) and abs(gaps).max() < _NEW_YEAR.astype(int)
    ):
        return
    dates = pd.DatetimeIndex(times)
    exchanged = np.where(
        dates.day <= 12, dates.day * 31 + dates.month, dates.month * 31 + dates.day
    )
    others = np.diff(dates.year * 372 + exchanged)
    if _is_one_way(others) and 3 * abs(others).max() < abs(gaps).max():
        raise ValueError(
            "the dates follow each other only with day and month exchanged, so they were written "
            "day first and read month first; read them with read_csv(..., dayfirst=True)"
        )


def _is_one_way(gaps: Ints) -> bool:
    return bool(gaps.min() >= 0 or gaps.max() <= 0)
