"""What users pass -> a checked signal."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import one_of
from .floats import is_polars, is_table, to_floats
from .signal import Signal
from .weights import as_weights, split_off

_LARGEST = 1e300  # sums of larger values overflow


def check_nan_policy(nan_policy: Any) -> None:
    one_of("nan_policy", nan_policy, ("raise", "omit"))


def as_signal(
    data: Any, what: str = "signal", nan_policy: str | None = None, weights: Any = None
) -> Signal:
    """Convert and check `data`, which errors call `what`. Only tests have a `nan_policy`."""
    if isinstance(data, Signal):
        return data
    if is_polars(data) and hasattr(data, "collect"):
        raise TypeError("signal is a lazy frame; call .collect() on it first")
    if weights is not None:
        data, weights = split_off(data, weights)
    signal = _converted(data, what)
    if weights is not None:
        signal = replace(signal, weights=as_weights(weights, data, signal, nan_policy == "omit"))
    if weights is not None or nan_policy == "omit":
        signal = _without_gaps(signal, what, nan_policy == "omit")
    _check_finite(signal, what, offers_omit=nan_policy is not None)
    signal.values.flags.writeable = False
    return signal


def _converted(data: Any, what: str) -> Signal:
    index, names = _labels(data)
    if names is not None and is_table(data):
        columns = (
            [c for _, c in data.items()] if isinstance(data, pd.DataFrame) else data.get_columns()
        )
        floats = [to_floats(c, f"column {name!r} of {what}") for name, c in zip(names, columns)]
        values = np.column_stack(floats) if floats else np.empty((0, 0))
    else:
        values = to_floats(data, what)
    _check_shape(values.shape, what)
    return Signal(values.reshape(len(values), -1), index, names, values.ndim == 1)


def _without_gaps(signal: Signal, what: str, omits: bool) -> Signal:
    """Leave out the samples without weight, and if it `omits`, those with a missing value."""
    weights, missing = signal.weights, np.isnan(signal.values)
    keep = ~missing.any(axis=1) if omits else np.ones(len(missing), dtype=bool)
    if weights is not None:
        keep &= weights > 0
    if not keep.any():
        empty = np.flatnonzero(missing.all(axis=0))
        where = f"{signal.channel_name(empty[0])} of " if len(empty) and not signal.flat else ""
        weighted = "" if weights is None else " with a weight"
        raise ValueError(
            f"{where}{what} has a missing value in every row{weighted}, so nan_policy='omit' "
            "leaves no samples; drop the empty columns, or test the columns one by one"
        )
    if weights is not None:
        weights = weights[keep]
        weights.flags.writeable = False
        signal = replace(signal, weights=weights if weights.min() < weights.max() else None)
    if keep.all():
        return signal
    kept = np.append(np.flatnonzero(keep), len(missing))
    return replace(signal, values=signal.values[keep], kept=kept)


def _labels(data: Any) -> tuple[pd.Index | None, tuple[Any, ...] | None]:
    if not (isinstance(data, pd.Series | pd.DataFrame) or is_polars(data)):
        return None, None
    index = getattr(data, "index", None)
    if index is not None and index.equals(pd.RangeIndex(len(index))):
        index = None
    if is_table(data):
        return index, tuple(data.columns)
    return index, None if data.name is None or data.name == "" else (data.name,)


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


def _check_finite(signal: Signal, what: str, offers_omit: bool) -> None:
    if signal.values.min() >= -_LARGEST and signal.values.max() <= _LARGEST:
        return
    bad, kind = np.isnan(signal.values), "missing (NaN or masked)"
    cure = ", or pass nan_policy='omit'" if offers_omit and bad.any() else ""
    if not bad.any():
        bad, kind = np.isinf(signal.values), "infinite"
    if not bad.any():
        bad, kind = np.abs(signal.values) > _LARGEST, f"overlarge (beyond {_LARGEST:g})"
    row, channel = np.argwhere(bad)[0]
    place = signal.place(signal.original(row))
    if not signal.flat:
        place += f" of {signal.channel_name(channel)}"
    count = int(bad.sum())
    raise ValueError(
        f"{what} has {count} {kind} value{'s' * (count > 1)}, the first at {place}; "
        f"drop or fill them before detection{cure}"
    )
