"""The backgrounds that a series may have: a line, plus a walk or a curve, plus AR(1) noise."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints
from ._kernels.kalman import BEND, COEF, DIFFUSE, GAP, LOUDNESS, NOISE, SLOPE, WALK

_COEFS = (0.3, 0.6, 0.85)  # each doubles or triples the memory; nearer to 1, the noise is a walk
_RISE = 10.0  # the prior size of a line's whole rise, in standard deviations of a move
SLOWEST = 30.0  # a walk's variance over the noise's, times the squared length; less goes unseen
# Prior weights. A walk in white noise has 1 for each factor of 4 in its variance. Such walks look
# most like steps, so they must outweigh the rest for the level to hold on them.
_STILL, _STILL_AR, _WALK_AR, _PURE_WALK, _CURVE = 0.4, 0.8, 0.2, 3.0, 0.3
CURVES_AT_A_DATE = 6.0  # times their usual prior, which makes them as likely as all the rest
_FINE = 10  # the fastest walks go by factors of 2; slower ones differ less, and go by 4
_WALK_BENDS = (1 / 256, 1 / 16, 1)  # of a curve under a walk, from slight to as large as its steps


class Models(NamedTuple):
    table: Floats  # with the kernel's columns
    log_priors: Floats

    def rows(self, rows: Bools | Ints | slice) -> "Models":
        return Models(self.table[rows], self.log_priors[rows])

    def log_weights(self, log_dets: Floats, squares: Floats, dof: float) -> Floats:
        """Return prior times restricted likelihood, with the scale integrated out."""
        return self.log_priors - log_dets / 2 - dof / 2 * np.log(squares)


class Family(NamedTuple):
    """Which backgrounds are allowed."""

    white: bool = False  # the noise is known to be independent
    curves: bool = True  # a search for bends has none, since a rounded corner is a bend too
    drifts: bool = True  # or else the level is flat, as the level test has it
    slopes: bool = False  # changes of slope are what is tested


@lru_cache(maxsize=64)
def _grid(n_samples: int, family: Family) -> Floats:
    """Return rows (coefficient, noise, walk, bend, slope, prior), with moves of variance 1."""
    line = math.nan
    rows: list[tuple[float, ...]] = [(0, 1, 0, 0, slope, _STILL) for slope in (0, line)]
    walks = [2.0**k for k in range(2, -60, -1) if 2.0**k * n_samples**2 > SLOWEST]
    bends = [16.0**k for k in range(1, -8, -1) if 16.0**k * n_samples**4 > SLOWEST**2]
    rows += [(0, 1, walk, 0, line, 0.5) for walk in walks[:_FINE]]
    rows += [(0, 1, walk, 0, line, 1) for walk in walks[_FINE::2]]
    for coef in () if family.white else _COEFS:
        rows += [(coef, 1, 0, 0, slope, _STILL_AR) for slope in (0, line)]
        # Beside correlated noise, a walk counts by its share of the long-run variance.
        slow = [walk for walk in walks[::3] if walk <= 4 * (1 - coef) ** 2]
        rows += [(coef, 1, w * (1 + coef) / (1 - coef), 0, line, _WALK_AR) for w in slow]
    rows += [(0, 0, 1, 0, line, _PURE_WALK)]
    if family.curves:
        rows += [(0, 1, 0, bend, line, _CURVE) for bend in bends]
        rows += [(0, 0, 1, bend, line, _CURVE) for bend in _WALK_BENDS]
    grid = np.array([row for row in rows if family.drifts or row[SLOPE] == 0])
    moves = 2 * grid[:, NOISE] * (1 - grid[:, COEF]) + grid[:, WALK] + grid[:, BEND]
    grid[:, NOISE : BEND + 1] /= moves[:, None]
    return grid


def backgrounds(samples: Floats, drift: float, family: Family) -> Models:
    """Return the grid for samples from which a line of slope `drift` has been taken."""
    grid = _grid(len(samples), family)
    table = grid[:, :-1].copy()
    table[:, SLOPE] -= drift
    return Models(table, np.log(grid[:, -1]) + slope_prior(samples) * np.isnan(table[:, SLOPE]))


def slope_prior(samples: Floats) -> float:
    """Return the log weight that puts a real prior on an unknown slope, in place of DIFFUSE."""
    return math.log(DIFFUSE * samples[0, LOUDNESS] * (samples[1:, GAP].sum() / _RISE) ** 2) / 2


def spectrum_of(model: Floats, angles: Floats) -> Floats:
    """Return a background's spectral density at some angles per step; white noise has 1."""
    coef = model[COEF]
    cosines = np.cos(angles)
    noise = model[NOISE] * (1 - coef**2) / (1 - 2 * coef * cosines + coef**2)
    differences = np.maximum(2 - 2 * cosines, 1e-15)
    return noise + (model[WALK] + model[BEND] * (2 + cosines) / 3 / differences) / differences


def log_total(logs: Floats) -> Floats:
    """Sum over the first axis. On small arrays, SciPy's `logsumexp` takes ten times as long."""
    if logs.ndim == 1:
        return np.logaddexp.reduce(logs)
    top = logs.max(axis=0)
    return top + np.log(np.exp(logs - top).sum(axis=0))


def describe(model: Floats) -> str:
    coef, noise, walk, bend, slope = model.tolist()
    parts = ["a smooth curve" if bend else "a line" if math.isnan(slope) else "a flat level"]
    parts += ["a random walk"] * (walk > 0)
    parts += [f"AR(1) noise near {coef:g}" if coef else "white noise"] * (noise > 0)
    return " plus ".join(parts)
