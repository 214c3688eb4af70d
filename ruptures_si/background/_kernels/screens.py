"""Quick looks at a series, which let an ordinary one pass without any further check."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints, unsigned
from ..._runtime.compiler import kernel, leaf

_SAMPLED = 128  # moves, for their scale
_GEOMETRIC = 0.53  # the geometric mean of the size of a normal variable
_SPIKE, _LEAP = 3.0, 6.0  # standard deviations of the noise
_OWN, _NEAR = 3, 32  # half bins: those of a line itself, and those that show its background
_EULER = 0.5772  # by so much the mean logarithm of a periodogram lies low


@leaf
def _median_of_five(series: Floats, sample: int) -> float:
    at = max(min(sample, len(series) - 3), 2)
    a, b = series[unsigned(at - 2)], series[unsigned(at - 1)]
    c, d = series[unsigned(at + 1)], series[unsigned(at + 2)]
    low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
    return max(min(low, high), min(max(low, high), series[unsigned(at)]))


@leaf
def _usual_move(values: Floats) -> float:
    """Return a robust standard deviation of the moves that are not zero."""
    stride, logs, squares, count = len(values) // _SAMPLED // 2 * 2 + 1, 0.0, 0.0, 0
    for sample in range(1, len(values), stride):
        if values[sample] != values[sample - 1]:
            logs, count = logs + math.log(abs(values[sample] - values[sample - 1])), count + 1
    if not count:
        return 1.0
    rough = max(math.exp(logs / count) / _GEOMETRIC, 1e-300)
    for sample in range(1, len(values), stride):
        squares += min(abs(values[sample] - values[sample - 1]) / rough, _SPIKE) ** 2
    return rough * math.sqrt(squares / count)


@kernel
def tamed_rows(values: Floats, times: Floats) -> Floats:
    """Return the series in units of its noise, with spikes and leaps cut short, in three rows:
    as it is, less its line, and its moves less their mean.
    """
    size, noise = len(values), _usual_move(values) / math.sqrt(2)
    rows, level, total, moment = np.zeros((3, size), np.float64), 0.0, 0.0, 0.0
    last, middle = _median_of_five(values, 0), (size - 1) / 2
    for sample in range(size):
        usual = _median_of_five(values, sample)
        leap = _LEAP * max(times[min(sample + 2, size - 1)] - times[max(sample - 3, 0)] - 4, 1.0)
        last, level = usual, level + min(max((usual - last) / noise, -leap), leap)
        value = level + min(max((values[sample] - usual) / noise, -_SPIKE), _SPIKE)
        rows[0, sample], total, moment = value, total + value, moment + (sample - middle) * value
    slope = moment * 12 / (size * (size * size - 1.0))
    climb = (rows[0, size - 1] - rows[0, 0]) / (size - 1)
    for sample in range(size):
        rows[1, sample] = rows[0, sample] - total / size - slope * (sample - middle)
        if sample:
            rows[2, sample] = rows[0, sample] - rows[0, sample - 1] - climb
    return rows


@kernel
def misfit_of(series: Floats, edges: Ints, residuals: Floats) -> tuple[float, float]:
    """Fill in the residuals of some steps. Return the larger z-score of their slope and of their
    correlation, and the tallest step in their standard deviations.
    """
    squares, products, moment, leverage, last, level, tallest = (
        1e-12,
        0.0,
        0.0,
        1e-12,
        0.0,
        0.0,
        0.0,
    )
    for segment in range(len(edges) - 1):
        first, stop, mean = edges[segment], edges[segment + 1], 0.0
        for sample in range(first, stop):
            mean += series[sample] / (stop - first)
        tallest, level = max(tallest, abs(mean - level) * min(segment, 1)), mean
        for sample in range(first, stop):
            rest, run = series[sample] - mean, sample - (first + stop - 1) / 2
            squares, products, last = squares + rest * rest, products + rest * last, rest
            moment, leverage = moment + run * rest, leverage + run * run
            residuals[sample] = rest
    root = math.sqrt(len(series))
    correlation = products / squares + (len(edges) - 1) / len(series)  # each mean takes some away
    misfit = max(abs(moment) / math.sqrt(leverage * squares), correlation) * root
    return misfit, tallest * root / math.sqrt(squares)


@kernel
def fill_lines(waves: Floats, lowest: int, lines: Floats) -> int:
    """Set each power over the geometric mean of its neighbours', and return the strongest line.

    A row of `waves` is a Fourier transform at half bins, as real and imaginary parts in turn. The
    second row is replaced by its power. Steps and walks have a smooth spectrum, without lines.
    """
    size, best = len(lines), lowest
    logs = np.zeros(size + 1, np.float64)
    for k in range(size):
        lines[k] = waves[0, 2 * k] ** 2 + waves[0, 2 * k + 1] ** 2
        logs[k + 1] = logs[k] + math.log(lines[k] + 1e-9)
        waves[1, 2 * k], waves[1, 2 * k + 1] = waves[1, 2 * k] ** 2 + waves[1, 2 * k + 1] ** 2, 0.0
    for k in range(size):
        if k < lowest:
            lines[k] = 0.0
            continue
        low, high = max(k - _NEAR, k // 3), min(k + _NEAR, 3 * k, size - 1)
        around = (logs[k - _OWN + 1] - logs[low]) / (k - _OWN + 1 - low)
        if high >= k + 2 * _OWN:
            around = (around + (logs[high + 1] - logs[k + _OWN]) / (high + 1 - k - _OWN)) / 2
        lines[k] /= math.exp(around + _EULER)
        best = k if lines[k] > lines[best] else best
    return best


@kernel
def best_lag(products: Floats, size: int, longest: int) -> tuple[int, float, float]:
    """Return the lag of the highest peak in an autocovariance, its correlation and its z-score."""
    best, first = 0, products[1] / (products[0] + 1e-300)
    for lag in range(2, longest + 1):
        if products[lag] > products[lag - 1] and (not best or products[lag] > products[best]):
            best = lag
    correlation = products[best] / (products[0] + 1e-300) * size / (size - best) if best else 0.0
    return best, correlation, correlation * math.sqrt((size - best) / (1 + 2 * first * first))
