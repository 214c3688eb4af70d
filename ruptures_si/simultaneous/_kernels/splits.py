"""The splits of a window. Entry k is the split after its first k + 1 samples."""

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel


@kernel
def fill_falls(scores: Floats, falls: Floats) -> float:
    """Write how far each split lowers the squared error of a mean; return the least error left."""
    size, mean, error, total, most = len(scores), 0.0, 0.0, 0.0, 0.0
    for score in scores:
        mean += score
    mean /= size
    for split in range(size - 1):
        total += scores[split] - mean
        error += (scores[split] - mean) ** 2
        falls[split] = total * total * (size / ((split + 1.0) * (size - split - 1.0)))
        most = max(most, falls[split])
    return max(error + (scores[size - 1] - mean) ** 2 - most, 0.0)


@kernel
def fill_leaders(gains: Floats, best: int, floor: float, leaders: Ints) -> int:
    """Write, in order, the splits above `floor` that beat all those further from the `best`.

    Return how many there are.
    """
    count, highest = 0, floor
    for split in range(best):
        if gains[split] > highest:
            leaders[count], highest, count = split, gains[split], count + 1
    leaders[count], count = best, count + 1
    first, highest = len(gains), floor
    for split in range(len(gains) - 1, best, -1):
        if gains[split] > highest:
            first -= 1
            leaders[first], highest = split, gains[split]
    for place in range(first, len(gains)):
        leaders[count], count = leaders[place], count + 1
    return count
