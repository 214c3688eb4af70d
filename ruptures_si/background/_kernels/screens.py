"""Quick looks at a series, which let an ordinary one pass without any further check."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.compiler import kernel, leaf
from .cleaning import CLIP, cleaned_of, running_median

_SAMPLED = 128  # moves, for their scale
_GEOMETRIC = math.exp(-np.euler_gamma / 2) / math.sqrt(2)  # mean of the size of a normal variable
_LEAP = 6.0  # standard deviations of the noise
_SIDE = 50  # samples; a faint step between longer sides is no less like a drift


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
def misfit_of(series: Floats, edges: Ints, residuals: Floats) -> tuple[float, float, float]:
    """Fill in the residuals of some steps; return the z-scores of misfit, climb and weakest step.

    The climb is of slopes that go the way the neighbouring segments lead. The misfit is the
    largest of that, of one slope in all segments, and of the residuals' correlation.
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
    slope, climb = abs(slope) / math.sqrt(leverage) / scale, climb / math.sqrt(rises) / scale
    correlation = (products / scale**2 + count) / math.sqrt(len(series))  # each mean takes some
    return max(slope, climb, correlation), climb, weakest / scale
