"""Three accounts of a series: steps in autoregressive noise, a line in such noise, and a walk in
white noise. Each costs minus twice its restricted log likelihood, and some prices.

The series is in units of its noise. The prices were set by simulation, so that irregular steps
pass for a drift about once in a hundred.
"""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints, unsigned
from ..._runtime.compiler import inner, kernel, leaf
from .level import common_slope

_STEP_PRICE = 3.5  # beyond twice the logarithm of the number of places for a step
_CORRELATION_PRICE = 12.5  # with less, steps and correlation together would pass for any walk
_LINE_PRICE = 22.5  # two or three steps the same way are common, and fit a line fairly well
_WALK_PRICE = 15.5  # a faint walk is like some steps that are too small to find
_ROUGH_PRICE = 26.0  # on top, for a walk without white noise, which is like strong correlation
_CLIMB_PRICE = 6.0  # on top, for a walk along a slope
_FINER = 5.0  # the ratio between the walks' variances that are tried
_FAINTEST = 10.0  # over n squared; a walk of this variance is all but flat
_NO_NOISE = 1e-9  # a variance below this is rounding
# The state of one Kalman filter, which follows the series and its times alike.
_WALK, _DOUBT, _LEVEL, _TIME, _SQUARES, _MOMENT, _LEVERAGE, _PRODUCT, _LOGS = range(9)


@inner
def _weakest_first(series: Floats, edges: Ints) -> Ints:
    """Merge neighbouring segments, cheapest first. Return the turn at which each edge goes."""
    sums, total = np.zeros(len(edges), np.float64), 0.0
    for segment in range(len(edges) - 1):
        for sample in range(edges[segment], edges[segment + 1]):
            total += series[unsigned(sample)]
        sums[segment + 1] = total
    turns, alive = np.full(len(edges), len(edges), np.int64), np.arange(len(edges))
    for turn in range(len(edges) - 2):
        weakest, least = 1, math.inf
        for row in range(1, len(edges) - 1 - turn):
            left, cut, right = alive[row - 1], alive[row], alive[row + 1]
            before, after = edges[cut] - edges[left], edges[right] - edges[cut]
            gap = (sums[right] - sums[cut]) * before - (sums[cut] - sums[left]) * after
            if gap * gap < least * before * after * (before + after):
                weakest, least = row, gap * gap / (before * after * (before + after))
        turns[alive[weakest]] = turn
        for row in range(weakest, len(edges) - 1 - turn):
            alive[row] = alive[row + 1]
    return turns


@leaf
def _as_steps(series: Floats, edges: Ints, most_carried: float) -> float:
    """The noise is white, AR(1) or AR(2), with coefficients that sum to at most `most_carried`."""
    squares, near, far, last, second_last, ends = 1e-300, 0.0, 0.0, 0.0, 0.0, 0.0
    for segment in range(len(edges) - 1):
        mean = 0.0
        for sample in range(edges[segment], edges[segment + 1]):
            mean += series[unsigned(sample)]
        mean /= edges[segment + 1] - edges[segment]
        ends = (series[0] - mean) ** 2 if segment == 0 else ends
        for sample in range(edges[segment], edges[segment + 1]):
            rest = series[unsigned(sample)] - mean
            squares, near, far = squares + rest * rest, near + rest * last, far + rest * second_last
            last, second_last = rest, last
    least, free, first = math.inf, len(series) - len(edges) + 1, near / squares
    for order in range(3):
        two = (far / squares - first * first) / (1 - first * first) if order == 2 else 0.0
        one = min(first * (1 - two), most_carried - two) if order else 0.0
        left = squares * (1 + one * one + two * two) - 2 * one * (1 - two) * near - 2 * two * far
        left -= one * one * (ends + last * last) if order == 1 else 0.0
        cost = free * math.log(max(left / free, _NO_NOISE)) + min(order, 1) * _CORRELATION_PRICE
        for segment in range(len(edges) - 1):
            cost += math.log(1 + (edges[segment + 1] - edges[segment] - 1) * (1 - one - two) ** 2)
        least = min(least, cost)
    return least


@leaf
def _filter(series: Floats, times: Floats, first: int, stop: int, states: Floats) -> None:
    """Follow one segment from its first sample. The walk's and the noise's variances sum to 1."""
    for row in range(len(states)):
        states[row, _DOUBT] = 1 - states[row, _WALK]
        states[row, _LEVEL], states[row, _TIME] = series[first], times[first]
    for sample in range(first + 1, stop):
        for row in range(len(states)):
            variance = states[row, _DOUBT] + 1
            miss, late = series[sample] - states[row, _LEVEL], times[sample] - states[row, _TIME]
            inverse = 1 / variance
            gain = (states[row, _DOUBT] + states[row, _WALK]) * inverse
            states[row, _DOUBT] = gain * (1 - states[row, _WALK])
            states[row, _LEVEL] += gain * miss
            states[row, _TIME] += gain * late
            states[row, _SQUARES] += miss * miss * inverse
            states[row, _MOMENT] += miss * late * inverse
            states[row, _LEVERAGE] += late * late * inverse
            states[row, _PRODUCT] *= variance
            if states[row, _PRODUCT] > 1e100:
                states[row, _LOGS] += math.log(states[row, _PRODUCT])
                states[row, _PRODUCT] = 1.0


@inner
def _as_walk(series: Floats, times: Floats, edges: Ints) -> float:
    n_samples, span = len(series), times[-1] - times[0]
    count = int(math.log(max(n_samples * n_samples / _FAINTEST, 1.0)) / math.log(_FINER)) + 1
    states = np.zeros((count, 9), np.float64)
    for row in range(count):
        states[row, _WALK], states[row, _PRODUCT] = _FINER ** -float(row), 1.0
    for segment in range(len(edges) - 1):
        _filter(series, times, edges[segment], edges[segment + 1], states)
    least, free = math.inf, n_samples - len(edges) + 1
    for row in range(count):
        squares, leverage = states[row, _SQUARES], states[row, _LEVERAGE] + 1e-300
        sloped = max((squares - states[row, _MOMENT] ** 2 / leverage) / free, _NO_NOISE)
        cost = min(
            free * math.log(sloped) + math.log(1 + leverage / span**2) + _CLIMB_PRICE,
            free * math.log(max(squares / free, _NO_NOISE)),
        )
        cost += states[row, _LOGS] + math.log(states[row, _PRODUCT])
        least = min(least, cost + _WALK_PRICE + _ROUGH_PRICE * states[row, _WALK] ** 2)
    return least


@inner
def _as_line(series: Floats, times: Floats, edges: Ints, most_carried: float) -> float:
    slope, leverage = common_slope(series, np.ones(len(series), np.float64), times, edges)
    level = np.empty(len(series), np.float64)
    for sample in range(len(series)):
        level[sample] = series[sample] - slope * (times[sample] - times[0])
    price = _LINE_PRICE + math.log(1 + leverage / (times[-1] - times[0]) ** 2)
    return _as_steps(level, edges, most_carried) + price


@kernel
def leads_of_drift(
    series: Floats, times: Floats, edges: Ints, most_carried: float
) -> tuple[float, float]:
    """Return by how much a line, and a walk, cost less than steps.

    Each of the three keeps as many of the steps at `edges` as suits it: none, a few, ... or all.
    """
    turns, kept, n_steps = _weakest_first(series, edges), edges.copy(), len(edges) - 2
    steps, line, walk, count = math.inf, math.inf, math.inf, 0
    for _ in range(n_steps + 1):
        size = 0
        for row in range(len(edges)):
            if turns[row] >= n_steps - count:
                kept[size], size = edges[row], size + 1
        price = count * (2 * math.log(len(series) / max(count, 1)) + _STEP_PRICE)
        steps = min(steps, price + _as_steps(series, kept[:size], most_carried))
        line = min(line, price + _as_line(series, times, kept[:size], most_carried))
        walk = min(walk, price + _as_walk(series, times, kept[:size]))
        if count == n_steps:
            break
        count = min(count + max(1, count // 3), n_steps)
    return steps - line, steps - walk
