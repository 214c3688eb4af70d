"""The dates or other times that an index holds, in whatever form."""

import re

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints
from .floats import comes_from
from .numbered import dates_in_numbers, times_in_numbers

# The year comes first, so the order of day and month is not in doubt.
ISO_DATE = re.compile(
    r"\d{4}(-\d\d|[-/]\d\d?[-/]\d\d?"
    r"([T ]\d\d?(:\d\d){0,2}(\.\d+)?(?P<zone> ?(Z|[+-][\d:]{2,5}))?)?)"
)
_DIGITS = re.compile(r"\d{6,14}")
_SUMMER_TIME = pd.Timedelta(hours=2)  # offsets that differ by more are those of several places
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def dates_of(index: pd.Index | None) -> pd.DatetimeIndex | None:
    """Return the index as dates, or None unless each label is surely one, or missing.

    A period gives its start. A time zone is kept, but labels that differ in their offsets are
    given in UTC. A MultiIndex counts if only one of its levels varies.
    """
    if index is None or isinstance(index, pd.DatetimeIndex):
        return index
    index = plain_labels(index)
    if index.dtype.kind in "iuf":
        return dates_in_numbers(index)
    if index.dtype.kind not in "MOU":
        return None
    try:
        return _converted(index)
    except (ValueError, TypeError, OverflowError):  # no such day, or none that pandas can hold
        return None


def local_dates(index: pd.Index, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return what the local clock showed at the `dates` of an index, without a zone.

    A CSV file forgets the zone, but each of its labels still has its own offset.
    """
    if dates.tz is None:
        return dates
    naive, index = dates.tz_localize(None), plain_labels(index)
    if index.dtype.kind not in "OU" or str(dates.tz) != "UTC":
        return naive
    local = _converted(pd.Index(list(map(_without_offset, index.tolist())), dtype=object))
    if local is None:
        return naive
    offsets = local - naive
    return local if offsets.max() - offsets.min() <= _SUMMER_TIME else naive


def numbers_of(index: pd.Index | None) -> Ints | Floats | None:
    """Return the times of an index without dates, in any unit, or None if it holds no times."""
    if index is None:
        return None
    index = plain_labels(index)
    if index.dtype.kind == "m":
        return None if index.hasnans else index.asi8
    if _calendar(index):
        return np.array([(label - index[0]).total_seconds() for label in index])
    return times_in_numbers(index)


def no_dates_cure(index: pd.Index | None) -> str:
    """Say why `dates_of` finds no dates, and how to give it some."""
    if index is not None and (calendar := _calendar(index)):
        return (
            f"the signal's are cftime dates in the calendar {calendar!r}, whose days are not the "
            "real ones; call convert_calendar('standard', align_on='year') on it"
        )
    if index is not None and len(index) and isinstance(label := plain_labels(index)[0], str):
        return (
            f"the signal's is text, such as {label!r}; convert it with "
            "pd.to_datetime(index, format=...)"
        )
    return "this signal has none; put the dates in the index, as in frame.set_index('date')"


def plain_labels(index: pd.Index) -> pd.Index:
    """Return the labels in their own type: not as categories, objects or the one varying level."""
    if isinstance(index, pd.MultiIndex):
        levels = varying_levels(index)
        return plain_labels(levels[0]) if len(levels) == 1 else index
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(object)
    if index.dtype == object and index.inferred_type in ("integer", "floating", "timedelta"):
        return pd.Index(index.tolist(), name=index.name)
    if index.dtype.kind == "m" and not isinstance(index, pd.TimedeltaIndex):  # Arrow's
        return pd.TimedeltaIndex([None if pd.isna(one) else one for one in index], name=index.name)
    return index


def varying_levels(index: pd.MultiIndex) -> list[pd.Index]:
    return [
        index.get_level_values(level)
        for level, codes in enumerate(index.codes)
        if (codes != codes[:1]).any()
    ]


def _converted(index: pd.Index) -> pd.DatetimeIndex | None:
    if index.dtype.kind == "M":
        return pd.DatetimeIndex(index)
    if isinstance(index, pd.PeriodIndex):
        return _starts(index)
    if _calendar(index):
        return _of_cftime(index)
    present = index if isinstance(index, pd.MultiIndex) else index.dropna()
    kind = present.inferred_type
    if kind == "period":
        return _starts(pd.PeriodIndex(index))
    if kind in ("datetime", "datetime64", "date"):
        zones = {getattr(label, "tzinfo", None) for label in present}
        return _parsed(index, utc=len(zones) > 1)
    if kind != "string" or not len(present):
        return None
    if all(map(_DIGITS.fullmatch, present)):
        return dates_in_numbers(pd.to_numeric(index))
    if not ISO_DATE.fullmatch(present[0]):
        return None
    matches = list(map(ISO_DATE.fullmatch, present.tolist()))
    if not all(matches):
        return None
    offsets = {match["zone"] for match in matches if match}
    return _parsed(index, format="ISO8601", utc=len(offsets) > 1)


def _parsed(index: pd.Index, **options: object) -> pd.DatetimeIndex:
    try:
        return pd.to_datetime(index, **options)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 parses to nanoseconds, which begin in 1677
        return pd.DatetimeIndex(np.array(index.tolist(), "M8[us]"), name=index.name)


def _starts(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    try:
        return periods.to_timestamp()
    except pd.errors.OutOfBoundsDatetime:
        seconds = periods.asfreq(pd.offsets.Second(), "start").array.view("i8")
        return pd.DatetimeIndex(np.asarray(seconds).view("M8[s]"), name=periods.name)


def _without_offset(label: object) -> object:
    if isinstance(label, str):
        match = ISO_DATE.fullmatch(label)
        return label[: match.start("zone")] if match and match["zone"] else label
    return label.replace(tzinfo=None) if getattr(label, "tzinfo", None) else label  # type: ignore[attr-defined]


def _calendar(index: pd.Index) -> str | None:
    """Return the calendar of a climate model's dates."""
    is_cftime = index.dtype == object and len(index) and comes_from("cftime", index[0])
    return index[0].calendar if is_cftime else None


def _of_cftime(index: pd.Index) -> pd.DatetimeIndex | None:
    """A model's months are the real ones, but it may lack leap days or have a 30 February."""
    texts = [label.isoformat() for label in index]
    if _calendar(index) not in _REAL_CALENDARS:
        texts = [text[:7] for text in texts]
        if len(set(texts)) < len(texts):
            return None
    return pd.DatetimeIndex(np.array(texts, "M8[us]"), name=index.name)
