"""Where a change lies, which need not be at its breakpoint. Positions count the kept samples."""

import numpy as np

from .._runtime.arrays import Ints
from .._signal import Signal
from ._records import Record

_NEAR = 2  # samples; ruptures' default grid puts a breakpoint so near to any place
_WIDE = 0.1  # of its window; a range of places that is wider singles out none
# A step in time is a gap if it is this much longer than nine steps in ten, as a weekend is not.
GAP = 1.5


def best_places(record: Record, number: int) -> Ints:
    """Return the likeliest places of a row's change. A jump may take several samples."""
    if (location := record.findings.locations[number]) is None:
        return record.findings.cuts[[number]]
    distances = np.abs(location.drops)
    return location.places[distances == distances.min()]


def likeliest(record: Record, number: int) -> int:
    """Return the one of them that is nearest to the breakpoint."""
    findings = record.findings
    places = best_places(record, number)
    cut = findings.cuts[number]
    if findings.by_model[number] and not findings.has_corners:
        return int(np.clip(cut, places.min(), places.max()))  # they are the two ends of one move
    return int(places[np.abs(places - cut).argmin()])


def is_unconfirmed(record: Record, number: int, first: float, last: float) -> bool:
    """Whether the data fail to single out a given breakpoint as the place of its change.

    `first` and `last` are the ends of its plausible places in the whole signal.
    """
    cut = record.findings.cuts[number]
    start, stop = record.signal.original(record.findings.windows[number])
    return bool(
        not first <= record.signal.original(cut) <= last
        or abs(likeliest(record, number) - cut) > _NEAR
        or last - first > max(_WIDE * (stop - start), 2 * _NEAR + 1)
    )


def before_gap(signal: Signal, position: int) -> int | None:
    """Return the last sample before a gap that ends at a position of the whole signal, if any."""
    if signal.kept is not None:
        previous = int(signal.kept[max(int(signal.kept.searchsorted(position)) - 1, 0)])
        if previous < position - 1:
            return previous
    index = signal.axis.times
    if index is None or not index.is_monotonic_increasing:
        return None
    steps = np.diff(index.asi8 if index.dtype.kind in "mM" else index.to_numpy(float))
    return position - 1 if steps[position - 1] > GAP * np.quantile(steps, 0.9) > 0 else None
