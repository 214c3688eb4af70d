"""What one channel's past says of its later samples, under each plausible background.

Later samples enter the filter as missing, so its innovations there are the errors of a forecast.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Floats, Ints, average
from .._runtime.medians import GROSS
from ._channel import ChannelFit, first_fit, prepared, prior_sizes
from ._fit import Fit
from ._grid import CURVES_AT_A_DATE, Models, log_total
from ._kernels.ahead import variances_ahead
from ._kernels.columns import orthogonalise
from ._kernels.kalman import (
    BEND,
    GAP,
    LOG_DET,
    LOUDNESS,
    OUTLIER,
    SPREAD,
    VALUE,
    WEIGHT,
    run_filter,
)
from ._likelihood import Excerpt, chunks, filtered
from ._samples import gaps_of

_UNSEEN = 1e12  # as an OUTLIER: so far from counting that no length of forecast adds up to it
_STRAYS = 1e-9, 0.1, 1, 10, 100  # prior variances of all the controls' own effects together
_NEGLIGIBLE = 12.0  # log odds against a background
_HEAVY = 12.0  # degrees of freedom at most: later shocks and jumps are not those of the past


class Forecast(NamedTuple):
    """Its rows are the components of a mixture of t laws. All is on the tested scale."""

    weights: Floats
    means: Floats  # of each later sample
    variances: Floats  # likewise
    running: Floats  # the variances of the weighted sums up to each sample
    dof: float


def forecast(
    model: ChannelFit, later: Ints, times: Floats, weights: Floats, strays: Floats
) -> Forecast:
    """Forecast the samples `later`, which have these `times` and `weights`.

    `strays` are further covariates, of all samples, whose coefficients shrink to 0.
    """
    model = prepared(model)
    fit = first_fit(model)
    channel = model.channel
    samples = fit.samples
    fitted, columns = _columns_ahead(model, fit, later)
    columns = np.hstack([np.vstack([samples.columns, columns]), strays[[*channel.active, *later]]])
    ahead = _samples_ahead(model, times, weights)
    free = np.vstack([fit.free, np.zeros((len(later), 2), dtype=bool)])
    whole = Excerpt(np.vstack([samples.table, ahead[1:]]), columns, free)
    # Strays could favour any background, so then none is dropped beforehand.
    models = fit.models.rows(
        fit.log_weights > fit.log_weights.max() - _NEGLIGIBLE * (1 + 2 * bool(strays.size))
    )
    parts = [
        part
        for rows in chunks(whole, models.table)
        for part in _components(fit, whole, models.rows(rows), ahead, weights / average(weights))
    ]
    log_weights, means, variances, running = map(np.concatenate, zip(*parts))
    # The past's outliers are left out of the fit, but later ones count in the effect.
    reach = 2 * GROSS * samples.unit * np.sqrt(samples.table[:, LOUDNESS])
    outlying = channel.values - model.fitted - samples.cleaned
    # Only the farthest two may be fill values. Where most samples tie, the others set the scale.
    reach = np.maximum(reach, 2 * max(GROSS * channel.base, np.sort(np.abs(outlying))[-3]))
    outlying = np.clip(outlying, -reach, reach)
    spare = average(np.square(outlying))
    line = samples.drift * ahead[1:, GAP].cumsum() - samples.table[-1, VALUE]
    return Forecast(
        np.exp(log_weights - log_total(log_weights)),
        (means + line) * samples.unit + samples.cleaned[-1] + fitted + average(outlying),
        variances * samples.unit**2 + spare,
        running * samples.unit**2 + spare * np.cumsum((weights / average(weights)) ** 2),
        1 / (1 / max(fit.dof - 1, 1) + 1 / samples.loudness_dof + 1 / _HEAVY),
    )


def _columns_ahead(model: ChannelFit, fit: Fit, later: Ints) -> tuple[Floats, Floats]:
    """Return the later samples' part of the season and the covariates, and their columns."""
    channel, season, carried = model.channel, model.season, fit.samples.carried
    cycles = [one.among(channel.active, later) for one in channel.cycles]
    fitted = season.ahead(season.coefs, cycles) * channel.base + model.explained[later]
    waves = season.ahead(1.0 * (carried[:, None] == np.arange(len(season.coefs))), cycles).T
    waves = waves * prior_sizes(model, carried) * (channel.base / fit.samples.unit)
    return fitted, np.hstack(
        [channel.covariates[later], np.resize(waves, (len(later), len(carried)))]
    )


def _samples_ahead(model: ChannelFit, times: Floats, weights: Floats) -> Floats:
    """Return the last sample that was seen, and the later ones as missing."""
    assert model.plain is not None
    table, known = model.plain.table, model.channel.weights
    ahead = np.tile(table[-1], (len(times) + 1, 1))
    ahead[1:, [VALUE, OUTLIER]] = 0, _UNSEEN
    ahead[1:, GAP] = gaps_of(np.append(model.channel.times[-1], times))
    variances = average(np.square(table[:, SPREAD]))
    if known is not None and np.ptp(known):  # they are a line in one over the weight
        line = np.polyfit(average(known) / known, table[:, SPREAD] ** 2, 1)
        variances = np.maximum(np.polyval(line, average(known) / weights), 1e-6 * variances)
    ahead[1:, SPREAD] = np.sqrt(variances)
    return ahead


def _components(
    fit: Fit, whole: Excerpt, models: Models, ahead: Floats, weights: Floats
) -> list[tuple[Floats, ...]]:
    """Return log weights, means and both variances, for each size of the strays."""
    size, own = fit.n_samples, fit.samples.columns.shape[1]
    count = whole.columns.shape[1] - own
    sums, traces, innovations = filtered(whole, models.table)
    errors = innovations[:, size:] / np.sqrt(traces[:, size:, WEIGHT, None])
    states = run_filter(fit.samples.table, fit.free, models.table, traces[:, :, :0].copy())
    variances, running = variances_ahead(ahead, weights, models.table, states)
    places = np.append(np.arange(own), -1)
    prior = np.zeros(sums.grams.shape[1:])
    prior[np.ix_(places, places)] = fit.samples.prior
    components: list[tuple[Floats, ...]] = []
    for stray in _STRAYS[: None if count else 1]:
        prior[own:-1, own:-1] = np.eye(count) * count / stray
        more, squares, transforms = orthogonalise(sums.grams + prior)
        more += count * math.log(stray)
        log_weights = models.log_weights(states[LOG_DET] + more, squares, fit.dof)
        log_weights += math.log(CURVES_AT_A_DATE) * (models.table[:, BEND] > 0)
        whitened = errors @ transforms.swapaxes(1, 2)
        unknown = whitened[..., :-1]  # what the coefficients' errors add
        scale = (squares / max(fit.dof - 1, 1) * fit.samples.inflation)[:, None]
        summed = np.square(np.cumsum(unknown * weights[:, None], axis=1)).sum(axis=2)
        single = np.square(unknown).sum(axis=2)
        components.append(
            (
                log_weights,
                -whitened[..., -1],
                scale * (variances + single),
                scale * (running + summed),
            )
        )
    return components
