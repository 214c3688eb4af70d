"""Telling spikes from steps, and a scan for steps that stand out at some scale."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints, unsigned
from ..._runtime.compiler import kernel, leaf

SHORTEST = 3  # samples; the shortest run that survives a median of five


@leaf
def running_median(series: Floats, sample: int) -> float:
    at = max(min(sample, len(series) - 3), 2)
    a, b = series[unsigned(at - 2)], series[unsigned(at - 1)]
    c, d = series[unsigned(at + 1)], series[unsigned(at + 2)]
    low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
    return max(min(low, high), min(max(low, high), series[unsigned(at)]))


@kernel
def fill_spikes(series: Floats, spikes: Floats) -> None:
    for sample in range(len(series)):
        spikes[sample] = series[sample] - running_median(series, sample)


@kernel
def fill_weights(deviations: Floats, worth: Floats, limit: float, weights: Floats) -> None:
    """Beyond `limit`, a sample counts for less the farther out it lies."""
    for sample in range(len(deviations)):
        square = deviations[sample] * deviations[sample] + 1e-200
        weights[sample] = min(worth[sample], limit * limit / square)


@kernel
def fill_cleaned_sums(series: Floats, limit: float, sums: Floats) -> None:
    """Sum the series, with each sample held within `limit` of the running median."""
    total = sums[0] = 0.0
    for sample in range(len(series)):
        usual = running_median(series, sample)
        total += min(max(series[sample], usual - limit), usual + limit)
        sums[sample + 1] = total


@leaf
def _shift(sums: Floats, left: int, cut: int, right: int) -> float:
    middle = sums[unsigned(cut)]
    after = (sums[unsigned(right)] - middle) / (right - cut)
    return after - (middle - sums[unsigned(left)]) / (cut - left)


@leaf
def _best_cut(sums: Floats, left: int, right: int, slope: float) -> tuple[int, float]:
    best, size, most = left, 0.0, -1.0
    for cut in range(left + 1, right):
        shift = _shift(sums, left, cut, right) - slope * (right - left) / 2
        if shift * shift * (cut - left) * (right - cut) > most:
            best, size, most = cut, shift, shift * shift * (cut - left) * (right - cut)
    return best, size


@kernel
def steps_at_scale(sums: Floats, edges: Ints, side: int, slope: float, limit: float) -> Floats:
    """Return rows (place, size) of steps between the `edges`.

    At a step, the means of `side` samples each way differ by `limit` more than `slope` explains.
    """
    found, count = np.empty((len(sums) // max(side, SHORTEST) + 1, 2), np.float64), 0
    stride = max(side // 4, 1)
    for segment in range(len(edges) - 1):
        first, stop = edges[segment], edges[segment + 1]
        peak, height, room = -1, limit, max(side, SHORTEST)
        for cut in range(first + room, stop + stride + room, stride):
            if peak >= 0 and cut >= peak + room:
                place, size = _best_cut(sums, peak - side, peak + side, slope)
                if min(place - first, stop - place) >= SHORTEST:
                    found[count, 0], found[count, 1] = place, size
                    count, first = count + 1, place
                peak, height = -1, limit
            if first + room <= cut <= stop - room:
                rise = sums[unsigned(cut + side)] - sums[unsigned(cut)]
                rise -= sums[unsigned(cut)] - sums[unsigned(cut - side)]
                if math.fabs(rise - slope * side * side) > height * side:
                    peak, height = cut, math.fabs(rise / side - slope * side)
    return found[:count]
