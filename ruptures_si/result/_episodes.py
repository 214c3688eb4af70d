"""Changes of level that the data soon undo. This describes them, and tests nothing."""

import itertools
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Floats
from ._places import likeliest
from ._records import Record, Verdicts

_MOST_CHANGES = 4  # in one episode
_LONGEST, _LONGEST_UNTESTED = 0.2, 0.1  # of the series; if the test found both ends, or only one
_CALM = 2  # an episode has this many times its length without a change on each side
_FEWEST = 6  # samples that show the data to be back
_UNDONE = 1 / 2  # of the depth, that may be left after the last significant change
_BACK = 1 / 3  # of a change, within which the data count as back


class Episode(NamedTuple):
    numbers: list[int]  # of its rows
    first: int  # among the kept samples
    stop: int
    channel: int
    is_rise: bool
    untested: str = ""  # "start" or "end", if that is only read from the data


class Episodes:
    def __init__(self, record: Record, verdicts: Verdicts) -> None:
        self._record = record
        self._findings = record.findings
        self._lead = record.findings.lead
        self._significant = np.flatnonzero(verdicts.reject).tolist()
        self._size = len(record.signal.values)

    def around(self, number: int) -> Episode | None:
        """Return the episode that a significant row belongs to, if any."""
        if self._record.setting.dated or not self._findings.terms[self._lead[number]].is_level:
            return None
        rank = self._significant.index(number)
        count = len(self._significant)
        for span in range(1, _MOST_CHANGES):
            for first in range(max(rank - span, 0), min(rank + 1, count - span)):
                if found := self._between_changes(first, first + span):
                    return found
        for distance, direction in itertools.product(range(_MOST_CHANGES), (1, -1)):
            origin = rank - direction * distance
            found = self._fading(origin, direction) if 0 <= origin < count else None
            if found and number in found.numbers:
                return found
        return None

    def _place(self, rank: int) -> int:
        """That of a significant change, or else an end of the series."""
        if 0 <= rank < len(self._significant):
            return likeliest(self._record, self._significant[rank])
        return 0 if rank < 0 else self._size

    def _between_changes(self, first: int, last: int) -> Episode | None:
        numbers = self._significant[first : last + 1]
        term = self._lead[numbers[0]]
        start = self._place(first)
        stop = self._place(last)
        if (self._lead[numbers] != term).any() or not 0 < stop - start <= _LONGEST * self._size:
            return None
        calm = [start - self._place(first - 1)] * (first > 0)
        calm += [self._place(last + 1) - stop] * (last + 1 < len(self._significant))
        if min(calm, default=np.inf) < _CALM * (stop - start):
            return None
        path = np.cumsum(self._findings.shift[numbers, term])
        depths = path * np.sign(path[0])
        if not (depths[:-1].min() > 0 and abs(depths[-1]) <= _UNDONE * depths.max()):
            return None
        return Episode(numbers, start, stop, self._findings.terms[term].channel, bool(path[0] > 0))

    def _fading(self, rank: int, direction: int) -> Episode | None:
        """Follow the data after a change, or back in time before it, until they are as usual."""
        number = self._significant[rank]
        place = self._place(rank)
        term = self._lead[number]
        usual, moved = (self._findings.before[number, term], self._findings.after[number, term])[
            ::direction
        ]
        longest = int(_LONGEST_UNTESTED * self._size)
        stretch = slice(*sorted([place, max(place + direction * (2 + _CALM) * longest, 0)]))
        values = self._adjusted(self._findings.terms[term].channel)[stretch][::direction]
        length = _length_of_excursion((values - usual) / (moved - usual), longest)
        if not length or abs(place - self._place(rank - direction)) < _CALM * length:
            return None
        # Parts of the way back may be significant by themselves.
        ranks = sorted(rank + direction * step for step in range(_MOST_CHANGES))
        numbers = [
            self._significant[other]
            for other in ranks
            if 0 <= other < len(self._significant)
            and abs(self._place(other) - place) <= length + _FEWEST
            and self._lead[self._significant[other]] == term
        ]
        start, stop = sorted([place, place + direction * length])
        untested = "end" if direction > 0 else "start"
        return Episode(
            numbers, start, stop, self._findings.terms[term].channel, bool(moved > usual), untested
        )

    def _adjusted(self, channel: int) -> Floats:
        values = self._record.tested[:, channel]
        part = self._record.explained[0]
        return values if part is None else values - part[:, channel]


def _length_of_excursion(shares: Floats, longest: int) -> int:
    """Take the samples as shares of a change. Return how many pass until they are back, or 0."""
    if not len(shares) or not np.isfinite(shares).all():
        return 0
    gains = np.cumsum(np.clip(shares, -1, 2) - _BACK)
    length = int(gains.argmax()) + 1
    later = shares[length : length + max((1 + _CALM) * length, _FEWEST)]
    if not 1 < length <= longest or len(later) < max(_CALM * length, _FEWEST):
        return 0
    # A drift carries the data through the old level and on, so both halves must be near it.
    is_back = all(abs(np.median(half)) < _BACK for half in np.array_split(later, 2))
    return length * bool(is_back and np.median(shares[:length]) > _UNDONE)
