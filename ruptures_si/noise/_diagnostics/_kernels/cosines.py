"""How well the slowest cosines explain a signal."""

import math

from ...._runtime.arrays import Floats
from ...._runtime.compiler import kernel

_RENEW = 64  # frequencies, after which a turned cosine is computed afresh, lest it drift


@kernel
def best_cosines(cosines: Floats, limit: int, price: float) -> tuple[float, int]:
    """Return the least cost of 2 to ``limit - 1`` cosines under AR(1) noise, and their count.

    The cosine transform splits both the squares and the squared differences by frequency, so
    two running sums give the fit of the k slowest cosines for every k.
    """
    size = len(cosines)
    turn_cos, turn_sin = math.cos(math.pi / size), math.sin(math.pi / size)
    squares = rough = cos = sin = 0.0
    least, best = math.inf, 2
    for count in range(size - 2, 1, -1):
        if (size - 2 - count) % _RENEW == 0 or count < limit:
            angle = math.pi * (count + 1) / size
            cos, sin = math.cos(angle), math.sin(angle)
        power = cosines[count + 1] * cosines[count + 1]
        squares, rough = squares + power, rough + power * (1 - cos)
        cos, sin = cos * turn_cos + sin * turn_sin, sin * turn_cos - cos * turn_sin
        if count < limit:
            variance = rough * (2 - rough / max(squares, 1e-300)) / (size - count - 1)
            cost = size * math.log(max(variance, 1e-300)) + price * count
            if cost <= least:
                least, best = cost, count
    return least, best
