"""Running a kernel as plain Python, in a way that can be abandoned without a trace."""

import math
import threading
import types
from collections.abc import Callable, Iterator
from time import perf_counter
from typing import Any

import numpy as np

_ASK_EVERY = 0.02  # seconds


class Abandoned(Exception):
    """The call must be made again, compiled. Its arguments are as they were."""


class Trial:
    """One uncompiled call, abandoned once ``is_too_long(seconds)``.

    It works on copies of the arrays, and at the end writes back only the entries that it changed.
    So it undoes nothing that other threads write meanwhile.
    """

    def __init__(self, is_too_long: Callable[[float], bool]) -> None:
        self._is_too_long, self._start = is_too_long, perf_counter()
        self.due = self._start + _ASK_EVERY

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    def ask(self) -> None:
        seconds = self.seconds
        if self._is_too_long(seconds):
            raise Abandoned
        now = perf_counter()
        self._start, self.due = now - seconds, now + _ASK_EVERY  # asking may have imported Numba

    def run(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> Any:
        given = {id(array): array for array in _arrays((*arguments, *keywords.values()))}
        before = {key: array.copy("K") for key, array in given.items() if array.flags.writeable}
        copies = {key: array.copy("K") for key, array in before.items()}

        def stand_in(item: Any) -> Any:
            return np.float64(item) if type(item) is float else copies.get(id(item), item)

        keywords = {name: _mapped(stand_in, item) for name, item in keywords.items()}
        outer, _THREAD.trial = _THREAD.trial, self
        try:
            with np.errstate(all="ignore"):
                result = function(*_mapped(stand_in, arguments), **keywords)
        except (ArithmeticError, ValueError) as error:  # compiled, this may be inf or NaN
            raise Abandoned from error
        finally:
            _THREAD.trial = outer
        written = [key for key in copies if copies[key].tobytes() != before[key].tobytes()]
        if any(np.shares_memory(given[k], given[j]) for k in written for j in given if j != k):
            raise Abandoned  # the copies of overlapping views did not see each other's changes
        for key in written:
            bits = f"V{given[key].itemsize}"  # NaN and the sign of zero count too
            np.copyto(
                given[key], copies[key], where=copies[key].view(bits) != before[key].view(bits)
            )
        return _mapped(lambda item: item.item() if isinstance(item, np.generic) else item, result)


class _Thread(threading.local):
    trial: Trial | None = None


_THREAD = _Thread()


def _watched_range(*bounds: int) -> range:
    """Slow work starts loops all the time, so this is where a trial looks at the clock."""
    trial = _THREAD.trial
    if trial is not None and perf_counter() > trial.due:
        trial.ask()
    return range(*bounds)


def _lenient(name: str) -> Callable[[float], float]:
    strict, ufunc = getattr(math, name), getattr(np, name)

    def function(number: float) -> float:
        try:
            return np.float64(strict(number))
        except (OverflowError, ValueError):
            return ufunc(number)

    return function


_LENIENT_MATH = types.SimpleNamespace(
    **vars(math) | {name: _lenient(name) for name in ("sqrt", "exp", "expm1", "log", "log1p")}
)
_STAND_INS = {"range": _watched_range, "math": _LENIENT_MATH, "unsigned": int}


def rebound(function: Callable[..., Any], callees: dict[str, Any]) -> Callable[..., Any]:
    """Return a copy of a function that calls `callees`, and can run in a `Trial`."""
    names = function.__globals__ | callees | _STAND_INS
    return types.FunctionType(
        function.__code__, names, None, function.__defaults__, function.__closure__
    )


def largest_array(arguments: tuple[Any, ...]) -> int:
    return max((array.size for array in _arrays(arguments)), default=0)


def _arrays(item: Any) -> Iterator[np.ndarray]:
    if isinstance(item, np.ndarray):
        yield item
    elif isinstance(item, tuple):
        for part in item:
            yield from _arrays(part)


def _mapped(change: Callable[[Any], Any], item: Any) -> Any:
    """Apply `change` to everything inside nested tuples, named or not."""
    if not isinstance(item, tuple):
        return change(item)
    return getattr(item, "_make", tuple)([_mapped(change, part) for part in item])
