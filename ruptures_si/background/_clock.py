"""An index -> the time of each sample, counted in usual steps."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints
from .._signal import Signal, dates_of

DAY = 86_400_000_000  # microseconds
YEAR = 365.2425  # days
_MONDAY = 4 * DAY  # the first one of 1970
_SAME_DAY = 7  # days; "the first Monday" and "the last working day" move within this
_USUAL = 0.1  # the least share of the gaps that a grid's step must make up
_WITNESSES = 3  # a weekday or an hour counts as closed once it has been absent this often


class Clock(NamedTuple):
    """The calendar's view of the samples. Its lengths are in ticks, and 0 where there is none."""

    ticks: Floats  # on the local clock; hours and weekdays that never have a sample do not count
    on_grid: bool  # the ticks are whole numbers
    wall: Ints | None = None  # the local time in microseconds, if there are dates
    step: float = 0.0  # of one tick, in microseconds; 0 for months
    day: float = 0.0
    week: float = 0.0
    year: float = 0.0


def clock_of(signal: Signal) -> Clock:
    dates = dates_of(signal.index)
    clock = _of_numbers(signal) if dates is None or dates.hasnans else _of_dates(dates)
    if signal.kept is None:
        return clock
    rows = signal.kept[:-1]
    wall = None if clock.wall is None else clock.wall[rows]
    return clock._replace(ticks=clock.ticks[rows], wall=wall)


def times_of(signal: Signal) -> Floats:
    """Return increasing times. They are the positions, unless the index is uneven."""
    kept = signal.kept
    positions = (np.arange(len(signal.values)) if kept is None else kept[:-1]).astype(float)
    if signal.index is None or (getattr(signal.index, "freqstr", None) and _is_range(signal.index)):
        return positions
    dates = dates_of(signal.index)
    if dates is None or dates.hasnans:
        ticks = _of_numbers(signal).ticks
    elif (np.diff(dates.asi8, 2) == 0).all():
        return positions
    else:
        clock = _of_dates(dates)
        ticks = clock.ticks
        if dates.tz is not None and clock.day > 1 and clock.week * clock.step == 7 * DAY:
            ticks = _counted(_microseconds(dates.tz_convert(None)))[0]  # summer time skips no hour
    if not (np.diff(ticks) > 0).all():
        return positions
    return (ticks - ticks[0])[positions.astype(np.int64)]


def _is_range(index: pd.Index) -> bool:
    """Dates keep a frequency only while they follow it, but periods always have one."""
    return not isinstance(index, pd.PeriodIndex)


def _of_numbers(signal: Signal) -> Clock:
    index = signal.index
    if index is not None and index.dtype.kind in "iufm" and not index.hasnans:
        numbers = index.to_numpy()
        numbers = numbers.astype(float if index.dtype.kind == "f" else np.int64)
        if np.isfinite(numbers).all() and (np.diff(numbers) > 0).all():
            return Clock(*_counted(numbers)[:2])
    return Clock(np.arange(signal.whole_length, dtype=float), True)


def _counted(stamps: Ints | Floats) -> tuple[Floats, bool, float]:
    """Return the stamps in usual steps, whether they are whole numbers, and the step."""
    gaps = np.abs(np.diff(stamps))
    if len(gaps) and 0 < gaps.min() == gaps.max() and abs(stamps[-1] - stamps[0]) == gaps.sum():
        ticks = np.arange(len(stamps), dtype=float)
        return ticks if stamps[0] < stamps[-1] else ticks[::-1], True, float(gaps[0])
    gaps = np.diff(np.sort(stamps, kind="stable"))
    if not len(gaps := gaps[gaps > 0]):
        return np.arange(len(stamps), dtype=float), True, 0.0
    elapsed, least = (stamps - stamps.min()).astype(float), float(gaps.min())
    multiples = gaps / least
    if np.abs(multiples - multiples.round()).max() < 1e-4 and np.mean(multiples < 1.5) >= _USUAL:
        step = elapsed.max() / multiples.round().sum()
        return (elapsed / step).round(), True, step
    step = float(np.median(gaps))
    return elapsed / step, False, step


def _microseconds(dates: pd.DatetimeIndex) -> Ints:
    return dates.to_numpy().astype("M8[us]", copy=False).view(np.int64)


def _of_dates(dates: pd.DatetimeIndex) -> Clock:
    wall = _microseconds(dates if dates.tz is None else dates.tz_localize(None))
    if (by_month := _of_months(wall)) is not None:
        return by_month
    if dates.tz is not None and len(dates) > 1:
        ticks, on_grid, step = _counted(_microseconds(dates.tz_convert(None)))
        if on_grid and step and DAY % step == 0 and step < DAY:
            # Summer time may move the samples off their places on the local clock.
            return _of_open_slots(wall, int(step))
    ticks, on_grid, step = _counted(wall)
    if not on_grid and step and np.ptp(wall) >= DAY * (len(wall) - 1) * 0.99:
        days = wall // DAY  # one sample a day, at whatever hour
        if len(np.unique(days)) == len(days):
            ticks, on_grid, step = _counted(days * DAY)
    if not step:
        return Clock(ticks, on_grid, wall)
    if on_grid and DAY % step == 0 and np.ptp(ticks) >= len(ticks):
        return _of_open_slots(wall, int(step))
    return Clock(ticks, on_grid, wall, step, DAY / step, 7 * DAY / step, YEAR * DAY / step)


def _of_months(wall: Ints) -> Clock | None:
    """Return a clock if the samples lie whole months apart."""
    if len(wall) < 2 or np.ptp(wall) < 28 * DAY * (len(wall) - 1):
        return None
    months = wall.view("M8[us]").astype("M8[M]")
    into_month = wall - months.astype("M8[us]").view(np.int64)
    if np.ptp(into_month) > _SAME_DAY * DAY or len(np.unique(months)) < len(months):
        return None
    ticks, on_grid, step = _counted(months.view(np.int64))
    return Clock(ticks, on_grid, wall, year=12 / step)


def _of_open_slots(wall: Ints, step: int) -> Clock:
    """Count only the weekdays and the times of day at which there are samples."""
    per_day = DAY // step
    slots = (wall - _MONDAY) // step
    days = slots // per_day
    slots -= days * per_day
    weeks = days // 7
    weekdays = days - 7 * weeks
    span = int(np.ptp(days)) + 1
    hours, day = slots, per_day
    if span >= _WITNESSES:
        is_open = np.bincount(slots, minlength=per_day) > 0
        # Rows that are absent by chance leave single slots empty; a night is longer.
        is_open |= np.roll(is_open, 1) & np.roll(is_open, -1)
        hours, day = (np.cumsum(is_open) - 1)[slots], int(is_open.sum())
    is_open = (np.bincount(weekdays, minlength=7) > 0) | (span <= 7 * (_WITNESSES - 1) + 1)
    week = int(is_open.sum()) * day
    ticks = weeks * week + (np.cumsum(is_open) - 1)[weekdays] * day + hours
    return Clock((ticks - ticks.min()).astype(float), True, wall, step, day, week, week * YEAR / 7)
