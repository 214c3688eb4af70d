"""Several rows for each time. They do no harm if they differ as much as any other neighbours."""

import re

import numpy as np
import pandas as pd
from scipy import special

from ..._runtime.arrays import Floats, Ints
from ..signal import Signal
from .order import one_by_one
from .times import Axis

_LEAST_REPEATED = 0.1  # of the rows; fewer cannot move a test much
_PART_OF_A_TIME = re.compile("quarter|month|week|day|hour|min|sec|time|date|period", re.IGNORECASE)
_FALSE_WARNINGS = 1e-3  # on each side, if the rows are independent
_HARMLESS_RATIO = 1.5  # of the two variances; a long table proves ratios that do not matter
_TRIMMED = 0.1  # of the steps between times, the largest, may be real changes
_TRIMMED_MEAN = 0.623  # of a squared standard normal, without that share


def repeated_times(axis: Axis, signal: Signal) -> str | None:
    is_new = axis.times[1:] != axis.times[:-1]
    if np.count_nonzero(is_new) > (1 - _LEAST_REPEATED) * len(is_new) or not is_new.any():
        return None
    if any(_divides_time(level, axis) for level in axis.others):
        return None
    starts = np.flatnonzero(np.append(True, is_new))
    alike, unlike = _compare_spreads(signal.values[axis.rows], starts)
    seen = f"The index has {len(axis.times):,} rows for {len(starts):,} times"
    has_names = any(level.dtype.kind not in "iuf" for level in axis.others)
    if unlike or (has_names and not alike):
        return (
            f"{seen}, so the table seems to hold several series in turn, which were tested as "
            f"one. {one_by_one(axis)}"
        )
    if not alike:
        return None
    level = axis.labels.name if axis.others and axis.labels.name is not None else 0
    return (
        f"{seen}, and those of one time are alike, as replicates are. Counting each as a sample "
        f"gives false changes. Test one mean for each time, with rows = table.groupby(level="
        f"{level!r}) and fit(rows.mean()); if their counts differ, SimultaneousInference also "
        "takes fit(rows.mean(), weights=rows.size())."
    )


def _divides_time(level: pd.Index, axis: Axis) -> bool:
    """Whether a level is a finer unit, as the month is in an index of (year, month)."""
    if level.name is None:
        return axis.times.dtype.kind != "M" or level.inferred_type in ("time", "timedelta64")
    return bool(_PART_OF_A_TIME.search(str(level.name)))


def _compare_spreads(values: Floats, starts: Ints) -> tuple[bool, bool]:
    """Return whether the rows of a time are too alike, and whether they are too unlike.

    It is an F test on ranks: of the steps between neighbouring times' means, against the spread
    within a time. Replicates make the steps too large, and interleaved series too small.
    """
    ranks = pd.DataFrame(values).rank().to_numpy()
    counts = np.diff(starts, append=len(ranks))[:, None]
    means = np.add.reduceat(ranks, starts) / counts
    dof_within = len(ranks) - len(starts)
    within = np.square(ranks - means.repeat(counts[:, 0], axis=0)).sum(axis=0) / dof_within
    steps = np.sort(np.diff(means, axis=0) ** 2 / (1 / counts[1:] + 1 / counts[:-1]), axis=0)
    usual = steps[: len(steps) - int(np.ceil(_TRIMMED * len(steps)))]
    dof = len(steps) / 2  # neighbouring steps share a mean
    tail = _FALSE_WARNINGS / values.shape[1]
    low, high = special.fdtri(dof, dof_within, [tail, 1 - tail])
    between = usual.sum(axis=0) / max(len(usual), 1) / _TRIMMED_MEAN
    alike = between > max(high, _HARMLESS_RATIO) * within
    unlike = steps.mean(axis=0) < min(low, 1 / _HARMLESS_RATIO) * within
    return bool(alike.any()), bool(unlike.any())
