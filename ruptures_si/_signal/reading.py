"""What users pass -> a checked signal."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .axis import read_axis
from .columns import split_off
from .covariates import covariate_columns, with_covariates, without_unknown
from .floats import to_floats
from .frames import as_pandas, index_of
from .gaps import check_finite, without_gaps
from .order import time_order
from .signal import Signal
from .text import header_row, separator_hint
from .weights import as_weights


def as_signal(
    data: Any,
    what: str = "signal",
    nan_policy: str | None = None,
    weights: Any = None,
    covariates: Any = None,
    sorts: bool = False,
) -> Signal:
    """Convert and check `data`, which errors call `what`. Only tests have a `nan_policy`.

    If it `sorts`, the rows come in the order of time, without the empty ones.
    """
    if isinstance(data, Signal):
        return data
    if hasattr(type(data), "groups"):
        raise TypeError(f"{what} is a groupby, which holds several series; pass it to infer_many")
    index = index_of(data)
    data, weights, covariates = split_off(as_pandas(data), weights, covariates)
    omits = nan_policy == "omit"
    signal = _of_values(data, what)
    if weights is not None:
        signal = replace(signal, weights=as_weights(weights, index, signal, omits))
    columns = [] if covariates is None else covariate_columns(covariates, index, signal)
    if sorts and (rows := _rearranged_rows(signal, omits)) is not None:
        weights = None if signal.weights is None else signal.weights[rows]
        axis = read_axis(signal.axis.given[rows])
        signal = replace(
            signal, values=signal.values[rows], axis=axis, weights=weights, is_rearranged=True
        )
        columns = [one._replace(values=one.values[rows]) for one in columns]
    if columns:
        signal = without_unknown(signal, columns, what, omits)
    elif weights is not None or omits:
        signal = without_gaps(signal, what, omits)
    check_finite(signal, what, offers_omit=nan_policy is not None)
    signal.values.flags.writeable = False
    return with_covariates(signal, columns) if columns else signal


def _rearranged_rows(signal: Signal, omits: bool) -> Any:
    """A row is empty if it has neither a time nor a value."""
    rows, times = signal.rows, signal.axis.times
    if omits and times is not None and times.hasnans:
        rows = rows[times.notna() | ~np.isnan(signal.values).all(axis=1)]
    if len(rows) and (order := time_order(signal, rows)) is not None:
        return order
    return rows if 0 < len(rows) < len(signal.values) else None


def _of_values(data: Any, what: str) -> Signal:
    if not isinstance(data, pd.Series | pd.DataFrame):
        values = to_floats(data, what)
        _check_shape(values.shape, what)
        return Signal(values.reshape(len(values), -1), flat=values.ndim == 1)
    index = data.index
    is_position = index.dtype.kind in "iuf" and index.equals(pd.RangeIndex(len(index)))
    if data.ndim == 1:
        columns = [data]
        names = None if data.name is None else (data.name,)
    else:
        columns = [column for _, column in data.items()]
        names = tuple(data.columns)
    if not columns and (hint := separator_hint(index[:10].tolist())):
        raise ValueError(f"{what} has no columns; {hint}")
    _check_shape(data.shape, what)
    values = np.column_stack([_of_column(one, what, data.ndim > 1) for one in columns])
    return Signal(values, read_axis(None if is_position else index), names, data.ndim == 1)


def _of_column(column: pd.Series, what: str, is_named: bool) -> Any:
    what = f"column {column.name!r} of {what}" if is_named else what
    if column.dtype.kind == "O" and (row := header_row(column.tolist())) is not None:
        raise ValueError(
            f"{what} holds text, {column.iloc[row]!r}, at index {row}, above its numbers; if that "
            f"is the header, below a title, pass header={row + 1} to read_csv, and if it is a "
            f"unit, skiprows=[{row + 1}]"
        )
    return to_floats(column, what)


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
