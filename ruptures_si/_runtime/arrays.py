"""The array types, and a product that is the same on any number of threads."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Bools = NDArray[np.bool_]

ONE_THREAD = 4096  # on longer arrays BLAS starts threads, whose number would change last digits


def dot(one: Floats, other: Floats) -> float:
    return float(one.dot(other) if len(one) < ONE_THREAD else np.einsum("i,i", one, other))
