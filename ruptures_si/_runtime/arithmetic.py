"""NumPy's handling of floating-point errors while the package works."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])


def usual_arithmetic(function: _Function) -> _Function:
    """Shield a public call from ``np.errstate(all="raise")``: tiny p-values underflow by design."""

    @functools.wraps(function)
    def shielded(*arguments: Any, **keywords: Any) -> Any:
        modes: Any = {kind: "warn" for kind, mode in np.geterr().items() if mode == "raise"}
        with np.errstate(**modes | {"under": "ignore"}):
            return function(*arguments, **keywords)

    return cast(_Function, shielded)
