"""What a reader should know beside the findings: the background, and what was set aside."""

import numpy as np

from ..background._clock import calendar_unit, clock_of
from ._components import parts_of
from ._findings import as_percent
from ._formats import format_number, format_percent, format_sample, listed, per_unit
from ._labels import Labels
from ._records import Record, Verdicts
from ._sentences import channel_name

_MOST_NAMED = 3
_SAME = 0.03  # a period that differs by less from the calendar's has its name
_SHAPES = {"flat": "no clear drift", "line": "nearly flat", "walk": "wanders", "curve": "curves"}


def background_line(record: Record, verdicts: Verdicts) -> str:
    courses = [_course(record, verdicts, k) for k in range(len(record.courses))[: _MOST_NAMED + 1]]
    said = "".join(courses[:1])
    if len(courses) > _MOST_NAMED and drifts(record):
        said = "each channel has its own"
    elif len(set(courses)) > 1:
        names = map(channel_name, record.signal.labels)
        said = "; ".join(f"in {name}, {course}" for name, course in zip(names, courses))
    others = _seasons(record)
    if record.covariates:
        others.append(f"{listed(record.covariates.names, _MOST_NAMED)} held fixed")
    said = ", with ".join(filter(None, [said, " and ".join(others)]))
    return said and f"Background: {said}."


def drifts(record: Record) -> bool:
    return any(one.slope or one.shape in ("walk", "curve") for one in record.courses)


def _course(record: Record, verdicts: Verdicts, channel: int) -> str:
    shape, slope = record.courses[channel]
    said = _SHAPES[shape]
    if slope:
        steps, unit = calendar_unit(record.signal)
        size = _size(record, channel, slope * steps, f" {per_unit(unit)}")
        move = f"{'rises' if slope > 0 else 'falls'} by about {size}"
        return move if shape == "line" else f"{said}, and on average {move}"
    if shape in ("walk", "curve"):
        background = parts_of(record, verdicts)["background"][:, channel]
        if (
            abs(net := background[-1] - background[0])
            > max(np.ptp(background), np.ptp(record.tested[:, channel]) / 10) / 2
        ):
            size = _size(record, channel, net, " higher" if net > 0 else " lower")
            said += f", and ends about {size}"
    return said


def _size(record: Record, channel: int, move: float, words: str) -> str:
    values = record.signal.values[:, channel]
    if record.setting.log:
        return format_percent(abs(as_percent(move)), 2, "") + words
    size = format_number(abs(move), abs(move), 2) + words
    if values.min() > 0:
        size += f" ({format_percent(100 * abs(move) / values.mean(), 2, '')} of the mean)"
    return size


def _seasons(record: Record) -> list[str]:
    clock = clock_of(record.signal)
    lengths = {"daily": clock.day, "weekly": clock.week, "yearly": clock.year}
    seasons = []
    for period in record.setting.periods:
        names = (f"a {x} season" for x, own in lengths.items() if abs(own / period - 1) < _SAME)
        seasons.append(next(names, f"a season of {round(period, 2):g} samples"))
    return seasons


def outlier_line(record: Record, verdicts: Verdicts, labels: Labels) -> str:
    if record.outliers is None:
        return ""
    signal = record.signal
    rows, channels = record.outliers[: len(signal.values) - record.recent].nonzero()
    if not len(rows):
        return ""
    rest = np.abs(parts_of(record, verdicts)["residual"])
    usual = np.median(np.abs(np.diff(record.tested, axis=0)), axis=0)
    usual[usual == 0] = 1
    order = np.argsort(-rest[rows, channels] / usual[channels], kind="stable")[:_MOST_NAMED]
    named = [
        f"{format_sample(signal.values[row, channel], np.inf)} at {labels.at(signal.rows[row])}"
        + f" in {channel_name(signal.labels[channel])}" * (len(usual) > 1)
        for row, channel in zip(rows[order], channels[order])
    ]
    if len(rows) == 1:
        return f"Set aside as an outlier: {named[0]}."
    more = f", and {len(rows) - len(named):,} more" * (len(rows) > len(named))
    return f"Set aside as outliers, the farthest first: {', '.join(named)}{more}."


def recent_line(record: Record, labels: Labels) -> str:
    if not record.recent:
        return ""
    first = labels.at(record.signal.rows[-record.recent])
    which = f"{record.recent:,} samples, from {first} on, lie"
    which = which if record.recent > 1 else f"sample, at {first}, lies"
    return (
        f"Note, not a finding: the newest {which} far from the rest. That is too little to "
        "confirm a change; test again when there are more."
    )
