"""All that touches Numba, which is slow to import."""

import contextlib
import gc
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

_PACKAGE = __name__.partition(".")[0] + "."

# Numba's internals only save time or explain a pause, so each use of them may fail.
_CHANGED_INTERNALS = contextlib.suppress(ImportError, AttributeError, KeyError, TypeError)


def _known_options(**options: bool) -> dict[str, bool]:
    with _CHANGED_INTERNALS:
        from numba.core.cpu import CPUTargetOptions

        return {name: on for name, on in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def dispatcher(function: Callable[..., Any], cache: bool = False, **internal: bool) -> Any:
    """Return a function that compiles on first use, with a `cache` on disk if possible."""
    options = _known_options(no_cfunc_wrapper=True, **internal)
    try:
        compiled = numba.njit(nogil=True, error_model="numpy", cache=cache, **options)(function)
    except (RuntimeError, OSError, ValueError):  # no folder is writable, or no source is found
        compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with _CHANGED_INTERNALS:
        _tolerate_bad_cache(compiled._cache)
    with _CHANGED_INTERNALS:
        _ignore_constants(compiled)
    return compiled


def is_on_disk(compiled: Any) -> bool:
    """Whether the cache seems to hold the function. A wrong answer costs only time."""
    with _CHANGED_INTERNALS, contextlib.suppress(OSError):
        name, (major, minor) = compiled.py_func.__qualname__, sys.version_info[:2]
        return any(Path(compiled.stats.cache_path).glob(f"*.{name}-*.py{major}{minor}*.nbi"))
    return False


def _tolerate_bad_cache(cache: Any) -> None:
    """A truncated file or a full disk then costs only the time to compile."""
    load, save = cache.load_overload, cache.save_overload

    def load_if_sound(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                cache.flush()  # or a damaged index would keep every later save from working
            return None

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(Exception):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_if_sound, save_if_possible


def _ignore_constants(compiled: Any) -> None:
    """Left alone, Numba compiles a callee once more for each constant that it is called with."""
    from numba.core.types.misc import unliteral

    resolve = compiled.get_call_template

    def resolve_plain(*arguments: Any, **keywords: Any) -> Any:
        if arguments and isinstance(arguments[0], tuple | list):
            arguments = (tuple(map(unliteral, arguments[0])), *arguments[1:])
        return resolve(*arguments, **keywords)

    compiled.get_call_template = resolve_plain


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
