"""How the variance differs between samples: by their weight, with the level, and over time.

It is read from the `squares` of pseudo-residuals, which neither drift nor a jump spoils for long.
`roundings` are the squared steps of the values' rounding.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from .._runtime.arrays import Bools, Floats, average
from .._runtime.medians import NORMAL_MAD, median
from ..detectors._segments import segment_means
from ._grid import slope_prior
from ._kernels.cleaning import CLIP, running_median
from ._kernels.kalman import LOUDNESS, SLOPE, VALUE, WALK
from ._likelihood import plain_stretch, smoothed_level, sums_of

NEARBY = 21  # samples in a running median of slopes or of sizes
_CAP = (CLIP / NORMAL_MAD) ** 2  # the most that a square counts, over the median one
_STUCK = 1e-2  # of the loudest variance; a smooth loudness cannot fall so far at once
_ENOUGH = 3000  # residuals to choose a variance function by
_PARTS, _BEYOND = 30, 100  # ratios a / b tried, out to where the weights no longer matter
# The end of the range at which the variance is least, how far beyond it would be 0, and its power.
_LAWS = np.array([(0, 1, 0), *itertools.product((0, 1), 3.0 ** -np.arange(5), (1, 2))]).T
_LEVEL_WIDTH = 5  # samples; the shortest median that two outliers do not move
_WORTH = -4 * math.log(0.05)  # deviance of a variance function: 5%, doubled as residuals overlap
_BLOCK = 8  # samples to one reading of the loudness
_FEWEST = 4  # readings; among fewer, the one that holds a jump would pass for a burst
_READING = 0.6  # the variance of the logarithm of that reading, in Gaussian noise
# That logarithm may be constant, a line, or one of these walks.
_WALKS = [(0, 1, 4.0**k, 0, 0) for k in range(-5, 2)]
_VOLATILITIES = np.array([(0, 1, 0, 0, 0), (0, 1, 0, 0, np.nan), *_WALKS])


class Precision(NamedTuple):
    """What is known beforehand of each sample's noise."""

    weights: Floats | None = None  # its variance is ``a + b / weight``,
    seasonal: Floats | None = None  # over this

    @property
    def is_equal(self) -> bool:
        return self.weights is None and self.seasonal is None

    def roots(self, sizes: Floats, order: int = 0, counted: Bools | None = None) -> Floats:
        """Return one over the relative spread. The `sizes` are of differences of some `order`."""
        variances = np.ones(len(sizes)) if self.seasonal is None else 1 / self.seasonal
        if self.weights is not None:
            inverse = 1 / np.maximum(self.weights / self.weights.max(), 1e-30)
            own = mixed(inverse, order)
            variances *= inverse + _common_part(sizes / np.sqrt(variances), own, counted)
        return variances if self.is_equal else 1 / np.sqrt(variances * average(1 / variances))


def mixed(variances: Floats, order: int) -> Floats:
    """Return the variances of differences of some order, each scaled as white noise."""
    shares = [[0, 1, 0], [0, 1 / 2, 1 / 2], [1 / 6, 2 / 3, 1 / 6]][order]
    return ndimage.convolve1d(variances, shares, mode="mirror")


def _common_part(sizes: Floats, inverse: Floats, counted: Bools | None) -> float:
    """Return ``a / b``, by quasi-likelihood. Only the `counted` sizes above 0 show a precision."""
    some = slice(None, None, len(sizes) // _ENOUGH + 1)
    counted = sizes[some] > 0 if counted is None else counted[some] & (sizes[some] > 0)
    sizes, inverse = sizes[some], inverse[some]
    if not counted.any():
        return 0.0
    # A sample is an outlier only if it is one both with and without the weights.
    roots = np.sqrt(inverse)
    unit = max(median(sizes[counted]), 1e-300)
    limits = CLIP / NORMAL_MAD * np.maximum(roots * median((sizes / roots)[counted]), unit)
    squares = (np.minimum(sizes, limits) / unit) ** 2
    # A tie does not show a sample to be precise: its denominator may be too small for any event.
    squares[~counted] = inverse[~counted] * average(squares / inverse)
    parts = np.append(0, np.geomspace(inverse.min() / 8, median(inverse) * _BEYOND, _PARTS))
    variances = inverse + parts[:, None]
    costs = np.log((squares / variances).mean(axis=1)) + np.log(variances).mean(axis=1)
    return float(parts[costs.argmin()])


def loudness_of(squares: Floats, roundings: Floats, values: Floats) -> tuple[Floats, float]:
    """Return the local variance, and the degrees of freedom with which it is known.

    Where a series is stuck, as at a cap, it says nothing about the noise, bar a gross move.
    """
    local = running_median(squares, NEARBY)
    live: Any = (local > roundings) | (roundings >= _STUCK * local.max())
    if live.all():
        live = slice(None)
    else:
        moved = squares > np.where(live, roundings, _CAP * local.max())
        live |= ndimage.maximum_filter1d(moved, _LEVEL_WIDTH)
        live |= np.count_nonzero(live) < NEARBY
    loudness = roundings / 12
    squares = squares[live]
    roundings = roundings[live]
    by_level = _by_level(squares, roundings, values[live])
    over_time, dof = _over_time(squares / by_level, roundings / by_level)
    loudness[live] = by_level * over_time
    return loudness, min(dof, len(squares)) if np.ndim(by_level) else dof


def _by_level(squares: Floats, roundings: Floats, values: Floats) -> Floats | float:
    """Return variances that are a power of the level, as in counts or in growth, or else 1.

    Each law has a Gaussian deviance, with a tail beyond the cap.
    """
    levels = running_median(values, _LEVEL_WIDTH)
    levels -= levels.min()
    heights = levels / (levels.max() or 1)
    some = slice(None, None, len(values) // _ENOUGH + 1)
    variances = _variances(heights[some], *_LAWS[..., None])
    ratios = (squares[some] + roundings[some] / 12) / variances
    middle = np.sort(ratios)[:, ratios.shape[1] // 2, None]
    caps = _CAP * middle + roundings[some] / variances
    scales = np.minimum(ratios, caps).sum(axis=1, keepdims=True) / ratios.shape[1]
    deviances = np.log(variances * scales * np.maximum(ratios / caps, 1) ** 2).sum(axis=1)
    best = deviances.argmin()
    if not deviances[0] - deviances[best] >= _WORTH:
        return 1.0
    # A move between two levels is as loud as the louder.
    return ndimage.maximum_filter1d(_variances(heights, *_LAWS[:, best]), 3)


def _variances(heights: Floats, end: Floats, zero: Floats, power: Floats) -> Floats:
    distances = abs(heights - end) * (power > 0) + zero
    return np.where(power > 1, distances * distances, distances)


def _over_time(squares: Floats, roundings: Floats) -> tuple[Floats, float]:
    """Smooth a stochastic volatility on logarithms (Harvey, Ruiz and Shephard 1994)."""
    caps = _CAP * running_median(squares, NEARBY) + roundings
    squares = np.minimum(squares, caps) + roundings / 12
    if (count := len(squares) // _BLOCK) < _FEWEST:
        return np.full(len(squares), average(squares)), math.inf
    edges = (np.arange(count + 1) * (len(squares) / count)).round().astype(np.int64)
    stretch = plain_stretch(np.log(segment_means(squares, edges)))
    (table, _, free), stretch.table[:, LOUDNESS] = stretch, _READING
    log_dets, grams = sums_of(stretch, _VOLATILITIES)
    log_weights = slope_prior(table) * np.isnan(_VOLATILITIES[:, SLOPE])
    log_weights -= (log_dets + grams[:, 0, 0]) / 2
    # A short signal cannot show that its spread is even, so it gets less benefit of the doubt.
    log_weights[0] += math.log(count / _FEWEST)
    if (best := int(log_weights.argmax())) == 0:
        return np.full(len(squares), average(squares)), math.inf
    # A burst that starts inside a block is loud from the block before.
    logs = ndimage.maximum_filter1d(smoothed_level(table, free, _VOLATILITIES[best]), 3)
    loudness = np.exp(np.interp(np.arange(len(squares)), (edges[:-1] + edges[1:] - 1) / 2, logs))
    walk = _VOLATILITIES[best, WALK]
    variance = _READING * (2 / count + math.sqrt(walk / (walk + 4)))
    # A chi-square's logarithm has the variance 2 / dof; that maximum makes up for half of it.
    return loudness * average(np.exp(table[:, VALUE] - logs)), 4 / variance
