"""The array types, a product that is the same on any number of threads, and quick basics."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Bools = NDArray[np.bool_]

ONE_THREAD = 4096  # on longer arrays BLAS starts threads, whose number would change last digits


def dot(one: Floats, other: Floats) -> float:
    return float(one.dot(other) if len(one) < ONE_THREAD else np.einsum("i,i", one, other))


def diff(values: Any) -> Any:
    """On short arrays, this and the next take a third of the time of NumPy's own."""
    return values[..., 1:] - values[..., :-1]


def average(values: Any) -> Any:
    return np.add.reduce(values, None) / values.size


def rows_at(values: Any, places: Ints) -> Any:
    """Take distinct, ascending rows. If those are all, they are not copied."""
    return values if len(places) == len(values) else values[places]
