"""Running long work: threads, workers, and a prompt stop on Ctrl-C."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .progress import Progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
Task = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]


class Gauge(NamedTuple):
    """How far some work has come, which can be read from outside while it runs."""

    total: int
    read: Callable[[], int]


class _NoWorkers:
    """Stands in for joblib, which is slow to import, when there is one job."""

    def __enter__(self) -> "_NoWorkers":
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def __call__(self, tasks: Iterable[Task]) -> Iterator[Any]:
        return (function(*arguments, **keywords) for function, arguments, keywords in tasks)


def task(function: Callable[..., Any], *arguments: Any) -> Task:
    """Return a call as ``joblib.delayed`` does."""
    return function, arguments, {}


def workers(n_jobs: int | None) -> Any:
    """Return joblib's workers, which yield results as they come if the backend can."""
    if count_jobs(n_jobs) == 1:
        return _NoWorkers()
    from joblib import Parallel

    try:
        return Parallel(n_jobs, return_as="generator")
    except ValueError:
        return Parallel(n_jobs)


def count_jobs(n_jobs: int | None) -> int:
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return 1  # without joblib, no parallel_config can have set another default
    if not threading.main_thread().is_alive():
        return 1  # Python is shutting down, and starts no more pools
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


class Work:
    """How one call runs its kernels. They release the GIL and return once ``halt[0]`` is set."""

    def __init__(self, n_jobs: int | None = 1, progress: bool | None = None) -> None:
        self.n_jobs = n_jobs
        self.progress = progress
        self.halt = np.zeros(1, dtype=np.bool_)

    def quietly(self) -> "Work":
        """Return the same work without a bar, for steps that another bar counts."""
        quiet = Work(self.n_jobs, progress=False)
        quiet.halt = self.halt
        return quiet

    def map(
        self,
        function: Callable[[_Item], _Result],
        items: Sequence[_Item],
        label: str,
        *,
        brief: bool,
        in_order: bool = False,
        gauge: Gauge | None = None,
    ) -> list[_Result]:
        """Call `function` on each item. Work that is surely `brief` is not worth a thread.

        The bar counts items, unless a `gauge` knows better.
        """
        if brief and not self.progress:
            return [function(item) for item in items]
        # Even one job runs beside the main thread, which alone can notice Ctrl-C.
        pool = ThreadPoolExecutor(1 if in_order else count_jobs(self.n_jobs))
        try:
            with Progress(label, gauge.total if gauge else len(items), self.progress) as progress:
                futures = []
                # Once the main thread has ended, pools take no more work; the rest runs here.
                with contextlib.suppress(RuntimeError):
                    for item in items:
                        futures.append(pool.submit(function, item))
                for done, future in enumerate(futures):
                    while wait([future], timeout=0.1).not_done:
                        progress.reach(gauge.read() if gauge else done)
                    future.result()
                    progress.reach(gauge.read() if gauge else done + 1)
            return [one.result() for one in futures] + list(map(function, items[len(futures) :]))
        except BaseException:
            self.halt[0] = True
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
