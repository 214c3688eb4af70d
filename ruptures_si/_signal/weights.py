"""An array, a Series or the name of a column -> one checked weight for each sample."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import abridged
from .._runtime.arrays import Floats
from .floats import is_table, to_floats
from .signal import Signal


def is_name(weights: Any) -> bool:
    """Whether `weights` can only be meant as the name of a column."""
    return isinstance(weights, str | int | np.integer) and not isinstance(weights, bool)


def split_off(data: Any, weights: Any) -> tuple[Any, Any]:
    """Return the signal and its weights. A column that `weights` names is no channel."""
    columns = list(data.columns) if is_table(data) else []
    in_levels = isinstance(weights, tuple) and any(type(one) is tuple for one in columns)
    if not (is_name(weights) or (in_levels and weights in columns)):
        return data, weights
    if not is_table(data):
        raise ValueError(
            f"weights={weights!r} would name a column, but the signal is no DataFrame; pass a "
            "DataFrame with both the values and the weights, or one weight for each sample"
        )
    if columns.count(weights) != 1:
        raise ValueError(
            f"weights={weights!r} must name exactly one of the signal's columns, which are "
            f"{abridged(columns, 10)}"
        )
    if len(columns) == 1:
        raise ValueError(
            f"the signal has no column but its weights, {weights!r}; select the values too"
        )
    rest = data.drop(columns=[weights]) if isinstance(data, pd.DataFrame) else data.drop(weights)
    return rest, data[weights]


def as_weights(weights: Any, data: Any, signal: Signal, omits: bool) -> Floats:
    """Return a weight for each row of `data`. A missing one is an error, unless it `omits`."""
    if isinstance(weights, pd.Series | pd.DataFrame) and isinstance(data, pd.Series | pd.DataFrame):
        weights = _matched(weights, data.index)
    values, length = to_floats(weights, "weights"), len(signal.values)
    if values.shape not in ((length,), (length, 1)):
        raise ValueError(
            f"weights has shape {values.shape}, but the signal has {length:,} samples; pass one "
            "weight for each sample, which all its channels share"
        )
    values = values.reshape(length)
    faults = {
        "negative": (values < 0, "a weight is a count, or one over a squared error bar"),
        "infinite": (np.isinf(values), "if an error bar is 0, give it a least plausible size"),
        "missing": (np.isnan(values) & (not omits), "pass nan_policy='omit', or set them to 0"),
    }
    for kind, (bad, cure) in faults.items():
        if count := int(bad.sum()):
            raise ValueError(
                f"weights has {count} {kind} value{'s' * (count > 1)}, the first at "
                f"{signal.place(bad.argmax())}; {cure}"
            )
    if not (values > 0).any():
        raise ValueError("no weight is above 0, which leaves no samples; check the weights")
    return values


def _matched(weights: Any, index: pd.Index) -> Any:
    if weights.index.equals(index):
        return weights
    positional = "or pass weights.to_numpy() to match them by position"
    if not weights.index.is_unique:
        raise ValueError(
            "the index of weights differs from the signal's and repeats a label, so they cannot "
            f"be matched; give both the same index, {positional}"
        )
    rows = np.full(len(index), -1)
    if weights.index.nlevels == index.nlevels:
        rows = weights.index.get_indexer(index)
    if (rows < 0).any():
        raise ValueError(
            f"weights is matched by its index, which lacks {(rows < 0).sum():,} of the signal's "
            f"labels, the first {index[rows.argmin()]}; give both the same index, {positional}"
        )
    return weights.iloc[rows]
