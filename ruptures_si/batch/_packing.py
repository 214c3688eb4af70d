"""Many objects of one kind as a few long arrays, which pickle far faster than many short ones."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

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


Packed = _Joined | _ByField | _WithGaps | list[Any]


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
    names = _field_names(kind) if kind.__module__.startswith(_PACKAGE) else ()
    columns = [packed([getattr(one, name) for one in items]) for name in names]
    return _ByField(kind, columns) if columns else list(items)


def _field_names(kind: type) -> Sequence[str]:
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return getattr(kind, "_fields", ())


def unpacked(pack: Packed) -> Iterable[Any]:
    if isinstance(pack, _Joined):
        array, ends = pack.array, itertools.accumulate(pack.lengths, initial=0)
        return [array[first:stop] for first, stop in itertools.pairwise(ends)]
    if isinstance(pack, _WithGaps):
        present = iter(unpacked(pack.present))
        return [next(present) if one else None for one in pack.is_present]
    return map(pack.kind, *map(unpacked, pack.columns)) if isinstance(pack, _ByField) else pack
