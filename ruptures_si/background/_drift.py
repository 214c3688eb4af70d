"""Whether a drifting background explains a test's changes as well as they explain the series.

Still backgrounds with changes stand against drifting ones, with changes or without. Each side is
summed over its backgrounds and over nested sets of changes, from none up to all.
"""

import math

import numpy as np

from .._runtime.arrays import Floats, Ints
from ..detectors._coarse import sweep_edges
from ._grid import Family, backgrounds, log_total, slope_prior
from ._kernels.kalman import COEF, DIFFUSE, GAP, ROUNDING, SLOPE, VALUE, WALK
from ._likelihood import Stretch, sums_of

_STEP = 2.0  # the prior size of a step, in standard deviations of white noise
# The prior of k changes is k! to this power, over k!: between Poisson's, under which steps in
# correlated noise pass for a walk, and the geometric one, under which a walk passes for steps.
_CROWDING = 0.75
_BOTH = 6.0  # log odds against a drift beside changes: where one is real, others are likely too
_NO_NOISE = 1e-6  # a variance below this is rounding
_MEMORY = 60  # noise must forget itself this often in the series, or else it is a wander
_SURELY_NOISE = 0.6  # a correlation that passes for noise however short the series


def lead_of_drift(series: Floats, times: Floats, cuts: Ints, lines: bool) -> tuple[float, str]:
    """Return the log odds of a drift, and whether it is a "line" or a "walk".

    The series is in units of its noise. With `lines`, a still background is a line whose slope
    changes at each of the `cuts` too.
    """
    size = len(series)
    table = np.zeros((size, ROUNDING + 1))
    table[:, VALUE], table[1:, GAP], table[:, GAP + 1 : GAP + 3] = series, np.diff(times), 1
    models = backgrounds(table, 0.0, Family(curves=False))
    is_sloped = np.isnan(models.table[:, SLOPE])
    is_walk = models.table[:, WALK] > 0
    is_walk |= models.table[:, COEF] > max(1 - _MEMORY / size, _SURELY_NOISE)
    is_still = ~is_walk & (lines | ~is_sloped)
    # A change has a real prior in place of DIFFUSE, and is one of about `size / 4` distinct ones.
    each = math.log(DIFFUSE / (_STEP**2 / 2)) / 2 + lines * slope_prior(table) - math.log(size / 4)
    ordered, weights = _by_strength(series, cuts, lines), []
    for count in _counts(len(ordered), len(cuts)):
        free = np.zeros((size, 2), dtype=bool)
        free[ordered[:count], : 1 + lines] = True
        log_dets, grams = sums_of(Stretch(table, table[:, :0], free), models.table)
        if grams.min() < _NO_NOISE * size:
            return -math.inf, ""
        own = models.log_weights(log_dets, grams[:, 0, 0], size - 1)
        own -= _BOTH * (count > 0) * ~is_still
        weights.append(own + count * each + _CROWDING * math.lgamma(count + 1))
    totals = log_total(np.array(weights))
    priors = models.log_priors - slope_prior(table) * is_sloped
    still, drifting = (
        log_total(totals[one]) - log_total(priors[one]) for one in (is_still, ~is_still)
    )
    best = np.where(is_still, -np.inf, totals).argmax()
    return float(drifting - still), "walk" if is_walk[best] else "line"


def _by_strength(series: Floats, cuts: Ints, lines: bool) -> Ints:
    """Return the cuts, with the steps that a test could not confirm, from the clearest down."""
    size = len(series)
    own = np.array([0, size]) if lines else sweep_edges(np.arange(size + 1), series, 2, 2 * math.log(size))
    edges = np.union1d(own, cuts[np.abs(cuts[:, None] - own).min(axis=1) > 2])
    lengths = np.diff(edges)
    gains = np.diff(np.add.reduceat(series, edges[:-1]) / lengths) ** 2
    gains /= 1 / lengths[1:] + 1 / lengths[:-1]
    return edges[1:-1][np.argsort(-gains, kind="stable")]


def _counts(total: int, confirmed: int) -> list[int]:
    return sorted({0, confirmed, total, *(total >> k for k in range(1, total.bit_length()))})
