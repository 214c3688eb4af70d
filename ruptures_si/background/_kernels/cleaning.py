"""Taking the outliers out of a series, by its running median."""

import numpy as np
from scipy import ndimage

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import compiled_as, kernel
from ..._runtime.scalars import unsigned

CLIP = 3.0  # robust standard deviations; it costs Gaussian noise under 0.1% of its information


@kernel
def sharpened(medians: Floats, scales: Floats, longest: int) -> Floats:
    """Give each sample on a short, steep slope to the nearer end, as an outlier of that level.

    Without this, a rise of 100 sigma over 3 of 60 samples is found in 5% of series, not all.
    """
    sharp = medians.copy()
    first = 0
    for place in range(1, len(medians) + 1):
        at = min(place, len(medians) - 1)
        low = medians[first]
        high = medians[place - 1]
        is_steep = abs(medians[at] - high) > CLIP * scales[at]
        if is_steep and (place == first + 1 or (medians[at] > high) == (high > low)):
            continue
        for inside in range(first + 1, place - 1 if place - first <= longest else 0):
            is_low = abs(medians[inside] - low) < abs(medians[inside] - high)
            sharp[inside] = low if is_low else high
        first = place - 1 if is_steep else place
    return sharp


@kernel
def cleaned_of(
    values: Floats, medians: Floats, scales: Floats, widths: Floats, tallest: Floats
) -> Floats:
    """Return the values in units of their `scales`, clipped to `CLIP` `widths` of the medians.

    A step of the medians is cut to the `tallest`, which keeps fill values out of any sum.
    """
    cleaned = np.empty(len(values), np.float64)
    level = 0.0
    for place in range(len(values)):
        rise = (medians[place] - medians[max(place - 1, 0)]) / scales[place]
        level += min(max(rise, -tallest[place]), tallest[place])
        limit = CLIP * widths[place]
        deviation = (values[place] - medians[place]) / scales[place]
        cleaned[place] = level + min(max(deviation, -limit), limit)
    return cleaned


def _by_scipy(values: Floats, width: int) -> Floats:
    return ndimage.median_filter(values, width, mode="mirror")


def _by_insertion(values: Floats, width: int) -> Floats:
    """Slide a sorted window along, without a branch. Compiled, it is four times as quick."""
    last = len(values) - 1
    medians = np.empty(len(values))
    window = np.full(width + 1, np.inf)
    for t in range(last + width):
        place = t - width // 2
        new = values[unsigned(last - abs(last - abs(place)))]
        old = values[unsigned(abs(place - width))] if t >= width else np.inf
        below = -np.inf
        for rank in range(width):
            own = window[rank]
            above = window[rank + 1]
            kept = own if own < old else above
            window[rank] = max(below, min(kept, new))
            below = kept
        medians[max(t + 1 - width, 0)] = window[width // 2]
    return medians


_medians = compiled_as(_by_scipy, _by_insertion)


@kernel
def running_median(values: Floats, width: int) -> Floats:
    """The width is odd, and the ends are mirrored. It follows any run of over half the width."""
    return _medians(values, min(width, (len(values) - 1) | 1))


@kernel
def pseudo_residuals(moves: Floats, gaps: Floats) -> Floats:
    """Return each sample's distance from the line through its neighbours, scaled as white noise.

    These are the residuals of Gasser, Sroka and Jennen-Steinmetz (1986).
    """
    sizes = np.empty(len(moves) + 1)
    for t in range(1, len(moves)):
        share = gaps[t - 1] / (gaps[t - 1] + gaps[t])
        turn = abs(moves[t] / gaps[t] - moves[t - 1] / gaps[t - 1])
        sizes[t] = turn * share * gaps[t] / math.sqrt(2 - 2 * share * (1 - share))
    sizes[0], sizes[-1] = sizes[1], sizes[-2]
    return sizes
