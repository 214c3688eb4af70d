"""An array, a list or a column of any type -> floats, or an error that says what it holds."""

import decimal
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats

_NOT_NUMBERS = {
    "c": "complex numbers; take the real part, or pass both parts as two channels",
    "M": "dates; move them to the index of a pandas object, where they label the breakpoints, "
    "or as a regressor convert them to numbers",
    "m": "durations; convert them to numbers, such as seconds",
    "S": "text; drop it or convert it to numbers",
    "U": "text; drop it or convert it to numbers",
    "T": "text; drop it or convert it to numbers",
}


def is_polars(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def is_table(data: Any) -> bool:
    return isinstance(data, pd.DataFrame) or (is_polars(data) and hasattr(data, "columns"))


def to_floats(data: Any, what: str) -> Floats:
    """Return a new array, with NaN for whatever is masked or missing."""
    if isinstance(data, str | bytes | Mapping | set) or not hasattr(data, "__len__"):
        raise TypeError(
            f"{what} must be an array, a list, a Series or a DataFrame of numbers, "
            f"not {type(data).__name__}"
        )
    if isinstance(data, pd.Series) and data.dtype.kind in "biuf":
        return np.array(data.to_numpy(dtype=np.float64, na_value=np.nan))
    kind = data.dtype.kind if isinstance(data, pd.Series) else None
    try:
        array = np.asarray(data.to_numpy() if is_polars(data) else data)
    except ValueError:
        raise ValueError(
            f"the rows of {what} differ in length; for separate series, use infer_many"
        ) from None
    kind = kind if kind in _NOT_NUMBERS else array.dtype.kind
    if kind in "SU" and isinstance(data, list | tuple):
        array, kind = np.array(data, dtype=object), "O"  # to find the first text among numbers
    if kind == "O":
        return _objects_to_floats(array, what)
    if kind not in "biuf":
        problem = _NOT_NUMBERS.get(kind, f"values of type {array.dtype}; convert them to numbers")
        raise ValueError(f"{what} holds {problem}")
    values = np.array(array, dtype=np.float64, order="C")
    if np.ma.isMaskedArray(data):
        values[np.ma.getmaskarray(data)] = np.nan
    return values


def _objects_to_floats(array: Any, what: str) -> Floats:
    values = np.empty(array.shape)
    for place, item in np.ndenumerate(array):
        if isinstance(item, numbers.Real | decimal.Decimal | np.bool_):
            values[place] = float(item)
        elif item is None or item is pd.NA or item is np.ma.masked:
            values[place] = np.nan
        else:
            kind = "text" if isinstance(item, str | bytes) else f"a {type(item).__name__}"
            raise ValueError(
                f"{what} holds {kind}, {item!r}, at index {place[0] if place else 0}; "
                "drop it or convert it to real numbers, or if it labels the rows, make it the index"
            )
    return values
