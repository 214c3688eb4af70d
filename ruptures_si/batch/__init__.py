"""Many series at once."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._laws.correction import correct
from .._pipeline import pick_rule
from ..exceptions import SelectiveInferenceWarning
from ..inference import SelectiveInference
from ..result import InferenceResult
from ..result import _tables as _report
from ..result._stored import FORMAT, Record, upgraded
from ._series import keyed_series
from ._workers import run_all

__all__ = ["BatchResult", "infer_many"]


class BatchResult(Mapping[Any, InferenceResult]):
    """The results of `infer_many`: a read-only mapping from each series' key to its result.

    The keys of a list are its positions. A series that failed is in `errors` instead.
    """

    def __init__(self) -> None:
        raise TypeError("a BatchResult comes from infer_many(inference, signals, ...)")

    def __getstate__(self) -> Record:
        return {
            "format": FORMAT,
            "results": self._results,
            "errors": self._errors,
            "key_names": self._key_names,
        }

    def __setstate__(self, state: Record) -> None:
        state = upgraded(state)
        self._results: dict[Any, InferenceResult] = state["results"]
        self._errors: dict[Any, Exception] = state["errors"]
        self._key_names: list[Any] = state["key_names"]

    def __getitem__(self, key: Any) -> InferenceResult:
        if key in self._errors:
            raise KeyError(f"series {key!r} failed: {self._errors[key]}")
        return self._results[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def errors(self) -> Mapping[Any, Exception]:
        """The exception of each series that failed, by key."""
        return MappingProxyType(self._errors)

    def to_frame(self) -> pd.DataFrame:
        """Return one table with a row per breakpoint.

        It starts with the key, as ``series`` or under a groupby's own names, has the columns of
        `InferenceResult.to_frame`, and ends with ``warned``: whether that series got a warning.
        """
        records = [result._record for result in self._results.values()]
        table, counts = _report.frame(records), [len(record["cuts"]) for record in records]
        table["warned"] = np.repeat([bool(record["notes"]) for record in records], counts).astype(
            bool
        )
        for place, name in enumerate(self._key_names):
            keys = [key[place] if len(self._key_names) > 1 else key for key in self._results]
            name = f"series_{name}" if name in table else name
            table.insert(place, name, pd.Index(keys, tupleize_cols=False).repeat(counts))
        return table

    def __repr__(self) -> str:
        records = [result._record for result in self._results.values()]
        found, tested = (sum(count(r["reject"]) for r in records) for count in (np.sum, len))
        fields = {
            "Warnings": f"{sum(bool(record['notes']) for record in records):,} series",
            "Errors": f"{len(self._errors):,} series",
        }
        if records:
            first = records[0]
            fields = {
                "Test": _report.describe_test(first),
                "Correction": _report.describe_correction(first),
            } | fields
        title = f"Selective inference on {len(records):,} series: "
        title += f"{found:,} of {tested:,} breakpoints significant"
        return "\n".join([title, *_report.field_lines(fields)])


def infer_many(
    inference: SelectiveInference,
    signals: Any,
    *,
    n_bkps: int | None = None,
    pen: float | str | None = None,
    epsilon: float | None = None,
    correct_across: bool = True,
    n_jobs: int | None = None,
) -> BatchResult:
    """Run one configured test on many series.

    A series that fails does not stop the others. Warnings are gathered into one of each class.

    Parameters
    ----------
    inference : SelectiveInference
        The detector, noise model and correction. It need not be fitted, and is not changed.
    signals : list, dict, DataFrame or pandas groupby
        The series. A DataFrame holds one per column. A groupby holds one per group, whose
        channels are the selected columns, less those that it is grouped by.
    n_bkps, pen, epsilon : optional
        The stopping rule, as in `SelectiveInference.infer`. ``pen="bic"`` adapts to each series.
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
    if not isinstance(inference, SelectiveInference):
        raise TypeError(f"pass SelectiveInference(estimator) first, not {type(inference).__name__}")
    inference._check_arguments()
    _checks.check_n_jobs(n_jobs)
    rule = pick_rule(inference.estimator, n_bkps, pen, epsilon)
    series, key_names = keyed_series(signals)
    outcomes = run_all(
        inference, list(series.values()), rule, inference.n_jobs if n_jobs is None else n_jobs
    )
    errors = {key: one for key, one in zip(series, outcomes) if isinstance(one, Exception)}
    tested = {key: one for key, one in zip(series, outcomes) if not isinstance(one, Exception)}
    records = [record for record, _ in tested.values()]
    if correct_across and records:
        _correct_together(records)
    _warn_once({key: notes for key, (_, notes) in tested.items()}, errors, len(series))
    results = dict(zip(tested, map(InferenceResult._corrected, records)))
    batch = BatchResult.__new__(BatchResult)
    batch.__setstate__(
        {"format": FORMAT, "results": results, "errors": errors, "key_names": key_names}
    )
    return batch


def _correct_together(records: list[Record]) -> None:
    pvalues = np.exp(np.concatenate([record["log_pvalues"] for record in records]))
    corrected, reject = correct(pvalues, records[0]["correction"], records[0]["alpha"])
    first, family = 0, (len(pvalues), len(records))
    for record in records:
        own = slice(first, first := first + len(record["cuts"]))
        record.update(pvalues_corrected=corrected[own], reject=reject[own], family=family)


def _warn_once(
    notes: dict[Hashable, list[Warning]], errors: dict[Hashable, Exception], total: int
) -> None:
    by_class: dict[type[Warning], dict[Hashable, Warning]] = defaultdict(dict)
    for key, own in notes.items():
        for note in own:
            by_class[type(note)][key] = note
    reports: list[tuple[type[Warning], str, Mapping[Hashable, Exception]]] = [
        (category, "got this kind of warning (see each result's .warnings)", keyed)
        for category, keyed in by_class.items()
    ]
    if errors:
        reports.append(
            (SelectiveInferenceWarning, "failed and were left out (see .errors)", errors)
        )
    for category, what, keyed in reports:
        keys, first = _checks.abridged(list(keyed), 5), next(iter(keyed.values()))
        _checks.warn(
            category(f"{len(keyed):,} of {total:,} series {what}: {keys}. The first: {first}")
        )
