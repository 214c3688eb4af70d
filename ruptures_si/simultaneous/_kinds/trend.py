"""A change of a straight line: of its slope, or a jump."""

from functools import partial

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ...result._records import Wording
from .._engine import Kind, Request
from .._windows import by_windows
from .._windows._chow import Chow, gaussian_for, regress
from .._windows._local import Effect


class Trend(Chow):
    aspect = "trend"
    degree = 1

    def combinations(self, triple: Ints) -> Floats:
        return np.array([[1, 0], self._design.raw[triple[1]]])

    def effects(self, triples: Ints) -> list[Effect]:
        slope, value = self.coefficients(triples, [(q, self.subject) for q in ("slope", "value")])
        return [slope, value._replace(is_shift=False)]


def _build(request: Request) -> list[Trend]:
    # A line goes on through missing samples; closing the gaps would make it jump.
    regressors = np.vander(request.background.times, 2)
    fits = [regress(request, k, request.signal.channel(k), regressors) for k in request.channels]
    gaussian = gaussian_for(request, fits)
    return [Trend(request, channel, fit, gaussian) for channel, fit in enumerate(fits)]


KIND = Kind(
    Wording(
        "trend", "change{s} of trend", "a change of trend: one straight line against two", "lines"
    ),
    partial(by_windows, _build),
    takes_gaussian=True,
    is_of_slope=True,
)
