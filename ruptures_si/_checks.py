"""Checks of scalar arguments, and warnings that point at the user's line."""

import math
import numbers
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int) -> int:
    if not is_number(value) or not least <= value < math.inf or value % 1:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not is_number(value) or not 0 < value < math.inf or _is_too_large(value):
        raise ValueError(f"{name} must be a positive and finite number, got {value!r}")
    return float(value)


def _is_too_large(value: Any) -> bool:
    return isinstance(value, int) and value > sys.float_info.max


def level(alpha: Any) -> float:
    if not is_number(alpha) or not 0 < alpha < 1:
        raise ValueError(f"alpha must lie strictly between 0 and 1, such as 0.05; got {alpha!r}")
    return float(alpha)


def one_of(name: str, value: Any, choices: Sequence[Any]) -> None:
    if not isinstance(value, str | bool | np.bool_ | None) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def abridged(items: Sequence[Any], most: int = 20, show: Callable[[Any], str] = repr) -> str:
    shown = ", ".join(map(show, items[:most]))
    return f"[{shown}]" if len(items) <= most else f"[{shown}, ... {len(items) - most} more]"


def warn(warning: Warning) -> None:
    depth = 2
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        depth += 1
        frame = frame.f_back
    warnings.warn(warning, stacklevel=depth)


def check_n_jobs(n_jobs: Any) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be None, a positive int, or -1 for all cores; got {n_jobs!r}"
        )
