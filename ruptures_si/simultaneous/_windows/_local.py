"""What a kind of change gives the window engine: its local tests, and their effect sizes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._laws.threshold import Pointwise, Threshold
from ..._runtime.arrays import Floats, Ints
from ...background import Background
from ...background._channel import inflation
from ...noise._free import FreeNoise
from ...result._findings import Location
from .._engine import Request
from .._noise import Gaussian

Triple = tuple[int, int, int]


class Effect(NamedTuple):
    """A quantity on the two sides of each triple."""

    quantity: str
    subject: str  # a channel or a regressor; empty if there is only one
    before: Floats
    after: Floats
    std_error: Floats  # of the difference, or of the logarithm of a ratio
    is_ratio: bool = False
    is_shift: bool = True  # its change is a column of the result's `shift`
    may_lead: bool = True  # or else it only describes a change that the others have found


class LocalTest(ABC):
    """A test of one aspect of one channel, less its season and covariates, at any triple.

    A triple (l, c, r) compares ``[l, c)`` with ``[c, r)``.
    """

    aspect: str
    subject: str  # names its channel; empty if there is only one
    channel: int | None  # None for a pair of them
    is_constant: bool  # then it has nothing to test, and takes no share of alpha
    dof = 1
    degree = 0  # of the polynomials in time that it compares
    roughness = 1.0  # see `Threshold`
    noise: FreeNoise | None = None
    gaussian: Gaussian | None = None  # in its place, if the user stated one
    error_dof: float  # of the effects' standard errors
    last_spread = math.inf  # of the newest sample around the fitted curve, if there is such a thing
    clipping: Floats | float = 0.0  # one over each sample's spread, if it clips far ones
    leaps = False  # it makes a sudden move far beyond its noise

    @abstractmethod
    def effects(self, triples: Ints) -> list[Effect]:
        """Return what changes, in the signal's units."""

    @property
    def panel(self) -> int:
        """The channel on which its changes are labelled."""
        return self.channel or 0

    def inflation(self, background: Background, triples: Ints) -> Floats | float:
        """Return the factor on its variances that pays for the fitted season and covariates."""
        model = background.models.get(self.channel)  # type: ignore[arg-type]
        return inflation(model, triples, self.degree) if model and model.has_columns else 1.0

    def detectable(self, request: Request, share: float) -> float:
        """Return about the least lasting change in the middle that is found four times in five."""
        return math.nan

    def fitted(self, edges: Ints) -> Floats | None:
        """Return the curve to draw at each sample, in the signal's units, if there is one."""
        return None

    def bands(self, edges: Ints) -> list[Floats]:
        """Return the spread to draw around that curve, if there is one."""
        return []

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


def threshold_for(request: Request, dof: float, roughness: float) -> Threshold | Pointwise:
    if request.dates:
        return Pointwise(len(request.dates))
    n_samples = request.horizon or len(request.background.times)
    return Threshold(n_samples, dof, roughness, growing=request.horizon is not None)


class Tested(NamedTuple):
    log_pvalue: float  # not yet capped at 0
    triple: Triple
    by_test: list[float]  # for each test, and then each joint test


class Listing(NamedTuple):
    rows: list[Tested]
    locations: dict[int, Location]  # by cut, of those that survived
    strongest: tuple[float, int]  # the least log p-value of all that was tested, and its cut
    unlisted: Sequence[int] = ()  # significant changes beside the given dates


def sides(triples: Ints) -> Ints:
    """Return the first sides as rows (first, stop), followed by the second sides."""
    return np.concatenate([triples[:, :2], triples[:, 1:]])
