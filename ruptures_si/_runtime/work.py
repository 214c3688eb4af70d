"""Running long work: threads, a progress bar, and a prompt stop on Ctrl-C."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, effective_n_jobs

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_BAR_DELAY = 2.0  # seconds


def workers(n_jobs: int | None) -> Parallel:
    """Return joblib's workers, which yield results as they come if the backend can."""
    try:
        return Parallel(n_jobs, return_as="generator")
    except ValueError:
        return Parallel(n_jobs)


def _is_watched() -> bool:
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, OSError, ValueError):  # a logger's stand-in, or a closed stream
        return False


def _can_write() -> bool:
    try:
        sys.stderr.write("")
    except (AttributeError, OSError, ValueError):
        return False
    return True


class Progress:
    """A bar that appears at once, never, or (None) after a delay if someone is watching."""

    def __init__(
        self, label: str, total: int | None, show: bool | None, unit: str = "step"
    ) -> None:
        self._options = {"desc": label, "total": total, "unit": unit, "leave": bool(show)}
        delay = 0 if show else _BAR_DELAY if show is None and _is_watched() else np.inf
        self._due = time.monotonic() + delay
        self._done = 0
        self._bar: Any = None

    def advance(self, steps: int) -> None:
        self._done += steps
        if self._bar is not None:
            self._bar.update(steps)
        elif time.monotonic() >= self._due and _can_write():
            # tqdm.auto would warn in a notebook that has no widgets.
            from tqdm import tqdm

            self._bar = tqdm(initial=self._done, miniters=0, **self._options)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()


class Work:
    """How one call runs its kernels. They release the GIL and return once ``halt[0]`` is set."""

    def __init__(self, n_jobs: int | None = 1, progress: bool | None = None) -> None:
        self.n_jobs = n_jobs
        self.progress = progress
        self.halt = np.zeros(1, dtype=np.bool_)

    def map(
        self,
        function: Callable[[_Item], _Result],
        items: Sequence[_Item],
        label: str,
        *,
        brief: bool,
        in_order: bool = False,
    ) -> list[_Result]:
        """Call `function` on each item. Work that is surely `brief` is not worth a thread."""
        if brief and not self.progress:
            return [function(item) for item in items]
        # Even one job runs beside the main thread, which alone can notice Ctrl-C.
        pool = ThreadPoolExecutor(1 if in_order else effective_n_jobs(self.n_jobs))
        try:
            with Progress(label, len(items), self.progress) as progress:
                futures = [pool.submit(function, item) for item in items]
                for future in futures:
                    while wait([future], timeout=0.1).not_done:
                        progress.advance(0)
                    future.result()
                    progress.advance(1)
            return [future.result() for future in futures]
        except BaseException:
            self.halt[0] = True
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
