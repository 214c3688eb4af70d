"""What an engine is asked, and what it answers.

An engine is a function of a `Request` and the breakpoints to test, or None if it is to find its
own. There are two: ``_windows`` and ``_model``.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Bools, Floats
from .._runtime.work import Work
from .._signal import Signal
from ..background import Background
from ..background._fit import Change
from ..background._grid import Family
from ..result._findings import Findings
from ..result._records import Course, Curve, Wording
from ._noise import Assumptions

TABULATED = np.append(np.arange(0, 10, 0.125), np.arange(10, 41.0))  # the z of a calibration


class Request(NamedTuple):
    background: Background
    noise: Assumptions = Assumptions()
    order: int = 4  # of an autoregression, as in ruptures' CostAR
    min_shift: float = 0.0
    horizon: int | None = None
    dates: Sequence[int] = ()  # that were fixed beforehand
    alpha: float = 0.05
    work: Work = Work(1, False)
    share: float = 1.0  # of alpha, that the engine may spend
    family: Family = Family()  # of the model's backgrounds

    @property
    def dated_changes(self) -> list[Change]:
        return [Change(date, int(not self.family.slopes)) for date in self.dates]

    @property
    def signal(self) -> Signal:
        """The one to test: less its season and its covariates."""
        return self.background.signal if self.noise.is_gaussian else self.background.with_ties

    @property
    def channels(self) -> range:
        return range(self.background.given.values.shape[1])

    @property
    def middle(self) -> int:
        """The first sample in the second half of the time."""
        times = self.background.times
        return max(int(times.searchsorted((times[0] + times[-1]) / 2)), 1)


class Reply(NamedTuple):
    findings: Findings
    background: Background  # with its columns as they were last fitted
    curve: Curve
    noise: str  # described
    strongest: tuple[float, int]  # the least log p-value of all that was tested, and its cut
    detectable: Floats  # as in `Record`
    last_spreads: Floats  # of each channel's newest sample around the curve
    outliers: Bools  # as in `Record`
    obstacle: str = ""  # why the engine could tell nothing
    inflation: float = 1.0  # as in `Record`
    unlisted: Sequence[int] = ()  # significant changes beside the given dates
    notes: Sequence[Warning] = ()
    courses: tuple[Course, ...] = ()  # as in `Record`


Engine = Callable[[Request, list[int] | None], Reply]


class Kind(NamedTuple):
    """A kind of change."""

    wording: Wording
    engine: Engine
    takes_gaussian: bool = False
    refuses: Mapping[str, str] = {}  # the arguments that have no plain meaning for it, and why
    is_column: bool = False  # it is a step or a kink of the fit
    in_model: bool = False  # it may be tested in the model
    is_of_slope: bool = False
    seeks_season: bool = True  # in the values; not where cycles are part of what is tested
    has_regressors: bool = False  # the columns after the first are no channels
