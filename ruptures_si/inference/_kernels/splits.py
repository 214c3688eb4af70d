"""The best single split of a segment, along a line, and how long it stays the best."""

from typing import NamedTuple

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.compiler import inner
from .quadratic import Quadratic, dips, sign_changes, value


class Sums(NamedTuple):
    """A signal as cumulative sums, with an entry per position."""

    edges: Ints
    totals: Floats  # (positions, channels)
    min_size: int
    is_cut: Bools  # the observed breakpoints, which win ties


class Walk(NamedTuple):
    """One half of a line, followed from z = 0 upwards."""

    number: int  # positive, and different for each walk that shares a `Memo`
    first: int  # only the cells first:stop move
    stop: int
    drift: Floats  # cumulative sums of the slopes, per position
    direction: Floats
    reach: float


class Split(NamedTuple):
    position: int  # -1 if the segment cannot be split
    gain: Quadratic
    until: float  # the z up to which this split is the best


class Memo(NamedTuple):
    """A hash table of splits, in which a collision overwrites."""

    keys: Ints  # rows (start, stop, walk or 0 if the segment stands still, position)
    values: Floats  # rows (the gain's three terms, until)


@inner
def favoured(gain: Quadratic, observed: bool) -> Quadratic:
    """Tilt a gain by more than rounding, so that an exact tie goes the way it was observed."""
    tilt = 1 + 1e-11 if observed else 1 - 1e-11
    return Quadratic(gain.a * tilt, gain.b * tilt, gain.c * tilt)


@inner
def stays_above(high: Quadratic, low: Quadratic, z: float, until: float) -> float:
    """Return where `high` first falls below `low` after z, or `until` if that is sooner."""
    lead = Quadratic(
        high.a - low.a + 1e-13 * (abs(high.a) + abs(low.a)),
        high.b - low.b,
        high.c - low.c + 1e-13 * (abs(high.c) + abs(low.c)),
    )
    if not dips(lead, z, until):
        return until
    first, second, negative_between = sign_changes(lead)
    return min(until, max(z, first if negative_between else second))


@inner
def _gain(sums: Sums, walk: Walk, start: int, cut: int, stop: int) -> Quadratic:
    """Return the fall in cost from splitting at `cut`."""
    whole = sums.edges[stop] - sums.edges[start]
    before = sums.edges[cut] - sums.edges[start]
    share = before / whole
    weight = whole / (before * (whole - before))
    drift = walk.drift[cut] - walk.drift[start] - share * (walk.drift[stop] - walk.drift[start])
    along, square = 0.0, 0.0
    for channel in range(sums.totals.shape[1]):
        origin = sums.totals[start, channel]
        cusum = sums.totals[cut, channel] - origin - share * (sums.totals[stop, channel] - origin)
        along += cusum * walk.direction[channel]
        square += cusum * cusum
    return Quadratic(weight * drift * drift, 2 * weight * drift * along, weight * square)


@inner
def _search(sums: Sums, walk: Walk, start: int, stop: int, z: float, gains: Floats) -> Split:
    first = start + 1
    last = stop - 1
    while first <= last and sums.edges[first] - sums.edges[start] < sums.min_size:
        first += 1
    while first <= last and sums.edges[stop] - sums.edges[last] < sums.min_size:
        last -= 1
    if first > last:
        return Split(-1, Quadratic(0.0, 0.0, 0.0), math.inf)
    best, most = first, -math.inf
    for cut in range(first, last + 1):
        gain = favoured(_gain(sums, walk, start, cut, stop), sums.is_cut[cut])
        gains[cut, 0], gains[cut, 1], gains[cut, 2] = gain.a, gain.b, gain.c
        if value(gain, z) >= most:  # ruptures takes the last of equal splits
            best = cut
            most = value(gain, z)
    until = math.inf
    top = Quadratic(gains[best, 0], gains[best, 1], gains[best, 2])
    if start < walk.stop and stop > walk.first:
        until = walk.reach
        for cut in range(first, last + 1):
            rival = Quadratic(gains[cut, 0], gains[cut, 1], gains[cut, 2])
            until = stays_above(top, rival, z, until)
    return Split(best, _gain(sums, walk, start, best, stop), until)


@inner
def best_split(
    sums: Sums, walk: Walk, start: int, stop: int, z: float, memo: Memo, gains: Floats
) -> Split:
    """Return the best split of a segment at z. `gains` is scratch, with a row per position."""
    keys, values = memo
    slot = (start * 1000003 + stop * 7919) % len(keys)
    owner = walk.number if start < walk.stop and stop > walk.first else 0
    known = keys[slot, 0] == start and keys[slot, 1] == stop and keys[slot, 2] == owner
    if not known or values[slot, 3] < z:
        position, gain, until = _search(sums, walk, start, stop, z, gains)
        if owner == 0:
            gain = Quadratic(0.0, 0.0, gain.c)
        keys[slot, 0], keys[slot, 1], keys[slot, 2], keys[slot, 3] = start, stop, owner, position
        values[slot, 0], values[slot, 1], values[slot, 2] = gain
        values[slot, 3] = until
    gain = Quadratic(values[slot, 0], values[slot, 1], values[slot, 2])
    return Split(keys[slot, 3], gain, values[slot, 3])
