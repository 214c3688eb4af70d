"""Robust scales, and a median that is quicker than NumPy's on very short and very long arrays."""

import numpy as np

from .arrays import Floats

NORMAL_MAD = 0.6744897501960817
GROSS = 6  # robust standard deviations; Gaussian noise lies so far out twice in a billion
_FEW, _MANY = 2000, 50_000  # numbers; so few sort quicker than they partition
_SAMPLED, _BRACKET = 2**14, 0.02  # of many; so far from a sample's middle is 3.6 standard errors


def median(numbers: Floats) -> float:
    low = (len(numbers) - 1) // 2
    high = len(numbers) // 2
    if len(numbers) <= _FEW:
        (ordered := numbers.copy()).sort()
        return (ordered.item(low) + ordered.item(high)) / 2
    if len(numbers) > _MANY:
        # A sample nearly always brackets the middle, and then only what lies between needs order.
        sample = np.sort(numbers[:: len(numbers) // _SAMPLED * 2 + 1])
        least, most = (sample[int(len(sample) * (0.5 + side))] for side in (-_BRACKET, _BRACKET))
        is_below = numbers < least
        between = numbers[(numbers <= most) ^ is_below]
        below = int(np.count_nonzero(is_below))
        if below <= low and high < below + len(between):
            numbers = between
            low -= below
            high -= below
    ordered = np.partition(numbers, high)
    return float((ordered[: low + 1].max() + ordered[high]) / 2)
