"""The one table of findings, which both engines and the conditional test fill.

Sentences, frames and figures read nothing else about a change. Positions count the kept samples.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._laws.truncated import Bracket, Support
from .._runtime.arrays import Bools, Floats, Ints

_LEVELS = ("mean", "centred", "level", "value")


class Term(NamedTuple):
    """A quantity that may change."""

    quantity: str  # such as "mean", "slope" or "spread"
    subject: str = ""  # a channel, a pair of them or a regressor; empty if there is only one
    channel: int = 0  # on whose panel it is drawn
    log: bool = False  # it is of the logarithms
    is_ratio: bool = False  # its effect is after over before, and its error that of the logarithm
    is_shift: bool = True  # its change is a column of the result's `shift`

    @property
    def name(self) -> str:
        return f"{self.quantity}_{self.subject}" if self.subject else self.quantity

    @property
    def is_level(self) -> bool:
        return self.quantity in _LEVELS

    @property
    def is_slope(self) -> bool:
        return self.quantity == "slope"

    @property
    def in_percent(self) -> bool:
        """Whether its change is a factor in the data, and so is shown in per cent."""
        return self.log and (self.is_level or self.is_slope)

    def in_units(self, values: Any) -> Any:
        """Undo the logarithm. A slope becomes per cent per step."""
        if not self.in_percent:
            return values
        return np.exp(values) if self.is_level else as_percent(values)


class Calibration(NamedTuple):
    """What turns an effect's standard error into its interval, at any level."""

    share: float  # of alpha
    error_dof: float
    # These two give the threshold of all triples,
    dof: int = 1
    roughness: float = 1.0
    # unless there are rows of ascending z and their log p-values,
    table: Floats | None = None
    # or the effect has a mixture of t laws, with the rows weight, centre and scale.
    mixture: Floats | None = None


class Location(NamedTuple):
    """The best place of a change, and those that beat all further out, which can end its range."""

    best: int
    gain: float
    places: Ints
    drops: Floats  # of twice the log likelihood, from the best place

    @classmethod
    def only(cls, place: int) -> "Location":
        return cls(place, 0.0, np.array([place]), np.zeros(1))

    def including(self, cut: int) -> "Location":
        """A change that a search lists is plausible where it is listed, at any level."""
        if cut == self.best:
            return self
        return self._replace(places=np.append(self.places, cut), drops=np.append(self.drops, 0))


class Truncation(NamedTuple):
    """The laws of the conditional test's statistics."""

    dof: int
    signed: bool  # there is one channel
    statistic: Floats
    std_error: Floats
    pvalues_naive: Floats
    regions: Support  # as they are reported
    for_limits: Bracket


class Findings(NamedTuple):
    """A row for each change. The arrays of two dimensions have a column for each term."""

    terms: tuple[Term, ...]
    truncation: Truncation | None
    cuts: Ints
    log_pvalues: Floats
    windows: Ints  # the start and the stop of the samples that were compared
    shapes: Any  # "step", "ramp" or "shift", or empty if the kind of change has none
    by_model: Bools  # its sides are the fitted background at its place, and not means of a window
    locations: Any  # a `Location`, or None
    before: Floats  # on the tested scale
    after: Floats
    shift: Floats
    std_errors: Floats
    lead: Ints  # the clearest term
    lead_log_pvalues: Floats  # of that term's test by itself
    calibrations: Any  # that term's `Calibration`, or None under a `truncation`
    moved: Bools  # a column for each channel: those that are significant by themselves
    changed: Any  # the same in words, or the aspects that are significant jointly
    is_joint: Bools  # it is significant only for the channels together

    def rows(self, rows: Any) -> "Findings":
        return Findings(self.terms, None, *(column[rows] for column in self[2:]))

    @property
    def channels_moved(self) -> Bools:
        """All channels count as changed where none stands out."""
        return self.moved | ~self.moved.any(axis=1, keepdims=True)

    @property
    def names_parts(self) -> bool:
        """Whether several things are tested, so that `changed` has something to say."""
        quantities = {term.quantity for term in self.terms}
        return self.moved.shape[1] > 1 or {"mean", "spread"} <= quantities

    @property
    def has_corners(self) -> bool:
        """Whether the changes are of a line that stays joined."""
        return all(term.is_slope for term in self.terms)


def objects(items: Iterable[Any]) -> Any:
    """Return a column of objects, which may be tuples."""
    return np.fromiter(items, object)


def as_percent(log_ratios: Any) -> Any:
    return 100 * np.expm1(log_ratios)
