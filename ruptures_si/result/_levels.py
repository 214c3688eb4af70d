"""Holding a row's levels against the data, in which a reader will look for them."""

from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Floats
from ._formats import format_sample
from ._labels import Labels
from ._places import best_places
from ._records import Record
from ._rows import Row, format_term

_NEAR = 3  # samples on each side, among which a level at one place should be found
_NOTICEABLE = 0.1  # of the change
_ROUNDING, _DRIFTING = 1e-9, 0.25  # likewise


class Reading(NamedTuple):
    adjusted_for: str = ""  # what sets the levels apart from the data
    own: str = ""  # a sentence with the data's own values, if the levels are not among them
    is_possible: bool = True  # both levels are ones that the data may have had


def reading(record: Record, row: Row, labels: Labels) -> Reading:
    if record.setting.procedure or not row.term.is_level:
        return Reading()
    values = record.signal.values[:, row.term.channel]
    adjusted_for = record.explained[1]
    levels = np.array([row.values["before"], row.values["after"]])
    change = abs(levels[1] - levels[0])
    is_possible = all(_lies_in(values, level, _ROUNDING * change) for level in levels)
    if _is_on_a_drift(record, row):
        adjusted_for = " and ".join(filter(None, [adjusted_for, "drift"]))
        is_possible = False
    slack = _NOTICEABLE * change if is_possible else -np.inf
    if record.findings.by_model[row.number] or row.term.quantity == "value":
        own = _own_samples(record, row, labels, values, levels, slack)
        adjusted_for = adjusted_for or "background" * bool(own)
    else:
        own = _own_means(record, row, values, levels, slack)
    return Reading(adjusted_for, own, is_possible)


def _is_on_a_drift(record: Record, row: Row) -> bool:
    """A pause in a growth is a ramp downwards, though the level itself never falls."""
    if row.shape != "ramp":
        return False
    places = best_places(record, row.number)
    curve = record.curve
    ends = np.interp(
        [places.min() - 1, places.max()], curve.positions, curve.values[:, row.term.channel]
    )
    return bool(abs((ends[1] - ends[0]) / row.values["shift"] - 1) > _DRIFTING)


def _lies_in(values: Floats, level: float, slack: float) -> bool:
    return bool(values.min() - slack <= level <= values.max() + slack)


def _own_samples(
    record: Record,
    row: Row,
    labels: Labels,
    values: Floats,
    levels: Floats,
    slack: float,
) -> str:
    # A jump is measured where it is likeliest, and two lines where the breakpoint parts them.
    is_jump = record.findings.by_model[row.number]
    places = best_places(record, row.number) if is_jump else record.findings.cuts[[row.number]]
    first = int(places.min())
    last = int(places.max())
    sides = values[max(first - _NEAR, 0) : first], values[last : last + _NEAR]
    agrees = np.sign(values[last] - values[first - 1]) == np.sign(row.values["shift"])
    if agrees and all(_lies_in(side, level, slack) for side, level in zip(sides, levels)):
        return ""
    ends = [first - 1, last]
    start, end = (
        f"{format_sample(values[k], row.scale)} at {labels.at(whole)}"
        for k, whole in zip(ends, record.signal.original(np.array(ends)).tolist())
    )
    return f"The data themselves go from {start} to {end}."


def _own_means(record: Record, row: Row, values: Floats, levels: Floats, slack: float) -> str:
    (start, stop), cut = record.findings.windows[row.number], record.findings.cuts[row.number]
    weights = record.signal.weights
    means = np.array(
        [
            np.average(values[side], weights=None if weights is None else weights[side])
            for side in (slice(start, cut), slice(cut, stop))
        ]
    )
    if (np.abs(means - levels) <= slack).all():
        return ""
    before, after = (format_term(mean, row.term, row.scale, 2) for mean in means)
    own = f"data's own {'weighted ' * (weights is not None)}means are {before} and {after}."
    if row.term.quantity != "mean" or (kind := _kind_of_mean(record)) == "means":
        return f"The {own}"
    return f"The levels compared are {kind}; the {own}"


def _kind_of_mean(record: Record) -> str:
    # Only a noise that is stated to be Gaussian, and so needs no simulation, gets plain means.
    clipped = " with outliers clipped" * record.setting.simulated
    return f"{'geometric ' * record.setting.log}means{clipped}"


def definition(record: Record) -> str:
    """Say what the table's levels are, unless they are plain means or there are none."""
    findings, adjusted_for = record.findings, record.explained[1]
    adjusted = f", adjusted for the {adjusted_for}" * bool(adjusted_for)
    kinds = []
    if findings.by_model.any() and not findings.has_corners:
        kinds.append("those of the fitted background on either side of a change")
    if findings.terms[0].quantity == "mean" and not findings.by_model.all():
        kinds.append(_kind_of_mean(record))
    said = ", or for a shift ".join(kinds) + adjusted
    ramps = " After a ramp, they leave out what a drift added meanwhile." * (
        "ramp" in findings.shapes
    )
    return f"Levels are {said}.{ramps}" if kinds and said != "means" else ""
