"""The restricted likelihood of each background, and the score of one more change under it.

With ``V`` the background's covariance, ``X`` the columns and ``P`` the inverse of ``V`` with ``X``
projected out, twice the negative log likelihood is ``log|V| + log|X'V^-1 X| + dof log(y'Py)``. A
change ``c`` has the score ``c'Py`` and the information ``c'Pc``.
"""

import copy
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints
from ._kernels import kalman
from ._kernels.columns import innovations_of, orthogonalise, pulses_of, smooth_columns
from ._kernels.kalman import (
    DIFFUSE,
    ERROR,
    GAP,
    LEVEL,
    LOG_DET,
    LOUDNESS,
    PAIR,
    SQUARES,
    TRACED,
    VALUE,
    WEIGHT,
)
from ._kernels.ramps import score_ramps

_AT_ONCE = 2**18  # numbers; so many stay in the processor's cache
_PLAIN = np.array([[0.0, 1, 1, 1, 0, 0]])
_NO_LEVELS = np.empty(0)


class Excerpt(NamedTuple):
    """Some samples, as the kernels take them."""

    table: Floats
    columns: Floats
    free: Bools


class Totals(NamedTuple):
    """What adds up over the samples, for each background."""

    log_dets: Floats
    grams: Floats  # of the innovations of the columns and, last, of the signal

    def rows(self, rows: Ints | slice) -> "Totals":
        return Totals(self.log_dets[rows], self.grams[rows])

    def plus(self, other: "Totals", sign: int = 1) -> "Totals":
        return Totals(self.log_dets + sign * other.log_dets, self.grams + sign * other.grams)

    def restricted(self) -> tuple[Floats, Floats]:
        """Return the log determinants and the sums of squares, once the columns are fitted."""
        log_dets, squares, _ = orthogonalise(self.grams)
        return self.log_dets + log_dets, squares


class Smoothed(NamedTuple):
    """The evidence for one more change, under each of some backgrounds."""

    log_dets: Floats
    squares: Floats
    scores: Floats  # (models, step or kink, samples)
    infos: Floats  # likewise, and of a pair
    table: Floats
    traces: Floats
    columns: Floats  # orthonormal, and smoothed; one more is left over from the signal

    def ramps(self, ramps: Ints) -> Floats:
        """Return the scores and the information of rows (start, length), as (2, models, rows)."""
        return score_ramps(self.table, self.traces, self.scores, self.columns, ramps)


def plain_stretch(values: Floats, gaps: Floats | float = 1.0) -> Excerpt:
    """Return a series with an even spread, and without outliers, columns or changes."""
    table = _PLAIN.repeat(len(values), axis=0)
    table[:, VALUE] = values
    table[1:, GAP] = gaps
    return Excerpt(table, table[:, :0], np.zeros((len(values), 2), dtype=bool))


def sums_of(stretch: Excerpt, models: Floats) -> Totals:
    if not stretch.columns.size:
        no_traces = np.empty((len(models), 0, 0))
        state = kalman.run_filter(stretch.table, stretch.free, models, no_traces)
        return Totals(state[LOG_DET], state[SQUARES, :, None, None])
    return Totals(*joined([filtered(stretch, models[rows])[0] for rows in chunks(stretch, models)]))


def joined(parts: Sequence[Sequence[Floats]]) -> Iterable[Floats]:
    """Put together what was found for each of some `chunks`."""
    return parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts))


def smooth(stretch: Excerpt, models: Floats, outside: Totals) -> Smoothed:
    """`outside` has the sums of all other samples, and the columns' prior."""
    table = stretch.table
    sums, traces, innovations = filtered(stretch, models, TRACED)
    sums = sums.plus(outside)
    log_dets, squares, transforms = orthogonalise(sums.grams)
    fits = np.empty((2, len(models), PAIR + 1, len(table)))
    if stretch.columns.size:
        innovations = innovations @ transforms.swapaxes(1, 2).copy()
        traces[..., ERROR] = innovations[..., -1] / np.sqrt(traces[..., WEIGHT])
    kalman.run_smoother(table, traces, fits, _NO_LEVELS)
    if stretch.columns.size:
        smooth_columns(table, traces, innovations, fits[1])
    # Where nothing is known, rounding must not look like knowledge.
    np.maximum(fits[1], 0.01 / DIFFUSE / table[:, LOUDNESS], out=fits[1])
    return Smoothed(sums.log_dets + log_dets, squares, fits[0], fits[1], table, traces, innovations)


def smooth_each(stretch: Excerpt, models: Floats, outside: Totals) -> Iterator[Smoothed]:
    """Take a few backgrounds at a time, in bounded memory."""
    return (smooth(stretch, models[rows], outside.rows(rows)) for rows in chunks(stretch, models))


def smoothed_level(table: Floats, free: Bools, model: Floats) -> Floats:
    traces = np.empty((1, len(table), TRACED))
    levels = np.empty(len(table))
    kalman.run_filter(table, free, model[None], traces)
    kalman.run_smoother(table, traces, np.empty((2, 1, PAIR + 1, len(table))), levels)
    return levels


class LeastSquares:
    """The generalised least squares of the columns, under one background."""

    def __init__(self, stretch: Excerpt, model: Floats, prior: Floats) -> None:
        self._table = stretch.table
        sums, self._traces, innovations = filtered(stretch, model[None])
        _, (self.squares,), (transform,) = orthogonalise(sums.grams + prior)
        whitened = innovations[0] @ transform.T if stretch.columns.size else innovations[0]
        self._basis, self.residuals = whitened[:, :-1], whitened[:, -1]
        self.coefs = -transform[-1, :-1]
        self.root = transform[:-1, :-1].T  # of the coefficients' covariance, at a scale of 1

    def innovations(self, series: Floats) -> Floats:
        """Return the standardised innovations of other series, which are the columns."""
        return innovations_of(self._table, self._traces, np.ascontiguousarray(series))[0, :, :-1]

    def unexplained(self, innovations: Floats) -> Floats:
        return innovations - self._basis @ (self._basis.T @ innovations)

    def without(self, series: Floats) -> "LeastSquares":
        """Fit the columns to the signal less this series."""
        innovations = self.innovations(series[:, None])[:, 0]
        other = copy.copy(self)
        other.coefs = self.coefs - self.root @ (self._basis.T @ innovations)
        other.residuals = self.residuals - self.unexplained(innovations)
        return other

    def pulses(self, innovations: Floats) -> Floats:
        """Return ``V^-1 x``, given the innovations of ``x``."""
        return pulses_of(self._table, self._traces[0], np.ascontiguousarray(innovations))


def chunks(stretch: Excerpt, models: Floats) -> Iterator[slice]:
    count = _AT_ONCE // (len(stretch.table) * TRACED + stretch.columns.size) + 1
    return (slice(first, first + count) for first in range(0, len(models), count))


def filtered(
    stretch: Excerpt, models: Floats, traced: int = LEVEL
) -> tuple[Totals, Floats, Floats]:
    """Return the sums, the first columns of the filters' traces, and the innovations."""
    traces = np.empty((len(models), len(stretch.table), traced))
    state = kalman.run_filter(stretch.table, stretch.free, models, traces)
    innovations = innovations_of(stretch.table, traces, np.ascontiguousarray(stretch.columns))
    grams = innovations.swapaxes(1, 2) @ innovations
    grams[:, -1, -1] = state[SQUARES]  # these hold the rounding too
    return Totals(state[LOG_DET], grams), traces, innovations
