"""The outcome for a whole series, and the words for it that all tables and figures share."""

import math

import numpy as np

from .._runtime.arrays import Floats
from ._findings import as_percent
from ._formats import format_number, format_percent, format_pvalue, p_equals
from ._records import Record, Verdicts

_LARGEST_LOG = 700  # of a factor that fits a float
_CAPPED = 0.995
_TENFOLD = math.log(10)  # from here on, a fall in per cent is hard to tell from the whole


def at_dates(record: Record) -> str:
    """Keep a verdict on given dates from reading as one on the whole series."""
    several = len(record.findings.cuts) > 1
    return f" at the given date{'s' * several}" if record.setting.dated else ""


def detectable(record: Record) -> Floats:
    """Return each channel's least shift that would be found: NaN if unknown, infinite if none."""
    least = record.detectable
    if record.setting.log:
        least = np.where(least > _LARGEST_LOG, np.inf, least)
    # A constant says nothing of the noise to come.
    return np.where(np.ptp(record.signal.values, axis=0)[: len(least)] > 0, least, np.nan)


def obstacle(record: Record, verdicts: Verdicts) -> str:
    """Return why the test can tell nothing, and the next step; nothing if it can tell."""
    if verdicts.series_reject:
        return ""
    least = detectable(record)
    if np.isinf(least).any() and not (np.isfinite(least).any() or record.obstacle):
        return (
            "The series has too few independent samples to confirm a change of any size. Test a "
            "longer one, or pass a sigma or a cov that is known to hold."
        )
    return record.obstacle


def series_pvalue(record: Record, verdicts: Verdicts, corrected: bool = True) -> str:
    if corrected and verdicts.family and verdicts.family[1] > 1:
        return p_equals(format_pvalue(verdicts.series_corrected), corrected=True)
    return p_equals(format_pvalue(math.exp(record.series_log_pvalue), record.series_log_pvalue))


def has_sign(verdicts: Verdicts) -> bool:
    """A p-value that rounds to 1 is only the cap of a bound, and would read as proof."""
    return verdicts.series_corrected < _CAPPED


def missed_place(record: Record, verdicts: Verdicts) -> int | None:
    """Return where a series changes, if it does so at none of its breakpoints."""
    if record.missed is None or verdicts.reject.any() or not verdicts.series_reject:
        return None
    return int(record.signal.rows[record.missed])


def change_noun(record: Record, count: int = 1) -> str:
    """Name what was looked for, as in "changes of level beyond 0.5"."""
    return record.setting.wording.noun.format(s="s" * (count != 1)) + beyond(record)


def beyond(record: Record) -> str:
    if not (least := record.setting.min_shift):
        return ""
    return f" beyond {format_shift(record, least, exact=True)}" + " per step" * is_of_slope(record)


def is_of_slope(record: Record) -> bool:
    return record.findings.terms[0].is_slope


def format_shift(record: Record, size: float, exact: bool = False) -> str:
    """Write the size of a shift in either direction, given on the tested scale."""
    if not record.setting.log:
        return f"{size:g}" if exact else format_number(size, size, 2)
    if size >= _TENFOLD and not (exact or is_of_slope(record)):
        return f"a factor of {format_number(math.exp(size), math.exp(size), 2)}"
    rise, fall = (format_percent(x, 2 + exact) for x in as_percent(np.array([size, -size])))
    return rise[1:] if rise[1:] == fall[1:] else f"{rise} or {fall}"
