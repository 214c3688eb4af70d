"""Kernels, and when they are compiled.

A kernel runs uncompiled until that has cost a good part of what compiling would. So small work
never waits for the compiler, and no work takes much longer than if it had been compiled at once.
"""

import functools
import hashlib
import math
import operator
import weakref
from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any, ClassVar, Literal, TypeVar, cast

from .uncompiled import Abandoned, Trial, largest_array, rebound

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Mode = Literal["auto", "compiled", "uncompiled"]


def _kernel_files(folder: Any) -> Iterator[Any]:
    """Yield the sources that compiled code depends on, even from inside a zip archive."""
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from () if entry.name == "__pycache__" else _kernel_files(entry)
        elif entry.name.endswith(".py") and (
            folder.name == "_kernels" or entry.name in ("compiler.py", "jit.py")
        ):
            yield entry


_KERNEL_FILES = list(_kernel_files(resources.files(__name__.partition(".")[0])))
_SOURCES = b"".join(path.read_bytes() for path in _KERNEL_FILES)
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]

_LARGE = 30_000  # entries of one array; work of this size is compiled at once
_LOADING = 0.25  # seconds; about half of what it takes to import Numba and open its cache
_LEAST_PATIENCE = 0.3  # seconds
_PATIENCE_PER_LINE = 0.006  # seconds; about half of what a line takes to compile


class _Routine:
    """A function that can run in both ways."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        functools.update_wrapper(self, function)
        self.function, self._options = function, options

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.uncompiled(*arguments, **keywords)

    @functools.cached_property
    def callees(self) -> dict[str, "_Routine"]:
        known, used = self.function.__globals__, self.function.__code__.co_names
        return {name: known[name] for name in used if isinstance(known.get(name), _Routine)}

    @functools.cached_property
    def uncompiled(self) -> Callable[..., Any]:
        others = {name: one.uncompiled for name, one in self.callees.items() if one is not self}
        return rebound(self.function, others)

    @property
    def compiled(self) -> Any:
        if "_compiled" not in vars(self):
            from . import jit

            # Of two threads that get here together, both go on with the first one's.
            vars(self).setdefault("_compiled", jit.dispatcher(self.function, **self._options))
        return vars(self)["_compiled"]

    @property
    def _numba_type_(self) -> Any:
        """Compiled callers see the compiled function."""
        return self.compiled._numba_type_


class _Kernel(_Routine):
    mode: _Mode = "auto"
    everyone: ClassVar["weakref.WeakSet[_Kernel]"] = weakref.WeakSet()
    spent_by_all = 0.0  # seconds; threads may lose an update, which only delays compiling

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, cache=True)
        # Numba's cache misses edits to callees in other files, so the name carries them all.
        function.__qualname__ += f"_{_DIGEST}"
        self.spent = 0.0
        self.run: Callable[..., Any] = self._choose
        self.everyone.add(self)

    # Python then calls `run` directly; a method between would cost more than a small kernel.
    __call__: Any = property(operator.attrgetter("run"))

    def _choose(self, *arguments: Any, **keywords: Any) -> Any:
        if self.mode == "uncompiled":
            return Trial(lambda _: False).run(self.uncompiled, arguments, keywords)
        is_small = self.mode == "auto" and largest_array((*arguments, *keywords.values())) < _LARGE
        if is_small and not self._repays_compiling(0.0):
            trial = Trial(self._repays_compiling)
            try:
                return trial.run(self.uncompiled, arguments, keywords)
            except Abandoned:
                pass
            finally:
                self.spent += trial.seconds
                _Kernel.spent_by_all += trial.seconds
        _Kernel.spent_by_all = math.inf  # Numba is paid for, so every cached kernel is cheap now
        self.run = self.compiled
        return self.run(*arguments, **keywords)

    def _repays_compiling(self, running: float) -> bool:
        if self.spent + running > self._patience:
            return True
        return self.spent_by_all + running > _LOADING and self._is_on_disk

    @functools.cached_property
    def _patience(self) -> float:
        """The seconds that the kernel may run uncompiled, over all its calls."""
        reached: set[_Routine] = set()
        waiting: list[_Routine] = [self]
        while waiting:
            reached.add(routine := waiting.pop())
            waiting += set(routine.callees.values()) - reached
        lines = sum(len({line for *_, line in one.function.__code__.co_lines()}) for one in reached)
        return _LEAST_PATIENCE + _PATIENCE_PER_LINE * lines

    @functools.cached_property
    def _is_on_disk(self) -> bool:
        from . import jit

        return jit.is_on_disk(self.compiled)


def set_mode(mode: _Mode) -> None:
    """Make all kernels run in one way, for tests and benchmarks, or choose again ("auto")."""
    _Kernel.mode = mode
    for one in _Kernel.everyone:
        one.run = one._choose


def kernel(function: _Function) -> _Function:
    """Mark a function that Python calls. It is compiled and cached once that repays."""
    return cast(_Function, _Kernel(function))


def inner(function: _Function) -> _Function:
    """Mark a function that only kernels call."""
    return cast(_Function, _Routine(function, no_cpython_wrapper=True))


def leaf(function: _Function) -> _Function:
    """Like `inner`, but without reference counts: it must not create or return any array."""
    return cast(_Function, _Routine(function, no_cpython_wrapper=True, _nrt=False))
