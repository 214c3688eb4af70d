"""Ramps: how many tests a search for one makes, and how its ends are moved to their places.

A ramp is a row (start, length).
"""

from collections.abc import Callable

import numpy as np

from .._runtime.arrays import Floats, Ints
from ._fit import Change

_OCTAVE_SHARE = 0.06  # of the steps' alpha, for the ramps from one length to twice that
# A ramp over more than a fifth of the series is much like a turn of the background, so its share
# falls with this power of its length. Without that, 12% of slow waves have a ramp.
_LONG, _STEEPLY = 0.2, 5
_DISTINCT = 4.0  # samples; a longer ramp has fewer distinct places than a step, in proportion
_SMOOTH = 20.0  # beyond this length, a search of the two ends finds as many as before
_OFFSETS = np.outer([-1, 1], [0, 1, 2, 3, *4 * 1.5 ** np.arange(30)]).astype(np.int64).T.ravel()[1:]
_DISTANCES = np.abs(_OFFSETS)
# Of a start and a length: the first end moves, or the last, or both towards each other or one way.
_MOVES = np.kron(_OFFSETS[:, None], [[1, -1], [0, 1], [1, -2], [1, 0]])
_REACH = 9  # samples by which an end may move at once, or else by the ramp's length
_MOST_MOVES = 12  # of a ramp's ends; each takes a third off the distance, at least


def ramp_factor(lengths: Floats | int, n_samples: float) -> Floats:
    """Return how many times as many tests a ramp pays for as a step does."""
    distinct = _DISTINCT / np.minimum(np.maximum(lengths, _DISTINCT), _SMOOTH)
    return distinct / _OCTAVE_SHARE * np.maximum(lengths / n_samples / _LONG, 1) ** _STEEPLY


def best_ramp(
    gains: Callable[[Ints], Floats], near: Change, bounds: tuple[int, int], longest: int
) -> Change | None:
    """Move a change's ends within `bounds`, until a ramp gains no more."""
    best = None
    for _ in range(_MOST_MOVES):
        start, length = best or (near.start, near.stop - near.start)
        ramps = _MOVES[: 4 * np.count_nonzero(max(length, _REACH) >= _DISTANCES)] + (start, length)
        starts, lengths = ramps.T
        is_inside = (bounds[0] <= starts) & (starts + lengths <= bounds[1])
        if not len(ramps := ramps[is_inside & (lengths > 1) & (lengths <= longest)]):
            break
        best = Change(*ramps[gains(ramps).argmax()].tolist())
        if best == (start, length):
            break
    return best
