"""Checks of an estimator, of its stopping rule and of its breakpoints."""

import inspect
from functools import lru_cache
from typing import Any

import numpy as np
import ruptures as rpt

from .._checks import abridged, is_number
from .._signal import Signal
from ..detectors._rule import Rule

_RULES = ("n_bkps", "pen", "epsilon")


def check_estimator(estimator: Any) -> None:
    if isinstance(estimator, type):
        raise TypeError(f"pass an instance, such as {estimator.__name__}(), not the class")
    if not all(callable(getattr(estimator, method, None)) for method in ("fit", "predict")):
        raise TypeError(
            "the estimator must have ruptures' fit and predict, as rpt.Pelt() does; "
            f"got {type(estimator).__name__}"
        )


def pick_rule(
    estimator: Any, n_bkps: Any, pen: Any, epsilon: Any, instead: str = ""
) -> Rule | None:
    """Return the one stopping rule given, if it fits the estimator. `instead` is another cure."""
    given = {
        name: value for name, value in zip(_RULES, (n_bkps, pen, epsilon)) if value is not None
    }
    predict = estimator.predict
    named, takes_any = (
        _rules_of(predict.__func__) if inspect.ismethod(predict) else _rules_of.__wrapped__(predict)
    )
    if not given and not named:
        return None
    takes = named or _RULES * takes_any
    if len(given) != 1 or not set(given) <= set(takes):
        raise ValueError(
            f"{type(estimator).__name__} takes {' or '.join(takes) or 'no stopping rule'}, but got "
            f"{' and '.join(given) or 'none'}; pass the one stopping rule that you gave to "
            f"predict, since the estimator does not remember it{', or ' * bool(instead)}{instead}"
        )
    ((name, value),) = given.items()
    if name == "pen" and isinstance(value, str):
        if value != "bic":
            raise ValueError(f"pen must be a positive and finite number or 'bic', got {value!r}")
        return Rule.bic()
    if name == "n_bkps" and type(estimator) is rpt.KernelCPD and is_number(value) and value == 0:
        raise ValueError("KernelCPD needs n_bkps of at least 1, got 0")
    return Rule.checked(name, value)


@lru_cache(maxsize=32)  # reading a signature takes as long as a short search
def _rules_of(predict: Any) -> tuple[tuple[str, ...], bool]:
    """Return the stopping rules that a function names, and whether it takes any keyword."""
    parameters = inspect.signature(predict).parameters
    named = tuple(name for name in _RULES if name in parameters)
    return named, any(one.kind is one.VAR_KEYWORD for one in parameters.values())


def as_bkps(bkps: Any, n_samples: int, what: str) -> list[int]:
    """Check that breakpoints are in ruptures' format."""
    array = np.asarray(bkps)
    whole = array.ndim == 1 and array.dtype.kind in "iuf" and bool((array % 1 == 0).all())
    points = [int(point) for point in array.tolist()] if whole else []
    if not points or points[-1] != n_samples or (np.diff([0, *points]) <= 0).any():
        raise ValueError(
            f"{what} must be increasing positive whole numbers that end with the signal's length, "
            f"{n_samples}, as ruptures' predict returns them; "
            f"got {abridged(array.ravel().tolist())}"
        )
    return points


def positions_in(signal: Signal, bkps: Any) -> list[int]:
    """Check the user's breakpoints, and count them among the samples that are kept."""
    points = as_bkps(bkps, signal.whole_length, "bkps")
    if signal.kept is None:
        return points
    positions = signal.kept.searchsorted(points)
    for k in np.flatnonzero(np.diff(positions, prepend=0) == 0):
        raise ValueError(
            f"bkps leave no sample between {([0, *points])[k]} and {points[k]}, since all there "
            "are missing; drop one of the two, or detect on the signal without its gaps"
        )
    return positions.tolist()
