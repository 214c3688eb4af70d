"""The labels that stand for times, read only as far as their order needs."""

import datetime
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._runtime.arrays import Ints
from ..dates import ISO_DATE, dates_of, plain_labels, varying_levels

_YEARS = (1500, 2200)  # whole numbers in this range are years
_DAY_NUMBERS = (19000101, 22001231)  # and in this one, dates such as 20240131
_TIME_NAME = re.compile(r"years?|date|time|timestamp|datetime", re.IGNORECASE)
_LEAST_READ = 0.8  # of the labels must be dates, for the others to count as strays
_MOST_REMEMBERED = 5000  # labels; reading more takes less time than testing them
_CLOCK = re.compile(r"(.*?)(,? \d\d?:\d\d)?(:\d\d)?( [AP]M)?")
_NUMBERED = re.compile(r"(\d{4})(?:[- ]?[QW](\d\d?))?")  # years, quarters and weeks
_DAY_FORMATS = [
    *(f"%{a}{mark}%{b}{mark}%Y" for mark in "/.-" for a, b in ("dm", "md")),
    *("%d/%m/%y", "%m/%d/%y", "%m/%Y", "%Y/%m", "%Y.%m.%d", "%b-%y", "%b-%Y", "%d-%b-%y"),
    *(
        form.replace("b", b)
        for form in ("%b %Y", "%d %b %Y", "%b %d, %Y", "%d-%b-%Y")
        for b in "bB"
    ),
]


class Axis(NamedTuple):
    labels: pd.Index  # the index, or the level of it that holds the times
    rows: Ints  # of the labels that could be read
    times: np.ndarray  # of those rows: numbers, or datetime64 (in UTC if there is a zone)
    is_local: bool = False  # dates without a zone, whose clock goes back once a year
    parser: str = ""  # for text, the arguments with which `to_datetime` reads it
    others: tuple[pd.Index, ...] = ()  # the other levels that vary


def time_axis(index: pd.Index) -> Axis | None:
    """Return the times of an index. Other labels, such as positions, may come in any order."""
    if isinstance(index, pd.MultiIndex):
        levels = varying_levels(index)
        axes = [axis for axis in map(time_axis, levels) if axis is not None]
        if not axes:
            return None
        finest = max(axes, key=lambda axis: len(pd.unique(axis.times)))
        return finest._replace(others=tuple(one for one in levels if one is not finest.labels))
    if isinstance(index, pd.CategoricalIndex):
        axis = time_axis(pd.Index(np.asarray(index), name=index.name))
        return axis and axis._replace(labels=index)
    if index.dtype.kind in "iuf":
        return _of_numbers(index)
    if index.dtype.kind == "m":
        return _axis(index, plain_labels(index).total_seconds().to_numpy())
    if isinstance(label := index[len(index) // 2], str):
        return _of_text(index, label)
    dates = dates_of(index)
    if dates is None and isinstance(label, datetime.date | pd.Period | int):  # beside stray text
        return _of_text(index, str(label))
    return None if dates is None else _of_dates(index, dates)


def _axis(labels: pd.Index, times: np.ndarray, is_local: bool = False, parser: str = "") -> Axis:
    rows = np.flatnonzero(~np.isnan(times))
    return Axis(labels, rows, times[rows], is_local, parser)


def _of_dates(labels: pd.Index, dates: pd.DatetimeIndex, parser: str = "") -> Axis:
    is_local = dates.tz is None
    return _axis(labels, (dates if is_local else dates.tz_convert(None)).values, is_local, parser)


def _of_numbers(index: pd.Index) -> Axis | None:
    numbers = index.to_numpy(dtype=float, na_value=np.nan)
    least, most = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
    is_dated = any(low <= least and most <= high for low, high in (_YEARS, _DAY_NUMBERS))
    # A name tells more than the size does: wavelengths and positions can look like years.
    is_time = _TIME_NAME.fullmatch(str(index.name)) or (is_dated and _may_be_years(index))
    is_time = is_time or (most > _YEARS[1] and dates_of(index) is not None)
    return _axis(index, numbers) if is_time else None


def _may_be_years(index: pd.Index) -> bool:
    if index.name is not None:
        return bool(re.search("year|yr|date|jahr|ann|a[nñ]o", str(index.name), re.IGNORECASE))
    return index.dtype.kind != "f"


def _of_text(index: pd.Index, sample: str) -> Axis | None:
    if not _formats(sample.strip()) and not _NUMBERED.fullmatch(sample):
        return None
    read = _best_reading if len(index) <= _MOST_REMEMBERED else _best_reading.__wrapped__
    axis = read(tuple(index.tolist()), sample.strip())
    return axis and axis._replace(labels=index)


@lru_cache(maxsize=4)  # the series of a batch share their labels
def _best_reading(labels: tuple[object, ...], sample: str) -> Axis | None:
    """Where day and month could be either way round, take the reading that is most in order."""
    texts = pd.Index([str(label).strip() for label in labels], dtype=object)
    readings = [
        one for one in _readings(texts, sample) if len(one.rows) >= _LEAST_READ * len(texts)
    ]
    return max(readings, key=_plausibility, default=None)


def _plausibility(axis: Axis) -> tuple[int, int]:
    earlier, later = axis.times[:-1], axis.times[1:]
    return len(axis.rows), max((later >= earlier).sum(), (later <= earlier).sum())


def _readings(texts: pd.Index, sample: str) -> Iterator[Axis]:
    if _NUMBERED.fullmatch(sample):
        matches = map(_NUMBERED.fullmatch, texts)
        years = np.array([int(m[1]) + int(m[2] or 0) / 100 if m else np.nan for m in matches])
        years[(years < _YEARS[0]) | (years > _YEARS[1])] = np.nan
        yield _axis(texts, years)
    for form in _formats(sample):
        dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True, cache=False)
        yield _of_dates(texts, dates.tz_convert(None), f"format={form!r}")


@lru_cache(maxsize=32)
def _formats(label: str) -> list[str]:
    if ISO_DATE.fullmatch(label):
        return ["ISO8601"]
    parts = _CLOCK.fullmatch(label)
    if parts is None or not re.search(r"[-/. ]\d\d", label):
        return []
    hours = "%I" if parts[4] else "%H"
    clock = f"{parts[2].partition(' ')[0]} {hours}:%M" if parts[2] else ""
    clock += ":%S" * bool(parts[3]) + " %p" * bool(parts[4])
    return [day + clock for day in _DAY_FORMATS if _fits(parts[1], day)]


def _fits(text: str, form: str) -> bool:
    try:
        return _YEARS[0] <= datetime.datetime.strptime(text, form).year <= _YEARS[1]
    except ValueError:
        return False
