"""An array, a list or a column of any type -> floats, or an error that says what it holds."""

import decimal
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._runtime.arrays import Bools, Floats
from .text import describe_text

_NOT_NUMBERS = {
    "c": "complex numbers; take the real part, or pass both parts as two channels",
    "M": "dates; move them to the index of a pandas object, where they label the breakpoints, "
    "or as a regressor convert them to numbers",
    "m": "durations; convert them to numbers, such as seconds",
}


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
        array = np.asarray(data)
    except ValueError:
        raise ValueError(
            f"the rows of {what} differ in length; for separate series, use infer_many"
        ) from None
    kind = kind if kind in _NOT_NUMBERS else array.dtype.kind
    hidden = _mask(data)
    if kind in "OSUT":
        # From the list itself, or the numbers beside a text would be text too.
        cells = np.array(data if isinstance(data, list | tuple) else array, dtype=object)
        if hidden is not None:
            cells[hidden] = None
        return _objects_to_floats(cells, what)
    if kind not in "biuf":
        problem = _NOT_NUMBERS.get(kind, f"values of type {array.dtype}; convert them to numbers")
        raise ValueError(f"{what} holds {problem}")
    values = np.array(array, dtype=np.float64, order="C")
    if hidden is not None:
        values[hidden] = np.nan
    return values


def _mask(data: Any) -> Bools | None:
    """Return the mask that `np.asarray` drops, also from a list of masked rows."""
    if isinstance(data, np.ndarray):
        return np.ma.getmaskarray(data) if isinstance(data, np.ma.MaskedArray) else None
    kinds = set(map(type, data)) if isinstance(data, Sequence) else ()
    if not any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
        return None
    return np.array([np.ma.getmaskarray(row) for row in data])


def _objects_to_floats(array: Any, what: str) -> Floats:
    values = np.empty(array.shape)
    for place, item in np.ndenumerate(array):
        if isinstance(item, numbers.Real | decimal.Decimal | np.bool_):
            values[place] = float(item)
        elif item is None or item is pd.NA or item is np.ma.masked:
            values[place] = np.nan
        elif isinstance(item, str) and place:
            cells = array[(slice(None), *place[1:])].tolist()
            row, cure = describe_text(cells)
            raise ValueError(f"{what} holds text, {cells[row]!r}, at index {row}; {cure}")
        else:
            kind = "text" if isinstance(item, str | bytes) else f"a {type(item).__name__}"
            raise ValueError(
                f"{what} holds {kind}, {item!r}, at index {place[0] if place else 0}; "
                "drop it or convert it to real numbers, or if it labels the rows, make it the index"
            )
    return values
