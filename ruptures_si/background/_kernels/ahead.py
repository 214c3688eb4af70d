"""The variances of a forecast, from the last state of the filter in ``kalman``."""

import numpy as np

from ..._runtime.arrays import Floats
from ..._runtime.compiler import kernel
from .kalman import BEND, COEF, GAP, LOUDNESS, NOISE, SPREAD, WALK


@kernel
def variances_ahead(samples: Floats, weights: Floats, models: Floats, states: Floats) -> Floats:
    """Return those of each later sample and of their weighted running sum, for each model.

    The first of the `samples` is the last that was seen.
    """
    found = np.empty((2, len(models), len(weights)))
    for row in range(len(models)):
        p00, p01, p02, p11, p12, p22 = states[:, row]
        c0 = c1 = c2 = total = 0.0  # the covariances of the sum with the state, and its variance
        for t in range(1, len(samples)):
            gap, loud, spread = samples[t, GAP], samples[t, LOUDNESS], samples[t, SPREAD]
            kept, turn = models[row, COEF] ** gap, models[row, BEND] * loud * gap
            decay, weight = kept * spread / samples[t - 1, SPREAD], weights[t - 1]
            p00 += gap * (2 * p01 + gap * (p11 + turn / 3) + models[row, WALK] * loud)
            p01, p11 = p01 + gap * (p11 + turn / 2), p11 + turn
            p02, p12 = decay * (p02 + gap * p12), decay * p12
            p22 = decay**2 * p22 + (1 - kept**2) * models[row, NOISE] * loud * spread**2
            c0, c2, own = c0 + gap * c1, decay * c2, p00 + 2 * p02 + p22
            total += weight * (2 * (c0 + c2) + weight * own)
            c0 += weight * (p00 + p02)
            c1 += weight * (p01 + p12)
            c2 += weight * (p02 + p22)
            found[0, row, t - 1], found[1, row, t - 1] = own, total
    return found
