"""Many records of one kind as a few long arrays, which pickle far faster than many short ones."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np


class _Joined(NamedTuple):
    array: np.ndarray
    lengths: list[int]


class _ByField(NamedTuple):
    kind: Any  # a dataclass or a named tuple
    columns: list["Packed"]


Packed = _Joined | _ByField | list[Any]


def packed(items: Sequence[Any]) -> Packed:
    if len(set(map(type, items))) != 1:
        return list(items)
    first = items[0]
    if isinstance(first, np.ndarray) and len({(one.dtype, one.shape[1:]) for one in items}) == 1:
        return _Joined(np.concatenate(items), list(map(len, items)))
    if dataclasses.is_dataclass(first):
        names = [field.name for field in dataclasses.fields(first)]
    else:
        names = getattr(first, "_fields", []) if isinstance(first, tuple) else []
    columns = [packed([getattr(one, name) for one in items]) for name in names]
    return _ByField(type(first), columns) if columns else list(items)


def unpacked(pack: Packed) -> Iterable[Any]:
    if isinstance(pack, _Joined):
        ends = itertools.accumulate(pack.lengths, initial=0)
        return [pack.array[first:stop] for first, stop in itertools.pairwise(ends)]
    return map(pack.kind, *map(unpacked, pack.columns)) if isinstance(pack, _ByField) else pack
