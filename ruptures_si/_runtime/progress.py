"""A progress bar."""

import sys
import time
from typing import Any

import numpy as np

_BAR_DELAY = 2.0  # seconds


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

    def reach(self, done: int) -> None:
        self.advance(max(done - self._done, 0))

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
