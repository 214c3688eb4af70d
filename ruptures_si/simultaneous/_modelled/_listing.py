"""The channels' changes -> one row for each breakpoint. The channels share alpha equally."""

import bisect
import math
from collections.abc import Sequence

import numpy as np

from ...background._fit import LASTING
from ...result._intervals import plausible_drop
from .._local import Listing, Request, Tested
from ._channel import Modelled, Move

_REACH = 5  # samples by which a breakpoint may miss its change: the step of ruptures' default grid


@np.errstate(all="ignore")
def list_moves(tests: Sequence[Modelled], request: Request, cuts: list[int] | None) -> Listing:
    tested, left = [test for test in tests if not test.is_constant], list[Move]()
    if request.dates:
        cuts = list(request.dates)
        for test in tests:
            # The second pass gives all dates the degrees of freedom of the least known.
            for number, cut in list(enumerate(cuts)) * min(len(cuts), 2):
                test.listed[cut] = test.dated(number)
    else:
        cuts, left = _match(tested, cuts, request.alpha)
    rows, locations = [], {}
    for cut in cuts:
        for test in tests:
            test.listed[cut] = test.listed.get(cut) or test.at(cut)
        lead = min((test.listed[cut] for test in tested or tests), key=lambda one: one.log_pvalue)
        rows.append(_row(cut, lead, [test.listed[cut].log_pvalue for test in tested] or [0.0]))
        locations[cut] = lead.location
    strongest = min([*rows, *(_row(move.cut, move, []) for move in left)], default=None)
    noise, obstacle = _noise(tested, len(request.background.times), tests[0].noun)
    others = sorted({cut for test in tested for cut in test.found}) if request.dates else []
    return Listing(rows, locations, strongest, tested, [], noise, obstacle, others)


def _row(cut: int, move: Move, by_test: list[float]) -> Tested:
    left, right = move.window
    return Tested(move.log_pvalue, (min(left, cut - 1), cut, max(right, cut + 1)), by_test)


def _match(
    tests: Sequence[Modelled], cuts: list[int] | None, alpha: float
) -> tuple[list[int], list[Move]]:
    """Give each change, from the clearest down, to the nearest breakpoint that it could be at.

    Without `cuts`, the significant ones make their own. Return them, and the changes that are left.
    """
    listed, left, reach = list(cuts or []), [], LASTING - 1 if cuts is None else _REACH
    found = [(move, test) for test in tests for move in test.moves]
    for move, test in sorted(found, key=lambda pair: pair[0].log_pvalue):
        is_significant = move.log_pvalue <= math.log(alpha)
        is_plausible = move.location.drops <= plausible_drop(alpha) * is_significant
        places = move.location.places[is_plausible].tolist()
        low, high = min(*places, move.cut - reach), max(*places, move.cut + reach)
        near = listed[bisect.bisect_left(listed, low) : bisect.bisect_right(listed, high)]
        if free := [cut for cut in near if cut not in test.listed]:
            test.listed[min(free, key=lambda cut: abs(cut - move.cut))] = move
        elif cuts is None and is_significant and move.cut not in near:
            bisect.insort(listed, move.cut)
            test.listed[move.cut] = move
        else:
            left.append(move)
    return listed, left


def _noise(tested: Sequence[Modelled], n_samples: int, noun: str) -> tuple[str, str]:
    """Describe the backgrounds, and say why nothing can be told, if so."""
    if n_samples < 2 * LASTING:
        return "unknown", (
            f"A {noun} needs {LASTING} samples on each side to show that it lasts, and the signal "
            f"has only {n_samples} in all. Test it again when there are more."
        )
    kinds = list(dict.fromkeys(test.background() for test in tested))
    if len(kinds) > 2:
        return "a drift, wander and noise for each channel", ""
    return "; or ".join(kinds) or "none: the signal is constant", ""
