"""What the index shows to be wrong with a table."""

import numpy as np

from ..exceptions import AssumptionWarning
from .signal import Signal

_TIMES = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta")


def check_time_order(signal: Signal) -> list[Warning]:
    """Return a warning if the index holds times, and they do not increase."""
    if signal.index is None or signal.index.inferred_type not in _TIMES:
        return []
    rows = np.flatnonzero(signal.index.notna())
    times = signal.index[rows]
    if times.is_monotonic_increasing:
        return []
    back = int(np.argmax(times[1:] < times[:-1])) + 1
    return [
        AssumptionWarning(
            f"The index is out of order: {times[back]} at index {rows[back]} follows "
            f"{times[back - 1]}. The samples were tested in the order given; call sort_index() "
            "before detection."
        )
    ]
