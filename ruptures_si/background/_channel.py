"""One channel's whole model, and the functions that read it or take it one step further."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints, diff, rows_at
from ._changes import gross_changes
from ._covariates import averaged_coefs
from ._cycles import Cycle
from ._fit import Change, Fit
from ._grid import Family
from ._kernels.cleaning import pseudo_residuals
from ._kernels.kalman import COEF, LOUDNESS, NOISE
from ._samples import Samples, prepare
from ._season import Season
from ._spread import Precision

_FARTHEST = 1e6  # usual moves; no larger one is seen in a start or in a spread
_FLAT = 1e-8  # the precision of a prior that says nothing, yet keeps the equations solvable


class Channel(NamedTuple):
    """What is given. Arrays are of the `active` samples: those at phases that have a spread."""

    active: Ints
    times: Floats
    values: Floats  # on the tested scale
    weights: Floats | None
    resolution: Floats | float  # the step to which each value is rounded
    base: float  # the usual move, which is the unit of all coefficients
    covariates: Floats  # of all samples: centred, and divided by their `spans`
    spans: Floats
    dates: Sequence[Change]  # changes that are in the model from the start
    family: Family
    log: bool
    cycles: Sequence[Cycle]  # their slots are of all samples
    is_open: Bools  # likewise: those at phases that have a spread, also beyond the `active`

    def moves(self, values: Floats) -> Floats:
        """Return those of its values, or of what is left of them, in units of the `base`."""
        return np.clip(diff(values) / self.base, -_FARTHEST, _FARTHEST)


@dataclass(frozen=True)
class ChannelFit:
    channel: Channel
    season: Season
    coefs: Floats  # of the covariates
    scale: float = 2.0  # the variance of the filter's innovations
    precision: Floats | None = None  # where the spread has a season
    plain: Samples | None = None  # of the channel less its columns, once it is `prepared`
    # The latest fit that was `absorbed`, and the coefficients that its samples lacked.
    fit: Fit = None  # type: ignore[assignment]
    taken: Floats = None  # type: ignore[assignment]

    @property
    def has_columns(self) -> bool:
        return bool(self.season.waves or len(self.coefs))

    @cached_property
    def seasonal(self) -> Floats:
        return self.season.evaluate(self.season.coefs) * self.channel.base

    @property
    def explained(self) -> Floats:
        """The covariates' part, of all samples."""
        return self.channel.covariates @ self.coefs * self.channel.base

    @cached_property
    def fitted(self) -> Floats:
        if not len(self.coefs):
            return self.seasonal
        return self.seasonal + rows_at(self.explained, self.channel.active)


def prepared(model: ChannelFit) -> ChannelFit:
    """Read the outliers and the spread from the channel less its columns."""
    if model.plain is not None:
        return model
    channel = model.channel
    adjusted = channel.values - model.fitted
    seasonal = model.precision
    if model.season.shares.any():
        moves = channel.moves(adjusted)
        seasonal = model.season.precision(pseudo_residuals(moves, diff(channel.times)))
    precision = Precision(channel.weights, seasonal)
    dates = [one.start for one in channel.dates]
    plain = prepare(
        adjusted, channel.times, precision, channel.resolution, channel.family.slopes, dates
    )
    other = copy.copy(model)  # unlike `replace`, it keeps what is cached
    vars(other).update(plain=plain, precision=seasonal)
    return other


def prior_sizes(model: ChannelFit, carried: Ints) -> Floats:
    """A column is in units of its prior's deviation, which grows with the fitted scale."""
    return np.sqrt(model.season.variances[carried] / model.scale)


def samples_of(model: ChannelFit) -> Samples:
    """Return the samples of a `prepared` model, with the columns that the filter is to carry."""
    channel = model.channel
    season = model.season
    count = len(model.coefs)
    assert model.plain is not None
    if not model.has_columns:
        return model.plain
    carried = season.carried()
    sizes = prior_sizes(model, carried)
    unit = model.plain.unit / channel.base
    rows = np.eye(count + len(carried), count + len(carried) + 1)
    rows[:count] *= math.sqrt(_FLAT)
    rows[count:, -1] = means = -season.coefs[carried] / sizes
    settled = float(np.delete(season.shares, carried).sum())
    # Under a prior that is too wide, a column takes a degree of freedom and returns none.
    unpaid = max(season.shares[carried].sum() - means @ means / model.scale, 0)
    waves = season.columns(carried) * (sizes / unit)
    return model.plain._replace(
        columns=np.concatenate([rows_at(channel.covariates, channel.active), waves], axis=1),
        prior=rows.T @ rows,
        spent=count + settled + unpaid,
        carried=carried,
        settled=settled,
    )


def first_fit(model: ChannelFit) -> Fit:
    """Return the fit of a `prepared` model with the given dates and the gross moves alone."""
    samples = samples_of(model)
    return Fit(samples, model.channel.family, [*model.channel.dates, *gross_changes(samples)])


def absorbed(model: ChannelFit, fit: Fit) -> tuple[ChannelFit, Floats, Floats]:
    """Update the coefficients by a fit. Add its residuals' pulses, and the waves' information."""
    season = model.season
    count = len(model.coefs)
    carried = fit.samples.carried
    unit = fit.samples.unit / model.channel.base
    sizes = prior_sizes(model, carried)
    squares = fit.least_squares()
    scale = squares.squares / max(fit.dof, 1)
    infos = season.information(fit.best, fit.samples.table[:, LOUDNESS])
    waves, squares = season.settled(squares, carried, infos, unit, scale)
    left = np.square(squares.root[count:]).sum(axis=1)  # of each column's prior variance
    infos[carried] = np.maximum(1 / left - 1, 1e-9) * (unit / sizes) ** 2
    waves[carried] += squares.coefs[count:] * sizes
    coefs = model.coefs + squares.coefs[:count] * unit
    season = replace(season, coefs=waves)
    updated = ChannelFit(
        model.channel, season, coefs, scale, model.precision, None, fit, model.coefs
    )
    return updated, squares.pulses(squares.residuals), infos


def coefficients(model: ChannelFit) -> tuple[Floats, Floats]:
    """Return those of the covariates, and their standard errors."""
    channel = model.channel
    changes, errors = averaged_coefs(model.fit, len(model.coefs))
    units = model.fit.samples.unit / channel.spans
    return model.taken * channel.base / channel.spans + changes * units, errors * units


def inflation(model: ChannelFit, triples: Ints, degree: int) -> Floats | float:
    """Return what a test of the signal less its columns pays, as a factor on its variance.

    It compares polynomials of this `degree` on the two sides of each triple.
    """
    coef, noise = model.fit.best[[COEF, NOISE]]  # such a test allows for no walk
    seasonal = model.season.inflation(coef)
    if not len(model.coefs):
        return seasonal
    # What the coefficients' error adds to the signal.
    errors = model.channel.covariates @ model.fit.transform()[:-1, : len(model.coefs)].T
    found = np.empty(len(triples))
    for row, (left, cut, right) in enumerate(triples.tolist()):
        powers = np.vander(np.linspace(-1, 1, right - left), degree + 1)
        design = np.hstack([powers, powers * (np.arange(left, right) >= cut)[:, None]])
        contrasts = np.linalg.qr(design)[0][:, degree + 1 :]
        found[row] = np.square(contrasts.T @ errors[left:right]).sum()
    return seasonal * (1 + found / max(noise * (1 + coef) / (1 - coef), 1 / 2))
