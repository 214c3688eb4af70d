"""How deep a season is in each stretch of a series: a shop that closes has no week."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from .._runtime.arrays import Bools, Floats, dot

_CLEAR = special.chdtri(1, 0.001)  # the squared z that a change of depth needs at a known place


def depths(values: Floats, signal: Floats, pattern: Floats, jumps: Bools, shortest: int) -> Floats:
    """Return the slope of the signal on the pattern in each stretch, given their innovations.

    The depth changes readily where the level `jumps`, and elsewhere if that pays for the search.
    """
    penalties = _CLEAR + np.where(jumps, math.log(jumps.sum() + 1), math.log(len(signal))) * 2
    edges = [0, *_cuts(signal, pattern, penalties, shortest), len(signal)]
    if len(edges) == 2:
        return np.broadcast_to(1.0, len(signal))
    depth = np.empty(len(signal))
    for part in map(slice, edges, edges[1:]):
        depth[part] = dot(signal[part], pattern[part]) / dot(pattern[part], pattern[part])
        depth[part] *= np.ptp(values[part]) > 0  # exactly 0 where the series has stopped
    return depth


def _cuts(signal: Floats, pattern: Floats, penalties: Floats, shortest: int) -> Iterator[int]:
    """Split in two repeatedly. A steady growth is left to the wander, or false jumps triple."""
    weights = np.cumsum(pattern**2)
    size = len(signal)
    if size <= 2 * shortest or not weights[-1] > 0:
        return
    rest = signal - dot(signal, pattern) / weights[-1] * pattern
    inside = slice(shortest - 1, size - shortest)
    infos = np.maximum(weights * (1 - weights / weights[-1]), 1e-9 * weights[-1])[inside]
    scores = np.cumsum(rest * pattern)[inside]
    variance = dot(rest, rest) / size
    best = int(np.argmax(scores**2 / infos - variance * penalties[shortest : size - shortest + 1]))
    cut = best + shortest
    gain = scores[best] ** 2 / infos[best]
    if gain <= (variance - gain / size) * penalties[cut]:
        return
    step = pattern * ((np.arange(size) < cut) - weights[cut - 1] / weights[-1])
    places = np.arange(size, dtype=np.float64)
    line = pattern * (places - dot(places, pattern**2) / weights[-1])
    left = rest - scores[best] / infos[best] * step
    # White's variance keeps one outlier from passing for a deeper season.
    variance = dot(left * step, left * step) / infos[best]
    if gain > max(variance * penalties[cut], dot(rest, line) ** 2 / max(dot(line, line), 1e-300)):
        yield from _cuts(signal[:cut], pattern[:cut], penalties[:cut], shortest)
        yield cut
        yield from (cut + k for k in _cuts(signal[cut:], pattern[cut:], penalties[cut:], shortest))
