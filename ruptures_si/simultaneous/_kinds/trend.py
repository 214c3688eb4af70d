"""A change of a straight line: of its slope, or a jump."""

import numpy as np

from ..._runtime.arrays import Floats, Ints
from .._chow import Chow, with_noise
from .._local import Effect, Kind, Request


class Trend(Chow):
    def __init__(self, request: Request, channel: int) -> None:
        # A line goes on through missing samples; closing the gaps would make it jump.
        self._times = request.background.times
        regressors = np.column_stack([self._times, np.ones(len(self._times))])
        super().__init__(request, channel, request.signal.channel(channel), regressors, "trend")

    def combinations(self, triple: Ints) -> Floats:
        return np.array([[1, 0], [self._times[triple[1]], 1]])

    def effects(self, triples: Ints) -> list[Effect]:
        slope, value = self.coefficients(triples, [(q, self.subject) for q in ("slope", "value")])
        return [slope, value._replace(is_shift=False)]


KIND = Kind(
    "a change of trend: one straight line against two",
    "lines",
    lambda request: with_noise(request, [Trend(request, channel) for channel in request.channels]),
)
