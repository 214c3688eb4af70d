"""A channel's moves and their spread -> the samples that the filter takes."""

from typing import Any

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import kernel
from ..._runtime.medians import GROSS, NORMAL_MAD
from .kalman import GAP, LOUDNESS, OUTLIER, ROUNDING, SPREAD, VALUE

HUGE = 1e3  # standard deviations; the filter sees no larger move, and so keeps its digits


@kernel
def table_of(
    of_moves: Any, of_samples: Any, drift: float, unit: float, scale: float
) -> tuple[Floats, Floats, Any, Floats]:
    """Return the table, excess and gross moves of `Samples`, and each move's standardised surprise.

    All but the `cleaned` values come in the `unit`, and the table is in `scale` times that.
    """
    moves, gaps, expected, usual = of_moves
    cleaned, loudness, roots, resolution, outliers = of_samples
    size = len(cleaned)
    table = np.ones((size, ROUNDING + 1))
    excess = np.zeros(size)
    gross = np.zeros(size, np.int8)
    surprises = np.empty(size - 1)
    total = earlier = 0.0
    for t in range(size):
        spread = math.sqrt(loudness[t]) / roots[t]
        if t > 0:
            move = moves[t - 1]
            gap = gaps[t - 1]
            ahead = expected[t - 1]
            reach = HUGE * min(spread, earlier)
            seen = min(max(move, ahead - reach), ahead + reach)
            if seen != move:
                excess[t] = cleaned[t] - cleaned[t - 1] - seen * unit
            ordinary = max(math.sqrt(spread**2 + earlier**2), usual[t - 1] / NORMAL_MAD)
            if abs(move - ahead) > GROSS * ordinary * max(gap, 1) + resolution[t]:
                gross[t] = 1 if move > ahead else -1
            surprises[t - 1] = (move - ahead) / ordinary
            total += seen - drift * gap
            table[t, GAP] = gap
        table[t, VALUE] = total / scale
        table[t, LOUDNESS] = loudness[t] / scale**2
        table[t, SPREAD] = 1 / roots[t]
        table[t, OUTLIER] = outliers[t]
        table[t, ROUNDING] = (resolution[t] / scale) ** 2 / 12  # Sheppard's variance
        earlier = spread
    return table, excess, gross, surprises
