"""The arithmetic of segments."""

import operator

import numpy as np

from .._runtime.arrays import Floats, Ints, diff
from ._extremes import MILD, fine_scale


def centred(values: Floats) -> Floats:
    """Subtract a typical sample, so that a large offset takes no digits from later sums."""
    if values.size == len(values):
        return values - _offset(values.ravel())
    return values - [_offset(channel) for channel in values.T]


def _offset(channel: Floats) -> float:
    sample = sorted(channel[:: len(channel) // 64 + 1].tolist())
    typical = sample[len(sample) // 2]
    eighth = len(sample) // 8
    # Neighbours in order are at most the noise apart, unless they are fill values.
    gaps = map(operator.sub, sample[1 :: eighth or 1], sample[:: eighth or 1])
    fine = (min(gaps) if eighth > 1 else 0) or fine_scale(channel[:, None])
    if abs(typical) <= 1000 * MILD * fine:
        return typical
    # It may be a fill value, which would itself take the digits of the others. The point of the
    # range that is nearest to zero takes none.
    return min(max(float(channel.min()), 0.0), float(channel.max()))


def segment_means(values: Floats, edges: Ints) -> Floats:
    lengths = diff(edges)
    sums = np.add.reduceat(values, edges[:-1], axis=0)
    return sums / (lengths if values.ndim == 1 else lengths[:, None])


def residuals(values: Floats, edges: Ints) -> Floats:
    return values - segment_means(values, edges).repeat(diff(edges), axis=0)
