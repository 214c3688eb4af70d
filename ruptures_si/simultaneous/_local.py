"""What a kind of change supplies: local tests, and their effect sizes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._laws.threshold import Threshold
from .._runtime.arrays import Floats, Ints
from .._signal import Signal
from ..background import Background
from ..noise._covariance import Noise
from ..noise._free import FreeNoise
from ..noise._free.pilot import LEAST_PRICE
from ..noise._free.spread import Worth
from ..noise._kernels.huber import SHORTEST


class Effect(NamedTuple):
    """A quantity on the two sides of each triple."""

    quantity: str
    subject: str  # a channel or a regressor; empty if there is only one
    before: Floats
    after: Floats
    std_error: Floats  # of the difference, or of the logarithm of a ratio
    is_ratio: bool = False
    is_shift: bool = True  # its change is a column of the result's `shift`


class LocalTest(ABC):
    """One aspect of one channel. A triple (l, c, r) compares ``[l, c)`` with ``[c, r)``."""

    aspect: str
    subject: str  # names its channel; empty if there is only one
    channel: int | None  # the panel on which it draws
    is_constant: bool  # then it has nothing to test, and takes no share of alpha
    dof = 1
    roughness = 1.0  # see `Threshold`
    noise: FreeNoise | None = None  # None if the noise is Gaussian
    error_dof: float  # of the effects' standard errors
    last_spread = math.inf  # of the newest sample around the fitted curve, if there is such a thing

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
    def effects(self, triples: Ints) -> list[Effect]:
        """Return what changes, in the signal's units."""

    @abstractmethod
    def scores(self) -> Floats:
        """Return the bounded noise that `z` sums, to tell how tests depend on each other."""

    def middle_error(self) -> float:
        """Return the standard error of a shift of level in the middle; NaN for other kinds."""
        return math.nan

    def fitted(self, edges: Ints) -> Floats | None:
        """Return the curve to draw, per sample."""
        return None

    def band(self, edges: Ints) -> Floats | None:
        """Return the spread to draw around that curve."""
        return None


class Request(NamedTuple):
    background: Background
    white: bool  # the samples are known to be independent
    # Fits the Gaussian noise that the user described to a signal, if they described any.
    gaussian: Callable[[Signal], Noise] | None
    order: int  # of an autoregression
    min_shift: float = 0.0
    horizon: int | None = None

    @property
    def signal(self) -> Signal:
        return self.background.signal

    @property
    def cost_of_looks(self) -> float:
        """Twice the logarithm of how many fresh looks at its noise a growing series gets.

        A likelihood ratio that is watched from m to n samples passes a high z^2 about
        ``z^2 / 2 * log(n / m)`` times as often as at one look (Darling and Erdos, 1956).
        """
        if not self.horizon:
            return 0.0
        return 2 * math.log(max(LEAST_PRICE / 2 * math.log(self.horizon / (2 * SHORTEST)), 1))

    def threshold(self, dof: float, roughness: float) -> Threshold:
        n_samples = self.horizon or len(self.signal.values)
        return Threshold(n_samples, dof, roughness, growing=self.horizon is not None)

    def worth(self, channel: int) -> Worth:
        precision = self.background.precision
        return Worth(self.signal.weights, None if precision is None else precision[:, channel])


class Kind(NamedTuple):
    description: str
    curve: str  # the legend of the fitted curve
    build: Callable[[Request], Sequence[LocalTest]]
    takes_gaussian: bool = True
    refuses: Mapping[str, str] = {}  # the arguments that have no plain meaning for it, and why


def sides(triples: Ints) -> Ints:
    """Return the first sides as rows (first, stop), followed by the second sides."""
    return np.concatenate([triples[:, :2], triples[:, 1:]])
