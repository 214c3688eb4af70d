"""The splits of a window. Entry k is the split after its first k + 1 samples."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel

_DEEPEST = -2 * math.log(5e-324) + 2  # of the drops that any alpha can reach


@kernel
def split_squares(scores: Floats, roots: Floats) -> tuple[Floats, int, float]:
    """Return how far each split lowers the squared error, the best cut, and the variance left."""
    falls, weight, mean = np.empty(len(scores) - 1, np.float64), 0.0, 0.0
    for place in range(len(scores)):
        weight, mean = weight + roots[place] ** 2, mean + roots[place] ** 2 * scores[place]
    mean /= weight
    error, total, before, best, most = (roots[-1] * (scores[-1] - mean)) ** 2, 0.0, 0.0, 0, 0.0
    for split in range(len(falls)):
        deviation = roots[split] * (scores[split] - mean)
        total, error = total + roots[split] * deviation, error + deviation * deviation
        before += roots[split] ** 2
        falls[split] = total * total * (weight / (before * max(weight - before, 1e-12 * weight)))
        if falls[split] > most:
            best, most = split, falls[split]
    return falls, best + 1, max(error - most, 0.0) / max(len(scores) - 2, 1)


@kernel
def likelihood_gains(
    window: Floats, cut: int, sides: tuple[float, float, float, float], dof: float
) -> Floats:
    """Return the gains of all splits under a t law, in which an outlier tells little.

    `sides` are the centre and the spread before, and those after. Under the model, the variance
    of the samples' log likelihood ratios equals their rise. Otherwise the larger counts.
    """
    ratios, size = np.empty(len(window), np.float64), len(window)
    for place in range(size):
        before = min(abs(window[place] - sides[0]) / sides[1], 1e9) ** 2
        after = min(abs(window[place] - sides[2]) / sides[3], 1e9) ** 2
        ratios[place] = (dof + 1) / 2 * math.log((dof - 2 + before) / (dof - 2 + after))
    gains, _best, variance = split_squares(ratios, np.ones(size))
    gains /= max(variance, math.sqrt(gains[cut - 1] * size / (cut * (size - cut))), 1e-12)
    return gains


@kernel
def leaders_of(gains: Floats, left: int) -> tuple[int, float, Ints, Floats]:
    """Return the best place and its gain; and the places that beat all further out, with drops."""
    best, most, count = 0, gains[0], 0
    for split in range(len(gains)):
        if gains[split] > most:
            best, most = split, gains[split]
    splits = np.empty(len(gains), np.int64)
    for end, step in ((0, 1), (len(gains) - 1, -1)):
        highest = min(most - _DEEPEST, most * (1 - 1e-15))
        for split in range(end, best, step):
            if gains[split] > highest:
                splits[count], highest, count = split, gains[split], count + 1
    splits[count] = best
    places, drops = np.empty(count + 1, np.int64), np.empty(count + 1, np.float64)
    for k in range(count + 1):
        places[k], drops[k] = left + 1 + splits[k], most - gains[splits[k]]
    return left + 1 + best, most, places, drops
