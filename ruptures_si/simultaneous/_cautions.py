"""What the model cannot allow for, where it bears on a finding."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._checks import abridged
from .._runtime.arrays import diff
from ..background._covariates import curved
from ..background._cycles import FEWEST_CYCLES
from ..background._periods import unfitted_cycle
from ..background._samples import LASTING
from ..result._labels import Labels
from ._engine import Reply, Request

_SIDES = 6  # of a cycle: the samples on each side of a move that show whether it repeats
_ECHO = 0.4  # of a move; a cycle repeats at least so much of it


def cautions(request: Request, reply: Reply, period: Any) -> Iterator[str]:
    background = reply.background
    signal = background.given
    rows = np.flatnonzero(reply.findings.log_pvalues <= math.log(request.alpha))
    yield from filter(None, [background.waits, *signal.doubts])
    if len(rows) and isinstance(period, str):
        yield from _about_a_cycle(reply, reply.findings.cuts[rows].tolist())
    if len(rows) and signal.covariates is not None:
        models = background.models.values()
        found = {k for x in models for k in curved(x.fit, x.channel.covariates[x.channel.active])}
        if names := [signal.covariates.names[k] for k in sorted(found)]:
            yield (
                f"The effect of {abridged(names, 4)[1:-1]} is not a straight line, and what a line "
                "leaves of it can pass for a change. Add covariates for its curve, such as its "
                "square, or np.maximum(x - knot, 0)."
            )
    for place in reply.unlisted:
        if 0 < min(abs(place - date) for date in request.dates) < LASTING:
            yield (
                f"The signal also changes at {Labels(signal).at(signal.rows[place])}, just beside "
                "a given date. That is allowed for, so it is no part of the date's jump. If that "
                "took some samples to set in, make those samples missing."
            )


def _about_a_cycle(reply: Reply, cuts: list[int]) -> Iterator[str]:
    """A finding is not the cycle's if the signal fails to repeat it one cycle earlier or later."""
    signal, times = reply.background.signal, reply.background.times
    if not (cycle := unfitted_cycle(signal)):
        return
    name, length, count = cycle
    reach = max(length / _SIDES, 1)
    sums = np.cumsum(np.vstack([0 * signal.values[0], signal.values - signal.values[0]]), axis=0)
    for cut in cuts:
        moments = times[cut] + np.array([0, -length, length])
        edges = times.searchsorted(moments[:, None] + [-reach - 0.5, -0.5, reach - 0.5])
        edges = edges[diff(edges).min(axis=1) > 0]
        means = np.diff(sums[edges], axis=1) / diff(edges)[..., None]
        moves = means[:, 1] - means[:, 0]
        if (moves @ moves[:1].T >= _ECHO * np.square(moves[:1]).sum()).all():
            yield (
                f"The change at {Labels(signal).at(signal.rows[cut])} may be one that comes every "
                f"{name}. It takes {FEWEST_CYCLES} {name}s to allow for that, and the signal has "
                f"{count:g}. Pass a longer series, or period=None if it has no such season."
            )
            return
