"""An index -> the time of each sample, counted in usual steps."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints, diff
from .._runtime.memo import remembered
from .._signal import Axis, Signal
from ._spacing import (
    DAY,
    in_days,
    in_months,
    in_steps,
    microseconds,
    open_places,
    sample_counts,
)

YEAR = 365.2425  # days
_MONDAY = 4 * DAY  # the first one of 1970
_MINUTE = DAY // 1440
_WITNESSES = 3  # a weekday or an hour counts as closed once it has been absent this often
_FILLED = 0.7  # the least share of a timetable's slots that have a sample


class Clock(NamedTuple):
    """The calendar's view of the samples. Its lengths are in ticks, and 0 where there is none."""

    ticks: Floats  # on the local clock; hours and weekdays that are closed do not count
    on_grid: bool  # the ticks are whole numbers
    wall: Ints | None = None  # the local time in microseconds, if there are dates
    step: float = 0.0  # of one tick, in microseconds; 0 for months
    day: float = 0.0
    week: float = 0.0
    year: float = 0.0
    counts: Ints | None = None  # off the grid: the samples' numbers, which a period may count


def clock_of(signal: Signal) -> Clock:
    axis, rows = _timed(signal)
    clock = _of_axis(axis, rows[-1] + 1 if axis.times is None else len(axis.times))
    wall = None if clock.wall is None else clock.wall[rows]
    counts = None if clock.on_grid else sample_counts(clock.ticks)[rows]
    return clock._replace(ticks=clock.ticks[rows], wall=wall, counts=counts)


def times_of(signal: Signal) -> Floats:
    """Return increasing times. They are the positions, unless the index is uneven."""
    axis, rows = _timed(signal)
    if axis.times is None or getattr(axis.times, "freq", None) is not None:
        return rows.astype(float)
    gaps = diff(_stamps(axis.times))
    if not len(gaps) or gaps.min() <= 0 or gaps.min() == gaps.max():
        return rows.astype(float)
    clock = _of_axis(axis, len(axis.times))
    ticks = clock.ticks
    if clock.day > 1 and clock.week * clock.step == 7 * DAY and axis.zone:
        ticks = in_steps(microseconds(axis.times)).ticks  # no hour is skipped
    # A sample at a closed time shares the tick before it, and goes between that and the next.
    own = np.flatnonzero(np.diff(ticks, prepend=-np.inf) > 0)
    known = np.append(own, len(ticks)), np.append(ticks[own], ticks[-1] + 1)
    ticks = np.interp(np.arange(len(ticks)), *known)
    return (ticks - ticks[0])[rows] if (diff(ticks) > 0).all() else rows.astype(float)


def calendar_unit(signal: Signal) -> tuple[float, str]:
    """Return the steps in the longest of a year, a week and a day that the signal spans twice."""
    clock = clock_of(signal)
    units = (clock.year, "year"), (clock.week, "week"), (clock.day, "day")
    span = np.ptp(clock.ticks) if clock.step else np.inf  # months are always told by the year
    return next((one for one in units if 0 < 2 * one[0] <= span), (1.0, ""))


def _timed(signal: Signal) -> tuple[Axis, Ints]:
    """Return the axis less its empty rows, and the place of each sample on it."""
    axis = signal.axis
    if axis.times is None or not axis.times.hasnans:
        return axis, signal.rows
    is_timed = axis.times.notna()
    local = None if axis.local is None else axis.local[is_timed]
    return axis._replace(times=axis.times[is_timed], local=local), (is_timed.cumsum() - 1)[
        signal.rows
    ]


def _stamps(times: pd.Index) -> Ints | Floats:
    if times.dtype.kind in "mM":
        return times.values.view(np.int64)
    return times.to_numpy(float if times.dtype.kind == "f" else np.int64)


def _of_axis(axis: Axis, n_rows: int) -> Clock:
    if axis.times is None:
        return Clock(np.arange(n_rows, dtype=float), True)
    # The calendar counts microseconds, which are too coarse for a series of less than a minute.
    if axis.local is None or diff(microseconds(axis.times)[[0, -1]]) < _MINUTE:
        return Clock(*in_steps(_stamps(axis.times))[:2])
    return _of_dates(microseconds(axis.local), microseconds(axis.times) if axis.zone else None)


@remembered
def _of_dates(wall: Ints, universal: Ints | None) -> Clock:
    if (months := in_months(wall)) is not None:
        return Clock(months.ticks, months.on_grid, wall, year=12 / months.step)
    if universal is not None:
        ticks, on_grid, step = in_steps(universal)
        if on_grid and step and DAY % step == 0 and step < DAY:
            # Summer time may move the samples off their places on the local clock.
            return _of_open_slots(wall, int(step))
    steps = in_steps(wall)
    ticks, on_grid, step = steps if steps.on_grid else in_days(wall) or steps
    if not step:
        return Clock(ticks, on_grid, wall)
    if not on_grid:  # but there may be a timetable, as of Mondays, Wednesdays and Fridays
        timetable = _of_open_slots(wall, int(np.gcd.reduce(diff(wall), initial=DAY)))
        if _FILLED * timetable.ticks.max() < len(np.unique(timetable.ticks)) == len(wall):
            return timetable
    if on_grid and DAY % step == 0 and np.ptp(ticks) >= len(ticks):
        slots = ticks.astype(np.int64) + (wall.min() - _MONDAY) // int(step)
        return _of_open_slots(wall, int(step), slots)
    return Clock(ticks, on_grid, wall, step, DAY / step, 7 * DAY / step, YEAR * DAY / step)


def _of_open_slots(wall: Ints, step: int, slots: Ints | None = None) -> Clock:
    """Count only the weekdays and the times of day at which there usually are samples."""
    days, hours = np.divmod((wall - _MONDAY) // step if slots is None else slots, DAY // step)
    weeks, weekdays = np.divmod(days, 7)
    day = DAY // step
    open_days = 7
    span = int(np.ptp(days)) + 1
    if span >= _WITNESSES:
        hours, day = open_places(days, hours, day, bridged=True)
    if span > 7 * (_WITNESSES - 1) + 1:
        weekdays, open_days = open_places(weeks, weekdays, 7, bridged=False)
    week = open_days * day
    ticks = weeks * week + weekdays * day + hours
    return Clock((ticks - ticks.min()).astype(float), True, wall, step, day, week, week * YEAR / 7)
