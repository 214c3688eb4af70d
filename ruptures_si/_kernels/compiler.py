"""How kernels are compiled and cached, and the array types that they take."""

import gc
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.types.misc import unliteral
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


def _compile(function: _Function, **options: bool) -> _Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    # Left alone, Numba compiles a callee once more for each constant that it is called with.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: resolve(tuple(map(unliteral, args)), kws)
    return compiled


def kernel(function: _Function) -> _Function:
    """Compile, on first use, a function that Python calls; cache it on disk if possible."""
    # Numba's cache misses edits to callees in other files, so the name carries them all.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return _compile(function, cache=True)
    except RuntimeError:  # no folder is writable
        return _compile(function)


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True)


def leaf(function: _Function) -> _Function:
    """Like `inner`, but without reference counts: it must not create or return any array."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False)


class _WhileCompiling(event.Listener):
    """Explain the pause once, and hold the garbage collector, which would lengthen it."""

    explained = False
    outermost: Any = None
    was_collecting = False

    def on_start(self, compiling: Any) -> None:
        dispatcher = compiling.data["dispatcher"]
        if self.outermost is None and str(dispatcher.py_func.__module__).startswith(__package__):
            self.outermost, self.was_collecting = dispatcher, gc.isenabled()
            gc.disable()
            if not self.explained:
                print(
                    "ruptures-si: compiling for first use; this takes some seconds", file=sys.stderr
                )
            self.explained = True

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] is self.outermost:
            self.outermost = None
            if self.was_collecting:
                gc.enable()


LISTENER = _WhileCompiling()
event.register("numba:compile", LISTENER)
