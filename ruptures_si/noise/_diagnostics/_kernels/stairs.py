"""How well slopes explain a staircase."""

import math

import numpy as np

from ...._runtime.arrays import Floats, Ints
from ...._runtime.compiler import kernel

# A stair is a row: a segment in units of the noise, whose slope is moment / leverage.
_LENGTH, _CENTRE, MEAN, _MOMENT, _LEVERAGE = range(5)


@kernel
def stairs_of(signal: Floats, residuals: Floats, edges: Ints, scale: float) -> Floats:
    stairs = np.empty((len(edges) - 1, 5), np.float64)
    for k in range(len(stairs)):
        length, total, moment = float(edges[k + 1] - edges[k]), 0.0, 0.0
        for sample in range(edges[k], edges[k + 1]):
            total += signal[sample]
            moment += (sample - edges[k]) * residuals[sample]
        stairs[k, _LENGTH], stairs[k, _CENTRE] = length, edges[k] + length / 2
        stairs[k, MEAN], stairs[k, _MOMENT] = total / length / scale, moment / scale
        stairs[k, _LEVERAGE] = length * (length * length - 1) / 12
    return stairs


@kernel
def fit_slope(stairs: Floats, kept: Ints) -> tuple[float, float]:
    """Replace all steps but the `kept` by one slope; return its gain, and the loss of fit.

    The gain is 0 if the slope runs against the steps that it replaces.
    """
    moment = leverage = between = misfit = 0.0
    for group in range(len(kept) - 1):
        length = centre = mean = 0.0
        for k in range(kept[group], kept[group + 1]):
            length += stairs[k, _LENGTH]
            centre += stairs[k, _LENGTH] * stairs[k, _CENTRE]
            mean += stairs[k, _LENGTH] * stairs[k, MEAN]
        for k in range(kept[group], kept[group + 1]):
            run, rise = stairs[k, _CENTRE] - centre / length, stairs[k, MEAN] - mean / length
            between += stairs[k, _LENGTH] * run * rise
            misfit += stairs[k, _LENGTH] * rise * rise
            moment += stairs[k, _MOMENT]
            leverage += stairs[k, _LEVERAGE] + stairs[k, _LENGTH] * run * run
    gain = (moment + between) * (moment + between) / leverage
    return gain if between * (moment + between) > 0 else 0.0, misfit - gain


@kernel
def climb_of(stairs: Floats) -> float:
    """Return the z-score of segments that slope the way their neighbours lead."""
    total = squares = 0.0
    for k in range(len(stairs)):
        before, after = max(k - 1, 0), min(k, len(stairs) - 2)
        expected = 0.5 * np.sign(stairs[before + 1, MEAN] - stairs[before, MEAN])
        expected += 0.5 * np.sign(stairs[after + 1, MEAN] - stairs[after, MEAN])
        # One steep segment is more likely to hold a step that the pilot missed.
        slope = min(max(stairs[k, _MOMENT] / math.sqrt(stairs[k, _LEVERAGE]), -2.0), 2.0)
        total, squares = total + expected * slope, squares + expected * expected
    return total / math.sqrt(max(squares, 1.0))
