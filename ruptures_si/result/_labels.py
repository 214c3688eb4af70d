"""Places in a signal -> text, in the terms of its index and at that index's resolution."""

from typing import Any

import numpy as np
import pandas as pd

from .._signal import Signal
from ._formats import clipped

_WIDEST = 30  # characters; a key and a range must fit on one line


class Labels:
    """Positions are those of the whole signal. Text and numbers are printed as they were given."""

    def __init__(self, signal: Signal) -> None:
        axis = signal.axis
        self.index, self.zone, self._unit = axis.given, "", None
        if axis.local is not None and axis.labels.inferred_type.startswith("date"):
            self.index = axis.local
            self._unit = _resolution(axis.local)
            if axis.zone:  # offsets alone name no zone
                self.zone = str(getattr(axis.labels, "tz", "local time"))

    def at(self, position: int) -> str:
        """Name a sample by its label, or if it has none by its position."""
        label = None if self.index is None else self.index[position]
        if not isinstance(label, tuple) and pd.isna(label):
            return f"sample {position}"
        if self._unit is not None:
            return str(np.datetime_as_string(label.to_numpy(), self._unit)).replace("T", " ")  # type: ignore[union-attr]
        if isinstance(label, float):  # without the last digits, which are those of rounding
            return f"{label:.14g}"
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
        into = (days - periods).astype(int)
        left = (periods + np.ones(1, f"m8[{unit}]") - days).astype(int)
        alike = into.max(initial=0) <= 3 or left.max() <= 4 or (unit == "M" and np.ptp(into) == 0)
        if alike and (np.diff(np.unique(days)).astype(int) >= length).all():
            return unit
    return "D"
