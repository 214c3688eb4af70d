"""The arithmetic of segments."""

import numpy as np

from .._runtime.arrays import Floats, Ints
from ._extremes import MILD, fine_scale


def centred(values: Floats) -> Floats:
    """Subtract a typical sample, so that a large offset takes no digits from later sums."""
    if values.ndim == 1:
        return values - _offset(values)
    return values - [_offset(channel) for channel in values.T]


def _offset(channel: Floats) -> float:
    sample = np.sort(channel[:: len(channel) // 64 + 1])
    typical, gaps = float(sample[len(sample) // 2]), sample[1:] - sample[:-1]
    gaps = gaps[gaps > 0]
    fine = float(gaps.min()) if len(gaps) >= 16 else fine_scale(channel[:, None])
    if abs(typical) <= 1000 * MILD * fine:
        return typical
    # It may be a fill value, which would itself take the digits of the others. The point of the
    # range that is nearest to zero takes none.
    return min(max(float(channel.min()), 0.0), float(channel.max()))


def segment_means(values: Floats, edges: Ints) -> Floats:
    return np.add.reduceat(values, edges[:-1], axis=0) / (edges[1:] - edges[:-1])[:, None]


def residuals(values: Floats, edges: Ints) -> Floats:
    return values - np.repeat(segment_means(values, edges), edges[1:] - edges[:-1], axis=0)
