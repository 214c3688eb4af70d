"""The `weights` and `covariates` of a batch -> those of each series, as `as_signal` takes them."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._checks import abridged
from .._signal import At, as_pandas, is_name, names_in, split_off
from ._series import keyed_series


def without_shared_columns(signals: Any, weights: Any, covariates: Any) -> tuple[Any, Any, Any]:
    """In a table with a series in each column, the columns that are named serve all the others."""
    signals = as_pandas(signals) if hasattr(signals, "columns") else signals
    if not isinstance(signals, pd.DataFrame):
        return signals, weights, covariates
    rest, column, table = split_off(signals, weights, covariates)
    return (
        rest,
        weights if column is weights else dict.fromkeys(rest.columns, column),
        covariates if table is covariates else dict.fromkeys(rest.columns, table),
    )


def keyed_weights(weights: Any, series: dict[Hashable, Any]) -> list[Any]:
    if weights is None or is_name(weights):
        if weights is not None:
            _check_names(series, [weights], weights=weights)
        return [weights] * len(series)
    return _by_key(weights, series, "weights")


def keyed_covariates(covariates: Any, series: dict[Hashable, Any]) -> list[Any]:
    if covariates is None or not series:
        return [None] * len(series)
    if (names := names_in(covariates, as_pandas(next(iter(series.values()))))) is not None:
        _check_names(series, names, covariates=covariates)
        return [covariates] * len(series)
    if _is_keyed(as_pandas(covariates), series):
        return _by_key(covariates, series, "covariates")
    return [covariates] * len(series)


def keyed_dates(at: Any, until: Any, series: dict[Hashable, Any]) -> list[At | None]:
    if at is None:
        return [None] * len(series)
    return list(map(At, _labels(at, series, "at"), _labels(until, series, "until")))


def _labels(given: Any, series: dict[Hashable, Any], name: str) -> list[Any]:
    """A mapping gives each series its own."""
    if not isinstance(given, Mapping):
        return [list(given) if isinstance(given, Iterator) else given] * len(series)
    if lacking := [key for key in series if key not in given]:
        raise ValueError(
            f"{name} lacks {len(lacking):,} of the signals' keys: {abridged(lacking, 5)}; give "
            "each series its date, or one date or list for all"
        )
    return [given[key] for key in series]


def _check_names(series: dict[Hashable, Any], names: list[Any], **argument: Any) -> None:
    """Refuse at once the names that fit no series."""
    tables = (one for one in map(as_pandas, series.values()) if isinstance(one, pd.DataFrame))
    if series and not any(set(names) <= set(one.columns) for one in tables):
        split_off(as_pandas(next(iter(series.values()))), **argument)  # it says what is wrong


def _is_keyed(covariates: Any, series: dict[Hashable, Any]) -> bool:
    """Whether each series has its own covariates, or else all share these."""
    if isinstance(covariates, pd.DataFrame):
        columns = set(covariates.columns)
        if 2 * sum(key in columns for key in series) <= len(series):
            return False
        if list(covariates.columns) == list(range(len(columns))):
            raise ValueError(
                "the columns of covariates are numbered as the signals are, so each could serve "
                "one signal or all; pass dict(covariates.items()) for one each, or name the "
                "columns, as with covariates.add_prefix('x'), for all to share them"
            )
        return True
    if isinstance(covariates, list | tuple | pd.Series):
        return any(hasattr(one, "__len__") and not isinstance(one, str) for one in covariates)
    return isinstance(covariates, Mapping) or not (np.isscalar(covariates) or _is_array(covariates))


def _is_array(data: Any) -> bool:
    return hasattr(type(data), "__array__")


def _by_key(collection: Any, series: dict[Hashable, Any], what: str) -> list[Any]:
    try:
        keyed, _ = keyed_series(collection)
    except TypeError:
        raise TypeError(
            f"{what} must be the name of a column, or a list, dict, DataFrame or groupby with the "
            f"keys of the signals; got {type(collection).__name__}"
        ) from None
    if lacking := [key for key in series if key not in keyed]:
        raise ValueError(
            f"{what} lacks {len(lacking):,} of the signals' keys: {abridged(lacking, 5)}; its own "
            f"are {abridged(list(keyed), 5)}. Give None for a series without {what}"
        )
    if isinstance(collection, list | tuple) and len(keyed) > len(series):
        raise ValueError(
            f"{what} lists {len(keyed):,} series, but there are {len(series):,} signals; pass "
            "one for each, in the same order"
        )
    return [keyed[key] for key in series]
