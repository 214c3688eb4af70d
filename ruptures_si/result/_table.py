"""The printed table of either test, and the remarks that keep it from being misread."""

from collections.abc import Callable, Sequence

import numpy as np

from ._coefficients import MOST_COEFFICIENTS
from ._formats import clipped, format_number, format_percent, format_pvalue, interval_name, listed
from ._labels import Labels
from ._layout import Block
from ._levels import definition
from ._outcome import is_dated
from ._records import ConditionalRecord, Record, SimultaneousRecord, Verdicts
from ._rows import Row, format_term
from ._terms import moved, quantities, scales

WHERE_ALL = "summary() and to_frame() have all."
GIVEN_DATE = (
    "The date was given, not searched for. A date that was picked from the same data makes the "
    "p-value invalid; let the test search instead, by calling infer() without at."
)
_MOST_CHANNELS = 8  # whose shifts a brief table shows
_MOST_NAMES = 3  # of changed channels, in a cell
_MOST_TERMS = 24  # of all breakpoints together, in brief remarks
_WIDEST = 60  # characters of a name


def table(
    record: Record, verdicts: Verdicts, rows: Sequence[Row], labels: Labels, brief: bool
) -> list[Block]:
    """Each heading is the name of a column of `to_frame`, or a part of it."""
    if not rows:
        return []

    def cells(write: Callable[[Row], str]) -> list[str]:
        return list(map(write, rows))

    where = {"bkp": cells(lambda row: str(row.values["bkp"]))}
    key = {"bkp": where.pop("bkp")} if labels.index is None else {"label": cells(lambda r: r.when)}
    sure = {"p-value": cells(lambda r: format_pvalue(r.values["pvalue"], r.values["log_pvalue"]))}
    if is_corrected(record, verdicts):
        sure["corrected"] = cells(lambda row: format_pvalue(row.values["pvalue_corrected"]))
    if not (_searched(record) and verdicts.reject.all()):
        sure["significant"] = cells(lambda row: "yes" if row.values["reject"] else "no")
    if isinstance(record, SimultaneousRecord):
        where["location"] = cells(lambda row: row.location)
        if not record.wording.dated:
            where["window"] = cells(lambda row: _window(record, row, labels))
        where["changed"] = cells(lambda row: _changed(row))
    if isinstance(record, ConditionalRecord) and not record.signed:
        what = _channels(record, rows, interval_name(verdicts.alpha), brief)
    else:
        what = effects(rows, named=len(quantities(record)) > 1)
        what[interval_name(verdicts.alpha)] = cells(_interval)
        if not any(row.term.in_percent for row in rows):  # the interval is that of the shift
            what["percent"] = what.pop("percent")
    return filled([key | what, sure, where])


def effects(rows: Sequence[Row], named: bool) -> dict[str, list[str]]:
    """Return the columns that say from what to what."""
    return {
        "term": [clipped(row.term.name, _WIDEST) * named for row in rows],
        "before": [row.side("before") for row in rows],
        "after": [row.side("after") for row in rows],
        "shift": [
            ""
            if row.term.is_ratio or row.term.in_percent
            else format_number(row.values["shift"], row.scale)
            for row in rows
        ],
        "ratio": [f"{row.values['ratio']:#.3g}" if row.term.is_ratio else "" for row in rows],
        "percent": [row.percent() for row in rows],
    }


def filled(blocks: Sequence[Block]) -> list[Block]:
    """Leave out the columns that have nothing to say, but never the first."""
    key = next(iter(blocks[0]))
    return [{n: cells for n, cells in block.items() if any(cells) or n == key} for block in blocks]


def is_corrected(record: Record, verdicts: Verdicts) -> bool:
    """The simultaneous test needs a correction only across series."""
    return bool(verdicts.correction and (verdicts.family or isinstance(record, ConditionalRecord)))


def _searched(record: Record) -> bool:
    return isinstance(record, SimultaneousRecord) and record.wording.searched


def _interval(row: Row, scale: float | None = None) -> str:
    if row.term.in_percent:
        return " to ".join(format_percent(row.values[f"percent_{e}"]) for e in ("lower", "upper"))
    ends = row.values["ci_lower"], row.values["ci_upper"]
    write = (
        (lambda x: f"{x:#.3g}")
        if row.term.is_ratio
        else lambda x: format_number(x, scale or row.scale)
    )
    return " to ".join(map(write, ends))


def _window(record: SimultaneousRecord, row: Row, labels: Labels) -> str:
    if labels.index is None:
        return f"{row.values['window_start']}:{row.values['window_stop']}"
    return labels.between(*record.signal.original(record.windows[row.number] - [0, 1]).tolist())


def _changed(row: Row) -> str:
    text = row.values.get("changed", "")
    return (
        text if len(text) < _WIDEST / 2 else clipped(listed(text.split(", "), _MOST_NAMES), _WIDEST)
    )


def _channels(
    record: ConditionalRecord, rows: Sequence[Row], interval: str, brief: bool
) -> dict[str, list[str]]:
    shown, errors = {}, scales(record)
    if not (brief and len(errors) > _MOST_CHANNELS):
        for column, (name, scale) in enumerate(zip(record.signal.labels, errors)):
            shifts = [format_number(record.shift[row.number, column], scale) for row in rows]
            shown[clipped(f"shift_{name}", _WIDEST)] = shifts
    shown["size"] = [format_number(row.values["size"], max(errors)) for row in rows]
    return shown | {interval: [_interval(row, max(errors)) for row in rows]}


def remarks(record: Record, verdicts: Verdicts, rows: Sequence[Row], brief: bool) -> list[str]:
    lines = []
    if len(rows) < len(record.cuts):
        lines.append(f"The {len(rows)} smallest p-values are shown; {WHERE_ALL}")
    if isinstance(record, SimultaneousRecord):
        lines += _other_terms(
            record, verdicts, [row for row in rows if row.values["reject"]], brief
        )
        lines += _units(record, rows, brief)
    elif rows and brief and record.signal.values.shape[1] > _MOST_CHANNELS:
        lines.append(f"The shifts of the single channels are not shown; {WHERE_ALL}")
    places: dict[str, list[str]] = {}
    for row in rows:
        misplaced = "the change is in the window but not at the breakpoint; see its location."
        vague = "the change is in the window, but the data do not single out the breakpoint."
        doubt = misplaced if row.is_misplaced else vague * bool(row.likeliest)
        for text in filter(None, [doubt, _surprise(record, verdicts, row)]):
            places.setdefault(text, []).append(row.when)
    lines += [f"At {listed(whens)}, {text}" for text, whens in places.items()]
    return lines + [GIVEN_DATE] * is_dated(record)


def _units(record: SimultaneousRecord, rows: Sequence[Row], brief: bool) -> list[str]:
    lines, (steps, unit) = [], record.setting.step
    if rows and (levels := definition(record)):
        lines.append(levels)
    if rows and (last := quantities(record)[-1]).kind == "centred":
        lines.append(f"{last.name} is the response at the means of the window's regressors.")
    if unit and steps != 1 and rows and any(term.is_slope for term in quantities(record)):
        lines.append(f"Slopes in the table are per step, and one {unit} has {steps:g} steps.")
    if record.covariates is not None:
        lines.append("The covariates' intervals and p-values each hold alone, without correction.")
        if brief and record.covariates.estimates.size > MOST_COEFFICIENTS:
            lines[-1] += f" The {MOST_COEFFICIENTS} clearest are shown; coefficients has all."
    return lines


def _other_terms(
    record: SimultaneousRecord, verdicts: Verdicts, rows: Sequence[Row], brief: bool
) -> list[str]:
    """List all the terms of each change, or in brief those of the channels that changed."""
    terms, channels = list(zip(quantities(record), scales(record))), moved(record, verdicts.alpha)
    of_terms = [term.channel(record.signal.labels) for term, _ in terms]
    shown = [(row, np.flatnonzero(channels[row.number, of_terms] | (not brief))) for row in rows]
    shown = [(row, columns) for row, columns in shown if len(columns) > 1]
    if brief and sum(len(columns) for _, columns in shown) > _MOST_TERMS:
        return [f"Only the clearest term of each breakpoint is shown; {WHERE_ALL}"]
    lines = []
    for row, columns in shown:
        parts = []
        for term, scale in (terms[column] for column in columns):
            sides = (row.values[f"{term.name}_{side}"] for side in ("before", "after"))
            parts.append(f"{term.name} {' to '.join(format_term(x, term, scale) for x in sides)}")
        changed = row.values.get("changed", "")
        whole = f" (changed: {changed})" * (_changed(row) != changed)
        lines.append(f"At {row.when}{whole}: {'; '.join(parts)}.")
    return lines


def _surprise(record: Record, verdicts: Verdicts, row: Row) -> str:
    """Explain an interval that seems to contradict its verdict."""
    values, null = row.values, int(row.term.is_ratio)
    if values["reject"] != (values["ci_lower"] <= null <= values["ci_upper"]):
        return ""
    if values["reject"]:
        if row.together:
            return (
                f"the change is significant only for the {row.together} together, so the interval "
                f"of the clearest may hold {null}."
            )
        return f"the change is confirmed, but its size is too uncertain to leave out {null}."
    if values["pvalue"] <= verdicts.alpha:
        return f"the interval leaves out {null}, but unlike the verdict it is not corrected."
    if isinstance(record, SimultaneousRecord) and record.setting.min_shift:
        return f"the interval leaves out {null}, but a shift beyond min_shift is not confirmed."
    return f"the interval leaves out {null}, but the test, which decides, confirms no change."
