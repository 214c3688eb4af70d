"""What a series has beside its changes and its noise: its times, its scale and its season."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import one_of
from .._runtime.arrays import Floats
from .._signal import Signal

__all__: list[str] = []


@dataclass(frozen=True)
class Background:
    signal: Signal  # the one to test: on logarithms if asked, and less its season
    log: bool = False
    periods: tuple[float, ...] = ()  # in samples
    season: Floats | None = None  # (samples, channels)
    inflation: float = 1.0  # of every test's variance; it pays for having fitted the season
    precision: Floats | None = None  # (samples, channels), where the spread has a season
    notes: tuple[Warning, ...] = ()

    @property
    def times(self) -> Floats:
        """The time of each sample, in usual steps."""
        return self.signal.original(np.arange(len(self.signal.values))).astype(float)


def check_arguments(period: Any, log: Any) -> None:
    one_of("period", period, (None,))
    one_of("log", log, (False, True))


def adjust(signal: Signal, period: Any, log: bool) -> Background:
    if not log:
        return Background(signal)
    for row, channel in np.argwhere(signal.values <= 0)[:1]:
        raise ValueError(
            f"log=True needs positive values, but the signal has {signal.values[row, channel]:g} "
            f"at index {signal.original(row)}; if these are counts, add 1 to them"
        )
    return Background(replace(signal, values=np.log(signal.values)), log=True)
