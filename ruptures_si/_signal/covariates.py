"""Series that explain part of a signal -> checked columns of numbers, one row for each sample."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import abridged
from .._runtime.arrays import Floats
from .columns import is_name
from .floats import to_floats
from .gaps import without_gaps
from .matching import matched
from .signal import Covariates, Signal
from .text import are_numbers

_SAME = 1e-6  # of a column's spread; a copy that went through float32 differs by less
_ROUNDING = 1e-14  # of a column's size; a smaller spread is that of a constant
_PER_COEFFICIENT = 2  # samples, so that as many are left for the noise as are spent
_MOST_COLUMNS, _MOST_CELLS = 500, 20_000_000  # the work grows with rows times squared columns
_OWN_COEFFICIENTS = 2  # the level and a change


class Column(NamedTuple):
    name: str
    values: Floats  # for each row of the whole signal; NaN where it is missing
    levels: tuple[Any, ...] = ()  # of a category, whose values are their numbers; the base first


def covariate_columns(covariates: Any, index: Any, signal: Signal) -> list[Column]:
    series = _series_in(matched(covariates, index, "covariates"))
    if series and len(series[0]) != signal.whole_length:
        cure = "pass one row for each sample, or label both with the same kind of index"
        if len(series) == signal.whole_length:
            cure = "time runs down the rows, so pass the transpose, or a DataFrame"
        raise ValueError(
            f"covariates has {len(series[0]):,} rows, but the signal has {signal.whole_length:,} "
            f"samples; {cure}"
        )
    names = [_name(one.name, place) for place, one in enumerate(series)]
    names = [f"{one}_{k}" if names.count(one) > 1 else one for k, one in enumerate(names)]
    return list(map(_column, names, series))


def without_unknown(signal: Signal, columns: list[Column], what: str, omits: bool) -> Signal:
    """Leave out the signal's own gaps, and with a note the samples that lack a covariate."""
    missing = np.column_stack([np.isnan(one.values) for one in columns])
    usable = np.asarray(~missing.any(axis=1))
    wanted = np.asarray(~np.isnan(signal.values).any(axis=1) | (not omits))
    if signal.weights is not None:
        wanted &= signal.weights > 0
    if (lost := wanted & ~usable).any():
        names = [one.name for one in columns if np.isnan(one.values[lost]).any()]
        seen = f"covariate {names[0]!r}" if len(names) == 1 else f"covariates {abridged(names, 5)}"
        cure = "fill the gaps, as with fillna, or leave that covariate out"
        if not (wanted & usable).any():
            raise ValueError(f"every sample lacks a value of the {seen}, so none is left; {cure}")
        note = (
            f"{lost.sum():,} of {len(lost):,} samples were left out for want of the {seen}, the "
            f"first at {signal.place(lost.argmax())}. To test them too, {cure}."
        )
        signal = replace(signal, doubts=(*signal.doubts, note))
    return without_gaps(signal, what, omits, usable)


def with_covariates(signal: Signal, columns: list[Column]) -> Signal:
    columns = [one._replace(values=one.values[signal.rows]) for one in columns]
    for one in columns:
        _check_values(one, signal)
    codes = [np.unique(one.values)[1:] if one.levels else [None] for one in columns]
    _check_count(columns, list(map(len, codes)), signal)
    named = [
        (one.name, one.values)
        if code is None
        else (f"{one.name}={one.levels[int(code)]}", one.values == code)
        for one, own in zip(columns, codes)
        for code in own
    ]
    values = np.column_stack([column for _, column in named]).astype(float)
    values.flags.writeable = False
    covariates = Covariates(values, tuple(name for name, _ in named))
    if are_enough(len(named), signal):
        _check_independent(covariates, signal)
    return replace(signal, covariates=covariates)


def _series_in(covariates: Any) -> list[pd.Series]:
    if isinstance(covariates, pd.DataFrame):
        return [column for _, column in covariates.items()]
    if not isinstance(covariates, list | tuple | range) and not hasattr(covariates, "ndim"):
        raise TypeError(
            "covariates must be an array, a Series, a DataFrame or names of columns, not "
            f"{type(covariates).__name__}; put several into one pd.DataFrame"
        )
    name = getattr(covariates, "name", None)
    if isinstance(covariates, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return [pd.Series(covariates, name=name)]
    if isinstance(covariates, list | tuple):
        covariates = np.array(covariates, dtype=object)  # or numbers beside words would be text
    elif np.ma.isMaskedArray(covariates):
        covariates = np.where(
            np.ma.getmaskarray(covariates), np.array(None), np.ma.getdata(covariates)
        )
    array = np.asarray(covariates)
    if array.ndim not in (1, 2):
        raise ValueError(
            f"covariates has shape {array.shape}; pass (n_samples,) or (n_samples, n_covariates)"
        )
    return [pd.Series(array, name=name)] if array.ndim == 1 else list(map(pd.Series, array.T))


def _name(name: Any, place: int) -> str:
    if name is None or (isinstance(name, str) and not name):
        return f"x{place}"
    return f"x{name}" if is_name(name) and not isinstance(name, str) else str(name)


def _column(name: str, series: pd.Series) -> Column:
    """The base of a category is its first level, and that of plain words the commonest."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = series.cat.categories.tolist()
    elif series.dtype.kind in "OU" and _are_words(cells := series.dropna().tolist()):
        counts = pd.Series(cells).value_counts().sort_index()
        levels = [counts.idxmax(), *counts.index.drop(counts.idxmax())]
    else:
        return Column(name, to_floats(series, f"covariate {name!r}"))
    codes = pd.Index(levels, dtype=object).get_indexer(series.astype(object))
    return Column(name, np.where(codes < 0, np.nan, codes), tuple(levels))


def _are_words(cells: list[Any]) -> bool:
    """Numbers that were read as text must not pass for categories."""
    return bool(cells) and all(isinstance(one, str) for one in cells) and not are_numbers(cells)


def _check_values(column: Column, signal: Signal) -> None:
    name, values, levels = column
    if count := int(np.isinf(values).sum()):
        place = signal.place(signal.rows[np.isinf(values).argmax()])
        raise ValueError(
            f"covariate {name!r} has {count} infinite value{'s' * (count > 1)}, the first at "
            f"{place}; if they stand for missing values, make them NaN"
        )
    if np.ptp(values / 2) <= _ROUNDING * np.abs(values).max():
        value = repr(levels[int(values[0])]) if levels else f"{values[0]:g}"
        raise ValueError(
            f"covariate {name!r} is constant, {value} at every sample that is tested, so it "
            "explains nothing that the level does not; leave it out"
        )


def _check_count(columns: list[Column], widths: list[int], signal: Signal) -> None:
    """Too many numbers may yet serve as controls at a date, but too many categories cannot."""
    count = sum(widths)
    size = len(signal.values)
    widest = max(widths)
    cure = "leave some out"
    if widest > 1:
        name = columns[widths.index(widest)].name
        cure = f"{name!r} alone has {widest + 1:,} categories, so merge them or leave it out"
    if count > _MOST_COLUMNS or count * size > _MOST_CELLS:
        raise ValueError(
            f"there are too many covariates: {count:,} columns on {size:,} rows, and the limit is "
            f"{_MOST_COLUMNS} columns and {_MOST_CELLS:,} rows times columns; {cure}"
        )
    if widest > 1:
        check_enough(count, signal, cure)


def are_enough(count: int, signal: Signal) -> bool:
    """Whether the samples can give so many covariates a coefficient each."""
    return len(signal.values) >= _PER_COEFFICIENT * (count + _OWN_COEFFICIENTS)


def check_enough(count: int, signal: Signal, cure: str) -> None:
    if not are_enough(count, signal):
        raise ValueError(
            f"there are too many covariates: {count:,} need at least "
            f"{_PER_COEFFICIENT * (count + _OWN_COEFFICIENTS):,} samples, but the signal has "
            f"{signal.describe_length()}; {cure}"
        )


def _check_independent(covariates: Covariates, signal: Signal) -> None:
    """Refuse a covariate that those before it make up, and a channel that they all make up."""
    names = covariates.names
    count = len(names)
    both = _standardised(np.vstack([covariates.values.T, signal.values.T]))
    whole: Any = np.linalg.qr(both.T, mode="r")
    triangle, shares = whole[:count, :count], whole[:count, count:]
    for k in np.flatnonzero(np.abs(triangle.diagonal()) < _SAME):
        parts = _parts(triangle[:k, :k], triangle[:k, k], names)
        relation = f"a copy of {parts[0]!r}, but for its unit"
        if len(parts) > 1:
            relation = f"a linear combination of {abridged(parts, 5)} and a constant"
        raise ValueError(
            f"covariate {names[k]!r} is {relation}, so their effects cannot be told apart; leave "
            "one of them out"
        )
    is_explained = np.linalg.norm(whole[count:, count:], axis=0) < _SAME
    for channel in np.flatnonzero(is_explained & shares.any(axis=0)):
        parts = _parts(triangle, shares[:, channel], names)
        series = "the series" if signal.values.shape[1] == 1 else signal.channel_name(channel)
        seen = f"covariate {parts[0]!r} is {series} itself, but for its unit"
        if len(parts) > 1:
            seen = f"the covariates {abridged(parts, 5)} add up to {series} itself"
        raise ValueError(f"{seen}, so nothing is left to test; leave out {parts[-1]!r}")


def _standardised(rows: Floats) -> Floats:
    """Return rows of mean 0 and length 1, or of zeros. Squares of the raw ones may overflow."""
    rows = np.ascontiguousarray(rows)
    for row in rows:
        row /= max(np.abs(row).max(), 1e-300)
        row -= row[0]
        row -= row.mean()
        row /= max(np.linalg.norm(row), 1e-300)
    return rows


def _parts(triangle: Floats, shares: Floats, names: tuple[str, ...]) -> list[str]:
    sizes = np.abs(np.linalg.solve(triangle, shares))
    return [name for name, size in zip(names, sizes) if size > 100 * _SAME * sizes.max()]
