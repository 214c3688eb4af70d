"""Choosing each breakpoint's window. The threshold holds for all triples, so any choice is valid.

Each breakpoint is tested between its neighbours. The weakest go, and their neighbours are tested
again on wider windows, until all that remain are significant.
"""

import bisect
import math
from collections.abc import Callable, Sequence
from functools import cached_property

from .._runtime.progress import Progress
from ..noise._free.pilot import weakest_apart
from ._evidence import Evidence, triples_of
from ._local import Location, Tested, Triple
from ._ownership import own_locations, own_stretches

_NARROWEST, _WIDER = 16, 3  # samples a side, at which ranks begin to tell; and the next factor
_AT_ONCE = 0.25  # of the weak; more would take away breakpoints that a wider window confirms


def within(triple: Triple, first: int, last: int) -> Triple:
    left, cut, right = triple
    return max(left, first), cut, min(right, last)


def closest_look(
    test: Callable[[Sequence[Triple]], list[Tested]], triples: Sequence[Triple], limit: float
) -> list[Tested]:
    """Narrow the windows that fail: a long side may hold changes that nobody listed."""
    found, reach, rows = test(triples), _NARROWEST, list(range(len(triples)))
    longest = [max(cut - left, right - cut) for left, cut, right in triples]
    while rows := [k for k in rows if found[k].log_pvalue > limit and longest[k] > 2 * reach]:
        narrow = [within(triples[k], triples[k][1] - reach, triples[k][1] + reach) for k in rows]
        for row, tested in zip(rows, test(narrow)):
            found[row] = _better(found[row], tested)
        reach *= _WIDER
    return found


def _better(old: Tested, new: Tested) -> Tested:
    return new if new.log_pvalue < old.log_pvalue else old


class Pruning:
    """Each cut keeps its best window so far; else one removal would set off a cascade."""

    def __init__(
        self, evidence: Evidence, cuts: Sequence[int], alpha: float, progress: bool | None
    ) -> None:
        self._evidence, self._limit, self.alive = evidence, math.log(alpha), list(cuts)
        tested = closest_look(evidence.test, triples_of(cuts, evidence.n_samples), self._limit)
        self.tested = dict(zip(cuts, tested))
        with Progress("pruning", len(cuts), progress, "breakpoint") as bar:
            while gone := self._next_to_go():
                self._remove(gone)
                bar.advance(len(gone))
            bar.advance(len(self.alive))

    @cached_property
    def locations(self) -> list[Location]:
        """Where each survivor's own change lies."""
        return own_locations(self._evidence, [self.tested[cut].triple for cut in self.alive])

    def _next_to_go(self) -> list[int]:
        strengths = [-self.tested[cut].log_pvalue for cut in self.alive]
        weak = [row for row, strength in enumerate(strengths) if strength < -self._limit]
        return weakest_apart(strengths, weak, _AT_ONCE) if weak else self._doubles(strengths)

    def _doubles(self, strengths: list[float]) -> list[int]:
        """Return the survivors that owe their p-value to a neighbour's change.

        A step at 52 makes both 50 and 55 significant. It belongs to 50, so 55 must hold from 52 on.
        """
        stretches = zip(self.alive, own_stretches(self._evidence, self.alive))
        trimmed = self._evidence.test([within(self.tested[c].triple, *own) for c, own in stretches])
        fails = [row for row, tested in enumerate(trimmed) if tested.log_pvalue > self._limit]
        gone = weakest_apart(strengths, fails, 1)
        waiting = set(fails).difference(gone)
        self.tested |= {one.triple[1]: one for k, one in enumerate(trimmed) if k not in waiting}
        return gone

    def _remove(self, gone: list[int]) -> None:
        dead = [self.alive.pop(row) for row in reversed(gone)]
        edges = [0, *self.alive, self._evidence.n_samples]
        beside = {bisect.bisect(edges, cut) - side for cut in dead for side in (0, 1)}
        rows = sorted(beside - {0, len(edges) - 1})
        for tested in self._evidence.test([(edges[k - 1], edges[k], edges[k + 1]) for k in rows]):
            self.tested[tested.triple[1]] = _better(self.tested[tested.triple[1]], tested)
