"""Labels that show a file to have been misread."""

import re

import numpy as np
import pandas as pd

from ..numbered import are_years, is_unnamed, numbers_in
from ..signal import Signal
from .times import Axis

_ENDS_IN_A_FIELD = re.compile(r"(.*?)([;\t|]) ?[-+]?\d[\d.'\s]*")
_SUMMARY = re.compile(
    r"\W*((grand |sub)?totals?|sum|mean|average|overall|all|gesamt|summe)(\W+\d*)?", re.IGNORECASE
)
_NEW_YEAR = np.timedelta64(300, "D")  # from the 12th of a month to the 1st of it next year
_LATE_MONTH = 10  # any monthly or quarterly series reaches October
_RAGGED = 0.2  # of the gaps differ from the usual one; a record of years has fewer holes


def split_at_commas(index: pd.Index, signal: Signal) -> str | None:
    """With decimal commas, read_csv takes "2024-01-01;50,3" for a label and the value 3."""
    label = index[len(index) // 2]
    label = label[0] if isinstance(label, tuple) and label else label
    match = _ENDS_IN_A_FIELD.fullmatch(label) if isinstance(label, str) else None
    if match is None:
        return None
    in_header = any(match[2] in str(name) for name in (*index.names, *(signal.names or ())))
    are_decimals = (signal.values[:, -1] % 1 == 0).all() and signal.values[:, -1].min() >= 0
    if not (in_header or (are_decimals and match[1][:1].isdigit())):
        return None
    return (
        f"The label {label!r} holds a separator and part of a number, so the file was split at "
        "its decimal commas, and only the decimals were tested. Read it with "
        f"read_csv(..., sep={match[2]!r}, decimal=',')."
    )


def stray_row(index: pd.Index, axis: Axis | None, signal: Signal) -> str | None:
    """Look for a row that is no sample, such as a total."""
    last = len(index) - 1
    unread = []
    if axis is not None and len(axis.rows) < len(index):
        unread = np.setdiff1d(np.arange(len(index)), axis.rows).tolist()
    labels = index if axis is None else axis.labels
    strays = [row for row in unread if _is_word(labels[row])]
    if index.dtype.kind in "OU" and _is_summary(index[last]) and not _is_summary(index[0]):
        strays = strays or [last]
    if strays:
        row, label = strays[0], index[strays[0]]
        cure = f"table.drop(index={label!r})"
        cure += ", or read_csv(..., skipfooter=1, engine='python')" * (row == last)
        return (
            f"The row labelled {label!r}, at index {signal.original(np.array(row))}, seems to be "
            f"no sample, but was tested as one. Leave it out with {cure}."
        )
    values = signal.values
    if unread == [last] and np.allclose(values[last], values[:last].sum(axis=0), 0.01, 0):
        return (
            "The last row has no date and is the sum of the others, but was tested as a sample. "
            "Leave it out with table.iloc[:-1]."
        )
    return None


def _is_word(label: object) -> bool:
    """Whether it cannot be a date in another spelling, which has two numbers or a month and one."""
    return isinstance(label, str) and (_is_summary(label) or not re.search(r"\d", label))


def _is_summary(label: object) -> bool:
    parts = label if isinstance(label, tuple) else (label,)
    return any(isinstance(part, str) and _SUMMARY.fullmatch(part) for part in parts)


def doubtful_years(index: pd.Index) -> str | None:
    """The rows that a filter has left may happen to have the numbers of years."""
    years = numbers_in(index) if index.dtype.kind in "iu" and is_unnamed(index) else None
    if years is None or not are_years(years):
        return None
    gaps = np.diff(years)
    if gaps.min() <= 0 or np.mean(gaps != np.median(gaps).round()) <= _RAGGED:
        return None
    return (
        f"The index has no name and runs from {years[0]} to {years[-1]} with many gaps, which were "
        "taken for absent years. If it only numbers the rows, call reset_index(drop=True); if "
        "these are years, say so with rename_axis('year')."
    )


def misread_dates(axis: Axis) -> str | None:
    """Look for dates that were written day first, and read month first."""
    if axis.times.dtype.kind != "M" or axis.parser not in ("", "format='ISO8601'"):
        return None
    steps = np.diff(axis.times)
    back = steps < np.timedelta64(0)
    if not back.any() and steps.max() < _NEW_YEAR:
        return None
    dates = pd.DatetimeIndex(axis.times)
    year, month, day = (part.to_numpy(np.int64) for part in (dates.year, dates.month, dates.day))
    if month.min() == month.max() and _LATE_MONTH <= day.max() <= 12:
        years = len(np.unique(year))
        if years == 1 or len(np.unique(axis.times)) <= years:
            return None
        seen = f"All dates lie in the first 12 days of {dates[0]:%B}"
    else:
        # Days up to the 12th could be taken for months; the others were read rightly.
        swapped = np.diff(year * 10_000 + np.where(day <= 12, day * 100 + month, month * 100 + day))
        stays = steps.astype("m8[D]").astype(np.int64) >= -1
        if stays.all() or (swapped < 0).any():
            return None
        seen = "The dates are out of order, unless day and month are exchanged"
    return (
        f"{seen}, so it seems that they were written day first and read month first, and that "
        "the changes have wrong dates. Read them with read_csv(..., dayfirst=True)."
    )
