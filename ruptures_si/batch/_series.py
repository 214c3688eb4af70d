"""A collection of series -> a dict of them by key."""

import contextlib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.core.resample import Resampler

from .._checks import abridged, is_number
from .._signal import comes_from, is_name, is_table, split_off, time_dimensions


def keyed_series(signals: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    """Return the series by key, and the names of the key's parts."""
    if isinstance(signals, pd.core.groupby.GroupBy | Resampler):
        return _groups(signals)
    if comes_from("polars", signals):
        if type(signals).__name__.startswith("Lazy"):
            raise TypeError("signals is lazy; call .collect() on the frame first")
        if type(signals).__name__.endswith("GroupBy"):
            return _polars_groups(signals)
    if isinstance(signals, pd.DataFrame):
        _check_unique(signals.columns, "columns")
    if isinstance(signals, pd.Series) and not all(map(is_number, signals)):
        _check_unique(signals.index, "series")
        return dict(signals.items()), ["series"]
    if comes_from("xarray", signals) and hasattr(signals, "ndim"):
        return _along_time(signals), ["series"]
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


def keyed_weights(weights: Any, series: dict[Hashable, Any]) -> list[Any]:
    """Return the weights of each series, as `as_signal` takes them."""
    if weights is None or is_name(weights):
        tables = filter(is_table, series.values())
        if weights is not None and series and not any(weights in one.columns for one in tables):
            split_off(next(iter(series.values())), weights)  # it says what is wrong
        return [weights] * len(series)
    try:
        keyed, _ = keyed_series(weights)
    except TypeError:
        raise TypeError(
            "weights must be the name of a column, or a list, dict, DataFrame or groupby with the "
            f"keys of the signals; got {type(weights).__name__}"
        ) from None
    if lacking := [key for key in series if key not in keyed]:
        raise ValueError(
            f"weights lacks {len(lacking):,} of the signals' keys: {abridged(lacking, 5)}; its own "
            f"are {abridged(list(keyed), 5)}. Give None for a series without weights"
        )
    if isinstance(weights, list | tuple) and len(keyed) > len(series):
        raise ValueError(
            f"weights lists {len(keyed):,} series, but there are {len(series):,} signals; pass "
            "one for each, in the same order"
        )
    return [keyed[key] for key in series]


def without_shared_weights(signals: Any, weights: Any) -> tuple[Any, Any]:
    """In a table with a series in each column, a column of weights serves all the others."""
    if not (is_table(signals) and is_name(weights)):
        return signals, weights
    signals, column = split_off(signals, weights)
    return signals, dict.fromkeys(signals.columns, column)


def _check_unique(keys: pd.Index, kind: str) -> None:
    if not keys.is_unique:
        repeated = keys[keys.duplicated()][0]
        raise ValueError(f"signals has several {kind} named {repeated!r}; give each its own name")


def _along_time(array: Any) -> dict[Hashable, Any]:
    """Split an xarray DataArray into series, by the labels of the dimension that is not time."""
    times = time_dimensions(array)
    if array.ndim != 2 or len(times) != 1:
        raise TypeError(
            f"signals is a DataArray with the dimensions {array.dims}, but needs one for time and "
            "one for the series; name the first 'time', and stack any others into one"
        )
    (across,) = set(array.dims) - set(times)
    keys = array.get_index(across)
    _check_unique(keys, "series")
    index = array.get_index(times[0])
    rows = array.transpose(across, *times).to_numpy()
    return {key: pd.Series(row, index) for key, row in zip(keys, rows)}


def _groups(grouped: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    sizes = grouped.size()  # a DataFrame, with the keys as columns, under as_index=False
    names = list(sizes.index.names if sizes.ndim == 1 else sizes.columns[:-1])
    series = {}
    for key, group in _without_keys(grouped, names):
        key = (
            key[0]
            if len(names) == 1 and isinstance(key, tuple) and isinstance(grouped.keys, list)
            else key
        )
        series[key] = group
    default = ["series"] if len(names) == 1 else [f"series_{place}" for place in range(len(names))]
    return series, [fallback if name is None else name for name, fallback in zip(names, default)]


def _without_keys(grouped: Any, names: list[Any]) -> Iterable[tuple[Any, Any]]:
    """Drop the columns that make the groups; at once if possible, which is far faster."""
    _, first = next(iter(grouped), (None, pd.Series()))
    if first.ndim == 1:
        return grouped
    columns = first.drop(columns=names, errors="ignore").columns
    if isinstance(grouped, Resampler) or not columns.is_unique or columns.nlevels > 1:
        return ((key, group.drop(columns=names, errors="ignore")) for key, group in grouped)
    return grouped if len(columns) == first.shape[1] else grouped[list(columns)]


def _polars_groups(grouped: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    names = grouped.agg([]).columns
    series = {
        key if len(names) > 1 else key[0]: group.drop(names, strict=False) for key, group in grouped
    }
    with contextlib.suppress(TypeError):  # polars' own order differs from run to run
        series = {key: series[key] for key in sorted(series)}
    return series, names
