"""Kernels run as plain Python on small input, and are compiled for large or repeated work.

Compiling all that a first call needs takes Numba 20 to 56 seconds, and a small call takes far less
as it is. The choice is made between calls, and changes no result.
"""

import functools
import hashlib
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

_LONG = 2000  # the length of an array, from which a kernel is compiled at once
_MEDIUM = 320  # and from which it is loaded, if it was compiled before
_LOADING = 0.25  # seconds of plain work; about half of what importing Numba takes
_PATIENCE = 2.5e-4  # seconds of plain work for each byte of code; about half of compiling it
_OPTIONS: Any = {"nogil": True, "error_model": "numpy"}
_SOURCES = sorted(Path(__file__).parents[1].glob("**/_kernels/*.py"))
# Numba's cache misses an edit to a callee in another file, so each kernel's name carries them all.
_DIGEST = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()[:12]

_bodies: dict[Any, Any] = {}  # what compiled code runs in place of each function that it calls
_unregistered: list[Any] = []
_seconds: dict[Any, float] = {}  # that each kernel has run as plain Python
_mode = "auto"


def set_mode(mode: str) -> None:
    """Run all kernels ``"compiled"`` or ``"uncompiled"``, or let each choose (``"auto"``)."""
    global _mode
    _mode = mode


def expect_long_work() -> None:
    """Small arrays can take long too, which only the caller knows."""
    if _mode == "auto":
        set_mode("compiled")


def compiled_as(function: _Function, body: Any) -> _Function:
    """Let compiled code call `body` in place of a function."""
    _bodies[function] = body
    _unregistered.append(function)
    return function


def inner(function: _Function) -> _Function:
    """Mark a function that only kernels call."""
    return compiled_as(function, function)


def kernel(function: _Function) -> _Function:
    """Mark a function that Python calls."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if _mode == "compiled" or (_mode == "auto" and _repays_compiling(function, arguments)):
            return _compiled(function)(*arguments)
        start = time.perf_counter()
        with np.errstate(all="ignore"):  # as compiled, NumPy's floats divide by zero quietly
            found = function(*(np.float64(x) if type(x) is float else x for x in arguments))
        _seconds[function] = _seconds.get(function, 0) + time.perf_counter() - start
        return found

    function.__qualname__ += f"_{_DIGEST}"
    return cast(_Function, compiled_as(call, function))


def _repays_compiling(function: Any, arguments: tuple[Any, ...]) -> bool:
    if _seconds.get(function, 0) > _PATIENCE * _code_size(function):
        return True
    length = _longest(arguments)
    is_due = length > _MEDIUM or sum(_seconds.copy().values()) > _LOADING
    if length > _LONG or (is_due and _is_cached(function)):
        _seconds[function] = np.inf
        return True
    return False


def _longest(item: Any) -> int:
    if isinstance(item, tuple):
        return max(map(_longest, item), default=0)
    return max(np.shape(item), default=0) if isinstance(item, np.ndarray) else 0


@functools.cache
def _code_size(function: Any) -> int:
    """Count the bytes of a function and of all that it calls."""
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    callees = {_bodies.get(one, function) for one in named if callable(one)} - {function}
    return len(function.__code__.co_code) + sum(map(_code_size, callees))


@functools.cache
def _is_cached(function: Any) -> bool:
    if _compiled(function) is function:  # under NUMBA_DISABLE_JIT
        return False
    folder = _compiled(function).stats.cache_path
    pattern = "*.{}-*.py{}{}*.nbi".format(function.__qualname__, *sys.version_info)
    return folder is not None and any(Path(folder).glob(pattern))


@functools.cache
def _compiled(function: Any) -> Any:
    import numba.extending  # it is slow to import

    # Unless a callee is inlined, each call counts the references to its arrays.
    for callee in _unregistered:
        numba.extending.overload(callee, _OPTIONS | {"forceinline": True}, strict=False)(
            _giving(_bodies[callee])
        )
    _unregistered.clear()
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written to
        return numba.njit(**_OPTIONS)(function)


def _giving(body: Any) -> Any:
    return lambda *arguments, **keywords: body
