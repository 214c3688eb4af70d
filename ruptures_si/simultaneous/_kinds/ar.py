"""A change of the coefficients with which a channel depends on its own past."""

from functools import partial

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.medians import GROSS, median
from ...background._robust import standardised, typical_size
from ...result._records import Wording
from .._engine import Kind, Request
from .._windows import by_windows
from .._windows._chow import Chow, Regressed, regress
from .._windows._local import Effect


class Autoregression(Chow):
    """As in ruptures, the regressors are `order` lags and a constant."""

    aspect = "ar"

    def __init__(
        self, request: Request, channel: int, fit: Regressed, centre: float, excess: Floats
    ) -> None:
        super().__init__(request, channel, fit, None)
        self.roughness = 2.0  # lags are not smooth in time, but they do have long swings
        self._centre = centre
        self._excess = excess

    def fitted(self, edges: Ints) -> Floats:
        with np.errstate(over="ignore"):
            return (super().fitted(edges) - self._centre) * self._excess + self._centre

    def effects(self, triples: Ints) -> list[Effect]:
        quantities = [*(f"ar{lag}" for lag in range(1, self.dof)), "intercept"]
        return self.coefficients(triples, [(one, self.subject) for one in quantities])


def _of_channel(request: Request, channel: int) -> Autoregression:
    values = request.signal.channel(channel)
    order = request.order
    centre = median(values)
    past = np.concatenate([np.zeros(order), values - centre])
    lags = np.column_stack([past[order - lag : -lag] for lag in range(1, order + 1)])
    # An outlier comes back as a regressor, with all the leverage. Scaling its rows down
    # bounds that, and keeps them on the regression if the signal did follow the outlier.
    reach = GROSS * typical_size(np.abs(past)) or 1.0
    excess = np.maximum(standardised(np.abs(lags).max(axis=1), reach, 1e300), 1)
    rows = np.column_stack([past[order:], lags]) / excess[:, None] + centre
    regressors = np.column_stack([rows[:, 1:], np.ones(len(values))])
    fit = regress(request, channel, rows[:, 0].copy(), regressors)
    return Autoregression(request, channel, fit, centre, excess)


def local_tests(request: Request) -> list[Autoregression]:
    return [_of_channel(request, one) for one in request.channels]


KIND = Kind(
    Wording(
        "ar",
        "change{s} of autoregression",
        "a change of autoregression ('ar'): the coefficients of the lags, or the intercept",
        "fitted values",
    ),
    partial(by_windows, local_tests),
    seeks_season=False,
    refuses={
        "weights": "each sample is also a regressor of those after it",
        "min_shift": "the lags and the intercept share no unit",
    },
)
