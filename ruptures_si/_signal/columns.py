"""Weights and covariates that are given as names of the signal's own columns."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import abridged


def is_name(given: Any) -> bool:
    """Whether it can only be meant as the name of a column."""
    return isinstance(given, str | int | np.integer) and not isinstance(given, bool)


def names_in(covariates: Any, data: Any) -> list[Any] | None:
    """Return the columns that `covariates` names, or None if it holds values."""
    if _names_one(covariates, data):
        return [covariates]
    if not isinstance(covariates, list | tuple | pd.Index):
        return None
    names = list(covariates)
    if not all(_names_one(one, data) for one in names):
        return None
    if (
        isinstance(data, pd.DataFrame)
        and len(set(names)) == len(names)
        and set(names) <= set(data.columns)
    ):
        return names
    # A list of words that repeat, or with one for each sample, is a column of categories.
    is_column = len(set(names)) < len(names) or (
        hasattr(data, "__len__") and len(names) == len(data)
    )
    return names if all(isinstance(one, str) for one in names) and not is_column else None


def split_off(data: Any, weights: Any = None, covariates: Any = None) -> tuple[Any, Any, Any]:
    """Return the signal, its weights and its covariates. A column that is named is no channel."""
    named: dict[str, list[Any]] = {}
    if _names_one(weights, data):
        _check_names(data, [weights], f"weights={weights!r}", "one weight for each sample")
        named["weights"], weights = [weights], data[weights]
    if (names := names_in(covariates, data)) == []:
        covariates = None
    elif names is not None:
        _check_names(data, names, f"covariates={covariates!r}", "the covariates' own values")
        named["covariates"], covariates = names, data[names]
    if not named:
        return data, weights, covariates
    taken = list(dict.fromkeys(name for names in named.values() for name in names))
    if len(taken) == len(data.columns):
        raise ValueError(
            f"the signal has no column but its {' and '.join(named)}, "
            f"{', '.join(map(repr, taken))}; select the values too"
        )
    return data.drop(columns=taken), weights, covariates


def _names_one(given: Any, data: Any) -> bool:
    if isinstance(given, tuple) and isinstance(data, pd.DataFrame):  # of columns in several levels
        return any(type(one) is tuple and one == given for one in data.columns)
    return is_name(given)


def _check_names(data: Any, names: list[Any], argument: str, instead: str) -> None:
    if not isinstance(data, pd.DataFrame):
        raise ValueError(
            f"{argument} would name a column, but the signal is no DataFrame; pass a DataFrame "
            f"with both the values and that column, or {instead}"
        )
    columns = list(data.columns)
    for name in names:
        if columns.count(name) != 1:
            subject = argument if len(names) == 1 else f"{name!r} in {argument}"
            raise ValueError(
                f"{subject} must name exactly one of the signal's columns, which are "
                f"{abridged(columns, 10)}"
            )
