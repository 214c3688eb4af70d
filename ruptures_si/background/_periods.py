"""The `period` argument -> the cycles to fit, and what is to be said of those that cannot be."""

import math
from typing import Any

from .._signal import Signal
from . import _cycles
from ._clock import Clock, clock_of, times_of
from ._cycles import FEWEST_CYCLES, Cycle
from ._signs import Signs

_EASE = math.log(100)  # a season that was asked for needs a level of 1%, as with dates


def periods_for(signal: Signal, period: Any, growing: bool) -> tuple[list[list[Cycle]], str]:
    """Return the ways to read each period, and a warning about one that cannot be fitted."""
    if period is None:
        return [], ""
    clock, note = clock_of(signal), ""
    if given := _cycles.periods_in(period):
        periods = sorted({_cycles.as_meant(clock, one) for one in given})
        if not _cycles.has_enough_cycles(clock, periods[-1]):
            problem = _too_few_cycles(signal, clock, periods[-1])
            if not growing:
                raise ValueError(problem)
            return [], f"Nothing can be confirmed until there are more samples: {problem}."
    elif signal.axis.local is not None:
        periods = _cycles.calendar_periods(clock)
        note = _unfitted(clock, periods)
    else:
        times, channels = times_of(signal), range(signal.values.shape[1])
        found = {one for k in channels for one in Signs(signal.channel(k), times).periods(_EASE)}
        periods = sorted(one for one in found if _cycles.has_enough_cycles(clock, one))
    return [_cycles.readings(clock, one) for one in periods], note


def _unfitted(clock: Clock, fitted: list[float]) -> str:
    """Name the shortest cycle that is left out. Less than a year passes for a drift."""
    for name, length in (("day", clock.day), ("week", clock.week), ("year", clock.year)):
        if length < 2 or length in fitted:
            continue
        if (count := _count(clock, length)) >= 1 or name != "year" or not clock.step:
            return (
                f'period="auto" cannot allow for the {name}: that takes {FEWEST_CYCLES} of them, '
                f"and the signal has {count:g}. If it has such a season, "
                "that can hide a change or pass for one. Pass a longer series, or if it has none, "
                "give period as a number or leave it out."
            )
    return ""


def _count(clock: Clock, period: float) -> float:
    return math.floor(10 * min(_cycles.cycles_in(clock, period), len(clock.ticks) / period)) / 10


def _too_few_cycles(signal: Signal, clock: Clock, period: float) -> str:
    return (
        f"period={period:g} needs at least {FEWEST_CYCLES} cycles, or "
        f"{math.ceil(FEWEST_CYCLES * period):,} samples, to tell a season from a change, but "
        f"{signal.describe_length()} make {_count(clock, period):g}; pass a longer "
        'series or a shorter period, or leave that period out and pass change="jump", which '
        "allows for a slow background"
    )
