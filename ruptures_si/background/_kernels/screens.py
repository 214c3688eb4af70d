"""Quick looks at a series, which let an ordinary one pass without any further check."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel, leaf
from .cleaning import CLIP, cleaned_of, running_median

_SAMPLED = 128  # moves, for their scale
_GEOMETRIC = 0.53  # the geometric mean of the size of a normal variable
_LEAP = 6.0  # standard deviations of the noise
_SIDE = 50  # samples; a faint step between longer sides is no less like a drift
_OWN, _NEAR = 3, 32  # half bins: those of a line itself, and those that show its background
_EULER = 0.5772  # by so much the mean logarithm of a periodogram lies low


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
        squares += min(abs(values[sample] - values[sample - 1]) / rough, CLIP) ** 2
    return rough * math.sqrt(squares / count)


@kernel
def tamed(values: Floats, times: Floats) -> Floats:
    """Return the series in units of its noise, with spikes and leaps cut short."""
    size, leaps = len(values), np.empty(len(values), np.float64)
    for k in range(size):
        leaps[k] = _LEAP * max(times[min(k + 2, size - 1)] - times[max(k - 3, 0)] - 4, 1.0)
    scales = np.full(size, _usual_move(values) / math.sqrt(2))
    return cleaned_of(values, running_median(values, 5), scales, np.ones(size), leaps)


@kernel
def misfit_of(series: Floats, edges: Ints, residuals: Floats) -> tuple[float, float]:
    """Fill in the residuals of some steps, and return the z-scores of their misfit and the weakest.

    The misfit is the largest: of their correlation, of one slope in all segments, and of
    slopes that go the way the neighbouring segments lead.
    """
    count, means = len(edges) - 1, np.zeros(len(edges) - 1, np.float64)
    for k in range(count):
        for sample in range(edges[k], edges[k + 1]):
            means[k] += series[sample] / (edges[k + 1] - edges[k])
    squares = products = last = slope = climb = 0.0
    leverage, rises, weakest = 1e-12, 1e-12, math.inf
    for k in range(count):
        before, after = max(k - 1, 0), min(k + 1, count - 1)
        rise = (means[after] - means[before]) / (edges[after + 1] - edges[before])
        if k:
            u, v = min(edges[k] - edges[k - 1], _SIDE), min(edges[k + 1] - edges[k], _SIDE)
            weakest = min(weakest, abs(means[k] - means[before]) / math.sqrt(1 / u + 1 / v))
        for sample in range(edges[k], edges[k + 1]):
            rest, run = series[sample] - means[k], sample - (edges[k] + edges[k + 1] - 1) / 2
            squares, products, last = squares + rest * rest, products + rest * last, rest
            slope, leverage = slope + run * rest, leverage + run * run
            climb, rises = climb + rise * run * rest, rises + (rise * run) ** 2
            residuals[sample] = rest
    scale = math.sqrt((squares + 1e-12) / len(series))
    sloping = max(abs(slope) / math.sqrt(leverage), climb / math.sqrt(rises)) / scale
    correlation = (products / scale**2 + count) / math.sqrt(len(series))  # each mean takes some
    return max(sloping, correlation), weakest / scale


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
    lines[:lowest] = 0.0
    for k in range(lowest, size):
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
