"""Where in a window its change lies."""

from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Floats, Ints
from ._kernels.splits import fill_leaders

_DEEPEST = 1500.0  # of the drops that any alpha can reach


class Location(NamedTuple):
    """The best place, and the places that are better than all those further out.

    The ends of an interval of places, at any level, are among these.
    """

    best: int
    gain: float
    places: Ints
    drops: Floats  # of the gain from the best place


def locate(gains: Floats, left: int) -> Location:
    best, leaders = int(gains.argmax()), np.empty(len(gains), dtype=np.int64)
    gain = float(gains[best])
    leaders = leaders[
        : fill_leaders(gains, best, min(gain - _DEEPEST, gain * (1 - 1e-15)), leaders)
    ]
    return Location(left + 1 + best, gain, left + 1 + leaders, gain - gains[leaders])
