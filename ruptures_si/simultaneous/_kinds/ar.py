"""A change of the coefficients with which a channel depends on its own past."""

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.medians import GROSS, median
from ...background._robust import standardised, typical_size
from .._chow import Chow
from .._local import Effect, Kind, Request


class Autoregression(Chow):
    """As in ruptures, the regressors are `order` lags and a constant."""

    def __init__(self, request: Request, channel: int) -> None:
        values, order = request.signal.channel(channel), request.order
        self._centre = median(values)
        past = np.concatenate([np.zeros(order), values - self._centre])
        lags = np.column_stack([past[order - lag : -lag] for lag in range(1, order + 1)])
        # An outlier comes back as a regressor, with all the leverage. Scaling its rows down
        # bounds that, and keeps them on the regression if the signal did follow the outlier.
        reach = GROSS * typical_size(np.abs(past)) or 1.0
        self._excess = np.maximum(standardised(np.abs(lags).max(axis=1), reach, 1e300), 1)
        rows = np.column_stack([past[order:], lags]) / self._excess[:, None] + self._centre
        regressors = np.column_stack([rows[:, 1:], np.ones(len(values))])
        super().__init__(request, channel, rows[:, 0].copy(), regressors, "ar")
        self.roughness = 2.0  # lags are not smooth in time, but they do have long swings
        self._names = [(f"ar{lag}", self.subject) for lag in range(1, order + 1)]

    def fitted(self, edges: Ints) -> Floats:
        with np.errstate(over="ignore"):
            return (super().fitted(edges) - self._centre) * self._excess + self._centre

    def effects(self, triples: Ints) -> list[Effect]:
        return self.coefficients(triples, [*self._names, ("intercept", self.subject)])


KIND = Kind(
    "a change of autoregression ('ar'): the coefficients of the lags, or the intercept",
    "fitted values",
    lambda request: [Autoregression(request, channel) for channel in request.channels],
    takes_gaussian=False,
    refuses={
        "weights": "each sample is also a regressor of those after it",
        "min_shift": "the lags and the intercept share no unit",
    },
)
