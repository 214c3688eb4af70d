"""A season that wanders from cycle to cycle."""

import numpy as np

from ..._runtime.arrays import Floats, Ints, unsigned
from ..._runtime.compiler import kernel


@kernel
def from_other_cycles(rest: Floats, slots: Ints, size: int, decay: float) -> Floats:
    """Return each sample's mean over the other samples of its slot, which fade by `decay` each."""
    means, counts = np.empty(len(rest), np.float64), np.empty(len(rest), np.float64)
    before, after = np.zeros((size, 2), np.float64), np.zeros((size, 2), np.float64)
    for sample in range(len(rest)):
        slot = unsigned(slots[sample])
        means[sample], counts[sample] = before[slot, 0], before[slot, 1]
        before[slot, 0] = decay * (before[slot, 0] + rest[sample])
        before[slot, 1] = decay * (before[slot, 1] + 1)
    for sample in range(len(rest) - 1, -1, -1):
        slot = unsigned(slots[sample])
        means[sample] = (means[sample] + after[slot, 0]) / (counts[sample] + after[slot, 1] + 1e-9)
        after[slot, 0] = decay * (after[slot, 0] + rest[sample])
        after[slot, 1] = decay * (after[slot, 1] + 1)
    return means
