"""Testing many series, here or on joblib's workers."""

import copy
import pickle
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .._runtime.arithmetic import usual_arithmetic
from .._runtime.progress import Progress
from .._runtime.work import Work, count_jobs, task, workers
from .._signal import At
from ..detectors._rule import Rule
from ..result._records import Record
from ._packing import Packed, packed, unpacked
from ._protocol import Inference

Outcome = tuple[Record, list[Warning]] | Exception
_TASK_SAMPLES = 20_000  # enough work to hide joblib's overhead
_GROUP_SAMPLES = 5_000  # so that long series, whose tests hold much memory, go one at a time
_TASKS_PER_WORKER = 4  # at least, so that none is left idle for long


class Series(NamedTuple):
    data: Any
    weights: Any
    covariates: Any
    at: At | None


def run_all(
    inference: Inference, series: list[Series], rule: Rule | None, n_jobs: int | None
) -> list[Outcome]:
    settings = copy.copy(inference)
    settings._signal = None
    if count_jobs(n_jobs) == 1:
        found: Iterable[Outcome] = _test_here(settings, series, rule)
    else:
        found = _on_workers(settings, series, rule, n_jobs)
    outcomes = []
    with Progress("testing", len(series), inference.progress, "series") as progress:
        for outcome in found:
            outcomes.append(outcome)
            progress.advance(1)
    return outcomes


def _on_workers(
    inference: Inference, series: list[Series], rule: Rule | None, n_jobs: int | None
) -> Iterator[Outcome]:
    mean_length = max(sum(_length(one.data) for one in series), 1) / max(len(series), 1)
    most = len(series) / _TASKS_PER_WORKER / count_jobs(n_jobs)
    size = int(min(_TASK_SAMPLES / mean_length, most)) or 1
    tasks = (
        task(_test_each, inference, packed(series[first : first + size]), rule)
        for first in range(0, len(series), size)
    )
    for remarks, pack in workers(n_jobs)(tasks):
        records = iter(unpacked(pack))
        yield from (one if isinstance(one, Exception) else (next(records), one) for one in remarks)


def _length(series: Any) -> int:
    try:
        return max(len(series), 1)
    except TypeError:  # the worker reports what is wrong with it
        return 1


@usual_arithmetic
def _test_each(
    inference: Inference, series: Packed, rule: Rule | None
) -> tuple[list[list[Warning] | Exception], Packed]:
    """Return each series' warnings or error, and the records."""
    outcomes = list(_test_here(inference, unpacked(series), rule))
    remarks = [one if isinstance(one, Exception) else one[1] for one in outcomes]
    return remarks, packed([one[0] for one in outcomes if not isinstance(one, Exception)])


def _test_here(
    inference: Inference, series: Iterable[Series], rule: Rule | None
) -> Iterator[Outcome]:
    """Take a group of series through one stage at a time, whose code then stays in the cache."""
    group, samples = [], 0
    for one in series:
        group.append(_stages(inference, one, rule))
        if (samples := samples + _length(one.data)) >= _GROUP_SAMPLES:
            yield from _in_step(group)
            group, samples = [], 0
    yield from _in_step(group)


def _in_step(tests: list[Iterator[Outcome | None]]) -> list[Outcome]:
    outcomes: list[Any] = [None] * len(tests)
    while any(one is None for one in outcomes):
        outcomes = [next(test) if one is None else one for one, test in zip(outcomes, tests)]
    return outcomes


def _stages(inference: Inference, series: Series, rule: Rule | None) -> Iterator[Outcome | None]:
    try:
        signal = inference._read(series.data, series.weights, series.covariates)
        yield None
        yield from inference._stages(signal, rule, series.at, Work(1, False))
    except Exception as error:
        yield _portable(error)


def _portable(error: Exception) -> Exception:
    """Return a copy that holds no traceback, and that can travel back from a worker."""
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
