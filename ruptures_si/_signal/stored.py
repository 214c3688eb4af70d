"""Labels as built-in types and NumPy arrays, since pandas' own pickles depend on its version.

Whatever pandas defines becomes a dict with a "kind". No label is a dict, which is unhashable.
"""

import contextlib
import datetime
from typing import Any

import numpy as np
import pandas as pd

Plain = dict[str, Any]


def store_labels(labels: Any) -> Any:
    """Return the stored form of an index, a single key, or a tuple or list of those."""
    if type(labels) in (tuple, list):
        return type(labels)(map(store_labels, labels))
    if isinstance(labels, pd.MultiIndex):
        levels = store_labels(list(labels.levels))
        names = store_labels(list(labels.names))
        codes = [np.array(level) for level in labels.codes]
        return {"kind": "levels", "levels": levels, "codes": codes, "names": names}
    if isinstance(labels, pd.Index):
        return _store_index(labels) | {"name": store_labels(labels.name)}
    if labels is pd.NaT or labels is pd.NA:
        return {"kind": "NaT" if labels is pd.NaT else "NA"}
    if isinstance(labels, pd.Timestamp | pd.Timedelta | pd.Period | pd.Interval):
        return {"kind": "single", "index": store_labels(pd.Index([labels]))}
    return labels


def load_labels(plain: Any) -> Any:
    """Undo `store_labels`. An index that an earlier release stored as it was passes through."""
    if type(plain) in (tuple, list):
        return type(plain)(map(load_labels, plain))
    if not isinstance(plain, dict):
        return plain
    match plain["kind"]:
        case "levels":
            levels = load_labels(plain["levels"])
            names = load_labels(plain["names"])
            return pd.MultiIndex(levels, plain["codes"], names=names)
        case "NaT" | "NA":
            return getattr(pd, plain["kind"])
        case "single":
            return load_labels(plain["index"])[0]
    return _load_index(plain).rename(load_labels(plain["name"]))


def _store_index(index: pd.Index) -> Plain:
    if isinstance(index, pd.RangeIndex):
        return {"kind": "range", "range": (index.start, index.stop, index.step)}
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        zone = _store_zone(getattr(index, "tz", None))
        freq = _store_offset(index.freq)
        values = np.array(index if zone is None else index.tz_convert(None))
        return {"kind": "times", "values": values, "zone": zone, "freq": freq}
    if isinstance(index, pd.PeriodIndex):
        ordinals = np.array(index.array.view("i8"))
        return {"kind": "periods", "values": ordinals, "freq": _store_offset(index.freq)}
    if isinstance(index, pd.CategoricalIndex):
        parts = {"categories": store_labels(index.categories), "ordered": bool(index.ordered)}
        return {"kind": "categories", "codes": np.array(index.codes)} | parts
    if isinstance(index, pd.IntervalIndex):
        ends = store_labels((index.left, index.right))
        return {"kind": "intervals", "ends": ends, "closed": index.closed}
    if isinstance(index.dtype, np.dtype) and index.dtype.kind != "O":
        return {"kind": "numbers", "values": np.array(index)}
    return {"kind": "objects", "values": store_labels(index.tolist()), "dtype": str(index.dtype)}


def _load_index(plain: Plain) -> pd.Index:
    match plain["kind"]:
        case "range":
            return pd.RangeIndex(*plain["range"])
        case "times":
            return _load_times(plain)
        case "periods":
            dtype = pd.PeriodDtype(_load_offset(plain["freq"]))
            return pd.PeriodIndex(pd.arrays.PeriodArray(plain["values"], dtype=dtype))
        case "categories":
            categories = load_labels(plain["categories"])
            return pd.Index(pd.Categorical.from_codes(plain["codes"], categories, plain["ordered"]))
        case "intervals":
            return pd.IntervalIndex.from_arrays(*load_labels(plain["ends"]), closed=plain["closed"])
        case "numbers":
            return pd.Index(plain["values"])
    values = load_labels(plain["values"])
    if plain["dtype"] != "str":  # pandas 2 reads that as "make text of all, even of NaN"
        with contextlib.suppress(TypeError, ImportError, NotImplementedError):  # Arrow is absent
            return pd.Index(values, dtype=plain["dtype"], tupleize_cols=False)
    return pd.Index(values, tupleize_cols=False)


def _load_times(plain: Plain) -> pd.Index:
    index = pd.Index(plain["values"])
    if plain["zone"] is not None:
        index = index.tz_localize("UTC").tz_convert(plain["zone"])
    # Versions differ in which offsets they have, and in what a day is around summer time.
    with contextlib.suppress(ValueError, TypeError, AttributeError):
        index = type(index)(index, freq=_load_offset(plain["freq"]))
    return index


def _store_zone(zone: Any) -> Any:
    """Return a zone's name, since pandas 2 takes its zones from pytz, and 3 from zoneinfo."""
    if zone is None:
        return None
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return name
    offset = zone.utcoffset(None)
    return zone if offset is None else datetime.timezone(offset)


def _store_offset(offset: Any) -> tuple[str, Plain] | None:
    """Return its class and arguments, since its alias changes: "M" became "ME"."""
    if offset is None:
        return None
    # A calendar cannot be pickled, and follows from the holidays and the week's mask.
    given = {key: store_labels(value) for key, value in offset.kwds.items() if key != "calendar"}
    return type(offset).__name__, given | {"n": offset.n, "normalize": offset.normalize}


def _load_offset(plain: tuple[str, Plain] | None) -> Any:
    if plain is None:
        return None
    name, arguments = plain
    return getattr(pd.offsets, name)(**{key: load_labels(one) for key, one in arguments.items()})
