"""Fitting a channel's columns, outliers, spread and background together.

Outliers and spread are read from the signal less its columns, and the columns are fitted given
those. So the two take turns, from a robust start, until few moves change by more than noise.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Bools, Floats, average, diff, rows_at
from .._runtime.medians import GROSS
from .._signal import Signal
from ._changes import Penalties, likely, without_echoes
from ._channel import Channel, ChannelFit, absorbed, first_fit, prepared
from ._covariates import rough_coefs
from ._cycles import FEWEST_CYCLES, Cycle
from ._depth import depths
from ._fit import Change, Fit
from ._grid import Family
from ._kernels.kalman import LOUDNESS, SPREAD, VALUE
from ._samples import LASTING, resolution_of, usual_move
from ._season import unfitted

_MOST_ROUNDS = 8  # most series take one or two
_MANY_CYCLES = 12  # with more, a step that is not gross moves the season by under half the noise
_CHANCE = 0.05  # that any phase of a cycle lies at the floor throughout
_UNSETTLED = 0.01  # the share of the moves that may still change by more than their noise
_ASTRAY, _RETRIES = 0.03, 3  # of a move's variance: a season so far off has passed for a walk


class Given(NamedTuple):
    """What all channels share."""

    signal: Signal
    times: Floats
    log: bool
    family: Family | None  # if a test is to work in the model itself
    may_drop: bool  # a cycle that the data do not show is left out
    dates: Sequence[Change]  # changes that are in the model from the start
    known: int  # the first so many samples are fitted, and the others only forecast


def fit_channel(given: Given, number: int, cycles: Sequence[Cycle]) -> ChannelFit:
    channel = _read(given, number, cycles)
    season = unfitted(channel.times, [one.among(channel.active) for one in cycles])
    model = ChannelFit(channel, season, np.zeros(len(channel.spans)))
    if not model.has_columns:
        return model
    model = _started(model)
    for turn in range(_MOST_ROUNDS):
        model = prepared(model)
        model, has_converged = _next_turn(model, given, may_retry=turn < _RETRIES)
        if has_converged:
            break
    return model


def _read(given: Given, number: int, cycles: Sequence[Cycle]) -> Channel:
    signal = given.signal
    values = signal.values[:, number]
    is_open = _open(values[: given.known], cycles, len(values))
    active = np.flatnonzero(is_open[: given.known])
    values = rows_at(values, active)
    weights = None if signal.weights is None else signal.weights[active]
    resolution = resolution_of(values, weights)
    if given.log:
        resolution = resolution / values
        values = np.log(values)
    base = usual_move(values) or 1.0
    columns = signal.covariates.values if signal.covariates else signal.values[:, :0]
    seen = columns.T.take(active, axis=1)
    spans = np.ptp(seen, axis=1) + 1e-300
    covariates = (columns - seen.mean(axis=1)) / spans
    dates = [one._replace(start=int(active.searchsorted(one.start))) for one in given.dates]
    family = given.family or Family()
    times = rows_at(given.times, active)
    return Channel(
        active,
        times,
        values,
        weights,
        resolution,
        base,
        covariates,
        spans,
        dates,
        family,
        given.log,
        cycles,
        is_open,
    )


def _open(values: Floats, cycles: Sequence[Cycle], size: int) -> Bools:
    """Leave out the phases that always lie at the floor, as nights may: they show no level."""
    is_active = np.ones(size, dtype=bool)
    is_above = values > values.min()
    for cycle in cycles if np.count_nonzero(~is_above) >= FEWEST_CYCLES else ():
        slots = cycle.slots[: len(values)]
        counts = np.bincount(slots, None, cycle.size)
        is_open = np.bincount(slots, is_above, cycle.size) > 0
        # Rare counts leave some phases empty by chance.
        by_chance = cycle.size * (1 - average(is_above[is_open[slots]])) ** counts > _CHANCE
        is_active &= (is_open | by_chance | (counts < FEWEST_CYCLES))[cycle.slots]
    rest = values[is_active[: len(values)]]
    is_enough = len(rest) >= 2 * LASTING and rest.min() < rest.max()
    return is_active | (not is_enough)


def _started(model: ChannelFit) -> ChannelFit:
    """Fit the columns to the moves, robustly, since no step spoils more than one of those."""
    channel, coefs = model.channel, model.coefs
    gaps = diff(channel.times)
    moves = channel.moves(channel.values)
    season, seasonal = model.season.started(moves, gaps)
    if not len(coefs):
        return ChannelFit(channel, season, coefs)
    covariates = rows_at(channel.covariates, channel.active)
    is_dated = np.isin(np.arange(len(moves)) + 1, [one.start for one in channel.dates])
    for _ in range(1 + bool(season.waves)):
        coefs = rough_coefs(moves - seasonal, covariates, is_dated)
        season, seasonal = season.started(moves - diff(covariates @ coefs), gaps)
    return ChannelFit(channel, season, coefs)


def _next_turn(old: ChannelFit, given: Given, may_retry: bool) -> tuple[ChannelFit, bool]:
    """Fit the columns once more, and say whether they have converged."""
    fit = _with_likely_changes(old, in_model=given.family is not None)
    samples = fit.samples
    model, pulses, infos = absorbed(old, fit)
    season = model.season
    moved = np.var((model.fitted - old.fitted) / samples.unit) if samples.settled else 0
    is_steady = not (may_retry and moved > _ASTRAY * model.scale)
    # A wander takes in any further change of depth, and the two would only trade places.
    if not season.waves or season.wanders:
        is_steady = True
    elif is_steady:
        season = replace(season, depth=_depth(model, old.fitted))
        is_steady = np.array_equal(diff(season.depth) != 0, diff(old.season.depth) != 0)
    if is_steady and season.waves:
        unit = samples.unit / model.channel.base
        season = season.chosen(pulses, infos, unit, model.scale, given.may_drop)
    model = replace(model, season=season)
    spread = np.sqrt(model.scale * samples.table[1:, LOUDNESS]) * samples.table[1:, SPREAD]
    changes = np.abs(diff(model.fitted - old.fitted)) / (samples.unit * spread)
    is_still = changes.max() < GROSS / 2 and average(changes > 1) < _UNSETTLED
    return model, bool(is_steady and is_still and not old.season.on_trial)


def _with_likely_changes(model: ChannelFit, in_model: bool) -> Fit:
    """With few cycles or with covariates, a step that is left out would leak into the columns."""
    first = first_fit(model)
    waves = model.season.waves
    period = waves[-1].cycle.period if waves else 1
    # The echo of a step shrinks with the cycles, and shows better with the root of the period.
    if not len(model.coefs) and first.n_samples > period * max(_MANY_CYCLES, math.sqrt(period)):
        return first
    penalties = Penalties.usual(first)
    fit = likely(first, penalties, faint=False)
    if not (len(model.coefs) or in_model):  # a chance step would bend or help those
        fit = _on_flat_level(first, fit, penalties)
    if first.samples.settled and fit.changes:
        return without_echoes(fit, model.channel.times, period, model.channel.dates)
    return fit


def _on_flat_level(first: Fit, drifting: Fit, penalties: Penalties) -> Fit:
    """For a test by windows, a flat level wins unless it is behind by the penalty of a step.

    Else a walk takes a step of 2 into three cycles of a season, and 7% get false changes.
    """
    # A step that is left out passes for correlated noise, under which it is placed badly.
    flats = (Fit(first.samples, Family(k, drifts=False), first.changes) for k in (True, False))
    flat = max((likely(one, penalties, faint=True) for one in flats), key=penalties.net_merit)
    is_near = penalties.net_merit(flat) > penalties.net_merit(drifting) - penalties.step
    return first.with_changes(flat.changes) if is_near else drifting


def _depth(model: ChannelFit, taken: Floats) -> Floats:
    """Return the season's depth at each sample.

    `taken` is what the fit's samples lack. Their outliers count, as far as a season reaches.
    """
    fit, values = model.fit, model.channel.values
    samples = fit.samples
    pattern = model.season.pattern() * (model.channel.base / samples.unit)
    reach = 2 * np.ptp(pattern) * samples.unit
    table = samples.table.copy()
    table[:, VALUE] += np.clip(values - taken - samples.cleaned, -reach, reach) / samples.unit
    table[:, VALUE] += (taken - model.fitted + model.seasonal) / samples.unit
    signal = fit.innovations(table)
    table[:, VALUE] += pattern
    pattern = fit.innovations(table) - signal  # the filter is linear
    del table
    shortest = min(math.ceil(model.season.waves[-1].cycle.period), len(values) // 6)
    return depths(values, signal, pattern, fit.free[:, 0], max(shortest, LASTING))
