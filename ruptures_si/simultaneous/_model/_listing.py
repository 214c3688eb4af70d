"""The channels' changes -> one row for each breakpoint. The channels share alpha equally."""

import bisect
import math
from collections.abc import Mapping

import numpy as np

from ..._runtime.arrays import average
from ...background._samples import LASTING
from ...result._findings import Calibration, Findings, Location, Term, objects
from ...result._intervals import plausible_drop
from .._engine import Request
from ._channel import Modelled, Move

_REACH = 5  # samples by which a breakpoint may miss its change: the step of ruptures' default grid

Rows = dict[int, list[Move]]  # by breakpoint, with a move for each channel


@np.errstate(all="ignore")  # likelihoods underflow, and fill values overflow, harmlessly
def listed_moves(
    kind: type[Modelled], channels: Mapping[int, Modelled], request: Request, cuts: list[int] | None
) -> tuple[Rows, list[Move]]:
    """Return the rows, and the changes that belong to none."""
    if request.dates:
        listed = list(request.dates)
        left = list[Move]()
        own = {(number, move.cut): move for number, one in channels.items() for move in one.dated()}
    else:
        listed, own, left = _match(channels, cuts, request.alpha)
    columns = []
    for number in request.channels:
        if number in channels:
            others = channels[number].at([cut for cut in listed if (number, cut) not in own])
            columns.append([own.get((number, cut)) or others[cut] for cut in listed])
        else:
            columns.append([_unmodelled(kind, request, number, cut) for cut in listed])
    return dict(zip(listed, map(list, zip(*columns)))), left


def _unmodelled(kind: type[Modelled], request: Request, number: int, cut: int) -> Move:
    """The channel is constant, or too short."""
    values = request.background.given.values[:, number] * (kind.quantity != "slope")
    before = average(values[:cut])
    size = average(values[cut:]) - before
    error = math.inf if len(values) < 2 * LASTING else 0.0
    calibration = Calibration(1.0, math.inf, mixture=np.array([[1], [size], [error]]))
    # Any channel that was tested leads before it.
    return Move(cut, 1e-300, before, size, error, (0, len(values)), Location.only(cut), calibration)


def _match(
    channels: Mapping[int, Modelled], cuts: list[int] | None, alpha: float
) -> tuple[list[int], dict[tuple[int, int], Move], list[Move]]:
    """Give each change, from the clearest down, to the nearest breakpoint that it could be at.

    Without `cuts`, the significant ones make their own. Return the breakpoints, the change of each
    channel and breakpoint that has one, and the changes that are left.
    """
    listed = list(cuts or [])
    reach = LASTING - 1 if cuts is None else _REACH
    own: dict[tuple[int, int], Move] = {}
    left = []
    found = [(move, number) for number, channel in channels.items() for move in channel.moves]
    for move, number in sorted(found, key=lambda pair: pair[0].log_pvalue):
        is_significant = move.log_pvalue <= math.log(alpha)
        is_plausible = move.location.drops <= plausible_drop(alpha) * is_significant
        places = move.location.places[is_plausible].tolist()
        low = bisect.bisect_left(listed, min(*places, move.cut - reach))
        near = listed[low : bisect.bisect_right(listed, max(*places, move.cut + reach))]
        if free := [cut for cut in near if (number, cut) not in own]:
            own[number, min(free, key=lambda cut: abs(cut - move.cut))] = move
        elif cuts is None and is_significant and move.cut not in near:
            bisect.insort(listed, move.cut)
            own[number, move.cut] = move
        else:
            left.append(move)
    return listed, own, left


def findings_of(kind: type[Modelled], rows: Rows, request: Request) -> Findings:
    signal, log = request.background.given, request.background.log
    cuts = np.array(list(rows), dtype=np.int64)
    numbers = np.reshape(
        [[move[1:5] for move in row] for row in rows.values()], (-1, len(request.channels), 4)
    )
    log_pvalues, before, shift, errors = numbers.transpose(2, 0, 1)
    lead = log_pvalues.argmin(axis=1)
    leads = [row[number] for row, number in zip(rows.values(), lead)]
    windows = [
        (min(x.window[0], cut - 1), max(x.window[1], cut + 1)) for x, cut in zip(leads, cuts)
    ]
    moved = log_pvalues <= math.log(request.alpha)
    least = log_pvalues.min(axis=1, initial=0)
    return Findings(
        terms=tuple(Term(kind.quantity, signal.subject(k), k, log) for k in request.channels),
        truncation=None,
        cuts=cuts,
        log_pvalues=least,
        windows=np.array(windows, dtype=np.int64).reshape(-1, 2),
        shapes=objects(move.shape for move in leads),
        by_model=np.ones(len(cuts), dtype=bool),
        locations=objects(move.location for move in leads),
        before=before,
        after=before + shift,
        shift=shift,
        std_errors=errors,
        lead=lead,
        lead_log_pvalues=least,
        calibrations=objects(move.calibration for move in leads),
        moved=moved,
        changed=objects(
            ", ".join(map(signal.subject, np.flatnonzero(row).tolist())) for row in moved
        ),
        is_joint=np.zeros(len(cuts), dtype=bool),
    )
