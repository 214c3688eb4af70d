"""Scales and ranks that outliers and ties do not upset."""

import math

import numpy as np

from .._laws._kernels.ranks import fill_ranks
from .._runtime.arrays import Bools, Floats, Ints, diff, dot
from .._runtime.medians import NORMAL_MAD, median
from ._kernels.cleaning import CLIP

SMALLEST = 1e-300  # a scale whose inverse still fits a float
_BINS = 2**15  # their ties move a rank by under 0.0002
_ENOUGH = 20_000  # sizes for a median that only sets a limit


def typical_size(sizes: Floats) -> float:
    """Return a scale from the median of the sizes that are not zero; 0 if there is none."""
    moved = sizes[sizes > 0]
    return max(median(moved) / NORMAL_MAD, SMALLEST) if len(moved) else 0.0


def clipped_scale(sizes: Floats, counted: Bools | None = None) -> tuple[float, float]:
    """Return the root mean square of the clipped sizes, and how many of it make an outlier.

    Only the `counted` sizes above 0 say what is typical. If those are few, they are rare events:
    the noise itself, and not its outliers.
    """
    moved = sizes[sizes > 0 if counted is None else counted & (sizes > 0)]
    if not len(moved):
        return 0.0, CLIP
    typical = max(median(moved[:: len(moved) // _ENOUGH * 2 + 1]) / NORMAL_MAD, SMALLEST)
    clipped = np.minimum(sizes, CLIP * typical) / typical
    share = math.sqrt(dot(clipped, clipped) / len(clipped))
    limit = CLIP if 2 * len(moved) > len(sizes) else max(CLIP / share, CLIP)
    return max(typical * share, SMALLEST), limit


def standardised(values: Floats, scales: Floats | float, limit: Floats | float) -> Floats:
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
    return ((counts.cumsum() - counts / 2) / len(scaled))[bins]


def per_sample(per_segment: Floats, edges: Ints) -> Floats:
    return per_segment.repeat(diff(edges), axis=0)
