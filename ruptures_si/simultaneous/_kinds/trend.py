"""A change of a straight line: of its slope, or a jump."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ...background._signs import Signs
from ...result._records import Wording
from .._engine import Kind, Reply, Request
from .._model import searched
from .._windows import by_windows
from .._windows._chow import Chow, gaussian_for, regress
from .._windows._local import Effect
from .bend import Bends

_NO_DOUBT = -2.0  # log odds of a wander
_TWO = math.log(2)  # bends and jumps share alpha


class Trend(Chow):
    aspect = "trend"
    degree = 1

    def combinations(self, triple: Ints) -> Floats:
        return np.array([[1, 0], self._design.raw[triple[1]]])

    def effects(self, triples: Ints) -> list[Effect]:
        slope, value = self.coefficients(triples, [(q, self.subject) for q in ("slope", "value")])
        return [slope, value._replace(is_shift=False)]


def local_tests(request: Request) -> list[Trend]:
    # A line goes on through missing samples; closing the gaps would make it jump.
    regressors = np.vander(request.background.times, 2)
    fits = [regress(request, k, request.signal.channel(k), regressors) for k in request.channels]
    gaussian = gaussian_for(request, fits)
    return [Trend(request, channel, fit, gaussian) for channel, fit in enumerate(fits)]


def _answer(request: Request, cuts: list[int] | None) -> Reply:
    """Where a wander explains the lines as well, a change must also stand out from that."""
    reply = by_windows(local_tests, request, cuts)
    findings = reply.findings
    limit = math.log(request.alpha)
    found = findings.cuts[findings.log_pvalues <= limit]
    if request.noise.is_gaussian or request.dates or reply.strongest[0] > limit:
        return reply
    times = request.background.times
    signs = (Signs(request.signal.channel(k), times, found) for k in request.channels)
    if all(one.drift(lines=True).lead <= _NO_DOUBT for one in signs):
        return reply
    channels = searched(Bends, request).values()
    tested = sorted(
        (x.model.channel.active[one.change.start], one.log_pvalue + _TWO)
        for x in channels
        for one in x.candidates
    )
    places, by_model = np.reshape(tested, (-1, 2)).T
    rows = np.abs(findings.cuts[:, None] - places).argmin(axis=0) if len(findings.cuts) else []
    least = np.zeros(len(findings.cuts))
    np.minimum.at(least, rows, by_model[: len(rows)])
    findings = findings._replace(log_pvalues=np.maximum(findings.log_pvalues, least))
    if cuts is None:
        findings = findings.rows(findings.log_pvalues <= limit)
    strongest = max(reply.strongest[0], by_model.min(initial=0)), reply.strongest[1]
    return reply._replace(findings=findings, strongest=strongest)


KIND = Kind(
    Wording(
        "trend", "change{s} of trend", "a change of trend: one straight line against two", "lines"
    ),
    _answer,
    takes_gaussian=True,
    is_of_slope=True,
)
