"""The breakpoints to list, each with its test: given ones, or those of the test's own search."""

import bisect
import math
from collections.abc import Sequence

from ...result._findings import Location
from ...result._intervals import plausible_drop
from .._engine import Request
from ._evidence import Evidence, triples_of
from ._local import Listing, Tested
from ._pruning import Pruned, closest_look, prune, within

_WORTH_TESTING = 8.0  # a split's gain; the lowest threshold asks for about 11
_CERTAIN = 1e-12  # a series' p-value that is not worth lowering, under any correction
_BESIDE = 10  # samples; a change nearer to a date would leave its test too short a side
_ROUNDS = 2  # of moving the survivors; a third hardly ever finds more


def list_changes(evidence: Evidence, request: Request, cuts: list[int] | None) -> Listing:
    alpha = request.alpha
    if request.dates:
        rows, unlisted = _at_dates(evidence, request)
        return Listing(rows, {}, _strongest(rows), unlisted)
    if cuts is None:
        pruned = _search(evidence, alpha)
        locations = dict(zip(pruned.alive, map(Location.including, pruned.locations, pruned.alive)))
    else:
        pruned = prune(evidence, cuts, alpha)
        locations = dict(zip(pruned.alive, pruned.locations))
    rows = list(pruned.tested.values())
    if request.min_shift:
        own = pruned if cuts is None else _search(evidence, alpha)
        survivors = [own.tested[cut] for cut in own.alive]
        others = _between_changes(evidence, survivors, own.alive, alpha)
        rows = others if cuts is None else _between_changes(evidence, rows, own.alive, alpha)
    else:
        floor = math.log(5e-324 if evidence.is_gaussian else _CERTAIN)
        others = [] if rows and min(rows).log_pvalue < floor else _best_split(evidence)
    listed = [row for row in rows if cuts is not None or row.log_pvalue <= math.log(alpha)]
    return Listing(listed, locations, _strongest(rows + others))


def _strongest(rows: list[Tested]) -> tuple[float, int]:
    return min(((row.log_pvalue, row.triple[1]) for row in rows), default=(0.0, 0))


def _at_dates(evidence: Evidence, request: Request) -> tuple[list[Tested], list[int]]:
    """Test each date up to the next ones, or to changes that clearly lie elsewhere."""
    found = _search(Evidence(evidence.tests, request._replace(dates=())), request.alpha)
    others = [
        cut
        for cut, location in zip(found.alive, found.locations)
        if min(abs(cut - one) for one in request.dates) >= _BESIDE
        if not any(
            _is_plausible(location.including(cut), one, request.alpha) for one in request.dates
        )
    ]
    triples = triples_of(sorted([*request.dates, *others]), evidence.n_samples)
    test = evidence.test_beyond if request.min_shift else evidence.test
    return test([one for one in triples if one[1] in request.dates]), others


def _search(evidence: Evidence, alpha: float) -> Pruned:
    """Find candidates, prune them, move the survivors to their best places, and look between."""
    # The two branches for a stated Gaussian noise keep its p-values, which are promised.
    found = {cut for test in evidence.tests for cut in test.candidates()}
    found.update(_promising_splits(evidence, []) if evidence.is_gaussian else ())
    pruned = prune(evidence, sorted(found), alpha)
    for _ in range(_ROUNDS):
        best = [location.best for location in pruned.locations]
        moved = sorted(set(best)) if evidence.is_gaussian else _moved(evidence, pruned, best, alpha)
        cuts = sorted([*moved, *_promising_splits(evidence, moved)]) if moved else moved
        if cuts == pruned.alive:
            break
        pruned = prune(evidence, cuts, alpha)
        if len(pruned.alive) <= len(moved):
            break
    if not pruned.alive and any(one.log_pvalue <= math.log(alpha) for one in _best_split(evidence)):
        # Among weak neighbours, it went too early.
        return prune(evidence, _promising_splits(evidence, []), alpha)
    for _ in range(_ROUNDS):
        placed = zip(pruned.alive, pruned.locations)
        places = [cut if _is_plausible(one, cut, alpha) else one.best for cut, one in placed]
        cuts = _moved(evidence, pruned, places, alpha)
        if cuts == pruned.alive or not (again := prune(evidence, cuts, alpha)).alive:
            break
        pruned = again
    return pruned


def _moved(evidence: Evidence, pruned: Pruned, places: list[int], alpha: float) -> list[int]:
    """Move each survivor, unless that loses it: its window may hold a second change."""
    moves = {}
    for cut, place in zip(pruned.alive, places):
        left, _, right = pruned.tested[cut].triple
        if place != cut and left < place < right:
            moves[cut] = left, place, right
    tested = zip(moves, evidence.test(list(moves.values())))
    lost = {cut for cut, one in tested if one.log_pvalue > math.log(alpha)}
    return sorted({cut if cut in lost else place for cut, place in zip(pruned.alive, places)})


def _promising_splits(evidence: Evidence, cuts: list[int]) -> list[int]:
    edges = [0, *cuts, evidence.n_samples]
    found = [evidence.location(*one) for one in zip(edges, edges[1:]) if one[1] - one[0] > 1]
    needed = _WORTH_TESTING + math.log(len(edges) - 1) if cuts else 0
    return [one.best for one in found if one.gain >= needed]


def _best_split(evidence: Evidence) -> list[Tested]:
    return evidence.test([(0, cut, evidence.n_samples) for cut in _promising_splits(evidence, [])])


def _is_plausible(location: Location, cut: int, alpha: float) -> bool:
    if cut == location.best:
        return True
    places = location.places[location.drops <= plausible_drop(alpha)]
    return bool(places.min() <= cut <= places.max())


def _between_changes(
    evidence: Evidence, rows: Sequence[Tested], changes: list[int], alpha: float
) -> list[Tested]:
    """Test for shifts that matter. A window holds one change, so that small ones do not add up."""
    triples, edges = [], [0, *changes, evidence.n_samples]
    for triple in (row.triple for row in rows):
        after = bisect.bisect_left(changes, triple[1]) + 1
        around = [k for k in (after - 1, after) if 0 < k <= len(changes)]
        if around:
            own = min(around, key=lambda k: abs(edges[k] - triple[1]))
            triple = within(triple, edges[own - 1], edges[own + 1])
        triples.append(triple)
    found = closest_look(evidence.test_beyond, triples, math.log(alpha)) if triples else []
    # One that pruning gave to a neighbour stays out.
    return [
        max(old, new) if old.log_pvalue > math.log(alpha) else new for old, new in zip(rows, found)
    ]
