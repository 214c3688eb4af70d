"""Testing many series on joblib's workers."""

import copy
import pickle
from typing import Any, NamedTuple

from joblib import Parallel, delayed, effective_n_jobs

from .._runtime.arithmetic import usual_arithmetic
from .._runtime.work import Work, progress_bar
from .._signal import At
from .._verbs import Verbs
from ..detectors._rule import Rule
from ..result._records import Record

Outcome = tuple[Record, list[Warning]] | Exception

_PER_TASK = 50  # series at most; enough to hide joblib's overhead
_TASKS_PER_WORKER = 8  # at least, so that none is left idle for long


class Series(NamedTuple):
    data: Any
    weights: Any
    covariates: Any
    at: At | None


def run_all(
    test: Verbs, series: list[Series], rule: Rule | None, n_jobs: int | None
) -> list[Outcome]:
    settings = copy.copy(test)
    settings._signal = None  # what `fit` was given is not sent to the workers
    size = min(len(series) // (_TASKS_PER_WORKER * effective_n_jobs(n_jobs)) + 1, _PER_TASK)
    groups = (series[first : first + size] for first in range(0, len(series), size))
    tasks = (delayed(_test_each)(settings, group, rule) for group in groups)
    try:
        workers = Parallel(n_jobs, return_as="generator")
    except ValueError:  # the multiprocessing backend gives all its results at the end
        workers = Parallel(n_jobs)
    outcomes = []
    with progress_bar("testing", len(series), test.progress, "series") as bar:
        for found in workers(tasks):
            outcomes += found
            bar.update(len(found))
    return outcomes


@usual_arithmetic
def _test_each(test: Verbs, series: list[Series], rule: Rule | None) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for data, weights, covariates, at in series:
        try:
            signal = test._read(data, weights, covariates)
            outcomes.append(test._test(signal, rule, at, Work(1, False)))
        except Exception as error:
            outcomes.append(_portable(error))
    return outcomes


def _portable(error: Exception) -> Exception:
    """Return a copy that holds no traceback, and that can travel back from a worker."""
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
