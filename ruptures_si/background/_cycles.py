"""The `period` argument and a clock -> the phase of each sample in each cycle."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._checks import is_number
from .._runtime.arrays import Floats, Ints, rows_at
from ._clock import YEAR, Clock
from ._spacing import DAY

FEWEST_CYCLES = 3  # with two, a step in one cycle looks like the opposite step in the other
LEAST_CYCLES = 2.9  # three years of days are not quite three times 365.25
_FEWEST_PER_PHASE = 2  # samples, where rows are absent
_NEAR = 0.05  # a period this near to the calendar's means it, as 252 trading days mean a year
_FINE = 4096  # slots, for phases that lie between the samples of earlier cycles
_REPEATS = 8  # a period of 12.5 is taken as a pattern of 25, if that comes this often


class Cycle(NamedTuple):
    period: float  # in samples
    slots: Ints  # of each sample
    size: int  # the number of slots
    is_fine: bool = False  # there are more slots than can be fitted, so a pattern must be smooth
    restarts: tuple[int, ...] = ()  # the samples at which its pattern starts afresh

    @property
    def most_harmonics(self) -> int:
        return max(math.ceil(self.period / 2) - 1, 1) if self.is_fine else self.size // 2

    @property
    def length(self) -> float:
        """The period, less the slots that were dropped."""
        return min(self.period, self.size)

    def among(self, kept: Ints, of: Ints | None = None) -> "Cycle":
        """Drop the slots that no `kept` sample has, as nights: waves over them are collinear.

        The slots that remain are those of the kept samples, or else `of` others.
        """
        slots = rows_at(self.slots, kept if of is None else of)
        is_open = np.bincount(rows_at(self.slots, kept), None, self.size) > 0
        if self.size > self.period or not 1 < (size := int(is_open.sum())) < self.size:
            return self._replace(slots=slots)
        return self._replace(slots=is_open.cumsum()[slots] - 1, size=size)


def periods_in(period: Any) -> list[float]:
    """Check the argument, and return its numbers in ascending order."""
    if period is None or (isinstance(period, str) and period == "auto"):
        return []
    period = period.tolist() if isinstance(period, np.ndarray) else period
    several = isinstance(period, Sequence) and not isinstance(period, str | bytes)
    given = list(period) if several else [period]
    if not given or not all(is_number(one) and abs(one) < 1e300 for one in given):
        raise ValueError(
            "period must be the number of samples in a cycle, such as 12 for the year in monthly "
            f'data, several such numbers, "auto" or None; got {period!r}'
        )
    if min(given) < 2:
        raise ValueError(
            f"period must be at least 2, got {min(given)!r}; it counts the samples in a cycle, "
            "such as 12 for the year in monthly data. Leave it out if there is no season"
        )
    return sorted(set(map(float, given)))


def has_enough_cycles(clock: Clock, period: float) -> bool:
    enough_samples = len(clock.ticks) >= _FEWEST_PER_PHASE * period
    return enough_samples and cycles_in(clock, period) >= LEAST_CYCLES


def cycles_in(clock: Clock, period: float) -> float:
    return float(np.ptp(clock.ticks) + 1) / period


def calendar_periods(clock: Clock) -> list[float]:
    """Return the day, the week and the year, as far as the samples can show them."""
    lengths = {clock.day, clock.week, clock.year}
    return sorted(one for one in lengths if one >= 2 and has_enough_cycles(clock, one))


def as_meant(clock: Clock, period: float) -> float:
    """On business days, 7 means the week of 5 samples; on unsteady hours, 24 means the day."""
    for length, days in ((clock.day, 1), (clock.week, 7), (clock.year, YEAR)):
        if _usually_holds(clock, length, period):
            return length
        if length >= 2 and clock.step and period not in (clock.day, clock.week):
            with_closed = days * DAY / clock.step
            is_closed = abs(with_closed - length) > 1e-6 * length
            slack = _NEAR if days == YEAR or not clock.on_grid else 0
            if (is_closed or not clock.on_grid) and abs(period / with_closed - 1) <= slack:
                return length
    return period


def _usually_holds(clock: Clock, length: float, count: float) -> bool:
    """Whether a calendar's cycle has so many samples, as a year has 5 from May to September."""
    if not clock.on_grid or count >= length or length % 1 or cycles_in(clock, length) <= 2:
        return False
    visits = np.unique(clock.ticks % length, return_counts=True)[1]
    usual = visits > 2 / 3 * cycles_in(clock, length)
    return bool(usual.sum() == count and 3 * visits[~usual].sum() < visits[usual].min())


def readings(clock: Clock, period: float) -> list[Cycle]:
    """Return the ways to read a period. A year and uneven times have two: by time and by count."""
    counted = _cycle(clock.ticks, period, clock.on_grid)
    if clock.counts is not None and period % 1 == 0:
        return [counted, _cycle(clock.counts.astype(float), period, True)]
    if clock.wall is None or not clock.step or abs(period / clock.year - 1) > _NEAR:
        return [counted]
    if clock.step == DAY:
        return [Cycle(period, _day_of_year(clock.wall), 365), counted]
    if period == clock.year:
        return [counted]
    return [_cycle(clock.ticks, clock.year, clock.on_grid), counted]


def _cycle(ticks: Floats, period: float, on_grid: bool) -> Cycle:
    ratio = Fraction(period).limit_denominator(4)
    repeats = ratio.denominator == 1 or len(ticks) >= _REPEATS * ratio.numerator
    if on_grid and repeats and ratio == period:
        slots = ticks.astype(np.int64) * ratio.denominator
        slots -= slots // ratio.numerator * ratio.numerator
        return Cycle(period, slots, ratio.numerator)
    is_fine = period < _FINE / 4  # longer cycles are fine enough in whole samples
    size = _FINE if is_fine else int(period)
    turns = ticks / period
    slots = ((turns - np.floor(turns)) * size).astype(np.int64)
    return Cycle(period, np.minimum(slots, size - 1), size, is_fine)


def _day_of_year(wall: Ints) -> Ints:
    """29 February shares the slot of the day before, so that each date keeps its own."""
    years = wall.view("M8[us]").astype("M8[Y]")
    first, following = (
        one.astype("M8[D]").view(np.int64) for one in (years, years + np.timedelta64(1, "Y"))
    )
    days = wall // DAY - first
    return days - ((following - first == 366) & (days >= 59))
