"""The prior variances of a season's harmonics."""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import kernel

_UPDATES = 25  # each gains about a digit, or halves a part that is not needed


@kernel
def fitted_spectrum(
    shapes: Floats, powers: Floats, errors: Floats, counts: Floats
) -> tuple[Floats, float]:
    """Return the likeliest sum of the `shapes`, by MacKay's (1992) updates of their sizes.

    Add twice the log likelihood that it gains. The `counts` of estimates in each power repeat.
    """
    mean = 0.0
    for power in powers:
        mean += power / len(powers)
    sizes = np.full(len(shapes), mean)
    fitted = np.zeros(len(powers))
    for _ in range(_UPDATES):
        fitted[:] = 0
        for k in range(len(shapes)):
            for j in range(len(powers)):
                fitted[j] += sizes[k] * shapes[k, j]
        for k in range(len(shapes)):
            seen = expected = 0.0
            for j in range(len(powers)):
                inverse = 1 / (fitted[j] + errors[j])
                seen += shapes[k, j] * (inverse * powers[j] * inverse)
                expected += shapes[k, j] * inverse
            sizes[k] *= seen / (expected + 1e-300)
    gain = 0.0
    for j in range(len(powers)):
        share = fitted[j] / errors[j]
        gain += counts[j % len(counts)] * (
            powers[j] * share / (errors[j] + fitted[j]) - math.log1p(share)
        )
    return fitted, gain
