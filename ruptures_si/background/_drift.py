"""Whether a drifting background explains a test's changes as well as they explain the series.

Still backgrounds with changes stand against drifting ones, with changes or without. Each side is
summed over its backgrounds and over several sets of changes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Floats, Ints, diff
from ..detectors._coarse import sweep_edges
from ..detectors._segments import segment_means
from ._grid import Family, backgrounds, log_total, slope_prior
from ._kernels.kalman import DIFFUSE
from ._likelihood import Excerpt, plain_stretch, sums_of
from ._samples import gaps_of

_STEP = 2.0  # the prior size of a step, in standard deviations of white noise
_BOTH = 4.0  # log odds against a wander beside changes: where one is real, others are likely too
# In noise that is said to be white, faint steps look like a slow walk, which so does not count, or
# like a curve, which pays for each swing. They never look like a walk without noise.
_SWING, _NOISELESS = 1.0, 3.5  # log odds; the first is Akaike's penalty of a parameter
# Faint steps look like a slow walk, which so needs long odds, but seldom like a line or a curve.
_CLEAR = 8.0, 5.0, 3.0  # any drift, a curve, a line
_FEW_TURNS = 4
_NO_NOISE = 1e-6  # a variance below this is rounding
_MEMORY = 60  # noise must forget itself this often in the series, or else it is a wander
_SURELY_NOISE = 0.6  # a correlation that passes for noise however short the series


class Drift(NamedTuple):
    lead: float = -math.inf  # its log odds against a still background with steps
    is_line: bool = False  # or else a walk or a curve fits best
    is_clear: bool = False  # it leaves nothing for steps to explain
    is_flat: bool = True  # what the steps leave shows no slope and no correlation


def lead_of_drift(
    series: Floats, times: Floats, cuts: Ints, lines: bool, doubt: float | None, climbs: bool
) -> Drift:
    """Weigh a drift against the `cuts`.

    The series is in units of its noise. With `lines`, a still background is a line whose slope
    changes at each of the `cuts` too. With a `doubt`, the noise is white, and a drift in it starts
    so far behind, unless a curve fits best. A curve swings for free if the series `climbs` inside
    its segments, as stairs of a wave do and real steps do not.
    """
    size = len(series)
    table, columns, _ = plain_stretch(series, gaps_of(times))
    models = backgrounds(table, 0.0, Family(white := doubt is not None, curves=white or not lines))
    coefs, noises, walks, bends, slopes = models.table.T
    is_walk = (walks + bends > 0) | (coefs > max(1 - _MEMORY / size, _SURELY_NOISE))
    is_still = ~is_walk & (lines | ~np.isnan(slopes))
    # A change has a real prior in place of DIFFUSE, and is one of about `size / 4` distinct ones.
    each = math.log(DIFFUSE / (_STEP**2 / 2)) / 2 + lines * slope_prior(table) - math.log(size / 4)
    weights = []
    for places in _segmentations(series, cuts, lines):
        free = np.zeros((size, 2), dtype=bool)
        count = len(places)
        free[places, : 1 + lines] = True
        log_dets, squares = sums_of(Excerpt(table, columns, free), models.table).restricted()
        if squares.min() < _NO_NOISE * size:
            return Drift()
        own = models.log_weights(log_dets, squares, size - 1) + count * each
        # A drift beside all the cuts would take no finding back, unless the noise must be white.
        both = math.inf if 0 < len(cuts) <= count and not white else _BOTH * (count > 0)
        weights.append(own - np.where(is_walk | (~is_still & (both == math.inf)), both, 0))
    totals = log_total(np.array(weights))
    priors = models.log_priors - slope_prior(table) * np.isnan(slopes)
    if doubt is not None:
        is_slow = (walks > 0) & (walks < noises)
        totals[is_slow] = priors[is_slow] = -math.inf
        totals += np.where(
            noises > 0, -_SWING * (not climbs) * size * bends**0.25 / np.pi, _NOISELESS
        )
        totals -= doubt * (noises > 0) * ~is_still * (bends[totals.argmax()] == 0)
    groups = is_still, ~is_still, bends > 0, np.isnan(slopes) & (walks + bends + coefs == 0)
    still, *drifts = (
        log_total(totals[k]) - log_total(priors[k]) if k.any() else -math.inf for k in groups
    )
    leads = np.array(drifts) - still
    best = np.where(is_still, -np.inf, totals).argmax()
    # Steps that go up and down by turns are no stairs, however dear so many of them are.
    turns = np.count_nonzero(np.diff(diff(segment_means(series, np.array([0, *cuts, size]))) > 0))
    if turns > _FEW_TURNS:  # they could also have come in any order, which `each` leaves out
        leads -= turns - _FEW_TURNS + math.lgamma(turns + 1) - math.lgamma(_FEW_TURNS + 1)
    return Drift(float(leads[0]), not is_walk[best], bool((leads > _CLEAR).any()))


def _segmentations(series: Floats, cuts: Ints, lines: bool) -> Iterator[Ints]:
    """Yield the cuts, none, and optimal steps at rising penalties: not all may be confirmed."""
    yield cuts[:0]
    edges = np.arange(len(series) + 1)
    means = series
    seen = [cuts.tolist(), list[int]()]
    penalty = 2 * math.log(len(series))
    while len(edges) > 2 and not lines:
        edges = sweep_edges(edges, means, 2, penalty)
        penalty *= 3
        means = segment_means(series, edges)
        if edges[1:-1].tolist() not in seen:
            seen.append(edges[1:-1].tolist())
            yield edges[1:-1]
    if len(cuts):
        yield cuts
