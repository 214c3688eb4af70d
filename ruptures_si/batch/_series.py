"""A collection of series -> a dict of them by key."""

import contextlib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.core.resample import Resampler

from .._checks import is_number


def keyed_series(signals: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    """Return the series by key, and the names of the key's parts."""
    if isinstance(signals, pd.core.groupby.GroupBy | Resampler):
        return _groups(signals)
    if type(signals).__module__.partition(".")[0] == "polars":
        if type(signals).__name__.startswith("Lazy"):
            raise TypeError("signals is lazy; call .collect() on the frame first")
        if type(signals).__name__.endswith("GroupBy"):
            return _polars_groups(signals)
    if isinstance(signals, pd.DataFrame) and not signals.columns.is_unique:
        repeated = signals.columns[signals.columns.duplicated()][0]
        raise ValueError(f"signals has several columns named {repeated!r}; give each its own name")
    if isinstance(signals, pd.DataFrame | Mapping):
        return dict(signals.items()), ["series"]
    if hasattr(signals, "get_columns"):  # polars
        return {column.name: column for column in signals.get_columns()}, ["series"]
    if isinstance(signals, np.ndarray):
        raise TypeError(
            "signals is an array, which could hold a series per row or per column; "
            "pass list(signals) for rows, or list(signals.T) for columns"
        )
    if isinstance(signals, Iterable) and not isinstance(signals, str | bytes | set):
        listed = list(signals)
        if not (listed and all(map(is_number, listed))):
            return dict(enumerate(listed)), ["series"]
    raise TypeError(
        "signals must be a list or dict of series, a DataFrame or a groupby; "
        "for a single series, use the test's own infer"
    )


def _groups(grouped: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    sizes = grouped.size()  # a DataFrame, with the keys as columns, under as_index=False
    names = list(sizes.index.names if sizes.ndim == 1 else sizes.columns[:-1])
    series = {}
    for key, group in grouped:
        key = (
            key[0]
            if len(names) == 1 and isinstance(key, tuple) and isinstance(grouped.keys, list)
            else key
        )
        series[key] = group.drop(columns=names, errors="ignore") if group.ndim == 2 else group
    default = ["series"] if len(names) == 1 else [f"series_{place}" for place in range(len(names))]
    return series, [fallback if name is None else name for name, fallback in zip(names, default)]


def _polars_groups(grouped: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    names = grouped.agg([]).columns
    series = {
        key if len(names) > 1 else key[0]: group.drop(names, strict=False) for key, group in grouped
    }
    with contextlib.suppress(TypeError):  # polars' own order differs from run to run
        series = {key: series[key] for key in sorted(series)}
    return series, names
