"""What users pass -> a checked signal."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import one_of
from .._runtime.arrays import Floats
from .columns import split_off
from .covariates import covariate_columns, with_covariates, without_unknown
from .dates import plain_labels
from .floats import comes_from, is_table, to_floats
from .frames import index_of, time_dimensions, with_dates_as_index
from .gaps import check_finite, without_gaps
from .signal import Signal
from .text import header_row, separator_hint
from .weights import as_weights


def check_nan_policy(nan_policy: Any) -> None:
    one_of("nan_policy", nan_policy, ("raise", "omit"))


def as_signal(
    data: Any,
    what: str = "signal",
    nan_policy: str | None = None,
    weights: Any = None,
    covariates: Any = None,
) -> Signal:
    """Convert and check `data`, which errors call `what`. Only tests have a `nan_policy`."""
    if isinstance(data, Signal):
        return data
    if comes_from("polars", data) and hasattr(data, "collect"):
        raise TypeError("signal is a lazy frame; call .collect() on it first")
    if comes_from("xarray", data) and hasattr(data, "groups"):
        raise TypeError(f"{what} is a groupby, which holds several series; pass it to infer_many")
    data, weights, covariates = split_off(with_dates_as_index(data), weights, covariates)
    omits = nan_policy == "omit"
    signal = _of_table(data, what) if is_table(data) else _of_array(data, what)
    if weights is not None:
        signal = replace(signal, weights=as_weights(weights, data, signal, omits))
    columns = [] if covariates is None else covariate_columns(covariates, data, signal)
    if columns:
        signal = without_unknown(signal, columns, what, omits)
    elif weights is not None or omits:
        signal = without_gaps(signal, what, omits)
    check_finite(signal, what, offers_omit=nan_policy is not None)
    signal.values.flags.writeable = False
    return with_covariates(signal, columns) if columns else signal


def _of_array(data: Any, what: str) -> Signal:
    try:
        values, index, names = to_floats(data, what), None, None
    except ValueError:
        _check_header([data] if isinstance(data, pd.Series) else [], what)
        raise
    _check_shape(values.shape, what)
    if isinstance(data, pd.Series) or comes_from("polars", data):
        index = _telling(getattr(data, "index", None))
        names = None if data.name is None or data.name == "" else _names(data.name, values)
    elif comes_from("xarray", data):
        index = _telling(index_of(data))
        if values.ndim == 2 and time_dimensions(data) == [data.dims[1]]:
            raise ValueError(
                f"{what} has its times along the second dimension, but time runs down the rows; "
                "pass its transpose (.T), or use infer_many for separate series"
            )
    return Signal(values.reshape(len(values), -1), index, names, values.ndim == 1)


def _of_table(data: Any, what: str) -> Signal:
    index = _telling(getattr(data, "index", None))
    is_pandas = isinstance(data, pd.DataFrame)
    columns = [column for _, column in data.items()] if is_pandas else data.get_columns()
    if not columns and index is not None and (hint := separator_hint(index[:10].tolist())):
        raise ValueError(f"{what} has no columns; {hint}")
    try:
        floats = [to_floats(one, f"column {one.name!r} of {what}") for one in columns]
    except ValueError:
        _check_header(columns, what)
        raise
    values = np.column_stack(floats) if floats else np.empty((0, 0))
    _check_shape(values.shape, what)
    names = tuple(name for whole, one in zip(data.columns, floats) for name in _names(whole, one))
    return Signal(values, index, names, flat=False, doubts=_row_numbers(names[0], values))


def _telling(index: pd.Index | None) -> pd.Index | None:
    """Return an index only if it says more than the position does."""
    if index is None or index.dtype.kind == "M":
        return index
    if index.dtype.kind == "m":  # pandas 2.0 can do little with Arrow's durations
        return plain_labels(index)
    return None if index.equals(pd.RangeIndex(len(index))) else index


def _names(name: Any, values: Floats) -> tuple[Any, ...]:
    """A polars column of arrays holds several channels."""
    width = values.shape[1] if values.ndim == 2 else 1
    return (name,) if width == 1 else tuple(f"{name}_{place}" for place in range(width))


def _row_numbers(name: Any, values: Floats) -> tuple[str, ...]:
    if not (isinstance(name, str) and name in ("Unnamed: 0", "") and values.shape[1] > 1):
        return ()
    if (np.diff(values[:, 0]) <= 0).any():
        return ()
    return (
        f"The column {name!r} seems to number the rows, but was tested as a channel. Make it the "
        "index, with read_csv(..., index_col=0).",
    )


def _check_header(columns: list[Any], what: str) -> None:
    for column in columns:
        cells = column.to_list()
        if (row := header_row(cells)) is not None:
            raise ValueError(
                f"column {column.name!r} of {what} holds text, {cells[row]!r}, at index {row}, "
                f"above its numbers; if that is the header, below a title, pass header={row + 1} "
                f"to read_csv, and if it is a unit, skiprows=[{row + 1}]"
            ) from None


def _check_shape(shape: tuple[int, ...], what: str) -> None:
    if len(shape) not in (1, 2):
        raise ValueError(
            f"{what} has {len(shape)} dimensions, with shape {shape}; "
            "pass (n_samples,) or (n_samples, n_channels), or use infer_many for several series"
        )
    if 0 in shape:
        raise ValueError(f"{what} is empty, with shape {shape}; check the step that selects it")
    if len(shape) == 2 and shape[0] < min(shape[1], 11):
        raise ValueError(transposed_hint(shape, what))


def transposed_hint(shape: tuple[int, ...], what: str = "signal") -> str:
    return (
        f"{what} has shape {shape}, which is fewer samples than channels; time runs down the "
        "rows, so if it is a row vector or transposed, pass its transpose (.T)"
    )
