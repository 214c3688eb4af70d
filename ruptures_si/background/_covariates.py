"""Covariates as columns of the model, with a flat prior on their coefficients."""

import numpy as np
from scipy import special

from .._runtime.arrays import Bools, Floats, diff
from .._runtime.medians import NORMAL_MAD, median
from ._fit import Fit
from ._grid import log_total
from ._kernels.columns import orthogonalise
from ._samples import OUTLIER

_HUBER_ROUNDS = 6  # with plain least squares, fill values spoil a holiday's effect in 14% of series
_KNOTS = (0.25, 0.5, 0.75)  # quantiles at which a covariate's effect may turn
_CURVED = 0.002  # the level of that test, as of the other checks of assumptions


def rough_coefs(moves: Floats, columns: Floats, is_dated: Bools) -> Floats:
    """Return a robust regression of the moves on those of the columns, and on a drift.

    It starts from no effect: from least squares, a holiday would keep half of a step beside it.
    The moves at given dates are left out.
    """
    design = np.vstack([diff(columns.T), np.ones(len(moves))]).copy().T
    coefs = np.append(np.zeros(columns.shape[1]), median(moves))
    for _ in range(_HUBER_ROUNDS):
        sizes = np.abs(moves - design @ coefs) + 1e-12
        weights = np.minimum(OUTLIER * median(sizes) / NORMAL_MAD / sizes, 1) * ~is_dated
        weighted = design.T * weights**2
        gram = weighted @ design
        norms = np.sqrt(gram.diagonal()) + 1e-150
        gram = gram / norms / norms[:, None]
        coefs = np.linalg.lstsq(gram, weighted @ moves / norms, rcond=None)[0] / norms
    return coefs[:-1]


def averaged_coefs(fit: Fit, count: int) -> tuple[Floats, Floats]:
    """Return the mean and the deviation, over the backgrounds, of the first coefficients."""
    _, squares, transforms = orthogonalise(fit.sums.grams)
    weights = np.exp(fit.log_weights - log_total(fit.log_weights))
    coefs = -transforms[:, -1, :count]
    variances = np.square(transforms[:, :-1, :count]).sum(axis=1)
    mean = weights @ coefs
    variance = weights @ (variances * squares[:, None] / max(fit.dof, 1) + (coefs - mean) ** 2)
    return mean, np.sqrt(variance)


def curved(fit: Fit, columns: Floats) -> list[int]:
    """Return the covariates whose effect a broken line fits clearly better, by F-tests."""
    squares = fit.least_squares()
    found = []
    for number, column in enumerate(columns.T):
        knots = np.unique(np.quantile(column, _KNOTS))
        knots = knots[(column.min() < knots) & (knots < column.max())]
        if not len(knots) or fit.dof <= 2 * len(knots):
            continue
        hinges = squares.innovations(np.abs(column[:, None] - knots))
        gram = hinges.T @ squares.unexplained(hinges)
        scores = hinges.T @ squares.residuals
        gain = scores @ np.linalg.lstsq(gram, scores, rcond=1e-9)[0]
        dof = fit.dof - len(knots)
        ratio = gain / len(knots) / max(squares.squares - gain, 1e-300) * dof
        found += [number] * bool(special.fdtrc(len(knots), dof, ratio) < _CURVED / columns.shape[1])
    return found
