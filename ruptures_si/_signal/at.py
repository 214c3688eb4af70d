"""Dates that were fixed beforehand -> the first sample under each new regime."""

import contextlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import is_number
from .._runtime.arrays import Bools
from .axis import Axis, read_axis
from .signal import Signal

_SAME_DAY = 3  # days; the ends of months differ by so many
_ROUNDING = 1e-6  # of the usual step; 0.3 means the label 0.29999999999999993


class At(NamedTuple):
    """Stands where breakpoints would, for dates that were given and not searched for."""

    dates: Any  # one label, or several, as the user gave them; or a `Period`
    until: Any = None  # likewise: where their effects end


class Period(NamedTuple):
    """The kept samples from a date on, over which its effect is measured."""

    start: int
    stop: int


def check_until(at: Any, until: Any) -> None:
    if at is None and until is not None:
        raise ValueError("until ends the effect of a date, so it needs at; pass both, or neither")


def periods_at(signal: Signal, at: At) -> list[Period]:
    """Each lasts until the next date, unless `until` ends it. One such label is the last date's."""
    if isinstance(at.dates, Period):
        return [at.dates]
    starts = positions_at(signal, at.dates)
    nexts = [*starts[1:], len(signal.values)]
    labels = [] if at.until is None else _labels_in(signal, at.until)
    if len(labels) not in (0, 1, len(starts)):
        raise ValueError(
            f"until has {len(labels)} labels for {len(starts)} dates; give one for each, or one "
            "for the last date"
        )
    ends = sorted((_stop_of(signal, label), repr(label)) for label in labels)
    periods = list(map(Period, starts, nexts))
    for number, (stop, label) in enumerate(ends, len(starts) - len(ends)):
        if not starts[number] < stop <= nexts[number]:
            side, place = ("before", starts) if stop <= starts[number] else ("not before", nexts)
            raise ValueError(
                f"until={label} lies {side} the date at {signal.place(signal.rows[place[number]])}"
                "; it is the last sample of a date's effect, and comes before the next date"
            )
        periods[number] = Period(starts[number], stop)
    return periods


def _labels_in(signal: Signal, given: Any) -> list[Any]:
    is_key = isinstance(given, tuple) and isinstance(signal.index, pd.MultiIndex)
    return list(given) if pd.api.types.is_list_like(given) and not is_key else [given]


def _stop_of(signal: Signal, label: Any) -> int:
    """Count the kept samples up to a label and with it, as ``.loc`` does."""
    axis = signal.axis
    if axis.labels is None and is_number(label):
        return int(np.count_nonzero(signal.rows <= label))
    tries = [(axis.labels, label), (axis.local, str(label))]
    if axis.local is not None and not axis.labels.inferred_type.startswith(("date", "period")):
        tries = tries[:1] * (label in axis.labels) + tries[1:]
    for index, end in tries:
        with contextlib.suppress(TypeError, ValueError, KeyError, AttributeError):
            if is_number(end) == (index.dtype.kind in "iuf") or end in index:
                return int(np.count_nonzero(signal.rows < index.slice_locs(end=end)[1]))
    raise ValueError(
        f"until={label!r} is not in the signal's index, nor a time of its kind; write it as at is"
    )


def positions_at(signal: Signal, at: Any) -> list[int]:
    """Return, in order, the position among the kept samples at which each regime begins."""
    labels = _labels_in(signal, at)
    if not labels:
        raise ValueError(
            "at is empty; give at least one date, or leave at out to search for changes"
        )
    found: dict[int, Any] = {}
    for label in labels:
        position = int(np.count_nonzero(~_is_reached(signal, label)))
        if not 0 < position < len(signal.values):
            first, last = (
                signal.rows[[0, -1]] if signal.index is None else signal.index[signal.rows[[0, -1]]]
            )
            fault = (
                "after its end" if position else "or at its very first sample, with none before it"
            )
            raise ValueError(
                f"at={label!r} is outside the series, {fault}; give one after {first} and no later "
                f"than {last}"
            )
        if position in found:
            raise ValueError(
                f"at has {found[position]!r} and {label!r}, which both fall on the sample at "
                f"{signal.place(signal.rows[position])}; leave one of them out"
            )
        found[position] = label
    return sorted(found)


def _is_reached(signal: Signal, label: Any) -> Bools:
    """Mark the kept samples that are not before `label`."""
    axis = signal.axis
    if axis.labels is None:
        if not is_number(label) or label % 1:
            raise ValueError(
                f"at={label!r} is no position, and the signal has no index to look it up in; give "
                "a whole number, or put the dates in the index, as in frame.set_index('date')"
            )
        return signal.rows >= label
    labels = axis.given.to_flat_index() if isinstance(label, tuple) else axis.labels
    if not labels.inferred_type.startswith(("date", "period")):
        own = labels.get_indexer_for(pd.Index([label], tupleize_cols=False))
        if np.ptp(own) >= len(own):
            raise ValueError(
                f"at={label!r} labels rows in several places; give each row its own label, or "
                "call reset_index(drop=True) and give a position"
            )
        if own[0] >= 0:
            return signal.rows >= own.min()
    with contextlib.suppress(TypeError, _Unread):
        return np.logical_or.accumulate(np.asarray(_compared(axis, label))[signal.rows])
    cure = f"give a label such as {str(labels[len(labels) // 2])!r}"
    if isinstance(label, int) and 0 <= label < len(labels):
        cure += f", or for that position signal.index[{label}]"
    raise ValueError(f"at={label!r} is not in the signal's index, nor a time of its kind; {cure}")


class _Unread(Exception):
    """A label is no time of the index's kind."""


def _compared(axis: Axis, label: Any) -> Any:
    """Mark the rows of the whole signal that are not before a label which is none of theirs."""
    if axis.local is not None:
        return _compared_with_date(axis, label)
    labels = axis.labels if axis.times is None else axis.times
    read = pd.to_timedelta if labels.dtype.kind == "m" and not is_number(label) else pd.to_numeric
    time = read(label, errors="coerce")
    if pd.isna(time) or not labels.dropna().is_monotonic_increasing:
        raise _Unread
    if labels.dtype.kind == "f":
        time = labels.dtype.type(time) - _ROUNDING * np.nanmedian(np.diff(labels))
    return labels >= time


def _compared_with_date(axis: Axis, label: Any) -> Any:
    """A date means the period or the month that it lies in, and else the next sample."""
    own = read_axis(pd.Index([label]))
    if own.doubt:
        raise ValueError(
            f"at={label!r} could have its day or its month first; begin with the year, as in "
            "'1983-02-01'"
        )
    is_year = str(label).isdigit() and len(str(label)) == 4
    if is_year and (isinstance(label, str) or axis.local.year.is_unique):
        own = read_axis(pd.Index([f"{label}-01"]))
    if isinstance(axis.labels, pd.PeriodIndex):
        with contextlib.suppress(ValueError):  # only pandas knows that 2013Q1 is a fiscal quarter
            if isinstance(label, str) and (own.local is None or "Q" in label.upper()):
                return axis.labels >= pd.Period(label, axis.labels.freq)
    if own.local is None or own.local.hasnans or (own.zone and not axis.zone):
        raise _Unread
    if own.zone:
        return axis.times >= own.times[0]
    if isinstance(axis.labels, pd.PeriodIndex):
        return axis.labels >= own.local.to_period(axis.labels.freq)[0]
    months = axis.local.values.astype("M8[M]")
    days = axis.local.dropna().day
    length = np.diff(months[axis.local.notna()]).astype(int).min(initial=12)
    if length < 1 or days.max() - days.min() > _SAME_DAY:
        return axis.local >= own.local[0]
    # A quarter or a year may go by its first month or by its last.
    last_months = months + np.timedelta64((length - 1) * (days.min() < 15), "M")
    return last_months >= own.local.values.astype("M8[M]")
