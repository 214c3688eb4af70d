"""The variances of a forecast, from the last state of the filter in ``kalman``."""

import numpy as np

from ..._runtime.arrays import Floats
from ..._runtime.compiler import kernel
from .kalman import SHARED, SPREAD, predicted


@kernel
def variances_ahead(samples: Floats, weights: Floats, models: Floats, states: Floats) -> Floats:
    """Return those of each later sample and of their weighted running sum, for each model.

    The first of the `samples` is the last that was seen.
    """
    found = np.empty((2, len(models), len(weights)))
    for row in range(len(models)):
        p00, p01, p02, p11, p12, p22 = states[SHARED : SHARED + 6, row]
        coef, noise, walk, bend, _ = models[row]
        c0 = c1 = c2 = total = 0.0  # the covariances of the sum with the state, and its variance
        for t in range(1, len(samples)):
            _, gap, loud, spread, _, _ = samples[t]
            p00, p01, p02, p11, p12, p22, decay = predicted(
                (p00, p01, p02, p11, p12, p22),
                (coef**gap, noise, walk, bend),
                (gap, loud, spread),
                spread / samples[t - 1, SPREAD],
            )
            weight = weights[t - 1]
            c0 += gap * c1
            c2 = decay * c2
            own = p00 + 2 * p02 + p22
            total += weight * (2 * (c0 + c2) + weight * own)
            c0 += weight * (p00 + p02)
            c1 += weight * (p01 + p12)
            c2 += weight * (p02 + p22)
            found[0, row, t - 1], found[1, row, t - 1] = own, total
    return found
