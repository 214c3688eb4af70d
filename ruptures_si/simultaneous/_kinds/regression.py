"""A change of the coefficients with which the first column depends on the others."""

from functools import partial

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ..._runtime.medians import GROSS
from ...background._kernels.cleaning import running_median
from ...background._robust import typical_size
from ...noise._free.steps import WIDTH
from ...result._records import Wording
from .._engine import Kind, Request
from .._windows import by_windows
from .._windows._chow import Chow, Regressed, gaussian_for, regress
from .._windows._local import Effect


class Regression(Chow):
    aspect = "regression"

    def __init__(self, request: Request, fit: Regressed) -> None:
        super().__init__(request, 0, fit, gaussian_for(request, [fit]))
        self.subject = ""
        self._names = [("coef", name) for name in request.signal.labels[1:]]
        design = self._design
        self._names.append(("centred", self._names[design.level][1] if design.has_level else ""))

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
    centres = np.median(regressors, axis=0)
    gross = np.zeros(len(regressors), dtype=bool)
    for sizes in np.abs(regressors - centres).T:
        usual = np.maximum(typical_size(sizes), running_median(sizes, WIDTH))
        gross |= sizes > GROSS * usual
    if not gross.any() or gross.all():
        return regressors
    ordinary = np.flatnonzero(~gross)
    nearest = ordinary[np.minimum(ordinary.searchsorted(np.arange(len(gross))), len(ordinary) - 1)]
    return regressors[nearest]


def local_tests(request: Request) -> list[Regression]:
    values = request.signal.values
    regressors = values[:, 1:]
    if not regressors.any():
        raise ValueError(
            "change='regression' needs the response in the first column and regressors in the "
            f"others, but the signal has shape {values.shape}"
            f"{' and only zeros there' * bool(regressors.size)}; pass np.column_stack([y, x, ones])"
        )
    if not request.noise.is_gaussian:
        regressors = _without_outliers(regressors)
    return [Regression(request, regress(request, 0, request.signal.channel(0), regressors))]


KIND = Kind(
    Wording(
        "regression",
        "change{s} of regression",
        "a change of regression: the first column on the others",
        "fitted values",
    ),
    partial(by_windows, local_tests),
    takes_gaussian=True,
    seeks_season=False,
    has_regressors=True,
    refuses={
        "min_shift": "the coefficients share no unit",
        "covariates": "its regressors are the other columns of the signal",
        "log": "only you know which columns to take the logarithms of",
    },
)
