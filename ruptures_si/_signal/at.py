"""Dates that were fixed beforehand -> the first sample under each new regime."""

import datetime
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import is_number
from .._runtime.arrays import Bools
from .dates import dates_of, local_dates, numbers_of, plain_labels
from .numbered import are_years
from .signal import Signal

_YEAR = re.compile(r"\d{4}")
_YEAR_LAST = re.compile(r"\s*\d\d?[-/.]\d\d?[-/.]\d+.*")  # the day or the month may come first
_ROUNDING = 1e-6  # of the usual step; 0.3 means the label 0.29999999999999993


class At(NamedTuple):
    """Stands where breakpoints would, for dates that were given and not searched for."""

    dates: Any  # one label, or several, as the user gave them


def positions_at(signal: Signal, at: Any) -> list[int]:
    """Return, in order, the position among the kept samples at which each regime begins."""
    is_one = (
        isinstance(at, str | bytes) or not isinstance(at, Iterable) or not getattr(at, "ndim", 1)
    )
    is_one = is_one or (isinstance(at, tuple) and isinstance(signal.index, pd.MultiIndex))
    labels = [at] if is_one else list(at)
    if not labels:
        raise ValueError(
            "at is empty; give at least one date, or leave at out to search for changes"
        )
    rows = signal.original(np.arange(len(signal.values)))
    found: dict[int, Any] = {}
    for label in labels:
        position = int(rows.searchsorted(_first_row(signal, label)))
        if not 0 < position < len(rows):
            raise _outside(label, signal, is_early=position == 0)
        if position in found:
            raise ValueError(
                f"at has {found[position]!r} and {label!r}, which both fall on the sample at "
                f"{signal.place(rows[position])}; leave one of them out"
            )
        found[position] = label
    return sorted(found)


def _first_row(signal: Signal, label: Any) -> int:
    """Return the first row of the whole signal that is not before `label`."""
    if signal.index is None:
        if not is_number(label) or label % 1:
            raise ValueError(
                f"at={label!r} is no position, and the signal has no index to look it up in; give "
                "a whole number, or put the dates in the index, as in frame.set_index('date')"
            )
        return int(label)
    if isinstance(label, tuple):
        return _row_of(signal.index, label)
    if not pd.api.types.is_scalar(label) or pd.isna(label) or isinstance(label, bool | np.bool_):
        raise _wrong_sort(label, signal.index, "is no label")
    index, dates = plain_labels(signal.index), dates_of(signal.index)
    if index.dtype.kind in "iuf" and (is_number(label) or dates is None):
        return _row_of_number(index, label, is_time=dates is not None)
    if dates is not None:
        return _row_of_date(index, dates, label)
    if index.dtype.kind != "m":
        return _row_of(index, label)
    try:
        duration = None if is_number(label) else pd.Timedelta(label)
    except ValueError:
        duration = None
    if duration is None:
        raise _wrong_sort(label, index, "is no duration, as the signal's labels are")
    return _first(index >= duration, index.notna(), label)


def _row_of(index: pd.Index, label: Any) -> int:
    labels = index.tolist()
    rows = [row for row, one in enumerate(labels) if one is not pd.NA and one == label]
    if not rows:
        raise _wrong_sort(label, index, "is not in the signal's index, which holds no dates")
    if rows[-1] - rows[0] >= len(rows):
        raise ValueError(
            f"at={label!r} labels rows in several places, such as {rows[0]} and {rows[-1]}; give "
            "each row its own label, or call reset_index(drop=True) and give a position"
        )
    return rows[0]


def _row_of_number(index: pd.Index, label: Any, is_time: bool) -> int:
    numbers = index.to_numpy(float, na_value=np.nan)
    is_known = ~np.isnan(numbers)
    if isinstance(label, str) and _YEAR.fullmatch(label) and are_years(numbers[is_known]):
        label = int(label)
    if not is_number(label):
        raise _wrong_sort(label, index, "is no number, as the signal's labels are")
    if not (is_time or index.is_monotonic_increasing) and numbers_of(index) is None:
        return _row_of(index, label)  # the numbers that rows had before they were sorted
    slack = _ROUNDING * np.median(np.abs(np.diff(numbers[is_known]))) if is_known.sum() > 1 else 0
    if index.dtype.kind == "f" and index.dtype.itemsize == 4:
        label = float(np.float32(label))
    return _first(numbers >= label - slack, is_known, label)


def _row_of_date(index: pd.Index, dates: pd.DatetimeIndex, label: Any) -> int:
    local, is_known = local_dates(index, dates), dates.notna()
    date = _as_date(label, index, local)
    if date.tz is not None:
        if dates.tz is None:
            raise _wrong_sort(label, index, "has a time zone, but the signal's dates have none")
        return _first(dates >= date, is_known, label)
    if isinstance(index, pd.PeriodIndex):  # a date means the period that it lies in
        return _first(index >= date.to_period(index.freq), is_known, label)
    is_after = local >= date
    if dates.tz is not None and is_after.any():  # the local clock repeats an hour in autumn
        is_after = dates >= dates[is_after].min()
    return _first(is_after, is_known, label)


def _as_date(label: Any, index: pd.Index, local: pd.DatetimeIndex) -> pd.Timestamp:
    if is_number(label) and label in local.year and local.year.is_unique:
        return pd.Timestamp(datetime.date(int(label), 1, 1))
    if isinstance(label, pd.Period):
        day = label.asfreq(pd.offsets.Second(), "start")
        return pd.Timestamp(np.datetime64(day.ordinal, "s"))
    if isinstance(label, str) and _YEAR_LAST.fullmatch(label):
        raise ValueError(
            f"at={label!r} could have its day or its month first; begin with the year, as in "
            "'1983-02-01'"
        )
    if isinstance(label, str) and re.fullmatch(r"\d{6}", label):
        label = f"{label[:4]}-{label[4:]}"
    if isinstance(label, str | datetime.date | np.datetime64):
        try:
            if not pd.isna(date := pd.Timestamp(str(label) if isinstance(label, str) else label)):
                return date
        except ValueError:
            pass
    raise _wrong_sort(label, index, "is no date, as the signal's labels are")


def _first(is_after: Bools, is_known: Bools, label: Any) -> int:
    flags = np.asarray(is_after)[is_known]
    if (flags[:-1] > flags[1:]).any():
        raise ValueError(
            f"the signal's index is out of order, so its samples do not fall into those before and "
            f"those after at={label!r}; call sort_index() first"
        )
    return int(np.flatnonzero(is_known)[flags.argmax()]) if flags.any() else len(is_after)


def _outside(label: Any, signal: Signal, is_early: bool) -> ValueError:
    ends = signal.original(np.array([0, len(signal.values) - 1]))
    first, last = ends if signal.index is None else signal.index[ends]
    fault = "or at its very first sample, with none before it" if is_early else "after its end"
    return ValueError(
        f"at={label!r} is outside the series, {fault}; give a "
        f"{'position' if signal.index is None else 'label'} after {first} and no later than {last}"
    )


def _wrong_sort(label: Any, index: pd.Index, fault: str) -> ValueError:
    cure = f"give a label such as {str(index[len(index) // 2])!r}"
    if index.dtype.kind in "iuf" or isinstance(index, pd.MultiIndex):
        cure = f"give a label such as {index[len(index) // 2]}"
    if isinstance(label, int | np.integer) and 0 <= label < len(index):
        cure += f", or for that position signal.index[{label}]"
    return ValueError(f"at={label!r} {fault}; {cure}")
