"""What a kind of change is asked, and what it supplies: its tests, and their effect sizes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._laws.threshold import Pointwise, Threshold
from .._runtime.arrays import Floats, Ints
from .._runtime.work import Work
from .._signal import Signal
from ..background import Background
from ..noise._covariance import Noise
from ..noise._free import FreeNoise
from ..noise._free.pilot import LEAST_PRICE
from ..noise._kernels.huber import SHORTEST

Triple = tuple[int, int, int]
TABULATED = np.append(np.arange(0, 10, 0.125), np.arange(10, 41.0))  # the z of a law


class Effect(NamedTuple):
    """A quantity on the two sides of each triple."""

    quantity: str
    subject: str  # a channel or a regressor; empty if there is only one
    before: Floats
    after: Floats
    std_error: Floats  # of the difference, or of the logarithm of a ratio
    is_ratio: bool = False
    is_shift: bool = True  # its change is a column of the result's `shift`
    laws: Sequence[Any] = ()  # of the differences, as mixtures, at given dates
    may_lead: bool = True  # or else it only describes a change that the others have found


class Aspect(ABC):
    """One aspect of one channel, as the record describes it.

    A triple (l, c, r) compares ``[l, c)`` with ``[c, r)``.
    """

    aspect: str
    subject: str  # names its channel; empty if there is only one
    channel: int | None  # the panel on which it draws
    is_constant: bool  # then it has nothing to test, and takes no share of alpha
    share = 1.0  # of alpha
    dof = 1
    roughness = 1.0  # see `Threshold`
    law: Floats | None = None  # log p-values at TABULATED, unless all triples share a threshold
    noise: FreeNoise | None = None  # None if the noise is Gaussian, or part of the model
    error_dof: float  # of the effects' standard errors
    last_spread = math.inf  # of the newest sample around the fitted curve, if there is such a thing

    @abstractmethod
    def effects(self, triples: Ints) -> list[Effect]:
        """Return what changes, in the signal's units."""

    def inflation(self, background: Background, triples: Ints) -> Floats | float:
        """Return the factor on its variances that pays for the fitted season and covariates."""
        model = background.models.get(self.channel)  # type: ignore[arg-type]
        return model.inflation(triples, int(self.aspect == "trend")) if model else 1.0

    def detectable(self, request: "Request") -> float | None:
        """Return about the least lasting change in the middle that is found four times in five."""
        return None

    def fitted(self, edges: Ints) -> Floats | None:
        """Return the curve to draw, per sample."""
        return None

    def band(self, edges: Ints) -> Floats | None:
        """Return the spread to draw around that curve."""
        return None


class LocalTest(Aspect):
    """A test of any triple, on the signal less its season and covariates."""

    @abstractmethod
    def z(self, triples: Ints) -> Floats:
        """Return the normal quantile of each triple's two-sided p-value."""

    @abstractmethod
    def gains(self, left: int, right: int) -> Floats:
        """Return twice the log likelihood ratio of each split of a window, roughly."""

    @abstractmethod
    def candidates(self) -> list[int]:
        """Return the places at which a change is worth testing."""

    @abstractmethod
    def scores(self) -> Floats:
        """Return the bounded noise that `z` sums, to tell how tests depend on each other."""


class Request(NamedTuple):
    background: Background
    white: bool  # the samples are known to be independent
    # Fits the Gaussian noise that the user described to a signal, if they described any.
    gaussian: Callable[[Signal], Noise] | None
    order: int  # of an autoregression
    min_shift: float = 0.0
    horizon: int | None = None
    dates: Sequence[int] = ()  # that were fixed beforehand
    alpha: float = 0.05
    work: Work = Work(1, False)

    @property
    def signal(self) -> Signal:
        return self.background.signal

    @property
    def channels(self) -> range:
        return range(self.background.given.values.shape[1])

    @property
    def cost_of_looks(self) -> float:
        """Twice the logarithm of how many fresh looks at its noise a growing series gets.

        A likelihood ratio that is watched from m to n samples passes a high z^2 about
        ``z^2 / 2 * log(n / m)`` times as often as at one look (Darling and Erdos, 1956).
        Without it, 7% of growing AR(0.8) series raise an alarm, not 2%.
        """
        if not self.horizon:
            return 0.0
        return 2 * math.log(max(LEAST_PRICE / 2 * math.log(self.horizon / (2 * SHORTEST)), 1))

    @property
    def middle(self) -> int:
        """The first sample in the second half of the time."""
        times = self.background.times
        return max(int(times.searchsorted((times[0] + times[-1]) / 2)), 1)

    def threshold(self, dof: float, roughness: float) -> Threshold | Pointwise:
        if self.dates:
            return Pointwise(len(self.dates))
        n_samples = self.horizon or len(self.signal.values)
        return Threshold(n_samples, dof, roughness, growing=self.horizon is not None)


class Tested(NamedTuple):
    log_pvalue: float  # not yet capped at 0
    triple: Triple
    by_test: list[float]  # for each test, and then each joint test


class Location(NamedTuple):
    """The best place, and those that beat all further out: only they can end an interval."""

    best: int
    gain: float
    places: Ints
    drops: Floats  # of the gain from the best place


class Listing(NamedTuple):
    rows: list[Tested]
    locations: dict[int, Location]  # by cut, of those that survived
    strongest: Tested | None  # of all that was tested, listed or not
    tests: Sequence[Aspect]  # those that are not constant
    joints: Sequence[str]  # the aspects that are also tested over all channels together
    noise: str = ""  # described
    obstacle: str = ""  # why the tests could tell nothing
    unlisted: Sequence[int] = ()  # significant changes beside the given dates


class Kind(NamedTuple):
    description: str
    curve: str  # the legend of the fitted curve
    build: Callable[[Request], Sequence[Aspect]]
    takes_gaussian: bool = True
    refuses: Mapping[str, str] = {}  # the arguments that have no plain meaning for it, and why
    shape: int | None = None  # of the change in the model, if it can be a column there
    # How its tests give the rows, unless they are local tests under the threshold of all triples.
    listing: Callable[[Any, Request, list[int] | None], Listing] | None = None


def sides(triples: Ints) -> Ints:
    """Return the first sides as rows (first, stop), followed by the second sides."""
    return np.concatenate([triples[:, :2], triples[:, 1:]])
