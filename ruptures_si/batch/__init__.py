"""Many series at once."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from .._checks import whole_number
from .._signal import load_labels, store_labels
from ..result._batch_page import batch_page, members_of
from ..result._frame import frame
from ..result._layout import as_html, as_text
from ..result._stored import FORMAT, Stored, current_batch
from ..result._together import together_table
from ._infer import infer_many

__all__ = ["BatchResult", "infer_many"]

_AS_PRINTED = {"before", "after", "shift", "ratio", "size", "percent", "significant"}


class BatchResult(Mapping[Any, Any]):
    """The results of `infer_many`: a read-only mapping from each series' key to its result.

    The keys of a list are its positions. A series that failed is in `errors` instead.
    Printing it shows when several series change together, and the clearest of them.
    """

    _results: dict[Any, Any]  # each pickles itself
    _errors: dict[Any, Exception]
    _key_names: list[Any]

    def __init__(self) -> None:
        raise TypeError("a BatchResult comes from infer_many(inference, signals, ...)")

    def __getstate__(self) -> Stored:
        return {
            "format": FORMAT,
            "keys": store_labels(list(self._results)),
            "results": list(self._results.values()),
            "failed": store_labels(list(self._errors)),
            "errors": list(self._errors.values()),
            "key_names": store_labels(self._key_names),
        }

    def __setstate__(self, state: Stored) -> None:
        stored = current_batch(state)
        self._results = dict(zip(load_labels(stored["keys"]), stored["results"]))
        self._errors = dict(zip(load_labels(stored["failed"]), stored["errors"]))
        self._key_names = load_labels(stored["key_names"])

    def __getitem__(self, key: Any) -> Any:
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

    @property
    def changed(self) -> list[Any]:
        """The keys of the series that change at all, after the correction.

        For `SimultaneousInference` that is judged by ``series_pvalue``, so a series may be here
        although its detector missed the change. Otherwise it needs a significant breakpoint.
        """
        return [key for key, result in self._results.items() if result._verdicts.series_reject]

    def to_frame(self) -> pd.DataFrame:
        """Return one table with a row per breakpoint.

        It starts with the key, as ``series`` or under a groupby's own names, has the columns of
        a result's own ``to_frame``, and ends with ``warned``: whether that series got a warning.
        """
        results = self._results.values()
        records = [result._record for result in results]
        table = frame(records, [result._verdicts for result in results])
        counts = [len(record.findings.cuts) for record in records]
        warned = np.array([bool(record.warnings) for record in records], dtype=bool)
        table["warned"] = np.repeat(warned, counts)
        # A groupby's key, such as "shift", keeps its name beside a column that only repeats others.
        repeats = _AS_PRINTED.intersection(self._key_names)
        table.columns = [f"change_{name}" if name in repeats else name for name in table]
        for place, name in enumerate(self._key_names):
            keys = [key[place] if len(self._key_names) > 1 else key for key in self._results]
            name = f"series_{name}" if name in table else name
            table.insert(place, name, pd.Index(keys, tupleize_cols=False).repeat(counts))
        return table

    def together(self) -> pd.DataFrame:
        """Return the times at which several series change, those with the most series first.

        Significant changes belong together if their plausible places, or the spans of their ramps,
        share a time. That is a description and has no p-value: among many series, some changes
        coincide by chance.

        Returns
        -------
        DataFrame
            ``label_first`` and ``label_last`` are the medians of the changes' first and last
            places. ``n_series`` counts the series, and ``series`` lists their keys.
        """
        return together_table(list(self), [(x._record, x._verdicts) for x in self.values()])

    def plot(
        self, ax: Any = None, *, count: int = 9, adjusted: bool = False
    ) -> tuple[Any, list[Any]]:
        """Draw the series with the smallest p-values, each in a small panel.

        The heading tells when most change together. Those that change come first,
        and the title of any other says that it does not. Of
        several channels, the one with the clearest change is drawn. This needs matplotlib.

        Parameters
        ----------
        ax : matplotlib Axes or sequence of Axes, optional
            One per series to draw. Their number then replaces `count`.
        count : int, default 9
            The most series to draw.
        adjusted : bool, default False
            Draw each without its season, if the test allowed for one.

        Returns
        -------
        figure, list of Axes
        """
        count = whole_number("count", count, 1) if ax is None else max(np.size(ax), 1)
        if not self:
            raise ValueError("no series was tested, so there is nothing to draw; see .errors")
        from ..result._figures.signal import plot_batch

        with np.errstate(all="ignore"):
            return plot_batch(members_of(self), count, ax, adjusted)

    def __repr__(self) -> str:
        return as_text(batch_page(members_of(self), self.errors))

    def _repr_html_(self) -> str:
        return as_html(batch_page(members_of(self), self.errors))
