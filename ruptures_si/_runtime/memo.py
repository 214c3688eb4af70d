"""Sharing work between the stages of a test, and between the series of a batch."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])
_LONG = 10_000  # samples; longer ones would hold too much memory


def remembered(function: _Function) -> _Function:
    """Keep the last result for the same arguments. The first is an array, and none is changed."""
    latest: Any = None, None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal latest
        if len(arguments[0]) > _LONG:
            return function(*arguments)
        key, own = _contents(arguments), latest  # another thread may replace that
        if own[0] != key:
            latest = own = key, function(*arguments)
        return own[1]

    return cast(_Function, call)


def _contents(item: Any) -> Any:
    if isinstance(item, tuple | list):
        return list(map(_contents, item))
    return item.tobytes() if isinstance(item, np.ndarray) else item
