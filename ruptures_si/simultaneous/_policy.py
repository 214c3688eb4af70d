"""Which engine answers a question about the mean, and with which share of alpha.

The data cannot always tell faint steps from a slow walk. So both engines are asked, and each
finding says what it is: the model confirms a step or a ramp, and windows alone only a shift.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..background._drift import Drift
from ..result._records import Course
from ._engine import Reply, Request
from ._kinds.jump import LastingJumps
from ._kinds.level import Level, levels_by_rank
from ._merging import merged
from ._model import searched
from ._model._channel import Modelled
from ._windows import windows_reply
from ._windows._local import LocalTest

_CORRELATED = 1.5  # an inflation; beyond it, the model finds jumps that windows cannot
# The windows' share of alpha. It falls if a drift leads, and if their steps leave no white noise.
_SHARES = 0.9, 0.5, 0.1
_TALL = 2.0  # standard deviations; from here on, the model would confirm nine steps in ten
_NO_DOUBT = 3.0  # log odds for a drift or against it; with less, a tall step may be a stair

# The tests beside those of the levels, given those, and the model of each channel that drifts.
Others = Callable[[Request, list[Level], dict[int, Modelled]], Sequence[LocalTest]]


def by_both(others: Others, request: Request, cuts: list[int] | None) -> Reply:
    levels = levels_by_rank(request)
    drifts = [level.drift(request) for level in levels]
    if all(map(_is_plain, levels, drifts)):
        request = request._replace(share=0.5 if request.horizon else 1.0)
        reply = windows_reply([*levels, *others(request, levels, {})], request, cuts)
        return _with_shapes(reply, levels)
    channels = searched(LastingJumps, request)
    drifting = {number: one for number, one in channels.items() if drifts[number].lead > 0}
    for level, drift in zip(levels, drifts):
        level.is_constant |= drift.is_clear  # its shifts would be only the stairs of the drift
    tests = [*levels, *others(request, levels, drifting)]
    is_rough = not all(map(_is_white, levels, drifts))
    share = _SHARES[2 if any(drift.is_clear for drift in drifts) else bool(drifting) + is_rough]
    if request.horizon or (len(tests) > 1 and not all(test.is_constant for test in tests)):
        share = 0.5 if request.horizon else max(share, 0.5)
    drifts_surely = any(one.is_clear or one.lead > _NO_DOUBT for one in drifts)
    still = [
        level
        for level, drift in zip(levels, drifts)
        if drift.lead < 0 and level.noise.dependence.inflation < _CORRELATED
    ]
    return merged(tests, channels, request._replace(share=share), cuts, drifts_surely, still)


def _is_plain(level: Level, drift: Drift) -> bool:
    """Whether it is sharp, lasting steps in flat noise, where the model has nothing to add."""
    if drift.lead <= 0 and level.needs_means:  # the model would take rare events for outliers
        return True
    is_still = drift.lead < (-_NO_DOUBT if len(level.steps.best.edges) > 2 else 0)
    return is_still and _is_white(level, drift) and level.steps.are_sharp


def _is_white(level: Level, drift: Drift) -> bool:
    return drift.is_flat and level.noise.dependence.inflation < _CORRELATED


def _with_shapes(reply: Reply, levels: Sequence[Level]) -> Reply:
    findings = reply.findings
    shapes = np.full(len(findings.cuts), "", dtype=object)
    for number, level in enumerate(levels):
        rows = np.flatnonzero(findings.lead == number)
        is_tall = level.heights(findings.cuts[rows], findings.shift[rows, number]) > _TALL
        shapes[rows] = np.where(is_tall, "step", "shift")
    courses = (Course(),) * len(levels)
    return reply._replace(findings=findings._replace(shapes=shapes), courses=courses)
