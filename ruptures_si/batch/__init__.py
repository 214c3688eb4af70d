"""Many series at once."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ..result import InferenceResult
from ..result._base import Result
from ..result._layout import Page, as_text
from ..result._stored import BatchParts, Stored, load_batch, store_batch
from ._infer import infer_many

__all__ = ["BatchResult", "infer_many"]


class BatchResult(Mapping[Any, Any]):
    """The results of `infer_many`: a read-only mapping from each series' key to its result.

    The keys of a list are its positions. A series that failed is in `errors` instead.
    """

    _parts: BatchParts

    def __init__(self) -> None:
        raise TypeError("a BatchResult comes from infer_many(inference, signals, ...)")

    def __getstate__(self) -> Stored:
        return store_batch(self._parts)

    def __setstate__(self, state: Stored) -> None:
        self._parts = load_batch(state)

    def __getitem__(self, key: Any) -> Any:
        if key in self._parts.errors:
            raise KeyError(f"series {key!r} failed: {self._parts.errors[key]}")
        return self._parts.results[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._parts.results)

    def __len__(self) -> int:
        return len(self._parts.results)

    @property
    def errors(self) -> Mapping[Any, Exception]:
        """The exception of each series that failed, by key."""
        return MappingProxyType(self._parts.errors)

    @property
    def changed(self) -> list[Any]:
        """The keys of the series that change at all, after the correction.

        For `SimultaneousInference` that is judged by ``series_pvalue``, so a series may be here
        although its detector missed the change. Otherwise it needs a significant breakpoint.
        """
        return [key for key, result in self._parts.results.items() if result._changes]

    def to_frame(self) -> pd.DataFrame:
        """Return one table with a row per breakpoint.

        It starts with the key, as ``series`` or under a groupby's own names, has the columns of
        a result's own ``to_frame``, and ends with ``warned``: whether that series got a warning.
        """
        results: list[Result[Any]] = list(self._parts.results.values())
        table = self._kind._frame(results)
        counts = [len(result.log_pvalues) for result in results]
        warned = np.array([bool(result.warnings) for result in results], dtype=bool)
        table["warned"] = np.repeat(warned, counts)
        for place, name in enumerate(self._parts.key_names):
            keys = [
                key[place] if len(self._parts.key_names) > 1 else key for key in self._parts.results
            ]
            name = f"series_{name}" if name in table else name
            table.insert(place, name, pd.Index(keys, tupleize_cols=False).repeat(counts))
        return table

    def __repr__(self) -> str:
        results: list[Result[Any]] = list(self._parts.results.values())
        found, tested = (sum(count(one.reject) for one in results) for count in (np.sum, len))
        shared = results[0]._fields() if results else {}
        fields = {name: text for name, text in shared.items() if name in ("Test", "Correction")}
        if self._kind is not InferenceResult:
            fields["Changed"] = f"{len(self.changed):,} series"
        fields["Warnings"] = f"{sum(bool(result.warnings) for result in results):,} series"
        fields["Errors"] = f"{len(self.errors):,} series"
        title = f"{self._kind._TEST} on {len(results):,} series: "
        return as_text(Page(f"{title}{found:,} of {tested:,} breakpoints significant", fields))

    @property
    def _kind(self) -> type[Result[Any]]:
        return next(map(type, self._parts.results.values()), InferenceResult)
