"""Choosing each breakpoint's window. The threshold holds for all triples, so any choice is valid.

Each breakpoint is tested between its neighbours. The weakest go, and their neighbours are tested
again on wider windows, until all that remain are significant.
"""

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...noise._free.pilot import weakest_apart
from ...result._findings import Location
from ._evidence import Evidence, triples_of
from ._local import Tested, Triple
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
    found = test(triples)
    reach = _NARROWEST
    rows = list(range(len(triples)))
    longest = [max(cut - left, right - cut) for left, cut, right in triples]
    while rows := [k for k in rows if found[k].log_pvalue > limit and longest[k] > 2 * reach]:
        narrow = [within(triples[k], triples[k][1] - reach, triples[k][1] + reach) for k in rows]
        for row, tested in zip(rows, test(narrow)):
            found[row] = _better(found[row], tested)
        reach *= _WIDER
    return found


def _better(old: Tested, new: Tested) -> Tested:
    return new if new.log_pvalue < old.log_pvalue else old


@dataclass(frozen=True)
class Pruned:
    evidence: Evidence
    alive: list[int]
    tested: dict[int, Tested]  # by cut, also of those that went

    @cached_property
    def locations(self) -> list[Location]:
        """Where each survivor's own change lies."""
        return own_locations(self.evidence, [self.tested[cut].triple for cut in self.alive])


def prune(evidence: Evidence, cuts: Sequence[int], alpha: float) -> Pruned:
    """Each cut keeps its best window so far; else one removal would set off a cascade."""
    limit = math.log(alpha)
    alive = list(cuts)
    tested = dict(
        zip(cuts, closest_look(evidence.test, triples_of(cuts, evidence.n_samples), limit))
    )
    while True:
        strengths = [-tested[cut].log_pvalue for cut in alive]
        if weak := [row for row, strength in enumerate(strengths) if strength < -limit]:
            gone = weakest_apart(strengths, weak, _AT_ONCE)
        else:
            # A step at 52 makes both 50 and 55 significant. It belongs to 50, so 55 must hold
            # from 52 on.
            stretches = zip(alive, own_stretches(evidence, alive))
            trimmed = evidence.test([within(tested[cut].triple, *own) for cut, own in stretches])
            fails = [row for row, one in enumerate(trimmed) if one.log_pvalue > limit]
            gone = weakest_apart(strengths, fails, 1)
            waiting = set(fails).difference(gone)
            tested |= {one.triple[1]: one for k, one in enumerate(trimmed) if k not in waiting}
        if not gone:
            return Pruned(evidence, alive, tested)
        dead = [alive.pop(row) for row in reversed(gone)]
        for wider in evidence.test(_beside(dead, [0, *alive, evidence.n_samples])):
            tested[wider.triple[1]] = _better(tested[wider.triple[1]], wider)


def _beside(dead: list[int], edges: list[int]) -> list[Triple]:
    """Return the triples of the edges that have lost a neighbour."""
    rows = {bisect.bisect(edges, cut) - side for cut in dead for side in (0, 1)}
    return [(edges[k - 1], edges[k], edges[k + 1]) for k in sorted(rows - {0, len(edges) - 1})]
