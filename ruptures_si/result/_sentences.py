"""One breakpoint, in a sentence."""

from ._formats import counted, interval_name
from ._outcome import change_noun, is_dated
from ._records import Record, SimultaneousRecord, Verdicts
from ._rows import Row
from ._terms import moved


def sentence(record: Record, verdicts: Verdicts, row: Row) -> str:
    start, others = f"{_place(row)}, {_subject(record, row)}", _others(record, verdicts, row)
    interval = f"{interval_name(verdicts.alpha)} {row.interval}"
    if not row.values["reject"]:
        return (
            f"{start}{others}{',' * bool(others)} shows no significant {change_noun(record)}: the "
            f"estimate is {row.effect} ({interval}); {row.pvalue}."
        )
    shift = row.values["shift"]
    verb = "rose" if shift > 0 else "fell" if shift < 0 else "went"
    size = f" ({row.size})" * (not row.term.is_slope)
    if is_dated(record):
        size = f" ({row.effect}, {interval})"
    return f"{start} {verb} from {row.sides}{size}{others}; {row.pvalue}."


def _place(row: Row) -> str:
    place = f"{'Near' if row.is_misplaced else 'At'} {row.when}"
    if row.location and (
        row.is_misplaced or row.values["location_last"] > row.values["location_first"]
    ):
        place += f" (plausibly {row.location})"
    return place


def _others(record: Record, verdicts: Verdicts, row: Row) -> str:
    n_channels = record.signal.values.shape[1]
    if not (isinstance(record, SimultaneousRecord) and row.values["reject"]):
        return f", the clearest of {n_channels} channels" * (n_channels > 1)
    if row.together:
        return f", which is significant only together with the other {row.together}"
    n_others = int(moved(record, verdicts.alpha)[row.number].sum()) - 1
    return f", and {counted(n_others, 'other channel')} changed" * (n_others > 0)


def _subject(record: Record, row: Row) -> str:
    signal, kind, name = record.signal, row.term.kind, row.term.subject
    if kind.startswith("ar"):
        kind = f"coefficient of lag {kind[2:]}"
    elif kind == "mean" and isinstance(record, SimultaneousRecord):
        kind = "level"  # outliers are clipped
    kind = {"coef": "coefficient", "value": "line"}.get(kind, kind)
    name = name or signal.labels[0] * bool(signal.names)
    names = name.split("~") if kind == "correlation" else [name]
    name = " and ".join(map(channel_name, names))
    of_logarithms = row.term.log and not row.term.in_percent
    return f"the {kind}" + f" of {name}" * bool(name) + ", in logarithms," * of_logarithms


def channel_name(label: str) -> str:
    return f"channel {label}" if label.isdigit() else label
