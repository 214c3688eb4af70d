"""What kernels take from `math`, such that plain Python gives what compiled code does.

Compiled code gives infinity or NaN where `math` raises an error.
"""

import math
from collections.abc import Callable
from math import asin, copysign, erfc, inf, isnan, lgamma, pi, sin, sinh

import numpy as np

from .compiler import compiled_as

__all__ = ["asin", "copysign", "erfc", "inf", "isnan", "lgamma", "pi", "sin", "sinh"]

_VECTOR = 8  # floats that a processor may take at once


def _lenient(strict: Callable[[float], float]) -> Callable[[float], float]:
    def function(number: float) -> float:
        try:
            return np.float64(strict(number))
        except (OverflowError, ValueError):
            return getattr(np, strict.__name__)(number)

    return compiled_as(function, lambda number: strict(number))


sqrt, exp, log, log1p = map(_lenient, (math.sqrt, math.exp, math.log, math.log1p))

# As an index, this spares compiled code the test for a negative one.
unsigned = compiled_as(lambda index: int(index), lambda index: np.uint64(index))

# Loop over many like problems with ``for turn in range(turns(count)): lane(turn, count)``. Plain
# Python takes all at once. Compiled code runs on to a whole vector, so arrays need room for that.
turns = compiled_as(
    lambda count: count if count < _VECTOR else 1,
    lambda count: count if count == 1 else (count + _VECTOR - 1) // _VECTOR * _VECTOR,
)
lane = compiled_as(
    lambda turn, count: turn if count < _VECTOR else slice(count), lambda turn, count: turn
)
