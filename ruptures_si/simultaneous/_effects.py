"""The effect after a date: the later samples, less what the earlier ones forecast for them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from .._laws import mixture
from .._runtime.arrays import Floats, average
from .._signal import Period, Signal
from .._signal.signal import Covariates
from ..background import Background, adjust
from ..background._fit import Change
from ..background._forecast import Forecast, forecast
from ..background._grid import Family
from ..background._samples import LASTING
from ..result._records import MeanEffect
from ._engine import Request

FEWEST = 2 * LASTING  # samples before a date, for a forecast
_PER_CONTROL = 3  # samples; with fewer, the controls' own effects are shrunk


def pooled(signal: Signal, known: int) -> tuple[Signal, Floats]:
    """Put the mean of the controls in their place, and return how each strays from it.

    Each counts in units of its own moves before the date.
    """
    assert signal.covariates is not None
    values = signal.covariates.values
    moves = np.sqrt(np.square(np.diff(values[:known], axis=0)).mean(axis=0))
    scaled = (values - values[0]) / np.where(moves > 0, moves, np.inf)
    mean = scaled.mean(axis=1, keepdims=True)
    name = f"mean of {values.shape[1]} controls"
    return replace(signal, covariates=Covariates(mean, (name,))), scaled - mean


@np.errstate(all="ignore")  # likelihoods underflow, and fill values overflow, harmlessly
def effects_of(
    signal: Signal, periods: list[Period], season: Any, request: Request
) -> tuple[tuple[MeanEffect, ...], str]:
    """Return one for each date and channel, or else the reason why there are none."""
    effects = []
    share = 1 / len(periods) / len(request.channels)
    for number, period in enumerate(periods):
        end = periods[number + 1].start if number + 1 < len(periods) else len(signal.values)
        known = signal.head(end)
        strays = np.empty((end, 0))
        if period.start < FEWEST:
            return (), f"it takes {FEWEST} samples before the date, and there are {period.start}"
        if known.covariates and len(known.covariates.names) * _PER_CONTROL > period.start:
            known, strays = pooled(known, period.start)
        if (
            known.covariates
            and not (spans := np.ptp(known.covariates.values[: period.start], 0)).all()
        ):
            return (), f"{known.covariates.names[spans.argmin()]!r} is constant before the date"
        earlier = [Change(one.start, 1) for one in periods[:number]]
        family = Family(request.noise.white)
        past = adjust(known, season, request.background.log, True, family, earlier, period.start)
        if past.waits:
            return (), "the season needs three cycles before the date"
        effects += [_effect(past, k, period, strays, share, request) for k in request.channels]
    return tuple(effects), ""


def _effect(
    past: Background, channel: int, period: Period, strays: Floats, share: float, request: Request
) -> MeanEffect:
    values = past.raw.values[period.start :, channel]
    count = period.stop - period.start
    weights = np.ones(len(values)) if past.raw.weights is None else past.raw.weights[period.start :]
    weights = weights / average(weights[:count])
    ahead = _forecast(past, channel, period.start, weights, strays)
    observed = float(weights[:count] @ values[:count] / count)
    means = ahead.weights @ ahead.means
    centres = ahead.means[:, :count]
    scales = np.sqrt(ahead.running[:, count - 1]) / count
    if past.log:
        # The mean of the data is larger than that of their logarithms says, by half the variance.
        scatter = ahead.variances[:, :count] @ weights[:count] / count - scales**2
        centres = np.log(np.exp(centres) @ weights[:count] / count) + np.maximum(scatter, 0) / 2
        law = np.array([ahead.weights, math.log(observed) - centres, scales])
        expected = np.exp(means)
        expected *= math.exp(ahead.weights @ centres) / (weights[:count] @ expected[:count] / count)
    else:
        law = np.array([ahead.weights, observed - centres @ weights[:count] / count, scales])
        expected = means
    quantile = -special.stdtrit(ahead.dof, request.alpha / 2)
    misses = ahead.means - means
    reach = quantile * np.sqrt(ahead.weights @ (ahead.variances + misses**2))
    band = means + np.outer([-1, 1], reach)
    summed = ahead.running + np.cumsum(misses * weights, axis=1) ** 2
    running = quantile * np.sqrt(ahead.weights @ summed) / weights.cumsum()
    alone = mixture.log_two_sided(law, ahead.dof, request.min_shift)
    return MeanEffect(
        *period,
        channel,
        observed,
        law,
        ahead.dof,
        share,
        min(alone - math.log(share), 0),
        np.vstack([expected, np.exp(band) if past.log else band]),
        running,
    )


def _forecast(
    past: Background, channel: int, start: int, weights: Floats, strays: Floats
) -> Forecast:
    """Samples at phases that always lay at the floor are expected to stay there."""
    values = past.given.values[:, channel]
    count = len(weights)
    floor = np.full((1, count), values[:start].min())
    model = past.models.get(channel)
    if model is None or not model.channel.is_open[start:].any():
        # A constant past says nothing of the noise, so the later samples must.
        variance = np.var(values[start:] - floor) * np.ones((1, count))
        return Forecast(np.ones(1), floor, variance, np.cumsum(variance * weights**2, 1), count - 1)
    is_open = model.channel.is_open[start:]
    later = start + np.flatnonzero(is_open)
    known = weights[is_open] if past.raw.weights is None else past.raw.weights[later]
    found = forecast(model, later, past.times[later], known, strays)
    latest = is_open.cumsum() - 1
    return found._replace(
        means=np.where(is_open, found.means[:, latest], floor),
        variances=found.variances[:, latest] * is_open,
        running=found.running[:, latest] * (latest >= 0) * average(weights[is_open]) ** 2,
    )
