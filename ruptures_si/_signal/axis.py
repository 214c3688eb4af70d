"""An index -> the times that it holds, by one rule.

Dates are what pandas holds or reads as dates, and whole numbers that all parse as ``%Y%m%d`` or
``%Y%m``. Any other number is a time in its own unit, unless it only numbers the rows.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

# Without a year, pandas would also read version numbers, the names of months and times of day.
_HAS_YEAR = r"\d{4}|\d[-/ ]\w+[-/ ]\d\d\b|\d\d\.\d\d\.\d\d"
_DAY_AND_MONTH = r"^(\d\d?)[-/.](\d\d?)[-/.]\d\d"
_QUARTER = r"^(\d{4})[- ]?Q([1-4])$"  # pandas is ceasing to read these
_OFFSET = re.compile(r"(?<=:\d\d)(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$")
_SUMMER_TIME = pd.Timedelta(hours=2)  # offsets that differ by more are those of several places
_CALENDARS = ("standard", "proleptic_gregorian")
_MOST = 0.8  # of the labels must be times, for the others to count as strays
_NO_NAMES = (None, "", "index", "level_0", "Unnamed: 0")  # as pandas leaves its row numbers
_MOST_ROWS = 1e8  # a larger number is no row's


class Axis(NamedTuple):
    """Its indexes are None where there are none."""

    given: Any = None  # the index, if it says more than the position does
    labels: Any = None  # that, or the level of it that holds the times
    times: Any = None  # dates, durations or numbers; missing where a label is none
    local: Any = None  # what the local clock showed, if they are dates
    zone: Any = None  # if there is one, the `times` are in UTC
    doubt: str = ""  # why the labels cannot be trusted, with the cure


def read_axis(index: pd.Index | None) -> Axis:
    if index is None:
        return Axis()
    if index.nlevels > 1:
        return _of_levels(index)
    if getattr(index, "calendar", "standard") not in _CALENDARS and np.ptp(index.day) > 3:
        return Axis(index, index, pd.Index(index.asi8))  # a climate model's days are not real ones
    labels = index
    if index.dtype == object or index.dtype == "category":
        labels = pd.Index(index.tolist(), name=index.name, tupleize_cols=False)
    return _of_labels(labels)._replace(given=index, labels=labels)


def _of_levels(index: pd.MultiIndex) -> Axis:
    """Take the level that holds dates, or else the one that holds numbers."""
    levels = map(index.get_level_values, range(index.nlevels))
    axes = [read_axis(level) for level in levels if level.nunique() > 1]
    dated = [axis for axis in axes if axis.local is not None]
    numbered = [axis for axis in axes if axis.labels.dtype.kind in "iufm"]
    if dated or len(numbered) == 1:
        return (dated or numbered)[-1]._replace(given=index)
    if numbered and len(numbered) == len(axes):  # a year and a month: in order, and evenly spaced
        return Axis(index, index, pd.Index(index.factorize(sort=True)[0]))
    return Axis(index, index)


def _of_labels(labels: pd.Index) -> Axis:
    if isinstance(labels, pd.PeriodIndex):  # `to_timestamp` begins in 1677 before pandas 3
        return _of_dates(labels.asfreq("us", "start").asi8.view("M8[us]"))
    if labels.dtype.kind == "M":
        return _of_dates(labels)
    if labels.dtype.kind == "m":
        return Axis(times=pd.to_timedelta(labels.to_numpy()))
    if labels.dtype.kind in "iuf":
        return _of_numbers(labels)
    text = labels.astype(str).str.strip()
    numbers = pd.to_numeric(text, errors="coerce")
    if numbers.notna().mean() >= _MOST and numbers.dropna().is_unique:
        return _of_numbers(numbers)
    return _of_text(text)


def _of_dates(labels: pd.Index | np.ndarray) -> Axis:
    dates = labels if isinstance(labels, pd.DatetimeIndex) else pd.DatetimeIndex(labels)
    if dates.tz is None:
        return Axis(times=dates, local=dates)
    return Axis(times=dates.tz_convert(None), local=dates.tz_localize(None), zone=dates.tz)


def _of_numbers(numbers: pd.Index) -> Axis:
    known = numbers.dropna()
    least = known.min()
    most = known.max()
    for form, digits in (("%Y%m%d", 8), ("%Y%m", 6)):
        if least >= 10 ** (digits - 1) and most < 10**digits and not np.any(known % 1):
            text = numbers.astype("Int64").astype(str)
            dates = pd.to_datetime(text, format=form, errors="coerce")
            if dates.notna().sum() == len(known):
                return _of_dates(dates)
    if numbers.dtype.kind == "f" or numbers.name not in _NO_NAMES or most >= _MOST_ROWS:
        return Axis(times=numbers)
    gaps = np.diff(known)
    # Rows that a filter has left are ragged, and years are not.
    if least < 1500 or most > 2100 or not len(gaps) or np.mean(gaps == np.median(gaps)) < _MOST:
        return Axis()
    doubt = (
        "the index has no name and is out of order, so it could hold years or row numbers; say "
        "which, with rename_axis('year') or reset_index(drop=True)"
    )
    return Axis(times=numbers, doubt="" if gaps.min() >= 0 else doubt)


def _of_text(text: pd.Index) -> Axis:
    text = text.str.replace(
        _QUARTER, lambda found: f"{found[1]}-{3 * int(found[2]) - 2}-1", regex=True
    )
    text = text.where(text.str.contains(_HAS_YEAR, na=False))
    fields = text.str.extract(_DAY_AND_MONTH).astype(float)
    day_first, month_first = (fields > 12).any()
    options = {"format": "mixed", "dayfirst": bool(day_first), "errors": "coerce", "utc": True}
    dates = pd.to_datetime(text, **options)
    if dates.notna().mean() < _MOST:
        return Axis()
    axis = _of_dates(dates.tz_localize(None))
    plain = text.str.replace(_OFFSET, r"\1", regex=True)
    if not plain.equals(text):  # a CSV file forgets the zone, but each label keeps its offset
        local = pd.to_datetime(plain, **options)
        offsets = local - dates
        clock = local if offsets.max() - offsets.min() <= _SUMMER_TIME else dates
        axis = axis._replace(local=clock.tz_localize(None), zone=dates.tz)
    is_swappable = (fields[0] - fields[1]).abs() > 0
    if day_first == month_first and is_swappable.any():
        doubt = (
            f"the date {text[is_swappable.argmax()]!r} could have its day or its month first; say "
            "which, with table.index = pd.to_datetime(table.index, dayfirst=True), or False"
        )
        return axis._replace(doubt=doubt)
    return axis
