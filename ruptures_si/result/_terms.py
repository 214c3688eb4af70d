"""What may change at a breakpoint, in the same form for both tests."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._runtime.arrays import Bools, Floats, Ints
from ._records import ConditionalRecord, Record, SimultaneousRecord

_LOCAL = ("level", "value")  # a fit at one place, on either side of a jump or of two lines
_LEVELS = ("mean", "centred", *_LOCAL)


class Quantity(NamedTuple):
    name: str  # as the table has it, such as "slope_north"
    is_ratio: bool
    log: bool  # it is of the logarithms
    step: tuple[float, str] = (1.0, "")  # as in `Setting`

    @property
    def kind(self) -> str:
        return self.name.partition("_")[0]

    @property
    def subject(self) -> str:
        """A channel, a pair of them or a regressor; empty if there is only one."""
        return self.name.partition("_")[2]

    @property
    def is_level(self) -> bool:
        return self.kind in _LEVELS

    @property
    def is_local(self) -> bool:
        return self.kind in _LOCAL

    @property
    def is_slope(self) -> bool:
        return self.kind == "slope"

    @property
    def in_percent(self) -> bool:
        """Whether its change is a factor in the data, and so is shown in percent."""
        return self.log and (self.is_level or self.is_slope)

    def channel(self, labels: list[str]) -> int:
        names = (self.subject, self.subject.partition("~")[0])
        return next((labels.index(name) for name in names if name in labels), 0)

    def in_units(self, values: Floats) -> Floats:
        """Undo the logarithm. A slope becomes percent per step."""
        if not self.in_percent:
            return values
        return np.exp(values) if self.is_level else as_percent(values)


def as_percent(log_ratios: Floats) -> Floats:
    return 100 * np.expm1(log_ratios)


def explained(record: Record, channel: int) -> tuple[Floats | None, str]:
    """Return the part of a channel that was taken out before the test, if any, and its name."""
    if not isinstance(record, SimultaneousRecord):
        return None, ""
    parts = {"season": record.season, "covariates": record.covariates and record.covariates.fitted}
    found = {name: part[:, channel] for name, part in parts.items() if part is not None}
    return np.sum(list(found.values()), axis=0) if found else None, " and ".join(found)


def quantities(record: Record) -> list[Quantity]:
    if isinstance(record, SimultaneousRecord):
        log, step = record.setting.log, record.setting.step
        return [Quantity(term.name, term.is_ratio, log, step) for term in record.terms]
    labels = record.signal.labels
    names = [f"mean_{label}" for label in labels] if len(labels) > 1 else ["mean"]
    return [Quantity(name, False, False) for name in names]


def sides(record: Record) -> tuple[Floats, Floats, Ints]:
    """Return all terms before and after, on the tested scale, and each breakpoint's clearest."""
    if isinstance(record, SimultaneousRecord):
        return record.before, record.after, record.lead
    assert isinstance(record, ConditionalRecord)
    lead = np.zeros(len(record.cuts), int) if record.signed else _naive_z(record).argmax(axis=1)
    return record.mean_before, record.mean_after, lead


def scales(record: Record) -> list[float]:
    """Return a typical standard error of each term, in the units in which it is shown."""
    if isinstance(record, ConditionalRecord):
        return (np.median(record.std_error) * _shares(record)).tolist()
    assert isinstance(record, SimultaneousRecord)
    found = []
    for term, errors, after in zip(quantities(record), record.std_errors.T, record.after.T):
        shown = np.abs(term.in_units(after))
        if term.is_ratio or term.in_percent:  # its error is that of a logarithm
            errors = errors * (100 if term.is_slope else shown)
        errors = errors[np.isfinite(errors) & (errors > 0)]
        found.append(float(np.fmin(np.median(errors), shown.max())) if len(errors) else 0.0)
    return found


def moved(record: Record, alpha: float) -> Bools:
    """Return the channels that changed at each breakpoint: all, if none stands out.

    The conditional test judges all channels together, so there this only describes the shifts.
    """
    if isinstance(record, ConditionalRecord):
        found = _naive_z(record) > -special.ndtri(alpha / 2 / len(record.sigma))
    else:
        assert isinstance(record, SimultaneousRecord)
        found = _named_as_changed(record) if record.moved is None else record.moved
    return found | ~found.any(axis=1, keepdims=True)


def _named_as_changed(record: SimultaneousRecord) -> Bools:
    labels = record.signal.labels
    found = np.zeros((len(record.cuts), len(labels)), dtype=bool)
    for row, text in zip(found, record.changed):
        for part in text.split(", "):
            row |= np.isin(labels, [part, *part.partition(" of ")[2].split("~")])
    return found


def _naive_z(record: ConditionalRecord) -> Floats:
    return np.abs(record.shift) / np.outer(record.std_error, _shares(record))


def _shares(record: ConditionalRecord) -> Floats:
    """Return each channel's noise over that of the noisiest; 1 for one without any."""
    return np.where(record.sigma > 0, record.sigma / record.sigma.max(), 1)
