"""Ramps: the places and lengths at which to look for one, and how many tests that makes.

A ramp is a row (start, length).
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints
from ._fit import Change

_OCTAVE_SHARE = 0.06  # of the steps' alpha, for the ramps from one length to twice that
# A ramp over more than a fifth of the series is much like a turn of the background, so its share
# falls with this power of its length. Without that, 12% of slow waves have a ramp.
_LONG, _STEEPLY = 0.2, 5
_DISTINCT = 4.0  # samples; a longer ramp has fewer distinct places than a step, in proportion
_SMOOTH = 20.0  # beyond this length, a search of the two ends finds as many as before
_OFFSETS = np.outer([-1, 1], [0, 1, 2, 3, *4 * 1.5 ** np.arange(30)]).astype(np.int64).T.ravel()[1:]
_REACH = 9  # samples by which an end may move at once, or else by the ramp's length
_MOST_MOVES = 12  # of a ramp's ends; each takes a third off the distance, at least


def ramp_factor(lengths: Ints | int, n_samples: float) -> Floats:
    """Return how many times as many tests a ramp pays for as a step does."""
    distinct = _DISTINCT / np.clip(lengths, _DISTINCT, _SMOOTH)
    return distinct / _OCTAVE_SHARE * np.maximum(lengths / n_samples / _LONG, 1) ** _STEEPLY


@lru_cache(maxsize=8)
def ramp_grid(n_samples: int) -> Ints:
    """Lengths double up to half the series, and ramps of one length overlap by half."""
    levels = [np.empty((0, 2), np.int64)]
    for length in 2 ** np.arange(1, n_samples.bit_length() - 1):
        starts = np.arange(0, n_samples - length, length // 2)
        levels.append(np.column_stack([starts, np.full(len(starts), length)]))
    return np.concatenate(levels)


def fitting(ramps: Ints, allowed: Bools) -> Ints:
    """Return those that lie wholly where a step is allowed."""
    barred = np.append(0, np.cumsum(~allowed))
    starts, stops = ramps[:, 0], ramps.sum(axis=1)
    return ramps[barred[starts] == barred[stops]]


def best_ramp(
    gains: Callable[[Ints], Floats], start: int, stop: int, bounds: tuple[int, int], longest: int
) -> Change | None:
    """Move a change's ends within `bounds`, until a ramp gains no more."""
    best = None
    for _ in range(_MOST_MOVES):
        offsets = _OFFSETS[np.abs(_OFFSETS) <= max(stop - start, _REACH)]
        starts = np.concatenate(
            [start + offsets, start + 0 * offsets, start + offsets, start + offsets]
        )
        stops = np.concatenate([stop + 0 * offsets, stop + offsets, stop - offsets, stop + offsets])
        lengths = stops - starts
        kept = (bounds[0] <= starts) & (stops <= bounds[1]) & (lengths > 1) & (lengths <= longest)
        if not kept.any():
            break
        ramps = np.column_stack([starts, lengths])[kept]
        found = Change(*ramps[gains(ramps).argmax()].tolist())
        if found == best:
            break
        best = found
        start, stop = best.start, best.stop
    return best
