"""The tails of a noise, in units of its spread."""

from typing import NamedTuple

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import inner, kernel
from ...background._kernels.cleaning import CLIP
from .huber import LOUDEST, ROUGH, Spread, level_of

_BINS = 10  # per standard deviation; rounding to them adds under 0.1% to a variance
_UNSEEN = 0.25  # samples at each limit, which stand for the outliers that did not occur
_TILTS = np.outer([-1, 1], [0.05, 0.25, 0.5, 1, 1.5, 2, 3]).ravel()  # for sums of five samples on


class Tails(NamedTuple):
    variance: float  # the least of a normal law whose tails bound those of sums of clipped noise
    loudness: float  # the variance of the clipped noise
    kurtosis: float  # clipped at `LOUDEST`


@inner
def _sub_gaussian_variance(counts: Floats, stretch: float) -> float:
    """Return the largest ``2 log E exp(t x) / t^2`` of a histogram that is centred on 0."""
    values = (np.arange(len(counts)) - len(counts) // 2) * (stretch / _BINS)
    size = counts.sum() + 2 * _UNSEEN
    totals = np.exp(np.outer(_TILTS, values)) @ counts + 2 * _UNSEEN * np.cosh(_TILTS * CLIP)
    return (2 * (np.log(totals / size) - _TILTS * (values @ counts) / size) / _TILTS**2).max()


@kernel
def tails_of(noise: Floats, spread: Spread, edges: Ints, n_free: int) -> Tails:
    """Centre each segment. `n_free` is the number of samples, less that of the numbers fitted."""
    middle = int(CLIP * _BINS)
    loudness = 1e-9
    squares = 1e-9
    fourths = 0.0
    counts = np.zeros(2 * middle + 1, np.float64)
    for k in range(len(edges) - 1):
        level = level_of(noise, spread, edges[k], edges[k + 1], ROUGH)
        for place in range(edges[k], edges[k + 1]):
            deviation = (noise[place] - level) * spread.weights[place]
            clipped = min(max(deviation, -CLIP), CLIP)
            square = min(abs(deviation), LOUDEST) ** 2
            counts[int(clipped * _BINS + middle + 0.5)] += 1
            loudness += clipped * clipped
            squares += square
            fourths += square * square
    variance = _sub_gaussian_variance(counts, math.sqrt(len(noise) / n_free))
    return Tails(variance, loudness / n_free, fourths * len(noise) / squares**2)
