"""Scales and ranks that outliers and ties do not upset."""

import math

import numpy as np

from ..._laws._kernels.ranks import fill_ranks
from ..._runtime.arrays import Floats, Ints
from .._estimation import NORMAL_MAD, median
from .._kernels.huber import CLIP
from .._pilot import dot

SMALLEST = 1e-300  # a scale whose inverse still fits a float
_BINS = 2**15


def typical_size(sizes: Floats) -> float:
    """Return a scale from the median of the sizes that are not zero; 0 if there is none."""
    moved = sizes[sizes > 0]
    return max(median(moved) / NORMAL_MAD, SMALLEST) if len(moved) else 0.0


def scale_of(sizes: Floats) -> float:
    """Return the root mean square of the sizes, with outliers clipped."""
    if not (typical := typical_size(sizes)):
        return 0.0
    clipped = np.minimum(sizes, CLIP * typical) / typical
    return max(typical * math.sqrt(dot(clipped, clipped) / len(clipped)), SMALLEST)


def standardised(values: Floats, scales: Floats | float, limit: float) -> Floats:
    """Divide and clip, without overflow."""
    with np.errstate(over="ignore"):
        scaled = values / scales
    return np.minimum(np.maximum(scaled, -limit, out=scaled), limit, out=scaled)


def ranks_of(values: Floats) -> Floats:
    """Return midranks between 0 and 1."""
    ranks = np.empty(len(values))
    fill_ranks(values, values.argsort(), ranks)
    return ranks


def noise_ranks(scaled: Floats) -> Floats:
    """Return the midranks of values in units of their noise; of very many, by counting in bins."""
    if len(scaled) < 2 * _BINS:
        return ranks_of(scaled)
    bins = ((scaled / (1 + np.abs(scaled)) + 1) * (_BINS / 2)).astype(np.int64)
    counts = np.bincount(bins)
    return ((np.cumsum(counts) - counts / 2) / len(scaled))[bins]


def per_sample(per_segment: Floats, edges: Ints) -> Floats:
    return np.repeat(per_segment, edges[1:] - edges[:-1], axis=0)


def segments(values: Floats, edges: Ints) -> list[Floats]:
    bounds = edges.tolist()
    return [values[first:stop] for first, stop in zip(bounds, bounds[1:])]
