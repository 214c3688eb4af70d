"""What users pass -> one checked float array, with its index and the names of its channels."""

import decimal
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ._checks import one_of
from ._runtime.arrays import Floats, Ints
from .exceptions import AssumptionWarning

_NOT_NUMBERS = {
    "c": "complex numbers; take the real part, or pass both parts as two channels",
    "M": "dates; move them to the index of a pandas object, where they label the breakpoints, "
    "or as a regressor convert them to numbers",
    "m": "durations; convert them to numbers, such as seconds",
    "S": "text; drop it or convert it to numbers",
    "U": "text; drop it or convert it to numbers",
    "T": "text; drop it or convert it to numbers",
}
_LARGEST = 1e300  # sums of larger values overflow
_TIMES = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta")


@dataclass(frozen=True)
class Signal:
    values: Floats  # (samples, channels): a read-only copy
    index: pd.Index | None = None  # only if it says more than the position does
    names: tuple[Any, ...] | None = None
    flat: bool = True  # it came with one dimension
    # If missing samples were left out: where the others stood, followed by the whole length.
    # The index is always that of the whole signal.
    kept: Ints | None = None

    @property
    def whole_length(self) -> int:
        return len(self.values) if self.kept is None else int(self.kept[-1])

    def original(self, positions: Ints) -> Ints:
        """Return the positions in the signal that the user gave."""
        return positions if self.kept is None else self.kept[positions]

    def describe_length(self) -> str:
        omitted = self.whole_length - len(self.values)
        return f"{len(self.values):,} samples" + f" ({omitted:,} missing left out)" * (omitted > 0)

    def channel(self, channel: int) -> Floats:
        """Return a copy that kernels can take."""
        return self.values[:, channel].copy()

    def first_channel(self) -> "Signal":
        return replace(self, values=self.values[:, :1], names=self.names and self.names[:1])

    @property
    def labels(self) -> list[str]:
        """A different text for each channel."""
        count = self.values.shape[1]
        names = [str(name) for name in self.names or range(count)]
        return names if len(set(names)) == count else [f"{n}_{i}" for i, n in enumerate(names)]

    def subject(self, channel: int) -> str:
        """Return a channel's label, unless it is the only one."""
        return self.labels[channel] if self.values.shape[1] > 1 else ""

    def channel_name(self, channel: int | np.integer) -> str:
        return f"channel {channel}" if self.names is None else f"column {self.names[channel]!r}"


def check_nan_policy(nan_policy: Any) -> None:
    one_of("nan_policy", nan_policy, ("raise", "omit"))


def as_signal(data: Any, what: str = "signal", nan_policy: str | None = None) -> Signal:
    """Convert and check `data`, which errors call `what`. Only tests have a `nan_policy`."""
    if isinstance(data, Signal):
        return data
    index, names = _labels(data)
    if names is not None and hasattr(data, "columns"):
        columns = (
            [c for _, c in data.items()] if isinstance(data, pd.DataFrame) else data.get_columns()
        )
        floats = [_to_floats(c, f"column {name!r} of {what}") for name, c in zip(names, columns)]
        values = np.column_stack(floats) if floats else np.empty((0, 0))
    else:
        values = _to_floats(data, what)
    _check_shape(values.shape, what)
    signal = Signal(values.reshape(len(values), -1), index, names, values.ndim == 1)
    if nan_policy == "omit":
        signal = _without_gaps(signal, what)
    _check_finite(signal, what, offers_omit=nan_policy is not None)
    signal.values.flags.writeable = False
    return signal


def _without_gaps(signal: Signal, what: str) -> Signal:
    missing = np.isnan(signal.values)
    if not missing.any():
        return signal
    rows = np.flatnonzero(~missing.any(axis=1))
    if not len(rows):
        empty = np.flatnonzero(missing.all(axis=0))
        where = f"{signal.channel_name(empty[0])} of " if len(empty) and not signal.flat else ""
        raise ValueError(
            f"{where}{what} has a missing value in every row, so nan_policy='omit' leaves no "
            "samples; drop the empty columns, or test the columns one by one"
        )
    return replace(signal, values=signal.values[rows], kept=np.append(rows, len(missing)))


def with_gaps_noted(signal: Signal, notes: list[Warning]) -> list[Warning]:
    """Say how the positions in the warnings of a signal with gaps are counted."""
    if signal.kept is None:
        return notes
    aside = " Positions here count only the samples that are not missing."
    return [type(n)(f"{n}{aside}") if "[" in str(n) or "index" in str(n) else n for n in notes]


def check_time_order(signal: Signal) -> list[Warning]:
    """Return a warning if the index holds times, and they do not increase."""
    if signal.index is None or signal.index.inferred_type not in _TIMES:
        return []
    rows = np.flatnonzero(signal.index.notna())
    times = signal.index[rows]
    if times.is_monotonic_increasing:
        return []
    back = int(np.argmax(times[1:] < times[:-1])) + 1
    return [
        AssumptionWarning(
            f"The index is out of order: {times[back]} at index {rows[back]} follows "
            f"{times[back - 1]}. The samples were tested in the order given; call sort_index() "
            "before detection."
        )
    ]


def _is_polars(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def _labels(data: Any) -> tuple[pd.Index | None, tuple[Any, ...] | None]:
    if _is_polars(data) and hasattr(data, "collect"):
        raise TypeError("signal is a lazy frame; call .collect() on it first")
    if not (isinstance(data, pd.Series | pd.DataFrame) or _is_polars(data)):
        return None, None
    index = getattr(data, "index", None)
    if index is not None and index.equals(pd.RangeIndex(len(index))):
        index = None
    if hasattr(data, "columns") and not isinstance(data, pd.Series):
        return index, tuple(data.columns)
    return index, None if data.name is None or data.name == "" else (data.name,)


def _to_floats(data: Any, what: str) -> Floats:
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
        array = np.asarray(data.to_numpy() if _is_polars(data) else data)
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
    row = signal.original(row)
    place = f"index {row}" if signal.index is None else f"index {row} ({signal.index[row]})"
    if not signal.flat:
        place += f" of {signal.channel_name(channel)}"
    count = int(bad.sum())
    raise ValueError(
        f"{what} has {count} {kind} value{'s' * (count > 1)}, the first at {place}; "
        f"drop or fill them before detection{cure}"
    )
