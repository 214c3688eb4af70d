"""How kernels are compiled and cached."""

import contextlib
import gc
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = __name__.partition(".")[0] + "."
_KERNEL_FILES = [Path(__file__), *sorted(Path(__file__).parents[1].glob("**/_kernels/*.py"))]
_SOURCES = b"".join(path.read_bytes() for path in _KERNEL_FILES)
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


# Numba's internals only save time or explain a pause, so each use of them may fail.
_CHANGED_INTERNALS = contextlib.suppress(ImportError, AttributeError, KeyError, TypeError)


def _known_options(**options: bool) -> dict[str, bool]:
    with _CHANGED_INTERNALS:
        from numba.core.cpu import CPUTargetOptions

        return {name: on for name, on in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def _compile(function: _Function, cache: bool = False, **internal: bool) -> _Function:
    options = _known_options(no_cfunc_wrapper=True, **internal)
    compiled = numba.njit(nogil=True, error_model="numpy", cache=cache, **options)(function)
    with _CHANGED_INTERNALS:
        _ignore_constants(compiled)
    return compiled


def _ignore_constants(compiled: Any) -> None:
    """Left alone, Numba compiles a callee once more for each constant that it is called with."""
    from numba.core.types.misc import unliteral

    resolve = compiled.get_call_template

    def resolve_plain(*arguments: Any, **keywords: Any) -> Any:
        if arguments and isinstance(arguments[0], tuple | list):
            arguments = (tuple(map(unliteral, arguments[0])), *arguments[1:])
        return resolve(*arguments, **keywords)

    compiled.get_call_template = resolve_plain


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


class _WhileCompiling:
    """Explain the pause once, and hold the garbage collector, which would lengthen it."""

    explained = False
    outermost: Any = None
    was_collecting = False

    def notify(self, compiling: Any) -> None:
        with _CHANGED_INTERNALS:
            (self._start if compiling.is_start else self._end)(compiling.data["dispatcher"])

    def _start(self, dispatcher: Any) -> None:
        if self.outermost is None and str(dispatcher.py_func.__module__).startswith(_PACKAGE):
            self.outermost, self.was_collecting = dispatcher, gc.isenabled()
            gc.disable()
            if not self.explained:
                with contextlib.suppress(AttributeError, OSError, ValueError):  # no usable stderr
                    sys.stderr.write(
                        "ruptures-si: compiling for first use; this takes some seconds\n"
                    )
            self.explained = True

    def _end(self, dispatcher: Any) -> None:
        if dispatcher is self.outermost:
            self.outermost = None
            if self.was_collecting:
                gc.enable()


LISTENER = _WhileCompiling()
with _CHANGED_INTERNALS:
    from numba.core import event

    event.Listener.register(_WhileCompiling)
    event.register("numba:compile", LISTENER)
