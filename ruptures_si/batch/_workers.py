"""Testing many series on joblib's workers."""

import copy
import itertools
import pickle
from typing import Any, NamedTuple

import numpy as np
from joblib import delayed, effective_n_jobs

from .._runtime.progress import Progress
from .._runtime.work import Work, workers
from .._signal import as_signal
from ..detectors._rule import Rule
from ..inference import SelectiveInference
from ..result._stored import Record

Outcome = tuple[Record, list[Warning]] | Exception
_TASK_SAMPLES = 20_000


def run_all(
    inference: SelectiveInference, series: list[Any], rule: Rule | None, n_jobs: int | None
) -> list[Outcome]:
    settings = copy.copy(inference)
    settings._signal = None
    # Tasks are long enough to hide joblib's overhead, and enough of them keep each worker busy.
    mean_length = np.mean([_length(one) for one in series] or [1])
    size = int(min(_TASK_SAMPLES / mean_length, len(series) / 4 / effective_n_jobs(n_jobs))) or 1
    tasks = (
        delayed(_test_each)(settings, series[first : first + size], rule)
        for first in range(0, len(series), size)
    )
    outcomes: list[Outcome] = []
    with Progress("testing", len(series), inference.progress, "series") as progress:
        for remarks, columns in workers(n_jobs)(tasks):
            records = (dict(zip(columns, row)) for row in zip(*map(_unpacked, columns.values())))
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
    inference: SelectiveInference, series: list[Any], rule: Rule | None
) -> tuple[list[list[Warning] | Exception], dict[str, Any]]:
    """Return each series' warnings or error, and the records by column."""
    remarks: list[list[Warning] | Exception] = []
    records = []
    for one in series:
        try:
            record, notes = inference._test(as_signal(one), rule, None, Work(1, False))
        except Exception as error:
            remarks.append(_portable(error))
        else:
            remarks.append(notes)
            records.append(record)
    keys = records[0] if records else ()
    return remarks, {key: _packed([record[key] for record in records]) for key in keys}


def _portable(error: Exception) -> Exception:
    """Return a copy that holds no traceback, and that can travel back from a worker."""
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")


class _Joined(NamedTuple):
    """Many small arrays as one, which pickles far faster."""

    array: np.ndarray
    lengths: list[int]


def _packed(column: Any) -> Any:
    kinds = set(map(type, column))
    if kinds == {np.ndarray} and len({(one.dtype, one.shape[1:]) for one in column}) == 1:
        return _Joined(np.concatenate(column), list(map(len, column)))
    if kinds == {tuple} and len(set(map(len, column))) == 1 and column[0]:
        return tuple(map(_packed, zip(*column)))
    return list(column)


def _unpacked(column: Any) -> Any:
    if isinstance(column, _Joined):
        ends = itertools.accumulate(column.lengths, initial=0)
        return [column.array[first:stop] for first, stop in itertools.pairwise(ends)]
    return zip(*map(_unpacked, column)) if isinstance(column, tuple) else column
