"""What a series has beside its changes and its noise: its times, its scale and its season.

``_clock`` reads the index, ``_cycles`` turns periods into phases, ``_season`` fits their patterns
(``_pattern``) around the clear ``_steps``, and ``_choices`` decides how much to fit.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import one_of
from .._runtime.arrays import Floats
from .._signal import Signal, dates_of
from ..exceptions import AssumptionWarning
from . import _cycles
from ._choices import choose_patterns, inflation_of, seasonal_precision, seasonal_wander
from ._clock import Clock, clock_of, times_of
from ._cycles import FEWEST_CYCLES, Cycle
from ._season import SeasonFit
from ._steps import NO_NOISE

__all__: list[str] = []

_Choices = Sequence[Sequence[Cycle]]  # the ways to read the periods
_GRID = 100 * NO_NOISE  # to which a signal without noise is rounded
_UNTESTABLE = 1e12  # an inflation under which nothing is significant


@dataclass(frozen=True)
class Background:
    signal: Signal  # the one to test: on logarithms if asked, and less its season
    log: bool = False
    periods: tuple[float, ...] = ()  # in samples
    season: Floats | None = None  # (samples, channels)
    inflation: float = 1.0  # of every test's variance; it pays for having fitted the season
    precision: Floats | None = None  # (samples, channels), where the spread has a season
    notes: tuple[Warning, ...] = ()

    @cached_property
    def times(self) -> Floats:
        """The time of each sample, in usual steps."""
        return times_of(self.signal)


def check_arguments(period: Any, log: Any) -> None:
    if period is not None and not _is_auto(period):
        _cycles.periods_in(period)
    one_of("log", log, (False, True))


def adjust(
    signal: Signal, period: Any, log: bool, growing: bool = False, wanders: bool = False
) -> Background:
    """Take logarithms, and then the season off.

    A `growing` series may yet get enough cycles. One that `wanders` is tested only for jumps.
    """
    if log:
        signal = _with_values(signal, _logarithms(signal))
    if period is None:
        return Background(signal, bool(log))
    clock, plain = clock_of(signal), Background(signal, bool(log))
    if is_auto := _is_auto(period):
        _check_dates(signal)
        periods = _cycles.calendar_periods(clock)
    else:
        periods = sorted({_cycles.as_meant(clock, one) for one in _cycles.periods_in(period)})
        if problem := _too_few_cycles(signal, clock, periods[-1]):
            if not growing:
                raise ValueError(problem)
            note = f"Nothing can be confirmed until there are more samples: {problem}."
            return replace(plain, inflation=_UNTESTABLE, notes=(AssumptionWarning(note),))
    if not periods or len(signal.values) < 2 * FEWEST_CYCLES:
        return plain
    choices = list(itertools.product(*(_cycles.readings(clock, one) for one in periods)))
    return _without_season(plain, choices, is_auto, wanders)


def _without_season(
    plain: Background, choices: _Choices, may_drop: bool, wanders: bool
) -> Background:
    signal = plain.signal
    season, grids = np.zeros(signal.values.shape), {}
    periods, inflation, precision = set(), 1.0, None
    for channel in range(signal.values.shape[1]):
        fit = _best_fit(plain, channel, choices, may_drop, wanders)
        if not fit.patterns:
            continue
        if (own_precision := seasonal_precision(fit)) is not None:
            precision = np.ones(season.shape) if precision is None else precision
            precision[:, channel], fit.worth = own_precision, fit.worth * own_precision
            fit.converge()
        own = fit.season
        own += seasonal_wander(fit)
        own -= own.mean()
        np.multiply(own, fit.unit, out=season[:, channel])
        if fit.scale <= NO_NOISE:  # without noise, the tests would find changes in the rounding
            grids[channel] = _GRID * fit.unit
        periods |= {one.cycle.period for one in fit.patterns}
        inflation = max(inflation, inflation_of(fit))
    if not periods:
        return plain
    adjusted = signal.values - season
    for channel, grid in grids.items():
        adjusted[:, channel] = _rounded(adjusted[:, channel], grid)
    return replace(
        plain,
        signal=_with_values(signal, adjusted),
        periods=tuple(sorted(map(float, periods))),
        season=season,
        inflation=inflation,
        precision=precision,
    )


def _best_fit(
    plain: Background, channel: int, choices: _Choices, may_drop: bool, wanders: bool
) -> SeasonFit:
    values, weights = plain.signal.channel(channel), plain.signal.weights
    worth = np.ones(len(values)) if weights is None else weights / np.median(weights)
    fits = [SeasonFit(values, worth, plain.times, cycles, wanders) for cycles in choices]
    for fit in fits:
        choose_patterns(fit, may_drop)
    if len(fits) == 1:
        return fits[0]
    return min(fits, key=lambda fit: math.log(fit.noise()[0]) + fit.dof() / len(values))


def _is_auto(period: Any) -> bool:
    return isinstance(period, str) and period == "auto"


def _with_values(signal: Signal, values: Floats) -> Signal:
    values.flags.writeable = False
    return replace(signal, values=values)


def _rounded(values: Floats, grid: float) -> Floats:
    middle = np.median(values)
    with np.errstate(over="ignore"):
        whole = np.round((values - middle) / grid)
    return np.where(np.abs(whole) < 1e15, middle + whole * grid, values)


def _logarithms(signal: Signal) -> Floats:
    if signal.values.min() > 0:
        return np.log(signal.values)
    bad = np.argwhere(signal.values <= 0)
    row, channel = bad[0]
    place = signal.place(signal.original(row))
    place += "" if signal.flat else f" of {signal.channel_name(channel)}"
    raise ValueError(
        f"log=True needs positive values, but the signal has {len(bad):,} of 0 or less; the first "
        f"is {signal.values[row, channel]:g} at {place}. If these are counts, add 1 to them all; "
        "otherwise leave log out"
    )


def _check_dates(signal: Signal) -> None:
    if (dates := dates_of(signal.index)) is None:
        raise ValueError(
            'period="auto" reads the dates in the index of a pandas object, and this signal has '
            "none; put the dates in the index, as in frame.set_index('date'), or pass the number "
            "of samples in a cycle, such as period=12 for the year in monthly data"
        )
    if dates.hasnans:
        raise ValueError(
            f'period="auto" needs a date for every row, but index {dates.isna().argmax()} has '
            "none; drop such rows, or pass the number of samples in a cycle, such as period=12"
        )


def _too_few_cycles(signal: Signal, clock: Clock, period: float) -> str:
    if _cycles.has_enough_cycles(clock, period):
        return ""
    n_cycles = min(_cycles.cycles_in(clock, period), len(signal.values) / period)
    return (
        f"period={period:g} needs at least {FEWEST_CYCLES} cycles, or "
        f"{math.ceil(FEWEST_CYCLES * period):,} samples, to tell a season from a change, but "
        f"{signal.describe_length()} make {math.floor(n_cycles * 10) / 10:g}; pass a longer "
        'series or a shorter period, or leave that period out and pass change="jump", which '
        "allows for a slow background"
    )
