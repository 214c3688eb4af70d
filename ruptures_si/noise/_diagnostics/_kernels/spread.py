"""How the size of the noise differs between segments."""

import numpy as np

from ...._runtime.arrays import Floats, Ints
from ...._runtime.compiler import kernel

SHORTEST = 10  # samples; shorter segments are left out


@kernel
def scatter_of_sizes(noise: Floats, edges: Ints) -> tuple[int, float, float]:
    """Return the number of segments, their mean absolute value, and its sum of squares between."""
    means = np.empty(len(edges) - 1, np.float64)
    count, samples, overall, between = 0, 0, 0.0, 0.0
    for k in range(len(means)):
        length, total = edges[k + 1] - edges[k], 0.0
        for sample in range(edges[k], edges[k + 1]):
            total += abs(noise[sample])
        means[k] = total / length
        if length >= SHORTEST:
            count, samples, overall = count + 1, samples + length, overall + total
    overall /= max(samples, 1)
    for k in range(len(means)):
        length = edges[k + 1] - edges[k]
        if length >= SHORTEST:
            between += length * (means[k] - overall) * (means[k] - overall)
    return count, overall, between
