"""Testing many series on joblib's workers."""

import copy
import pickle
from typing import Any

import numpy as np

from .._runtime.progress import Progress
from .._runtime.work import Work, count_jobs, workers
from .._signal import as_signal
from ..detectors._rule import Rule
from ..result._records import Record
from ._packing import Packed, packed, unpacked
from ._protocol import Inference

Outcome = tuple[Record, list[Warning]] | Exception
_TASK_SAMPLES = 20_000


def run_all(
    inference: Inference, series: list[Any], rule: Rule | None, n_jobs: int | None
) -> list[Outcome]:
    from joblib import delayed

    settings = copy.copy(inference)
    settings._signal = None
    # Tasks are long enough to hide joblib's overhead, and enough of them keep each worker busy.
    mean_length = np.mean([_length(one) for one in series] or [1])
    size = int(min(_TASK_SAMPLES / mean_length, len(series) / 4 / count_jobs(n_jobs))) or 1
    tasks = (
        delayed(_test_each)(settings, series[first : first + size], rule)
        for first in range(0, len(series), size)
    )
    outcomes: list[Outcome] = []
    with Progress("testing", len(series), inference.progress, "series") as progress:
        for remarks, pack in workers(n_jobs)(tasks):
            records = iter(unpacked(pack))
            outcomes += [
                one if isinstance(one, Exception) else (next(records), one) for one in remarks
            ]
            progress.advance(len(remarks))
    return outcomes


def _length(series: Any) -> int:
    try:
        return max(len(series), 1)
    except TypeError:  # the worker reports what is wrong with it
        return 1


def _test_each(
    inference: Inference, series: list[Any], rule: Rule | None
) -> tuple[list[list[Warning] | Exception], Packed]:
    """Return each series' warnings or error, and the records."""
    remarks: list[list[Warning] | Exception] = []
    records = []
    for one in series:
        try:
            signal = as_signal(one, nan_policy=inference.nan_policy)
            record, notes = inference._test(signal, rule, None, Work(1, False))
        except Exception as error:
            remarks.append(_portable(error))
        else:
            remarks.append(notes)
            records.append(record)
    return remarks, packed(records)


def _portable(error: Exception) -> Exception:
    """Return a copy that holds no traceback, and that can travel back from a worker."""
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
