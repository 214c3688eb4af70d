"""The outcome for a whole series, and the words for it that all tables and figures share."""

import math
from typing import Any

import numpy as np

from .._runtime.arrays import Floats
from ._formats import format_number, format_percent, format_pvalue, p_equals
from ._records import Record, SeriesVerdicts, SimultaneousRecord, Verdicts
from ._terms import as_percent

_LARGEST_LOG = 700  # of a factor that fits a float
_TENFOLD = math.log(10)  # from here on, a fall in per cent is hard to tell from the whole


def is_dated(record: Record) -> bool:
    return isinstance(record, SimultaneousRecord) and record.wording.dated


def at_dates(record: Record) -> str:
    """Keep a verdict on given dates from reading as one on the whole series."""
    several = len(record.cuts) > 1
    return f" at the given date{'s' * several}" * is_dated(record)


def series_changes(verdicts: Verdicts) -> bool:
    if isinstance(verdicts, SeriesVerdicts):
        return verdicts.series_reject
    return bool(verdicts.reject.any())


def detectable(record: Any) -> Floats:
    """Return each channel's least shift that would be found: NaN if unknown, infinite if none."""
    varies = np.ptp(record.signal.values, axis=0) > 0
    if record.detectable is None:
        return np.full(len(varies), np.nan)
    least = record.detectable
    if isinstance(record, SimultaneousRecord) and record.setting.log:
        least = np.where(least > _LARGEST_LOG, np.inf, least)
    return np.where(varies, least, np.nan)  # a constant says nothing of the noise to come


def obstacle(record: Any, verdicts: Verdicts) -> str:
    """Return why the test can tell nothing, and the next step; nothing if it can tell."""
    if series_changes(verdicts):
        return ""
    if is_dated(record):  # its intervals say how little is known
        blind = False
    elif record.detectable is None:  # as in stored formats 1 and 2
        blind = record.noise.endswith("too few to tell much")
    else:
        least = detectable(record)
        blind = bool(np.isinf(least).any()) and not np.isfinite(least).any()
    if blind and not record.obstacle:
        return (
            "The series has too few independent samples to confirm a change of any size. Test a "
            "longer one, or pass a sigma or a cov that is known to hold."
        )
    return str(record.obstacle)


def series_pvalue(record: SimultaneousRecord, verdicts: Any, corrected: bool = True) -> str:
    if corrected and verdicts.family and verdicts.family[1] > 1:
        return p_equals(format_pvalue(verdicts.series_corrected), corrected=True)
    return p_equals(format_pvalue(math.exp(record.series_log_pvalue), record.series_log_pvalue))


def missed_place(record: Record, verdicts: Verdicts) -> int | None:
    """Return where a series changes, if it does so at none of its breakpoints."""
    missed = getattr(record, "missed", None)
    if missed is None or is_dated(record) or verdicts.reject.any() or not series_changes(verdicts):
        return None
    return int(record.signal.original(np.array(missed)))


def change_noun(record: Record, count: int = 1) -> str:
    """Name what was looked for, as in "changes of level beyond 0.5"."""
    change = record.wording.change if isinstance(record, SimultaneousRecord) else "mean"
    plural, change = "s" * (count != 1), "autoregression" if change == "ar" else change
    noun = change + plural if change in ("jump", "bend") else f"change{plural} of {change}"
    return noun + beyond(record)


def beyond(record: Record) -> str:
    least = record.setting.min_shift if isinstance(record, SimultaneousRecord) else 0
    if not least:
        return ""
    return f" beyond {format_shift(record, least, exact=True)}" + " per step" * is_of_slope(record)


def is_of_slope(record: Record) -> bool:
    return isinstance(record, SimultaneousRecord) and record.wording.change in ("bend", "trend")


def format_shift(record: Record, size: float, exact: bool = False) -> str:
    """Write the size of a shift in either direction, given on the tested scale."""
    if isinstance(record, SimultaneousRecord) and record.setting.log:
        if size >= _TENFOLD and not (exact or is_of_slope(record)):
            return f"a factor of {format_number(math.exp(size), math.exp(size), 2)}"
        rise, fall = (format_percent(x, 2 + exact) for x in as_percent(np.array([size, -size])))
        return rise[1:] if rise[1:] == fall[1:] else f"{rise} or {fall}"
    return f"{size:g}" if exact else format_number(size, size, 2)
