"""What kernels take from `math`, such that plain Python gives what compiled code does.

Compiled code gives infinity or NaN where `math` raises an error.
"""

import math
from collections.abc import Callable
from math import asin, copysign, erfc, inf, isnan, lgamma, pi, sin, sinh

import numpy as np

from .compiler import compiled_as

__all__ = ["asin", "copysign", "erfc", "inf", "isnan", "lgamma", "pi", "sin", "sinh"]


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
