"""A change of the coefficients with which a channel depends on its own past."""

import numpy as np

from ..._runtime.arrays import Ints
from ...noise._estimation import median
from ...noise._free.robust import typical_size
from .._chow import Chow
from .._local import Effect, Kind, LocalTest, Request

_FARTHEST = 6  # robust standard deviations


class Autoregression(Chow):
    """As in ruptures, the regressors are `order` lags and a constant."""

    def __init__(self, request: Request, channel: int) -> None:
        values, order = request.signal.channel(channel), request.order
        # An outlier would come back as a regressor, with all the leverage.
        centre = median(values)
        reach = _FARTHEST * typical_size(np.abs(values - centre))
        past = np.concatenate(
            [np.full(order, centre), np.clip(values, centre - reach, centre + reach)]
        )
        lags = [past[order - lag : -lag] for lag in range(1, order + 1)]
        regressors = np.column_stack([*lags, np.ones(len(values))])
        super().__init__(request, channel, values, regressors, "ar")
        self.roughness = 2.0  # lags are not smooth in time, but they do have long swings
        self._names = [(f"ar{lag}", self.subject) for lag in range(1, order + 1)]

    def effects(self, triples: Ints) -> list[Effect]:
        return self.coefficients(triples, [*self._names, ("intercept", self.subject)])


def _build(request: Request) -> list[LocalTest]:
    channels = range(request.signal.values.shape[1])
    return [Autoregression(request, channel) for channel in channels]


KIND = Kind(
    "a change of autoregression ('ar'): the coefficients of the lags, or the intercept",
    "fitted values",
    _build,
    takes_gaussian=False,
)
