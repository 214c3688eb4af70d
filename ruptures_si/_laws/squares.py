"""Chi-square statistics, whose variance may be estimated, and the z of their p-values."""

import math

import numpy as np
from scipy import special

from .._runtime.arrays import Floats

FOUR_IN_FIVE = 0.8416  # a z this far beyond its threshold, on average, passes it so often
OVERLAP = 1.5  # neighbouring differences share a sample, which inflates a variance by this


def moderated(squares: Floats, dof: float, error_dof: float) -> Floats:
    """Turn ``dof * F`` into the chi-square value with nearly the same tail (Bartlett)."""
    if error_dof == math.inf:
        return squares
    return _bartlett(dof, error_dof) * np.log1p(squares / error_dof)


def _bartlett(dof: float, error_dof: Floats | float) -> Floats:
    return np.maximum(error_dof + min(dof / 2 - 1, 0), error_dof / 2)


def z_of_squares(squares: Floats, dof: float | Floats) -> Floats:
    """Return the z whose two-sided p-value is that of a chi-square value."""
    half = np.clip(squares, 1e-300, 1e300) / 2
    shape = dof / 2
    tail = special.gammaincc(shape, half)
    far = (shape - 1) * np.log(half) - half - special.gammaln(shape)
    far -= np.log1p(-np.clip((shape - 1) / half, -1, 0.99))
    log_tail = np.where(tail > 1e-280, np.log(np.maximum(tail, 1e-280)), far)
    return np.abs(special.ndtri_exp(log_tail - math.log(2)))


def standard_errors(z: Floats, dof: float, error_dof: Floats | float) -> Floats:
    """Return the distance in standard errors that `moderated` and `z_of_squares` take to `z`."""
    squares = z**2 if dof == 1 else special.chdtri(dof, special.chdtrc(1, z**2))
    error_dof = np.minimum(error_dof, 1e100)  # as good as infinite
    with np.errstate(over="ignore"):
        return np.sqrt(error_dof * np.expm1(squares / _bartlett(dof, error_dof)))
