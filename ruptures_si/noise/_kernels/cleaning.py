"""Taking the outliers out of a level that steps.

The background's cleaner allows for a slope and for uneven gaps. This one is compiled, since the
level test runs it on every series of a batch.
"""

import math

import numpy as np

from ..._runtime.arrays import Floats
from ..._runtime.compiler import kernel, leaf
from .huber import CLIP, SHORTEST

_TALLEST = 50.0  # noise levels; cutting steps to this keeps fill values out of the sums
_WIDTH = 2 * SHORTEST - 1


@leaf
def _mirrored(values: Floats, place: int) -> float:
    last = len(values) - 1
    return values[max(min(abs(place), 2 * last - abs(place)), 0)]


@kernel
def running_median(values: Floats) -> Floats:
    """It follows any run of `SHORTEST` samples, and no shorter one."""
    medians, ordered = np.empty(len(values), np.float64), np.empty(_WIDTH + 1, np.float64)
    for k in range(_WIDTH + 1):
        ordered[k] = math.inf
    for place in range(1 - _WIDTH, len(values)):
        old = _mirrored(values, place - SHORTEST) if place > 0 else math.inf
        new, below = _mirrored(values, place + SHORTEST - 1), -math.inf
        for k in range(_WIDTH):  # close the gap of the old, and open one for the new
            above = ordered[k] if ordered[k] < old else ordered[k + 1]
            ordered[k], below = max(below, min(above, new)), above
        medians[max(place, 0)] = ordered[SHORTEST - 1]
    return medians


@kernel
def sharpened(medians: Floats, scales: Floats) -> Floats:
    """Give each sample on a short, steep slope to the nearer end, as an outlier of that level."""
    sharp, first = medians.copy(), 0
    for place in range(1, len(medians) + 1):
        rise = (
            (medians[place] - medians[place - 1]) / scales[place] if place < len(medians) else 0.0
        )
        low, high = medians[first], medians[place - 1]
        if abs(rise) > CLIP and (place == first + 1 or (rise > 0) == (high > low)):
            continue
        for inside in range(first + 1, place - 1 if place - first <= _WIDTH else 0):
            is_low = abs(medians[inside] - low) < abs(medians[inside] - high)
            sharp[inside] = low if is_low else high
        first = place - 1 if abs(rise) > CLIP else place
    return sharp


@kernel
def cleaned_of(values: Floats, medians: Floats, scales: Floats, widths: Floats) -> Floats:
    """Return the values in units of their `scales`, clipped to `CLIP` `widths` of the medians."""
    cleaned, level = np.empty(len(values), np.float64), 0.0
    for place in range(len(values)):
        rise = (medians[place] - medians[max(place - 1, 0)]) / scales[place]
        level += min(max(rise, -_TALLEST), _TALLEST)
        limit = CLIP * widths[place]
        deviation = (values[place] - medians[place]) / scales[place]
        cleaned[place] = level + min(max(deviation, -limit), limit)
    return cleaned
