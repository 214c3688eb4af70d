"""The splits of a window. Entry k is the split after its first k + 1 samples."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel

_DEEPEST = -2 * math.log(5e-324) + 2  # of the drops that any alpha can reach


@kernel
def split_squares(scores: Floats, roots: Floats) -> tuple[Floats, float]:
    """Return how far each split lowers the squared error, and the variance that the best leaves."""
    falls, weight, mean = np.empty(len(scores) - 1, np.float64), 0.0, 0.0
    for place in range(len(scores)):
        weight, mean = weight + roots[place] ** 2, mean + roots[place] ** 2 * scores[place]
    mean /= weight
    error, total, before, most = (roots[-1] * (scores[-1] - mean)) ** 2, 0.0, 0.0, 0.0
    for split in range(len(falls)):
        deviation = roots[split] * (scores[split] - mean)
        total, error = total + roots[split] * deviation, error + deviation * deviation
        before += roots[split] ** 2
        falls[split] = total * total * (weight / (before * max(weight - before, 1e-12 * weight)))
        most = max(most, falls[split])
    return falls, max((error - most) / max(len(scores) - 2, 1), 1e-12)


@kernel
def leaders_of(gains: Floats, best: int) -> Ints:
    """Return `best`, after the splits that beat all further out: only they can end an interval."""
    splits, count = np.empty(len(gains), np.int64), 0
    for end, step in ((0, 1), (len(gains) - 1, -1)):
        highest = min(gains[best] - _DEEPEST, gains[best] * (1 - 1e-15))
        for split in range(end, best, step):
            if gains[split] > highest:
                splits[count], highest, count = split, gains[split], count + 1
    splits[count] = best
    return splits[: count + 1]
