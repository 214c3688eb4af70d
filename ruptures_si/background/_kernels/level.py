"""The level beneath a season: a moving mean that crosses no clear step."""

from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Floats, Ints, unsigned
from ..._runtime.compiler import kernel, leaf

_WEIGHTLESS = 1e-7  # a sum of weights below this may be all rounding


class Smoothing(NamedTuple):
    """The mean reaches `widest` samples each way. Towards an edge it narrows, down to `narrowest`,
    and from there on it stays in place.
    """

    narrowest: int
    widest: int
    by_chance: float  # the squares that a slope may explain by chance; it is shrunk by their share


@leaf
def common_slope(
    series: Floats, weights: Floats, times: Floats, edges: Ints
) -> tuple[float, float]:
    """Return the one slope that best fits inside all the segments, and its leverage."""
    moment = leverage = 0.0
    for segment in range(len(edges) - 1):
        first, total, run, rise, runs, products = edges[segment], 1e-300, 0.0, 0.0, 0.0, 0.0
        for sample in range(first, edges[segment + 1]):
            at = unsigned(sample)
            time = times[at] - times[first]
            total, run = total + weights[at], run + weights[at] * time
            rise, runs = rise + weights[at] * series[at], runs + weights[at] * time * time
            products += weights[at] * time * series[at]
        moment += products - run * rise / total
        leverage += runs - run * run / total
    return (moment / leverage, leverage) if leverage > 0 else (0.0, 0.0)


@kernel
def fill_rest(
    series: Floats,
    weights: Floats,
    times: Floats,
    edges: Ints,
    smoothing: Smoothing,
    sums: Floats,
    rest: Floats,
) -> float:
    """Take off a common slope, which is returned, and a centred mean. `sums` is scratch."""
    slope, leverage = common_slope(series, weights, times, edges)
    slope *= max(1 - smoothing.by_chance / (slope * slope * leverage + 1e-300), 0.0)
    narrowest, widest = smoothing.narrowest, smoothing.widest
    for segment in range(len(edges) - 1):
        first, stop = edges[segment], edges[segment + 1]
        total = weight = sums[first, 0] = sums[first, 1] = 0.0
        for sample in range(first, stop):
            at = unsigned(sample)
            rest[at] = series[at] - slope * (times[at] - times[first])
            total, weight = total + weights[at] * rest[at], weight + weights[at]
            sums[unsigned(sample + 1), 0], sums[unsigned(sample + 1), 1] = total, weight
        for sample in range(first, stop):
            reach = min(max(min(sample - first, stop - 1 - sample), narrowest), widest)
            start = max(min(sample - reach, stop - 2 * reach - 1), first)
            low, high = unsigned(start), unsigned(min(start + 2 * reach + 1, stop))
            weight, at = sums[high, 1] - sums[low, 1], unsigned(sample)
            mean = (sums[high, 0] - sums[low, 0]) / weight if weight > _WEIGHTLESS else rest[at]
            rest[at] -= mean
    return slope


@kernel
def phase_sums(series: Floats, weights: Floats, slots: Ints, size: int) -> Floats:
    """Return two rows: the weighted sum in each slot, and the weight."""
    sums = np.zeros((2, size), np.float64)
    for sample in range(len(series)):
        slot = unsigned(slots[sample])
        sums[0, slot] += weights[sample] * series[sample]
        sums[1, slot] += weights[sample]
    return sums


@kernel
def take_off(series: Floats, table: Floats, slots: Ints, rest: Floats) -> None:
    for sample in range(len(series)):
        rest[sample] = series[sample] - table[unsigned(slots[sample])]
