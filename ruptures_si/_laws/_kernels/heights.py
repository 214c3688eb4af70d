"""The heights of triples, and the threshold's table of them. `last` is the signal's last end."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import inner, kernel


@inner
def _class_of(triple: Ints, n_samples: int, last: int) -> tuple[int, float]:
    """Return how many ends a triple touches, and what its height falls short of its square."""
    ends = (1 if triple[0] == 0 else 0) + (1 if triple[2] == last else 0)
    inverse = 1 / (triple[1] - triple[0]) + 1 / (triple[2] - triple[1])
    return ends, 2 * math.log(n_samples / 4 * inverse)


@kernel
def excess_at(height: float, axis: Floats, excess: Floats) -> float:
    """Interpolate in the logarithm of the height, and hold the ends."""
    place = min(max(math.log(max(height, 1.0)), axis[0]), axis[len(axis) - 1])
    k = 1
    while axis[k] < place:
        k += 1
    return excess[k] + (excess[k - 1] - excess[k]) * (axis[k] - place) / (axis[k] - axis[k - 1])


@kernel
def log_pvalues_of(
    z: Floats, triples: Ints, n_samples: int, last: int, axis: Floats, excess: Floats
) -> Floats:
    found = np.empty(len(triples), np.float64)
    for row in range(len(triples)):
        ends, handicap = _class_of(triples[row], n_samples, last)
        height = min(abs(z[row]), 1e150) ** 2 - handicap
        found[row] = excess_at(height, axis, excess[ends]) - height / 2
    return found


@kernel
def needed_z(triples: Ints, n_samples: int, last: int, heights: Floats) -> Floats:
    found = np.empty(len(triples), np.float64)
    for row in range(len(triples)):
        ends, handicap = _class_of(triples[row], n_samples, last)
        found[row] = math.sqrt(max(heights[ends] + handicap, 0.0))
    return found
