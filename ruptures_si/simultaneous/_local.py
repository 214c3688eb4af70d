"""What a kind of change supplies: local tests, and their effect sizes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Floats, Ints
from .._signal import Signal
from ..background import Background
from ..noise._covariance import Noise
from ..noise._free import FreeNoise
from ._kernels.splits import fill_falls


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

    @abstractmethod
    def z(self, triples: Ints) -> Floats:
        """Return the normal quantile of each triple's two-sided p-value."""

    @abstractmethod
    def gains(self, left: int, right: int) -> Floats:
        """Return twice the log likelihood ratio of each split of a window, roughly."""

    @abstractmethod
    def candidates(self) -> Ints:
        """Return the places at which a change is worth testing."""

    @abstractmethod
    def effects(self, triples: Ints) -> list[Effect]:
        """Return what changes, in the signal's units."""

    @abstractmethod
    def scores(self) -> Floats:
        """Return the bounded noise that `z` sums, to tell how tests depend on each other."""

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


class Kind(NamedTuple):
    description: str
    curve: str  # the legend of the fitted curve
    build: Callable[[Request], Sequence[LocalTest]]
    takes_gaussian: bool = True
    has_regressors: bool = False


def sides(triples: Ints) -> Ints:
    """Return the first sides as rows (first, stop), followed by the second sides."""
    return np.concatenate([triples[:, :2], triples[:, 1:]])


def split_squares(scores: Floats) -> tuple[Floats, float]:
    """Return how far each split lowers the squared error of a mean, and the variance left."""
    falls = np.empty(len(scores) - 1)
    return falls, fill_falls(scores, falls) / max(len(scores) - 2, 1)


def student_cost(deviations: Floats, dof: float) -> Floats:
    """Return minus the log density of a t of variance 1, under which an outlier tells little."""
    return (dof + 1) / 2 * np.log1p(np.square(deviations) / (dof - 2))


def likelihood_gains(log_ratios: Floats, cut: int) -> Floats:
    """Return the gains of all splits, given each sample's log likelihood ratio for the two sides.

    Under the model their variance equals their rise. Otherwise the larger of the two counts.
    """
    falls, variance = split_squares(log_ratios)
    size = len(log_ratios)
    rise = math.sqrt(falls[cut - 1] * size / (cut * (size - cut)))
    return falls / max(variance, rise, 1e-12)
