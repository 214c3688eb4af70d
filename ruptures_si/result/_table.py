"""The printed table of the findings, and the remarks that keep it from being misread."""

from collections.abc import Sequence

from ._effects import clearest_effect, mean_text
from ._formats import (
    clipped,
    format_number,
    format_percent,
    format_pvalue,
    interval_name,
    listed,
    shortened,
)
from ._labels import Labels
from ._layout import Table
from ._levels import definition
from ._records import Record, Verdicts
from ._rows import Row, format_term, scales

GIVEN_DATE = (
    "The date was given, not searched for. A date that was picked from the same data makes the "
    "p-value invalid; let the test search instead, by calling infer() without at."
)
_WIDEST = 40  # characters of a name


def table(record: Record, verdicts: Verdicts, rows: Sequence[Row], labels: Labels) -> Table:
    """Each heading is the name of a column of `to_frame`, or a part of it."""
    return by_column([_cells(record, verdicts, row, labels) for row in rows])


def by_column(lines: Sequence[dict[str, str]]) -> Table:
    names = {name: None for line in lines for name in line}
    return {name: [line.get(name, "") for line in lines] for name in names}


def _cells(record: Record, verdicts: Verdicts, row: Row, labels: Labels) -> dict[str, str]:
    values, setting = row.values, record.setting
    cells = {} if labels.index is None else {"label": row.when}
    cells["bkp"] = str(values["bkp"])
    cells["shape"] = row.shape
    cells |= effects(record, row)
    if "size" in values:
        cells["size"] = format_number(values["size"], row.scale)
    if not setting.doubt:
        cells[interval_name(verdicts.alpha)] = _interval(row)
    if effect := clearest_effect(record, row.number):
        cells["mean effect"] = mean_text(record, effect, verdicts.alpha)
    cells["p-value"] = format_pvalue(values["pvalue"], values["log_pvalue"])
    if is_corrected(record, verdicts):
        cells["corrected"] = format_pvalue(values["pvalue_corrected"])
    if not (setting.searched and verdicts.reject.all()):
        cells["significant"] = "yes" if values["reject"] else "no"
    cells["location"] = row.location * (row.location != row.when)
    if "window_start" in values and not setting.dated:
        cells["window"] = labels.between(values["window_start"], values["window_stop"] - 1)
    return cells | {"changed": clipped(values.get("changed", ""), _WIDEST)}


def effects(record: Record, row: Row) -> dict[str, str]:
    """Return the cells that say from what to what."""
    term, values, terms = row.term, row.values, record.findings.terms
    names = shortened([one.name for one in terms], _WIDEST)
    return {
        "term": names[terms.index(term)] * (len(terms) > 1),
        "before": row.side("before"),
        "after": row.side("after"),
        "shift": ""
        if term.is_ratio or term.in_percent
        else format_number(values["shift"], row.scale),
        "ratio": f"{values['ratio']:#.3g}" if term.is_ratio else "",
        "percent": row.percent(),
    }


def is_corrected(record: Record, verdicts: Verdicts) -> bool:
    """The simultaneous test needs a correction only across series."""
    return bool(verdicts.correction and (verdicts.family or record.setting.procedure))


def _interval(row: Row) -> str:
    ends = row.values["ci_lower"], row.values["ci_upper"]
    if row.term.is_ratio:
        return row.interval
    if row.term.in_percent:
        return " to ".join(format_percent(row.values[f"percent_{x}"]) for x in ("lower", "upper"))
    return " to ".join(format_number(end, row.scale) for end in ends)


def remarks(record: Record, verdicts: Verdicts, rows: Sequence[Row]) -> list[str]:
    lines = _units(record) if rows else []
    if len(rows) < len(verdicts.reject):
        lines.append(
            f"The {len(rows)} smallest p-values are shown; summary() and to_frame() have all."
        )
    if rows and clearest_effect(record, 0):
        lines.append(
            "The p-value is of the jump and the mean effect, and the interval of the jump."
        )
    if record.covariates is not None:
        lines.append("The covariates' intervals and p-values each hold alone, without correction.")
    if len(record.findings.terms) > 1:
        lines += _all_terms(record, rows)
    places: dict[str, list[str]] = {}
    for row in rows:
        for text in filter(None, [_doubt(row), _surprise(record, verdicts, row)]):
            places.setdefault(text, []).append(row.when)
    lines += [f"At {listed(whens)}, {text}" for text, whens in places.items()]
    if record.setting.doubt:
        raised = listed([row.when for row in rows if row.number in record.setting.raised])
        lines.append(
            "The exact test assumes independent Gaussian noise of one size. "
            f"{record.setting.doubt} So no interval is given, and each p-value is at least that of "
            "SimultaneousInference. "
            + (f"That raised those at {raised}." if raised else "None shown was lower.")
        )
    return lines + [GIVEN_DATE] * record.setting.dated


def _units(record: Record) -> list[str]:
    terms = record.findings.terms
    steps, unit = record.setting.step
    lines = list(filter(None, [definition(record)]))
    if terms[-1].quantity == "centred":
        lines.append(f"{terms[-1].name} is the response at the means of the window's regressors.")
    if steps != 1 and any(term.is_slope for term in terms):
        lines.append(f"Slopes in the table are per step, and one {unit} has {steps:g} steps.")
    return lines


def _all_terms(record: Record, rows: Sequence[Row]) -> list[str]:
    findings, lines = record.findings, []
    terms = list(zip(findings.terms, scales(record)))
    for row in rows:
        parts: list[str] = []
        for (term, scale), *sides in zip(
            terms, findings.before[row.number], findings.after[row.number]
        ):
            before, after = (format_term(term.in_units(side), term, scale) for side in sides)
            shift = format_number(findings.shift[row.number, len(parts)], scale, sign="+")
            is_plain = not (term.is_ratio or term.in_percent)
            parts.append(f"{term.name} {before} to {after}" + f" ({shift})" * is_plain)
        lines.append(f"At {row.when}: {'; '.join(parts)}.")
    return lines


def _doubt(row: Row) -> str:
    """A significant breakpoint vouches for its window, not for its own place."""
    values = row.values
    if row.location and not values["location_first"] <= values["bkp"] <= values["location_last"]:
        return "the change is in the window but not at the breakpoint; see its location."
    if row.likeliest and row.shape != "ramp":
        return "the change is in the window, but the data do not single out the breakpoint."
    return ""


def _surprise(record: Record, verdicts: Verdicts, row: Row) -> str:
    """Explain an interval that seems to contradict its verdict."""
    values = row.values
    null = int(row.term.is_ratio)
    if (
        record.setting.doubt
        or clearest_effect(record, row.number)
        or values["reject"] != (values["ci_lower"] <= null <= values["ci_upper"])
    ):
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
    if record.setting.min_shift:
        return f"the interval leaves out {null}, but a shift beyond min_shift is not confirmed."
    return f"the interval leaves out {null}, but the test, which decides, confirms no change."
