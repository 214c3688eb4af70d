"""A change of the coefficients with which the first column depends on the others."""

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.medians import GROSS
from ...background._robust import running_median, typical_size
from ...noise._free.steps import WIDTH
from .._chow import Chow, with_noise
from .._local import Effect, Kind, Request


class Regression(Chow):
    def __init__(self, request: Request) -> None:
        signal = request.signal
        n_samples, n_columns = signal.values.shape
        if n_columns < 2 or not signal.values[:, 1:].any():
            raise ValueError(
                "change='regression' needs the response in the first column and regressors in the "
                f"others, but the signal has shape {(n_samples, n_columns)}"
                f"{' and only zeros there' * (n_columns > 1)}; pass np.column_stack([y, x, ones])"
            )
        regressors = signal.values[:, 1:]
        if request.gaussian is None:
            regressors = _without_outliers(regressors)
        super().__init__(request, 0, signal.channel(0), regressors, "regression")
        self._names = [("coef", signal.subject(column)) for column in range(1, n_columns)]
        self.subject = ""
        constants = np.flatnonzero((regressors == regressors[0]).all(axis=0) & (regressors[0] != 0))
        self._names.append(("centred", self._names[constants[0]][1] if len(constants) else ""))

    def combinations(self, triple: Ints) -> Floats:
        """Add the response at the regressors' means: the constant, if those were centred."""
        rows = self._design.raw[triple[0] : triple[2]]
        means = rows[0] + (rows - rows[0]).mean(axis=0)  # exact for a constant
        return np.vstack([super().combinations(triple), means])

    def effects(self, triples: Ints) -> list[Effect]:
        *coefs, centred = self.coefficients(triples, self._names)
        return [*coefs, centred._replace(is_shift=False, may_lead=False)]


def _without_outliers(regressors: Floats) -> Floats:
    """Give ordinary regressors to a row with a lone gross one, which would decide every fit.

    Its response then counts as an outlier. A run of large values is kept. Without this, one
    regressor of 999 gives a false place in 77% of series, not 2%.
    """
    centres, gross = np.median(regressors, axis=0), np.zeros(len(regressors), dtype=bool)
    for sizes in np.abs(regressors - centres).T:
        usual = np.maximum(typical_size(sizes), running_median(sizes, WIDTH))
        gross |= sizes > GROSS * usual
    if not gross.any() or gross.all():
        return regressors
    ordinary = np.flatnonzero(~gross)
    nearest = ordinary[np.minimum(ordinary.searchsorted(np.arange(len(gross))), len(ordinary) - 1)]
    return regressors[nearest]


KIND = Kind(
    "a change of regression: the first column on the others",
    "fitted values",
    lambda request: with_noise(request, [Regression(request)]),
    refuses={
        "min_shift": "the coefficients share no unit",
        "covariates": "its regressors are the other columns of the signal",
        "log": "only you know which columns to take the logarithms of",
    },
)
