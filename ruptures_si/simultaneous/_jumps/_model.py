"""The backgrounds that a jump must stand out from, and their restricted likelihoods."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats
from ._kernels import kalman
from ._kernels.kalman import BEND, DIFFUSE, GAP, LOUDNESS, NOISE, SLOPE, WALK

_COEFS = (0.3, 0.6, 0.85)  # nearer to 1, AR noise is a walk as far as a jump can tell
_RISE = 10.0  # the prior size of a line's whole rise, in standard deviations of a move
SLOWEST = 30.0  # a walk's variance over the noise's, times the squared length; less goes unseen
# Prior weights. A walk in white noise has 1 for each factor of 4 in its variance. Such walks look
# most like steps, so they must outweigh the rest for the level to hold on them.
_STILL, _STILL_AR, _WALK_AR, _PURE_WALK, _CURVE = 0.4, 0.8, 0.2, 3.0, 0.3
_FINE = 10  # the fastest walks go by factors of 2; slower ones differ less, and go by 4
_WALK_BENDS = (1 / 256, 1 / 16, 1)  # of a curve under a walk, from slight to as large as its steps


class Models(NamedTuple):
    table: Floats  # with the kernel's columns
    log_priors: Floats

    def rows(self, rows: Bools | list[int]) -> "Models":
        return Models(self.table[rows], self.log_priors[rows])

    def log_weights(self, log_dets: Floats, squares: Floats, dof: float) -> Floats:
        """Return prior times likelihood, with the scale integrated out."""
        return self.log_priors - log_dets / 2 - dof / 2 * np.log(squares)


@lru_cache(maxsize=64)
def _grid(n_samples: int, white: bool) -> Floats:
    """Return rows (coefficient, noise, walk, bend, slope, prior), with moves of variance 1."""
    line = math.nan
    rows: list[tuple[float, ...]] = [(0, 1, 0, 0, slope, _STILL) for slope in (0, line)]
    walks = [2.0**k for k in range(2, -60, -1) if 2.0**k * n_samples**2 > SLOWEST]
    bends = [16.0**k for k in range(1, -8, -1) if 16.0**k * n_samples**4 > SLOWEST**2]
    rows += [(0, 1, walk, 0, line, 0.5) for walk in walks[:_FINE]]
    rows += [(0, 1, walk, 0, line, 1) for walk in walks[_FINE::2]]
    for coef in () if white else _COEFS:
        rows += [(coef, 1, 0, 0, slope, _STILL_AR) for slope in (0, line)]
        # Beside correlated noise, a walk counts by its share of the long-run variance.
        slow = [walk for walk in walks[::3] if walk <= 4 * (1 - coef) ** 2]
        rows += [(coef, 1, w * (1 + coef) / (1 - coef), 0, line, _WALK_AR) for w in slow]
    rows += [(0, 0, 1, 0, line, _PURE_WALK)]
    rows += [(0, 1, 0, bend, line, _CURVE) for bend in bends]
    rows += [(0, 0, 1, bend, line, _CURVE) for bend in _WALK_BENDS]
    grid = np.array(rows)
    moves = 2 * grid[:, NOISE] * (1 - grid[:, kalman.COEF]) + grid[:, WALK] + grid[:, BEND]
    grid[:, NOISE : BEND + 1] /= moves[:, None]
    return grid


def backgrounds(samples: Floats, drift: float, white: bool) -> Models:
    """Return the grid for samples from which a line of slope `drift` has been taken."""
    grid = _grid(len(samples), white)
    table = grid[:, :-1].copy()
    table[:, SLOPE] -= drift
    return Models(table, np.log(grid[:, -1]) + line_priors(samples, table))


def line_priors(samples: Floats, table: Floats) -> Floats:
    """Return the log weights that put a real prior on an unknown slope, in place of DIFFUSE."""
    refund = math.log(DIFFUSE * samples[0, LOUDNESS] * (samples[1:, GAP].sum() / _RISE) ** 2) / 2
    return refund * np.isnan(table[:, SLOPE])


def likelihoods(samples: Floats, free: Bools, models: Models) -> Floats:
    """Return the two rows of log determinants and of sums of squares."""
    sums = np.empty((2, len(models.table)))
    kalman.fill_likelihoods(samples, free, models.table, sums)
    return sums


class Smoothed(NamedTuple):
    sums: Floats  # as from `likelihoods`
    scores: Floats  # (models, shapes, samples)
    infos: Floats
    levels: Floats  # under the last model, if asked for


def smooth(samples: Floats, free: Bools, models: Models, with_levels: bool = False) -> Smoothed:
    sums, levels = np.empty((2, len(models.table))), np.empty(len(samples) * with_levels)
    fits = kalman.scores_and_infos(samples, free, models.table, sums, levels)
    # Where nothing is known, rounding must not look like knowledge.
    np.maximum(fits[1], 0.01 / DIFFUSE / samples[:, LOUDNESS], out=fits[1])
    return Smoothed(sums, fits[0], fits[1], levels)


def log_total(logs: Floats) -> Floats:
    """Sum over the first axis. On small arrays, SciPy's `logsumexp` takes ten times as long."""
    top = logs.max(axis=0)
    return top + np.log(np.exp(logs - top).sum(axis=0))


def describe(model: Floats) -> str:
    coef, noise, walk, bend, slope = model.tolist()
    parts = ["a smooth curve" if bend else "a line" if math.isnan(slope) else "a flat level"]
    parts += ["a random walk"] * (walk > 0)
    parts += [f"AR(1) noise near {coef:g}" if coef else "white noise"] * (noise > 0)
    return " plus ".join(parts)
