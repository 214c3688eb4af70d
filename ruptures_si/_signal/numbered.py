"""What an index of numbers stands for: dates, other times, or only the rows of a table."""

import re

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints

_FIRST_YEAR, _LAST_YEAR = 1500, 2100
_MODERN = 1800  # unnamed fractions below this are as likely wavelengths as years
_ROW_NAME = re.compile(r"|index|row|level_\d+|Unnamed: \d+")  # as pandas and to_csv leave them
_TIME_NAME = re.compile(r"time|date|year|yr|month|day|epoch|unix|stamp|^(t|ts|ds|dt)$|_at$", re.I)
_RECENT_SECONDS = (6e8, 4.1e9)  # since 1970: the years 1989 to 2099
_ANY_SECONDS = (1e8, 9e9)  # in size; whole half hours this far from 1970 are no accident
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# What may follow a year: the place of its digits, and how many there usually are in a year.
_PARTS_OF_A_YEAR = ((10, 4), (100, 4), (100, 52), (1000, 365))


def is_unnamed(index: pd.Index) -> bool:
    return index.name is None or bool(_ROW_NAME.fullmatch(str(index.name)))


def are_years(numbers: Ints | Floats) -> bool:
    return bool(numbers.min() >= _FIRST_YEAR and numbers.max() < _LAST_YEAR + 1)


def numbers_in(index: pd.Index) -> Ints | Floats | None:
    """Return the labels if all are finite numbers. Whole ones come as integers."""
    if index.dtype.kind not in "iuf" or not len(index) or index.hasnans:
        return None
    if index.dtype.kind != "f":
        return index.to_numpy(np.int64)
    numbers = index.to_numpy(np.float64)
    if not (size := np.abs(numbers).max()) < np.inf:
        return None
    return numbers.astype(np.int64) if size < 2**62 and not (numbers % 1).any() else numbers


def dates_in_numbers(index: pd.Index) -> pd.DatetimeIndex | None:
    """Read 20210131, 202101, 2021.083 or 1612051200 as dates, if every label is one."""
    numbers = numbers_in(index)
    if numbers is None or len(numbers) < 2 or np.abs(numbers).max() < _FIRST_YEAR:
        return None
    is_named = bool(_TIME_NAME.search(str(index.name)))
    may_be_time = is_named or is_unnamed(index)
    digits = _digits(numbers)
    if digits is not None and _parts_of_years(digits) is not None:
        return None
    if digits is not None and (dates := _of_digits(digits, is_named)) is not None:
        return pd.DatetimeIndex(dates, name=index.name)
    if not may_be_time:
        return None
    if not are_years(numbers):
        return _of_epoch(numbers, index.name)
    if numbers.dtype.kind == "f" and (is_named or numbers.min() >= _MODERN):
        dates = _of_decimal_years(numbers.astype(float))
        return None if dates is None else pd.DatetimeIndex(dates, name=index.name)
    return None


def times_in_numbers(index: pd.Index) -> Ints | Floats | None:
    """Return the labels on a linear scale, or None if they only number the rows of a table."""
    numbers = numbers_in(index)
    if numbers is None:
        return None
    if (digits := _digits(numbers)) is not None and (parts := _parts_of_years(digits)) is not None:
        return parts
    are_rows = index.dtype.kind != "f" and is_unnamed(index) and not are_years(numbers)
    return None if are_rows else numbers


def _digits(numbers: Ints | Floats) -> Ints | None:
    """Return whole numbers as they are, and 2021.01 to 2021.12 or 2021.1 to 2021.4 unpointed."""
    if numbers.dtype.kind == "i":
        return numbers.astype(np.int64, copy=False)
    if not are_years(numbers) or np.ptp(np.floor(numbers)) == 0:
        return None
    for place, most in ((10, 4), (100, 12)):
        whole = (numbers * place).round().astype(np.int64)
        is_part = (whole % place >= 1) & (whole % place <= most)
        if is_part.all() and np.abs(numbers * place - whole).max() < 0.02:
            return whole
    return None


def _parts_of_years(digits: Ints) -> Ints | None:
    """Count the quarters, weeks or days in 20214, 202152 or 2021365 on through the years."""
    for place, usual in _PARTS_OF_A_YEAR:
        if not _FIRST_YEAR <= digits[0] // place <= _LAST_YEAR:
            continue
        years, parts = np.divmod(digits, place)
        most = usual + (usual > 4)  # a week 53, or a leap day
        if (
            are_years(years)
            and np.ptp(years)
            and np.ptp(parts)
            and 0.9 * usual < parts.max() <= most
        ):
            years -= years.min()
            lengths = np.full(years.max() + 1, usual)
            np.maximum.at(lengths, years, parts)
            return (np.cumsum(lengths) - lengths)[years] + parts
    return None


def _of_digits(digits: Ints, is_named: bool) -> np.ndarray | None:
    """Read the year, and then two digits each for the month and as much as follows it."""
    width = len(str(digits.max()))
    if width not in (6, 8, 10, 12, 14) or len(str(digits.min())) != width:
        return None
    if width == 6:
        if not is_named and not np.diff(digits, 2).any():  # it may well be a counter
            return None
        if (digits % 100).max() > 12 and np.ptp(digits // 100):  # 210131, without its century
            digits, width = digits + np.where(digits < 690000, 20, 19) * 10**6, 8
    digits = (digits * 100 + 1) * 10**6 if width == 6 else digits * 10 ** (14 - width)
    year = digits // 10**10
    month, day, hour, minute, second = (digits // 100**k % 100 for k in (4, 3, 2, 1, 0))
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    is_valid = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    is_valid &= (hour <= 24) & (minute < 60) & (second < 60)
    is_epoch = width == 10 and year.min() < 1900  # those of today begin with 16 or 17
    if is_epoch or not (is_valid.all() and are_years(year)):
        return None
    return days.astype("M8[s]") + (3600 * hour + 60 * minute + second)


def _of_epoch(numbers: Ints | Floats, name: object) -> pd.DatetimeIndex | None:
    for unit, per_second in _PER_SECOND.items():
        least, most = numbers.min() / per_second, numbers.max() / per_second
        is_recent = _RECENT_SECONDS[0] <= least and most <= _RECENT_SECONDS[1]
        is_near = _ANY_SECONDS[0] <= max(-least, most) <= _ANY_SECONDS[1]
        if is_recent or (is_near and not (numbers % (1800 * per_second)).any()):
            if numbers.dtype.kind == "f":
                numbers, unit = (numbers * (1e6 / per_second)).round().astype(np.int64), "us"
            return pd.DatetimeIndex(numbers.astype(f"M8[{unit}]"), name=name).tz_localize("UTC")
    return None


def _of_decimal_years(numbers: Floats) -> np.ndarray | None:
    """Return whole months, days or hours, whichever first fits within the labels' rounding."""
    years = (np.floor(numbers).astype(np.int64) - 1970).astype("M8[Y]")
    starts, ends = (one.astype("M8[D]").view(np.int64) for one in (years, years + 1))
    months, days = (numbers - 1970) * 12, starts + numbers % 1 * (ends - starts)
    readings = [(months, "M", 0.13), (months - 0.5, "M", 0.13), (days, "D", 0.2)]
    for counts, unit, slack in [*readings, (days - 0.5, "D", 0.2), (24 * days, "h", 0.01)]:
        whole = counts.round().astype(np.int64)
        if np.abs(counts - whole).max() < slack and len(set(whole)) == len(set(numbers)):
            return whole.astype(f"M8[{unit}]").astype("M8[s]")
    return None
