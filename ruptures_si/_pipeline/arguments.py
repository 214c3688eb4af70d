"""What the user passed to an estimator's `fit` besides the signal, such as weights."""

import copy
import inspect
import itertools
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._signal import Signal

BIND = "wrap the estimator in a class whose fit takes only the signal"


class Arguments(NamedTuple):
    given: dict[str, Any]
    complete: bool = True  # with them, a copy comes out as the estimator is


def recover_arguments(
    estimator: Any, signal: Signal, refit: Callable[[dict[str, Any]], Any], is_sure: bool
) -> Arguments:
    """Find them from what the estimator kept. `is_sure`: it was fitted to this very signal."""
    parameters = extra_parameters(estimator)
    kept = {one.name: kept_argument(estimator, one.name) for one in parameters}
    kept = {name: _without_gaps(one, signal) for name, one in kept.items() if one is not None}
    required = {one.name for one in parameters if is_required(one)}
    if missing := required - set(kept):
        raise TypeError(f"{unknown(type(estimator).__name__, sorted(missing))}; {BIND}")
    given = {name: copy.deepcopy(kept[name]) for name in required}
    refitted = refit(given)
    lost = [name for name, one in kept.items() if not _same(one, kept_argument(refitted, name))]
    if lost and is_sure:
        given |= {name: copy.deepcopy(kept[name]) for name in lost}
        refitted = refit(given)
        lost = []
    return Arguments(given, not lost and _same_arrays(estimator, refitted, signal))


def unknown(estimator_name: str, names: list[str]) -> str:
    return f"{estimator_name} takes {' and '.join(names)} in fit, which the reruns cannot recover"


def extra_parameters(estimator: Any) -> tuple[inspect.Parameter, ...]:
    fit = estimator.fit
    return parameters_of(fit.__func__)[2:] if inspect.ismethod(fit) else _parameters(fit)[1:]


def _parameters(function: Any) -> tuple[inspect.Parameter, ...]:
    try:
        return tuple(inspect.signature(function).parameters.values())
    except ValueError:  # compiled code may have no signature
        return ()


parameters_of = lru_cache(maxsize=32)(_parameters)  # reading one takes as long as a short search


def is_required(parameter: inspect.Parameter) -> bool:
    variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    return parameter.default is parameter.empty and not variadic


def kept_argument(estimator: Any, name: str) -> Any:
    spellings = itertools.product(_owners(estimator), (name, f"_{name}", f"{name}_"))
    found = (getattr(owner, spelling, None) for owner, spelling in spellings)
    return next((value for value in found if value is not None), None)


def _owners(estimator: Any) -> tuple[Any, Any]:
    return estimator, getattr(estimator, "cost", None)


def _without_gaps(value: Any, signal: Signal) -> Any:
    """Leave the omitted samples out of a value that has a row for each sample."""
    if signal.kept is None or not hasattr(value, "__len__") or np.ndim(value) == 0:
        return value
    return np.asarray(value)[signal.kept[:-1]] if len(value) == signal.whole_length else value


def _same(one: Any, other: Any) -> bool:
    one = np.asarray(one)
    other = np.asarray(other)
    numeric = one.dtype.kind in "fc" and other.dtype.kind in "fc"
    return np.array_equal(one, other, equal_nan=numeric)


def _same_arrays(estimator: Any, refitted: Any, signal: Signal) -> bool:
    return all(
        _same(np.ravel(_without_gaps(value, signal)), np.ravel(getattr(again, name, np.nan)))
        for owner, again in zip(_owners(estimator), _owners(refitted))
        for name, value in getattr(owner, "__dict__", {}).items()
        if hasattr(value, "__array__") and np.ndim(value)
        # Other tables, such as its distinct values, rightly differ once samples are left out.
        if signal.kept is None or len(value) == signal.whole_length
    )
