"""Lower envelopes of quadratics over a finite range of z.

An envelope is a span of consecutive rows of one pool. A row is a piece: a quadratic in the
columns A, B and C, which holds from the previous row's UPPER to its own.
"""

from typing import NamedTuple

from ..._runtime.arrays import Floats
from ..._runtime.compiler import inner
from ..._runtime.scalars import unsigned
from .lines import A, B, C, cost_of
from .quadratic import Quadratic, dips, minus, plus, sign_changes

UPPER = 3
MARKED = 4  # 1 if the piece's path cuts at the tested breakpoint
LAST_CUT = 5  # the sample at which the path's last segment starts
PIECE_WIDTH = 6


class Span(NamedTuple):
    first: int
    stop: int


@inner
def put(pool: Floats, row: int, cost: Quadratic, upper: float, marked: float, cut: float) -> None:
    at = unsigned(row)
    pool[at, A], pool[at, B], pool[at, C] = cost.a, cost.b, cost.c
    pool[at, UPPER], pool[at, MARKED], pool[at, LAST_CUT] = upper, marked, cut


@inner
def _upper(pool: Floats, row: int) -> float:
    return pool[unsigned(row), UPPER]


@inner
def undercuts(pool: Floats, rival: Span, added: Quadratic, current: Span, lower: float) -> bool:
    """Whether ``rival + added`` is below `current` anywhere. An empty envelope is infinite."""
    if current.first == current.stop:
        return True
    theirs, ours = rival.first, current.first
    while theirs < rival.stop:
        their_upper = _upper(pool, theirs)
        our_upper = _upper(pool, ours)
        upper = min(their_upper, our_upper)
        if dips(minus(plus(cost_of(pool, theirs), added), cost_of(pool, ours)), lower, upper):
            return True
        theirs += their_upper == upper
        ours += our_upper == upper
        lower = upper
    return False


@inner
def merge(
    pool: Floats, rival: Span, added: Quadratic, cut: float, current: Span, lower: float
) -> Span:
    """Lower `current`, the last span in the pool, to ``rival + added``, whose last cut is `cut`.

    The pool needs three free rows for each piece of the two.
    """
    row = current.stop
    if current.first == current.stop:
        for theirs in range(rival.first, rival.stop):
            cost = plus(cost_of(pool, theirs), added)
            put(pool, row, cost, pool[theirs, UPPER], pool[theirs, MARKED], cut)
            row += 1
        return Span(current.first, row)
    theirs, ours, written = rival.first, current.first, -1
    while theirs < rival.stop:
        their_upper = _upper(pool, theirs)
        our_upper = _upper(pool, ours)
        upper = min(their_upper, our_upper)
        their_cost = plus(cost_of(pool, theirs), added)
        our_cost = cost_of(pool, ours)
        first, second, wins_between = upper, upper, True
        if dips(minus(their_cost, our_cost), lower, upper):
            first, second, wins_between = sign_changes(minus(their_cost, our_cost))
        for part in range(3):
            end = min(upper, first if part == 0 else second if part == 1 else upper)
            if end <= lower:
                continue
            winner = theirs if (part == 1) == wins_between else ours
            row -= winner == written  # the same piece goes on
            if winner == theirs:
                put(pool, row, their_cost, end, pool[theirs, MARKED], cut)
            else:
                put(pool, row, our_cost, end, pool[ours, MARKED], pool[ours, LAST_CUT])
            row += 1
            written = winner
            lower = end
        theirs += their_upper == upper
        ours += our_upper == upper
    for piece in range(row - current.stop):
        old = unsigned(current.stop + piece)
        new = unsigned(current.first + piece)
        for column in range(PIECE_WIDTH):
            pool[new, column] = pool[old, column]
    return Span(current.first, current.first + row - current.stop)
