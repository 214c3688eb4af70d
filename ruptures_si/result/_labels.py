"""Places in a signal -> text, in the terms of its index and at that index's resolution."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._signal import Signal, dates_of, local_dates
from ._formats import clipped

_WIDEST = 30  # characters; a key and a range must fit on one line


class Labels:
    """Positions are those of the whole signal."""

    def __init__(self, signal: Signal) -> None:
        index = signal.index
        dates = None if index is None or _reads_well(index) else dates_of(index)
        self.zone = "" if dates is None or dates.tz is None else str(dates.tz)
        self.index = index if dates is None else local_dates(index, dates)
        if dates is not None and self.zone and not dates.tz_localize(None).equals(self.index):
            self.zone = "local time"  # the labels have offsets, which name no zone
        self._unit = None if dates is None else _resolution(self.index)
        self._decimals = _decimals(index) if index is not None and index.dtype.kind == "f" else None

    def at(self, position: int) -> str:
        """Name a sample by its label, or if it has none by its position."""
        label = None if self.index is None else self.index[position]
        if not isinstance(label, tuple) and pd.isna(label):
            return f"sample {position}"
        if self._unit is not None:
            return str(np.datetime_as_string(label.to_numpy(), self._unit)).replace("T", " ")  # type: ignore[union-attr]
        if self._decimals is not None:
            return np.format_float_positional(label, self._decimals, trim="-")  # type: ignore[arg-type]
        return clipped(key_text(label), _WIDEST)

    def between(self, first: int, last: int) -> str:
        """Name a stretch, with both its ends."""
        start, end = (str(k) if self.index is None else self.at(k) for k in (first, last))
        if start == end:
            return start
        if self._unit is not None and start[:11] == end[:11]:  # of one day
            end = end[11:]
        return f"{start} to {end}"


def key_text(key: Any) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _reads_well(index: pd.Index) -> bool:
    """Periods and decimal years are printed as they are."""
    return isinstance(index, pd.PeriodIndex) or (index.dtype.kind == "f" and index.max() < 1e4)


def _resolution(dates: pd.DatetimeIndex) -> Any:
    """Return the coarsest of NumPy's units that loses nothing of these dates."""
    times = dates.dropna().to_numpy()
    days = times.astype("M8[D]")
    if (days != times).any():
        return next(
            (u for u in ("m", "s", "ms", "us") if (times.astype(f"M8[{u}]") == times).all()), "ns"
        )
    for unit, length in (("Y", 360), ("M", 27)):
        periods = days.astype(f"M8[{unit}]")
        # One date in each, at its start or its end, or for months on about the same day.
        into, left = (days - periods).astype(int), (periods + 1 - days).astype(int)
        alike = into.max(initial=0) <= 3 or left.max() <= 4 or (unit == "M" and np.ptp(into) == 0)
        if alike and (np.diff(np.unique(days)).astype(int) >= length).all():
            return unit
    return "D"


def _decimals(index: pd.Index) -> int | None:
    """Return enough to tell neighbours apart, or None for extreme numbers."""
    steps = np.abs(np.diff(index.to_numpy(float, na_value=np.nan)))
    least = steps.min(where=steps > 0, initial=np.inf)
    return max(2 - math.floor(math.log10(least)), 0) if 1e-12 < least < 1e15 else None
