"""What shows that a table was misread, or is not one series in the order of time."""

import numpy as np
import pandas as pd

from ...exceptions import AssumptionWarning
from ..signal import Signal
from .order import disorder
from .repeats import repeated_times
from .rows import doubtful_years, misread_dates, split_at_commas, stray_row
from .times import time_axis

__all__ = ["check_table"]


def check_table(signal: Signal) -> list[Warning]:
    """Return a warning for each fault, with its cause and its cure. A clean table gets none."""
    if signal.index is None:
        return list(map(AssumptionWarning, signal.doubts))
    return [
        AssumptionWarning(text) for text in (*signal.doubts, _fault(signal.index, signal)) if text
    ]


def _is_regular(index: pd.Index) -> bool:
    """See quickly that dates rise by a fixed step."""
    if isinstance(index, pd.PeriodIndex):
        return bool((np.diff(index.array.view("i8")) == 1).all())
    return isinstance(index, pd.DatetimeIndex) and index.freq is not None and index.freq.n > 0


def _fault(index: pd.Index, signal: Signal) -> str | None:
    """Return the first fault of the index. The later checks would only repeat it."""
    if _is_regular(index):
        return None
    rows = signal.original(np.arange(len(signal.values)))
    index = index if signal.kept is None else index[rows]
    if fault := split_at_commas(index, signal):
        return fault
    axis = time_axis(index)
    if fault := stray_row(index, axis, signal):
        return fault
    if axis is None or len(axis.times) < 2:
        return None
    fault = misread_dates(axis) or disorder(axis, rows) or repeated_times(axis, signal)
    return fault or doubtful_years(signal.index)
