"""What a series has beside its changes: its times, its scale, and one model of all the rest.

    y = line + walk or curve + columns @ coefficients + changes + AR(1) noise

``_clock`` and ``_cycles`` read the index. ``_samples`` and ``_spread`` weigh a channel's samples,
``_grid`` lists the backgrounds, ``_likelihood`` judges them, and ``_fit`` holds them with a set of
``_changes``. The columns are a ``_season`` and ``_covariates``, ``_channel`` holds it all, and
``_backfitting`` fits it.
``_drift`` and ``_signs`` look for what a test's arguments leave out.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._runtime.arrays import Floats, average
from .._signal import Signal
from ._backfitting import Given, fit_channel
from ._channel import ChannelFit, prepared
from ._clock import times_of
from ._cycles import Cycle
from ._fit import Change
from ._grid import Family
from ._periods import periods_for
from ._restart import restarted
from ._rivals import log_evidences
from ._samples import LASTING
from ._spread import Precision

__all__: list[str] = []

_NO_NOISE = 1e-7  # of a season's range; what a fit leaves below this is rounding
_IDLE = 1e-4  # the precision of a sample that shows no level
_RESTART, _MOST_RESTARTS = 5.0, 3  # log odds against a new pattern, beside those of its place
_LOG_ODDS = 1.0  # by which logarithms must lead; in a tie, the plain scale is easier to read


@dataclass(frozen=True)
class Background:
    raw: Signal
    given: Signal  # on logarithms, if `log`
    times: Floats  # of each sample, in usual steps
    log: bool = False
    models: dict[int, ChannelFit] = field(default_factory=dict)  # of the channels that need one
    waits: str = ""  # why nothing can be confirmed yet: a given period is still too long

    @property
    def periods(self) -> tuple[float, ...]:
        found = {float(one) for model in self.models.values() for one in model.season.periods}
        return tuple(sorted(found))

    @property
    def restarts(self) -> tuple[int, ...]:
        """The samples at which a season's pattern starts afresh."""
        models = self.models.values()
        starts = {x.channel.active.item(k) for x in models for k in x.season.restarts}
        return tuple(sorted(starts))

    def season(self) -> Floats | None:
        """Return it as (samples, channels)."""
        if not self.periods:
            return None
        season = np.zeros(self.given.values.shape)
        explained = self.explained()
        for channel, model in self.models.items():
            # An idle sample lies on the level by definition.
            if len(model.channel.active) < len(season):
                level = np.interp(self.times, model.channel.times, model.fit.levels())
                season[:, channel] = self.given.values[:, channel] - level - explained[:, channel]
            season[model.channel.active, channel] = model.seasonal
        return season

    def explained(self) -> Floats:
        """Return the covariates' part of the signal."""
        explained = np.zeros(self.given.values.shape)
        for channel, model in self.models.items():
            explained[:, channel] = model.explained
        return explained

    @cached_property
    def signal(self) -> Signal:
        """The one to test: less its season and its covariates."""
        if (season := self.season()) is None and self.given.covariates is None:
            return self.given
        taken = self.explained() if season is None else season + self.explained()
        adjusted = self.given.values - taken
        for channel, model in self.models.items():
            if model.fit.samples.unit < (grid := _NO_NOISE * np.ptp(taken[:, channel])):
                adjusted[:, channel] = _rounded(adjusted[:, channel], 10 * grid)
        return _with_values(self.given, adjusted)

    @cached_property
    def with_ties(self) -> Signal:
        """The same for a test by ranks, which would take the order of broken ties for a level.

        Where less is taken off than the step of the values' rounding, it is taken in whole steps,
        as seldom as keeps every sum right (error diffusion; Floyd and Steinberg, 1976).
        """
        signal = self.signal
        if signal is self.given:
            return signal
        for number, model in self.models.items():
            channel = model.channel
            taken = (model.fitted - average(model.fitted)) / channel.resolution
            if taken.std() < 1:
                whole = np.diff(taken.cumsum().round(), prepend=0) * channel.resolution
                values = signal.values.copy()
                values[channel.active, number] = channel.values - whole + average(model.fitted)
                signal = _with_values(signal, values)
        return signal

    def precision(self, channel: int) -> Precision:
        model = self.models.get(channel)
        size = len(self.given.values)
        if model is None or len(model.channel.active) == size:
            return Precision(self.given.weights, model.precision if model else None)
        precision = np.full(size, _IDLE)
        precision[model.channel.active] = 1 if model.precision is None else model.precision
        return Precision(self.given.weights, precision)


@np.errstate(all="ignore")  # likelihoods underflow, and fill values overflow, harmlessly
def adjust(
    signal: Signal,
    period: Any,
    log: bool | str,
    growing: bool = False,
    family: Family | None = None,
    dates: Sequence[Change] = (),
    known: int | None = None,
) -> Background:
    """Choose the scale, and fit the columns. A `growing` series may yet get enough cycles.

    With a `family`, the test may work in the model itself. If only the first `known` samples
    are fitted, that is for a forecast.
    """
    known = known or len(signal.values)
    scales = [bool(log)]
    if log == "auto":
        scales = [False, True] if signal.values.min() > 0 else [False]
    is_guessed = isinstance(period, str)
    times = times_of(signal)
    rivals = []
    for is_log in scales:
        tested = _with_values(signal, _logarithms(signal)) if is_log else signal
        readings, note = periods_for(tested, known, period, growing)
        models = {}
        if readings or signal.covariates or len(scales) > 1 or known < len(signal.values):
            given = Given(signal, times, is_log, family, is_guessed, dates, known)
            models = _models(given, readings)
        if len(scales) > 1:
            models = {channel: prepared(model) for channel, model in models.items()}
        rivals.append(Background(signal, tested, times, is_log, models, note))
    if len(rivals) == 1:
        return rivals[0]
    lead = 0.0
    for pair in zip(*(one.models.values() for one in rivals)):
        if _are_alike(*pair):
            plain, logs = log_evidences(pair)
            lead += logs - plain
    return rivals[int(lead > _LOG_ODDS)]


@np.errstate(all="ignore")
def completed(background: Background, family: Family, dates: Sequence[Change]) -> Background:
    """Give a model to the channels without columns too."""
    if background.models:
        return background
    given = Given(
        background.raw,
        background.times,
        background.log,
        family,
        False,
        dates,
        len(background.times),
    )
    return replace(background, models=_models(given, []))


def _models(given: Given, readings: list[list[Cycle]]) -> dict[int, ChannelFit]:
    values, models = given.signal.values[: given.known], {}
    is_fitted = (values != values[0]).any(axis=0) & (len(values) >= 2 * LASTING)
    for channel in np.flatnonzero(is_fitted).tolist():
        rivals = [fit_channel(given, channel, one) for one in itertools.product(*readings)]
        model = _best_of(rivals, [0.0] * len(rivals))
        for _ in range(_MOST_RESTARTS if model.season.periods else 0):
            rivals = [model, *(fit_channel(given, channel, one) for one in restarted(model))]
            penalty = _RESTART + math.log(len(values))
            model = _best_of(rivals, [0.0] + [penalty] * (len(rivals) - 1))
            if not any(model.season is one.season for one in rivals[1:]):
                break
        models[channel] = model
    return models


def _best_of(rivals: list[ChannelFit], penalties: list[float]) -> ChannelFit:
    fewest = min(rivals, key=lambda one: len(one.channel.active))
    is_alike = [_are_alike(one, fewest) for one in rivals]
    if sum(is_alike) == 1:
        return fewest
    rivals = list(map(prepared, itertools.compress(rivals, is_alike)))
    return rivals[np.argmax(log_evidences(rivals) - np.compress(is_alike, penalties))]


def _are_alike(one: ChannelFit, other: ChannelFit) -> bool:
    return np.array_equal(one.channel.active, other.channel.active)


def _with_values(signal: Signal, values: Floats) -> Signal:
    values.flags.writeable = False
    return replace(signal, values=values)


def _rounded(values: Floats, grid: float) -> Floats:
    """Without this, a quarter of seasons that have no noise get a false change of variance."""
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
        'otherwise leave log out, or pass log="auto"'
    )
