"""A collection of series -> a dict of them by key."""

import contextlib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy, Resampler, SeriesGroupBy

from .._checks import is_number
from .._signal import as_pandas, time_dimensions


def keyed_series(signals: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    """Return the series by key, and the names of the key's parts."""
    if isinstance(signals, DataFrameGroupBy | SeriesGroupBy | Resampler):
        return _groups(signals)
    if hasattr(type(signals), "groups"):
        return _xarray_groups(signals)
    if hasattr(signals, "map_groups"):
        return _polars_groups(signals)
    if hasattr(signals, "indexes") and hasattr(signals, "ndim"):
        return _along_time(signals), ["series"]
    signals = as_pandas(signals)
    if isinstance(signals, pd.DataFrame):
        _check_unique(signals.columns, "columns")
    if isinstance(signals, pd.Series) and not all(map(is_number, signals)):
        _check_unique(signals.index, "series")
        return dict(signals.items()), ["series"]
    if isinstance(signals, pd.DataFrame | Mapping):
        return dict(signals.items()), ["series"]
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
    if type(grouped).__name__.lower().endswith("resamplergroupby"):
        raise TypeError(
            "signals is resampled within groups, which pandas cannot list; pass "
            "frame.groupby([key, pd.Grouper(freq=...)]) instead"
        )
    sizes = grouped.size()  # a DataFrame, with the keys as columns, under as_index=False
    names = list(sizes.index.names if sizes.ndim == 1 else sizes.columns[:-1])
    series = {_plain_key(key, len(names)): group for key, group in _without_keys(grouped, names)}
    default = ["series"] if len(names) == 1 else [f"series_{place}" for place in range(len(names))]
    return series, [fallback if name is None else name for name, fallback in zip(names, default)]


def _plain_key(key: Any, n_parts: int) -> Hashable:
    """A list of one name gives tuples of one. And a NaN finds only itself, so use one for all."""
    if isinstance(key, tuple):
        parts = tuple(_plain_key(part, 0) for part in key)
        return parts[0] if n_parts == len(parts) == 1 else parts
    return np.nan if isinstance(key, float | np.floating) and np.isnan(key) else key


def _without_keys(grouped: Any, names: list[Any]) -> Iterable[tuple[Any, Any]]:
    """Drop the columns that make the groups; at once if possible, which is far faster."""
    _, first = next(iter(grouped), (None, pd.Series()))
    keys = [name for name in names if first.ndim == 2 and name in first.columns]
    if not keys:
        return grouped
    dated = [name for name in keys if first[[name]].dtypes.iloc[0].kind == "M"]
    columns = first.columns.drop(keys)
    if not (dated or isinstance(grouped, Resampler)) and columns.is_unique and columns.nlevels == 1:
        with contextlib.suppress(IndexError):  # pandas selects columns only once
            return grouped[list(columns)]
    return ((key, _by_dates(one, dated).drop(columns=keys)) for key, one in grouped)


def _by_dates(group: pd.DataFrame, dated: list[Any]) -> pd.DataFrame:
    """Dates that were only binned, as by resample(on=...), are still the times of the rows."""
    times = [name for name in dated if group[name].nunique() > 1]
    return group.set_index(times[0], drop=False) if times else group


def _xarray_groups(grouped: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    series = dict(iter(grouped))
    if not all(hasattr(group, "ndim") for group in series.values()):
        raise TypeError("signals is a groupby of a Dataset; select one variable before grouping")
    for key, group in series.items():
        single = [name for name, size in group.sizes.items() if size == 1 < group.ndim]
        series[key] = group.squeeze(single).transpose(*time_dimensions(group.squeeze(single)), ...)
    return series, ["series"]


def _polars_groups(grouped: Any) -> tuple[dict[Hashable, Any], list[Any]]:
    names = list(as_pandas(grouped.agg([])).columns)
    series = {
        key if len(names) > 1 else key[0]: group.drop(names, strict=False) for key, group in grouped
    }
    with contextlib.suppress(TypeError):  # polars' own order differs from run to run
        series = {key: series[key] for key in sorted(series)}
    return series, names
