"""The splits of a window. Entry k is the split after its first k + 1 samples."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel

_DEEPEST = -2 * math.log(5e-324) + 2  # of the drops that any alpha can reach


@kernel
def split_squares(scores: Floats, roots: Floats) -> tuple[Floats, float]:
    """Return how far each split lowers the squared error, and the variance that the best leaves."""
    falls = np.empty(len(scores) - 1, np.float64)
    weight = 0.0
    mean = 0.0
    for place in range(len(scores)):
        weight += roots[place] ** 2
        mean += roots[place] ** 2 * scores[place]
    mean /= weight
    error = (roots[-1] * (scores[-1] - mean)) ** 2
    total = 0.0
    before = 0.0
    most = 0.0
    for split in range(len(falls)):
        deviation = roots[split] * (scores[split] - mean)
        total += roots[split] * deviation
        error += deviation * deviation
        before += roots[split] ** 2
        falls[split] = total * total * (weight / (before * max(weight - before, 1e-12 * weight)))
        most = max(most, falls[split])
    return falls, max((error - most) / max(len(scores) - 2, 1), 1e-12)


@kernel
def leaders_of(gains: Floats, best: int) -> Ints:
    """Return `best`, after the splits that beat all further out: only they can end an interval."""
    splits = np.empty(len(gains), np.int64)
    count = 0
    for end, step in ((0, 1), (len(gains) - 1, -1)):
        highest = min(gains[best] - _DEEPEST, gains[best] * (1 - 1e-15))
        for split in range(end, best, step):
            if gains[split] > highest:
                splits[count] = split
                highest = gains[split]
                count += 1
    splits[count] = best
    return splits[: count + 1]
