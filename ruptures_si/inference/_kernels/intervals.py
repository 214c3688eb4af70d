"""Regions: sorted, disjoint intervals of z, as rows (line, lower, upper)."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import inner
from .quadratic import Quadratic, sign_changes

LINE, LOWER, UPPER = range(3)


@inner
def append(rows: Floats, count: int, line: int, lower: float, upper: float) -> tuple[Floats, int]:
    """Add an interval after the first `count` rows, joining it to the last if they touch."""
    if upper <= lower:
        return rows, count
    if count > 0 and rows[count - 1, LINE] == line and rows[count - 1, UPPER] == lower:
        rows[count - 1, UPPER] = upper
        return rows, count
    if count == len(rows):
        larger = np.empty((2 * count + 8, 3), np.float64)
        for row in range(count):
            for column in range(3):
                larger[row, column] = rows[row, column]
        rows = larger
    rows[count, LINE], rows[count, LOWER], rows[count, UPPER] = line, lower, upper
    return rows, count + 1


@inner
def append_nonnegative(
    rows: Floats, count: int, line: int, q: Quadratic, lower: float, upper: float
) -> tuple[Floats, int]:
    """Add the parts of an interval on which q is not negative."""
    first, second, negative_between = sign_changes(q)
    for part in range(3):
        start = -math.inf if part == 0 else first if part == 1 else second
        end = first if part == 0 else second if part == 1 else math.inf
        if (part == 1) != negative_between:
            rows, count = append(rows, count, line, max(lower, start), min(upper, end))
    return rows, count
