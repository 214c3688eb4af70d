"""The tails of a noise, in units of its spread."""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import inner, kernel
from ...background._kernels.cleaning import CLIP
from .huber import LOUDEST, ROUGH, Spread, level_of

_BINS = 10  # per standard deviation; rounding to them adds under 0.1% to a variance
_UNSEEN = 0.25  # samples at each limit, which stand for the outliers that did not occur
_TILTS = (0.05, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0)  # those that the sum of five samples or more needs


class Tails(NamedTuple):
    variance: float  # the least of a normal law whose tails bound those of sums of clipped noise
    loudness: float  # the variance of the clipped noise
    kurtosis: float  # clipped at `LOUDEST`


@inner
def _sub_gaussian_variance(counts: Floats, stretch: float) -> float:
    """Return the largest ``2 log E exp(t x) / t^2`` of a histogram that is centred on 0."""
    middle, size, mean, most = len(counts) // 2, 2 * _UNSEEN, 0.0, 0.0
    for k in range(len(counts)):
        size, mean = size + counts[k], mean + counts[k] * (k - middle) * stretch / _BINS
    for turn in range(2 * len(_TILTS)):
        tilt = _TILTS[turn // 2] * (1 - 2 * (turn % 2))
        total = _UNSEEN * (math.exp(tilt * CLIP) + math.exp(-tilt * CLIP))
        for k in range(len(counts)):
            total += counts[k] and counts[k] * math.exp(tilt * (k - middle) * stretch / _BINS)
        most = max(most, 2 * (math.log(total / size) - tilt * mean / size) / tilt**2)
    return most


@kernel
def tails_of(noise: Floats, spread: Spread, edges: Ints, n_free: int) -> Tails:
    """Centre each segment. `n_free` is the number of samples, less that of the numbers fitted."""
    middle, loudness, squares, fourths = int(CLIP * _BINS), 1e-9, 1e-9, 0.0
    counts = np.zeros(2 * middle + 1, np.float64)
    for k in range(len(edges) - 1):
        level = level_of(noise, spread, edges[k], edges[k + 1], ROUGH)
        for place in range(edges[k], edges[k + 1]):
            deviation = (noise[place] - level) * spread.weights[place]
            clipped, square = min(max(deviation, -CLIP), CLIP), min(abs(deviation), LOUDEST) ** 2
            counts[int(clipped * _BINS + middle + 0.5)] += 1
            loudness += clipped * clipped
            squares, fourths = squares + square, fourths + square * square
    variance = _sub_gaussian_variance(counts, math.sqrt(len(noise) / n_free))
    return Tails(variance, loudness / n_free, fourths * len(noise) / squares**2)
