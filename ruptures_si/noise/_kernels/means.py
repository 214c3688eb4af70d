"""Means of stretches that keep their digits beside an offset or a fill value."""

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel


@kernel
def fill_means(values: Floats, stretches: Ints, means: Floats) -> None:
    """Write each mean in two parts: the stretch's first sample, and the mean's offset from it."""
    for row in range(len(stretches)):
        first, stop, total = stretches[row, 0], stretches[row, 1], 0.0
        for place in range(first, stop):
            total += values[place] - values[first]
        means[0, row], means[1, row] = values[first], total / (stop - first)
