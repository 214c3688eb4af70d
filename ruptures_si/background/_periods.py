"""The `period` argument -> the cycles to fit, and those that are too long for that."""

import math
from typing import Any

import numpy as np

from .._signal import Signal
from . import _cycles
from ._clock import Clock, clock_of, times_of
from ._cycles import FEWEST_CYCLES, Cycle
from ._signs import Signs

_EASE = math.log(100)  # without dates, a season needs a level of 1%, as the calendar's do
_SAME = 0.03  # periods that differ by less are taken for the same


def periods_for(
    whole: Signal, known: int, period: Any, growing: bool
) -> tuple[list[list[Cycle]], str]:
    """Return the ways to read each period, and the reason to wait, if a given one is too long.

    Only the first `known` samples choose the periods.
    """
    if period is None:
        return [], ""
    clock = clock_of(signal := whole.head(known))
    if given := _cycles.periods_in(period):
        periods = sorted({_cycles.as_meant(clock, one) for one in given})
        if not _cycles.has_enough_cycles(clock, periods[-1]):
            problem = _too_few_cycles(signal, clock, periods[-1])
            if not growing:
                raise ValueError(problem)
            return [], f"Nothing can be confirmed until there are more samples: {problem}."
    else:
        periods = _cycles.calendar_periods(clock)
        times = times_of(signal)
        ease = 0 if signal.axis.local is not None else _EASE
        for values in signal.values.T:
            for one in Signs(np.ascontiguousarray(values), times).periods(ease):
                if _cycles.has_enough_cycles(clock, one) and not _is_among(one, periods):
                    periods.append(one)
    clock = clock if signal is whole else clock_of(whole)
    return [_cycles.readings(clock, one) for one in sorted(periods)], ""


def _is_among(period: float, others: list[float]) -> bool:
    """Whether it is one of the others, or a harmonic of one."""
    turns = np.array(others) / period
    return bool((np.abs(turns / np.maximum(turns.round(), 1) - 1) < _SAME).any())


def unfitted_cycle(signal: Signal) -> tuple[str, float, float] | None:
    """Return the name, length and count of the shortest cycle that comes, but too seldom."""
    clock = clock_of(signal)
    for name, length in (("day", clock.day), ("week", clock.week), ("year", clock.year)):
        if length >= 2 and not _cycles.has_enough_cycles(clock, length):
            count = _count(clock, length)
            return (name, length, count) if count >= 1 else None
    return None


def _count(clock: Clock, period: float) -> float:
    return math.floor(10 * min(_cycles.cycles_in(clock, period), len(clock.ticks) / period)) / 10


def _too_few_cycles(signal: Signal, clock: Clock, period: float) -> str:
    return (
        f"period={period:g} needs at least {FEWEST_CYCLES} cycles, or "
        f"{math.ceil(FEWEST_CYCLES * period):,} samples, to tell a season from a change, but "
        f"{signal.describe_length()} make {_count(clock, period):g}; pass a longer "
        "series or a shorter period, or leave that period out, since the default allows "
        "for a slow background"
    )
