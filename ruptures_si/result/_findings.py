"""What was found, in sentences: a change, none, or that the test cannot tell."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._formats import counted, format_percent, listed
from ._labels import Labels
from ._outcome import (
    change_noun,
    format_shift,
    missed_place,
    obstacle,
    series_changes,
    series_pvalue,
)
from ._records import Record, SimultaneousRecord, Verdicts
from ._rows import Row
from ._terms import moved

_MOST_SENTENCES = 3
_MOST_SIZES = 4  # of channels


def findings(
    record: Record, verdicts: Verdicts, rows: Sequence[Row], labels: Labels
) -> tuple[str, list[str]]:
    """Return the headline, and the sentences below it."""
    if verdicts.reject.any():
        title, lines = _changes(record, verdicts, rows)
    elif isinstance(record, SimultaneousRecord) and series_changes(verdicts):
        title, lines = _unplaced(record, verdicts, labels)
    elif reason := obstacle(record, verdicts):
        title, lines = f"Cannot tell whether there is a {change_noun(record)}", [reason]
    else:
        title, lines = _no_change(record, verdicts)
    if isinstance(record, SimultaneousRecord) and record.recent:
        start = np.array(len(record.signal.values) - record.recent)
        first = labels.at(int(record.signal.original(start)))
        which = f"{record.recent:,} samples, from {first} on, lie"
        which = which if record.recent > 1 else f"sample, at {first}, lies"
        lines.append(
            f"Note, not a finding: the newest {which} far from the rest. That is too little to "
            "confirm a change; test again when there are more."
        )
    return title, lines


def _tested(record: Record) -> str:
    if isinstance(record, SimultaneousRecord) and record.wording.searched:
        return ""
    count = len(record.cuts)
    return f"; {counted(count, 'breakpoint')} tested" if count else "; no breakpoints to test"


def _changes(record: Record, verdicts: Verdicts, rows: Sequence[Row]) -> tuple[str, list[str]]:
    count = int(verdicts.reject.sum())
    title = (
        f"{count:,} significant {change_noun(record, count)} in {record.signal.describe_length()}"
    )
    title += _tested(record) + f"; the {_MOST_SENTENCES} clearest are:" * (count > _MOST_SENTENCES)
    significant = [row for row in rows if row.values["reject"]]
    chosen = sorted(significant, key=lambda row: row.values["log_pvalue"])[:_MOST_SENTENCES]
    channels = moved(record, verdicts.alpha).sum(axis=1)
    return title, [
        _sentence(record, row, int(channels[row.number]))
        for row in sorted(chosen, key=lambda row: row.number)
    ]


def _sentence(record: Record, row: Row, n_moved: int) -> str:
    place = f"{'Near' if row.is_misplaced else 'At'} {row.when}"
    if row.location and (
        row.is_misplaced or row.values["location_last"] > row.values["location_first"]
    ):
        place += f" (plausibly {row.location})"
    shift = row.values["shift"]
    verb = "rose" if shift > 0 else "fell" if shift < 0 else "went"
    sides = f"from {row.side('before', 2)} to {row.side('after', 2)}"
    size = " per step" if row.term.kind == "slope" else f" ({row.size})"
    others = ""
    if not isinstance(record, SimultaneousRecord):
        others = f", the clearest of {record.shift.shape[1]} channels" * (record.shift.shape[1] > 1)
    elif row.together:
        others = f", which is significant only together with the other {row.together}"
    elif n_moved > 1:
        others = f", and {counted(n_moved - 1, 'other channel')} changed"
    return f"{place}, {_subject(record, row)} {verb} {sides}{size}{others}; {row.pvalue}."


def _subject(record: Record, row: Row) -> str:
    signal, kind, name = record.signal, row.term.kind, row.term.subject
    if kind.startswith("ar"):
        kind = f"coefficient of lag {kind[2:]}"
    elif kind == "mean" and isinstance(record, SimultaneousRecord):
        kind = "level"  # outliers are clipped
    kind = {"coef": "coefficient", "value": "line"}.get(kind, kind)
    name = name or signal.labels[0] * bool(signal.names)
    names = name.split("~") if kind == "correlation" else [name]
    name = " and ".join(map(_channel_name, names))
    of_logarithms = row.term.log and not row.term.in_percent
    return f"the {kind}" + f" of {name}" * bool(name) + ", in logarithms," * of_logarithms


def _channel_name(label: str) -> str:
    return f"channel {label}" if label.isdigit() else label


def _unplaced(
    record: SimultaneousRecord, verdicts: Verdicts, labels: Labels
) -> tuple[str, list[str]]:
    title = f"A significant {change_noun(record)} ({series_pvalue(record, verdicts)}), but "
    if verdicts.family and (record.log_pvalues <= math.log(verdicts.alpha)).any():
        return title + "no single breakpoint survives the correction", []
    title += "at none of the breakpoints" if len(record.cuts) else "no breakpoint marks it"
    if (missed := missed_place(record, verdicts)) is None:
        return title, ["SimultaneousInference() without an estimator or bkps finds its own."]
    return title, [
        f"The change lies near {labels.at(missed)}. To measure it, add {missed} to bkps."
    ]


def _no_change(record: Any, verdicts: Verdicts) -> tuple[str, list[str]]:
    title = f"No significant {change_noun(record)} in {record.signal.describe_length()}"
    lines = []
    if isinstance(record, SimultaneousRecord):
        title += f" ({series_pvalue(record, verdicts)})"
        if verdicts.family and record.series_log_pvalue <= math.log(verdicts.alpha):
            lines.append(
                f"Its own {series_pvalue(record, verdicts, corrected=False)} does not survive "
                f"the correction across {verdicts.family[1]:,} series."
            )
            return title + _tested(record), lines
    if not np.ptp(record.signal.values, axis=0).any():
        lines.append("The signal is constant.")
    elif sizes := _detectable(record):
        alone = ", were this series tested alone" * bool(verdicts.family)
        lines.append(
            f"Halfway through, a lasting shift of about {sizes} would be found four times in "
            f"five{alone}. Smaller or briefer ones, and those near an end, may well be missed."
        )
    elif len(record.cuts):
        lines.append("That does not rule one out: the intervals show what is still plausible.")
    else:
        lines.append("That does not rule one out: small or brief changes are often missed.")
    if record.detectable is not None and np.isinf(record.detectable).any():
        varies = np.ptp(record.signal.values, axis=0) > 0
        blind = np.compress(np.isinf(record.detectable) & varies, record.signal.labels)
        if names := listed(list(map(_channel_name, blind)), _MOST_SIZES):
            lines.append(f"The test cannot tell for {names}: it could confirm no shift there.")
    return title + _tested(record), lines


def _detectable(record: Any) -> str:
    if record.detectable is None:
        return ""
    sizes, signal = [], record.signal
    plain = not (isinstance(record, SimultaneousRecord) and record.setting.log)
    for channel in np.flatnonzero(np.isfinite(record.detectable) & (record.detectable > 0)):
        size, values = float(record.detectable[channel]), signal.values[:, channel]
        text = format_shift(record, size)
        if plain and values.min() >= 0 and (level := np.average(values, weights=signal.weights)):
            text += f" ({format_percent(100 * size / level, 2, '')} of the mean)"
        name = _channel_name(signal.labels[channel])
        sizes.append(text + f" in {name}" * (len(record.detectable) > 1))
    return listed(sizes, _MOST_SIZES)
