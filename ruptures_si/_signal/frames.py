"""The tables of other libraries, and xarray's arrays, as pandas objects."""

from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from .axis import read_axis


def as_pandas(data: Any) -> Any:
    """Return a Series or a DataFrame if `data` has labels, and else `data` itself."""
    if isinstance(data, np.ndarray | pd.Series | pd.DataFrame):
        return data
    if hasattr(data, "indexes") and getattr(data, "ndim", 0) in (1, 2):  # xarray's
        ordered = data.transpose(*time_dimensions(data), ...)
        if data.ndim == 1:
            return data.to_series()
        return ordered.to_pandas() if data.indexes else ordered.to_numpy()
    frame = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("the table is lazy; call .collect() on it first")
    if isinstance(frame, nw.Series):
        return _column(frame)
    if not isinstance(frame, nw.DataFrame):
        return data
    table = pd.concat(map(_column, frame.iter_columns()), axis=1)
    # Such a table has no index, so its one column of dates becomes it.
    dated = [
        name for name, column in table.items() if column.dtype.kind in "MO" and _is_dated(column)
    ]
    return table.set_index(dated[0]) if len(dated) == 1 < table.shape[1] else table


def index_of(data: Any) -> pd.Index | None:
    """Return the labels of the rows. A table without an index has only positions."""
    index = getattr(converted := as_pandas(data), "axes", [None])[0]
    return None if converted is not data and isinstance(index, pd.RangeIndex) else index


def time_dimensions(array: Any) -> list[Any]:
    """Return those dimensions of an xarray object that hold dates, or are named for time."""
    return [one for one in array.dims if one == "time" or _is_dated(array.get_index(one))]


def _is_dated(labels: Any) -> bool:
    return read_axis(pd.Index(labels[:10])).local is not None


def _column(column: Any) -> pd.Series | pd.DataFrame:
    """Narwhals' own `to_pandas` would need Arrow."""
    values = column.to_numpy()
    if values.ndim == 2:
        return pd.DataFrame(values).add_prefix(f"{column.name}_")
    if column.dtype == nw.Enum:
        values = pd.Categorical(values, column.dtype.categories)
    if zone := getattr(column.dtype, "time_zone", None):
        values = pd.to_datetime(values, utc=True).tz_convert(zone)
    return pd.Series(values, name=column.name or None)
