"""Running long work: threads, a progress bar, and a prompt stop on Ctrl-C."""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeVar

import numpy as np
from joblib import effective_n_jobs
from tqdm import tqdm

from .compiler import expect_long_work

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Gauge(NamedTuple):
    """How far some work has come, which can be read from outside while it runs."""

    total: int
    read: Callable[[], int]


def progress_bar(label: str, total: int | None, show: bool | None, unit: str = "step") -> Any:
    """It appears at once, never, or (None) after two seconds in a terminal or a notebook."""
    if show is None:
        disable = False if "ipykernel" in sys.modules else None
        return tqdm(desc=label, total=total, unit=unit, delay=2, leave=False, disable=disable)
    return tqdm(desc=label, total=total, unit=unit, disable=not show)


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
        if not brief:
            expect_long_work()
        elif not self.progress:
            return [function(item) for item in items]
        # Even one job runs beside the main thread, which alone can notice Ctrl-C. joblib would
        # run it in that thread.
        pool = ThreadPoolExecutor(1 if in_order else effective_n_jobs(self.n_jobs))
        try:
            with progress_bar(label, gauge.total if gauge else len(items), self.progress) as bar:
                futures = [pool.submit(function, item) for item in items]
                for done, future in enumerate(futures, 1):
                    while wait([future], timeout=0.1).not_done:
                        bar.update(gauge.read() - bar.n if gauge else 0)
                    future.result()
                    bar.update((gauge.read() if gauge else done) - bar.n)
            return [future.result() for future in futures]
        except BaseException:
            self.halt[0] = True
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
