"""Many objects of one kind as a few long arrays, which pickle far faster than many short ones."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_PACKAGE = __name__.partition(".")[0] + "."


class _Joined(NamedTuple):
    array: np.ndarray
    lengths: list[int]


class _ByField(NamedTuple):
    kind: Any  # one of the package's dataclasses or named tuples
    columns: list["Packed"]


class _WithGaps(NamedTuple):
    is_present: list[bool]  # the others are None
    present: "Packed"


class _Columns(NamedTuple):
    """Series that share their index, as the columns of a table do."""

    rows: np.ndarray
    labels: pd.Index
    names: list[Any]


Packed = _Joined | _ByField | _WithGaps | _Columns | list[Any]


def packed(items: Sequence[Any]) -> Packed:
    kinds = set(map(type, items))
    if len(kinds) == 2 and type(None) in kinds:
        present = [one for one in items if one is not None]
        return _WithGaps([one is not None for one in items], packed(present))
    if len(kinds) != 1:
        return list(items)
    (kind,) = kinds
    # Only plain arrays: joining masked ones would lose their masks.
    if kind is np.ndarray and len({(one.dtype, one.ndim, one.shape[1:]) for one in items}) == 1:
        return _Joined(np.concatenate(items), list(map(len, items))) if items[0].ndim else [*items]
    if issubclass(kind, pd.Index) and all(map(items[0].is_, items)):
        return [items[0]] * len(items)  # pickle writes one object once, but each view anew
    if kind is pd.Series and _are_columns(items):
        rows = np.array([one.to_numpy() for one in items])
        return _Columns(rows, items[0].index, [one.name for one in items])
    names = _field_names(kind) if kind.__module__.startswith(_PACKAGE) else ()
    columns = [packed([getattr(one, name) for one in items]) for name in names]
    return _ByField(kind, columns) if columns else list(items)


def _are_columns(items: Sequence[pd.Series]) -> bool:
    return all(one.dtype == np.float64 and one.index.is_(items[0].index) for one in items)


def _field_names(kind: type) -> Sequence[str]:
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return getattr(kind, "_fields", ())


def unpacked(pack: Packed) -> Iterable[Any]:
    if isinstance(pack, _Joined):
        array, ends = pack.array, itertools.accumulate(pack.lengths, initial=0)
        return [array[first:stop] for first, stop in itertools.pairwise(ends)]
    if isinstance(pack, _Columns):
        return [pd.Series(row, pack.labels, name=name) for row, name in zip(pack.rows, pack.names)]
    if isinstance(pack, _WithGaps):
        present = iter(unpacked(pack.present))
        return [next(present) if one else None for one in pack.is_present]
    return map(pack.kind, *map(unpacked, pack.columns)) if isinstance(pack, _ByField) else pack
