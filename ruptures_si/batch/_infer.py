"""One test on many series: key them, run the workers, correct, and gather the warnings."""

import inspect
from typing import TYPE_CHECKING, Any

from .._checks import check_n_jobs
from .._runtime.arithmetic import usual_arithmetic
from .._signal.at import check_until
from .._verbs import Verbs
from ..detectors._rule import Rule
from ._companions import keyed_covariates, keyed_dates, keyed_weights, without_shared_columns
from ._series import keyed_series
from ._warnings import warn_once
from ._workers import Series, run_all

if TYPE_CHECKING:
    from . import BatchResult


@usual_arithmetic
def infer_many(
    inference: Verbs,
    signals: Any,
    *,
    n_bkps: int | None = None,
    pen: float | str | None = None,
    epsilon: float | None = None,
    at: Any = None,
    until: Any = None,
    weights: Any = None,
    covariates: Any = None,
    correct_across: bool = True,
    n_jobs: int | None = None,
) -> "BatchResult":
    """Run one configured test on many series.

    A series that fails does not stop the others. Warnings are gathered into one of each class.

    Parameters
    ----------
    inference : SimultaneousInference or SelectiveInference
        The detector, noise model and correction. It need not be fitted, and is not changed.
    signals : list, dict, DataFrame or pandas groupby
        The series. A DataFrame holds one per column. A groupby holds one per group, whose
        channels are the selected columns, less those that it is grouped by. A Series of
        arrays is keyed by its index, and an xarray DataArray by the dimension that is not time.
        In a polars or Arrow table, the one column of dates labels the rows.
    n_bkps, pen, epsilon : optional
        The estimator's stopping rule, if there is one. ``pen="bic"`` adapts to each series.
    at : label, list of labels or mapping, optional
        For `SimultaneousInference`, the dates to test in every series, which were fixed
        beforehand. A mapping gives each series its own, by its key. It excludes a stopping rule.
    until : label, list of labels or mapping, optional
        The last sample of each date's effect, given as `at` is.
    weights : str or collection, optional
        How much each sample is worth, for `SimultaneousInference`. Either the name of a column,
        which is then no channel and no series, or a collection with the keys of `signals`.
    covariates : str, list of str, table or collection, optional
        Series that explain part of each signal, for `SimultaneousInference`. Either names of
        columns, which are then no channels and no series; or one array, Series or DataFrame for
        all signals; or a dict, list, groupby or DataFrame with the keys of `signals`.
    correct_across : bool, default True
        Correct for all the tests of all the series together, or else within each series.
    n_jobs : int, optional
        The number of joblib workers; by default that of `inference`. Under
        ``joblib.parallel_config(backend="dask")`` the work runs on a Dask cluster.

    Returns
    -------
    BatchResult

    Examples
    --------
    >>> import numpy as np
    >>> from ruptures_si import Pelt, SelectiveInference, infer_many
    >>> noise = np.random.default_rng(0).normal(size=(2, 100))
    >>> signals = {"flat": noise[0], "step": noise[1] + np.repeat([0, 3], 50)}
    >>> results = infer_many(SelectiveInference(Pelt()), signals, pen="bic")
    >>> {key: result.significant_bkps for key, result in results.items()}
    {'flat': [100], 'step': [50, 100]}
    """
    from . import BatchResult  # its module imports this one

    if not isinstance(inference, Verbs):
        raise TypeError(
            "pass SimultaneousInference() or SelectiveInference(estimator) first, "
            f"not {type(inference).__name__}"
        )
    inference._check_arguments()
    check_n_jobs(n_jobs)
    _check_takes(inference, inference.fit, weights=weights, covariates=covariates)
    _check_takes(inference, inference.infer, at=at)
    check_until(at, until)
    rule = _rule(inference, at, n_bkps=n_bkps, pen=pen, epsilon=epsilon)
    signals, weights, covariates = without_shared_columns(signals, weights, covariates)
    series, key_names = keyed_series(signals)
    companions = keyed_weights(weights, series), keyed_covariates(covariates, series)
    whole = list(map(Series, series.values(), *companions, keyed_dates(at, until, series)))
    outcomes = run_all(inference, whole, rule, inference.n_jobs if n_jobs is None else n_jobs)
    errors = {key: one for key, one in zip(series, outcomes) if isinstance(one, Exception)}
    tested = {key: one for key, one in zip(series, outcomes) if not isinstance(one, Exception)}
    results = inference._results([record for record, _ in tested.values()], together=correct_across)
    warn_once({key: notes for key, (_, notes) in tested.items()}, errors, len(series))
    batch = BatchResult.__new__(BatchResult)
    batch._results = dict(zip(tested, results))
    batch._errors = errors
    batch._key_names = key_names
    return batch


infer_many.__module__ = "ruptures_si.batch"


def _check_takes(inference: Verbs, method: Any, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None and name not in inspect.signature(method).parameters:
            raise ValueError(
                f"{type(inference).__name__} takes no {name}=...; use "
                "SimultaneousInference(), which does"
            )


def _rule(inference: Verbs, at: Any, **rules: Any) -> Rule | None:
    if at is None:
        return inference._pick_rule(**rules)
    if given := [name for name, value in rules.items() if value is not None]:
        raise ValueError(
            f"at gives the dates to test, so there is no search for {given[0]} to stop; leave "
            "out one of the two"
        )
    return None
