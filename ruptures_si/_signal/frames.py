"""The tables and arrays of polars, Arrow and xarray, with their times, in pandas' terms."""

from typing import Any

import pandas as pd

from .dates import ISO_DATE, dates_of
from .floats import comes_from, is_table


def with_dates_as_index(data: Any) -> Any:
    """Tables of polars and Arrow have no index, so their one column of dates becomes it."""
    if comes_from("pyarrow", data) and hasattr(data, "column_names"):
        table = data.to_pandas(date_as_object=False)
    elif comes_from("polars", data) and is_table(data) and any(map(_is_dated, data.get_columns())):
        table = pd.concat(map(_of_polars, data.get_columns()), axis=1)
    else:
        return data
    dated = [name for name, column in table.items() if _is_dated(column)]
    is_index = len(dated) == 1 < table.shape[1] and dates_of(table.index) is None
    return table.set_index(dated[0]) if is_index else table


def as_pandas(data: Any) -> Any:
    """Return a Series or a DataFrame, if `data` has labels along its rows or its columns."""
    if comes_from("xarray", data) and getattr(data, "ndim", 0) in (1, 2):
        data = data.transpose(*time_dimensions(data), ...)
        if data.indexes:
            return data.to_pandas().rename(data.name) if data.ndim == 1 else data.to_pandas()
    return with_dates_as_index(data)


def pandas_columns(data: Any) -> list[pd.Series]:
    """Return the columns of a Series or a table, of pandas or polars."""
    if comes_from("polars", data):
        data = pd.concat(map(_of_polars, data.get_columns() if is_table(data) else [data]), axis=1)
    return [data] if isinstance(data, pd.Series) else [column for _, column in data.items()]


def index_of(data: Any) -> pd.Index | None:
    if isinstance(data, pd.Series | pd.DataFrame):
        return data.index
    return getattr(data, "indexes", {}).get(data.dims[0]) if comes_from("xarray", data) else None


def time_dimensions(array: Any) -> list[Any]:
    """Return those dimensions of an xarray object that hold dates, or are named for time."""
    indexes = getattr(array, "indexes", {})
    return [one for one in array.dims if one == "time" or dates_of(indexes.get(one)) is not None]


def _is_dated(column: Any) -> bool:
    if str(column.dtype).lower().startswith("date"):
        return True
    first = column.head(1).to_list()
    return bool(first and isinstance(first[0], str) and ISO_DATE.fullmatch(first[0]))


def _of_polars(column: Any) -> pd.Series | pd.DataFrame:
    """Its own `to_pandas` would need Arrow."""
    values = column.to_numpy()
    if values.ndim == 2:
        return pd.DataFrame(values).add_prefix(f"{column.name}_")
    if str(column.dtype).startswith("Enum"):
        values = pd.Categorical(values, column.dtype.categories.to_list())
    series = pd.Series(values, name=column.name)
    zone = getattr(column.dtype, "time_zone", None)
    return series if zone is None else series.dt.tz_localize("UTC").dt.tz_convert(zone)
