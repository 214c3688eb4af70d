"""Which change belongs to which breakpoint: to the nearer of the two around it."""

from collections.abc import Sequence

from ...result._findings import Location
from ._evidence import Evidence, triples_of
from ._local import Triple


def own_stretches(evidence: Evidence, cuts: Sequence[int]) -> list[list[int]]:
    """Return the stretch between each cut's neighbours, less what lies beyond their changes."""
    stretches = [[left, right] for left, _, right in triples_of(cuts, evidence.n_samples)]
    places = [evidence.location(*stretch).best for stretch in stretches]
    for k, (earlier, later) in enumerate(zip(places, places[1:])):
        middle = (cuts[k] + cuts[k + 1]) / 2
        centre = (earlier + later) / 2
        if (centre if earlier >= later else earlier) <= middle:
            stretches[k + 1][0] = max(cuts[k], earlier)
        if (centre if earlier >= later else later) > middle:
            stretches[k][1] = min(cuts[k + 1], later)
    return stretches


def own_locations(evidence: Evidence, tested: Sequence[Triple]) -> list[Location]:
    """Return where the change of each of some significant triples lies."""
    cuts = [cut for _, cut, _ in tested]
    found = []
    between = triples_of(cuts, evidence.n_samples)
    owned = own_stretches(evidence, cuts)
    for (left, _, right), (start, _, stop), own in zip(between, tested, owned):
        location = evidence.location(left, right)
        # Outside the window that was tested, the best place is that of a change nobody listed.
        first, last = own if start < location.best < stop else (start, stop)
        if not first < location.best < last:
            location = evidence.location(first, last)
        elif own != [left, right]:  # a neighbour's change is no place for this one
            inside = (own[0] < location.places) & (location.places < own[1])
            inside |= location.places == location.best
            location = Location(*location[:2], location.places[inside], location.drops[inside])
        found.append(location)
    return found
