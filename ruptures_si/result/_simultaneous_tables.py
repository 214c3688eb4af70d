"""The simultaneous test's table, as numbers and as strings, and the fields above it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import abridged
from ._formats import format_numbers, format_pvalue, interval_name, joined_columns, label_column
from ._intervals import effect_intervals, place_intervals
from ._layout import WHERE_ALL, shown_rows
from ._records import SeriesVerdicts, SimultaneousRecord, Verdicts

_MOST_NAMES = 3  # of changed channels, in a brief table


def frame(records: Sequence[SimultaneousRecord], verdicts: Sequence[Verdicts]) -> pd.DataFrame:
    """Return one table of all the records' breakpoints; a column that a record lacks is NaN."""
    places = [place_intervals(one, own.reject, own.alpha) for one, own in zip(records, verdicts)]
    cuts = [one.signal.original(one.cuts) for one in records]
    table: dict[str, Any] = {"bkp": np.concatenate(cuts)}
    indexes = [one.signal.index for one in records]
    if (labels := label_column(indexes, cuts)) is not None:
        table["label"] = labels
    windows = np.concatenate([one.signal.original(one.windows) for one in records])
    table["window_start"], table["window_stop"] = windows.T
    table["location_first"], table["location_last"] = np.concatenate(places).T
    for end, name in enumerate(("label_first", "label_last")):
        rows = [np.nan_to_num(one[:, end]).astype(np.int64) for one in places]
        if (labels := label_column(indexes, rows)) is not None:
            table[name] = pd.Series(labels).where(~np.isnan(table["location_first"]))
    if any(_has_parts(one) for one in records):
        table["changed"] = [text for one in records for text in one.changed]
    table |= joined_columns(list(map(_sides, records)), list(map(len, cuts)))
    table["term"] = [one.terms[lead].name for one in records for lead in one.lead]
    effects = [effect_intervals(one, own.alpha) for one, own in zip(records, verdicts)]
    table["statistic"], table["ci_lower"], table["ci_upper"] = np.concatenate(effects).T
    log_pvalues = np.concatenate([one.log_pvalues for one in records])
    table["pvalue"], table["log_pvalue"] = np.exp(log_pvalues), log_pvalues
    table["pvalue_corrected"] = np.concatenate([own.pvalues_corrected for own in verdicts])
    table["reject"] = np.concatenate([own.reject for own in verdicts])
    return pd.DataFrame(table)


def _has_parts(record: SimultaneousRecord) -> bool:
    return record.signal.values.shape[1] > 1 or record.wording.change == "distribution"


def _sides(record: SimultaneousRecord) -> dict[str, Any]:
    return {
        f"{term.name}_{side}": values[:, column]
        for column, term in enumerate(record.terms)
        for side, values in (("before", record.before), ("after", record.after))
    }


def string_table(
    record: SimultaneousRecord, verdicts: Verdicts, brief: bool
) -> tuple[dict[str, list[str]], list[str]]:
    """Return the columns as strings, and the lines that go below them."""
    rows, footer = shown_rows(record.log_pvalues, brief)
    table, leads = frame([record], [verdicts]).iloc[rows], record.lead[rows]
    shown = {
        name: list(column) for name, column in table.filter(["bkp", "label"]).astype(str).items()
    }
    shown["window"] = [f"{a}:{b}" for a, b in zip(table["window_start"], table["window_stop"])]
    places = list(zip(table["location_first"], table["location_last"]))
    shown["place"] = [
        "" if math.isnan(a) else f"{a:.0f}" + f"-{b:.0f}" * (a < b) for a, b in places
    ]
    if "changed" in table:
        most = _MOST_NAMES if brief else len(record.terms)
        shown["changed"] = [
            abridged(text.split(", "), most, str)[1:-1] for text in table["changed"]
        ]
    if len(record.terms) > 1:
        shown["term"] = list(table["term"])
    scales = [_scale(record, term) for term in range(len(record.terms))]
    for name, values in (("before", record.before), ("after", record.after)):
        shown[name] = [_number(values[row, lead], scales[lead]) for row, lead in zip(rows, leads)]
    ratios = [record.terms[lead].is_ratio for lead in leads]
    effect, lower, upper = (
        [f"{x:#.3g}" if ratio else _number(x, scales[lead]) for x, ratio, lead in cells]
        for cells in (
            zip(table[key], ratios, leads) for key in ("statistic", "ci_lower", "ci_upper")
        )
    )
    if all(ratios):
        shown["ratio"] = effect
    else:
        shown["shift"] = ["x" * ratio + text for text, ratio in zip(effect, ratios)]
    shown[interval_name(verdicts.alpha)] = [f"[{low}, {high}]" for low, high in zip(lower, upper)]
    shown["p-value"] = list(map(format_pvalue, table["pvalue"], table["log_pvalue"]))
    if verdicts.family:
        shown["corrected"] = list(map(format_pvalue, table["pvalue_corrected"]))
    shown["significant"] = ["yes" if reject else "no" for reject in table["reject"]]
    if len(record.terms) > 1 and verdicts.reject.any():
        footer += _all_terms(record, verdicts, scales, brief)
    return shown, footer + _misplaced(table)


def _scale(record: SimultaneousRecord, term: int) -> float:
    """Return a typical standard error, in the term's own units, but no more than its size."""
    with np.errstate(invalid="ignore"):
        errors = record.std_errors[:, term] * (record.after[:, term] ** record.terms[term].is_ratio)
    errors = errors[np.isfinite(errors) & (errors > 0)]
    largest = np.nan_to_num(np.abs(record.after[:, term])).max()
    return float(min(np.median(errors), largest)) if len(errors) else 0.0


def _number(value: float, scale: float) -> str:
    return format_numbers([value], scale)[0]


def _all_terms(
    record: SimultaneousRecord, verdicts: Verdicts, scales: list[float], brief: bool
) -> list[str]:
    rows = np.flatnonzero(verdicts.reject)
    if brief and len(rows) * len(record.terms) > 24:
        return ["", f"Only the clearest term of each breakpoint is shown; {WHERE_ALL}"]
    lines = [""]
    for row, cut in zip(rows, record.signal.original(record.cuts[rows])):
        sides = zip(record.terms, record.before[row], record.after[row], scales)
        parts = (f"{t.name} {_number(a, s)} to {_number(b, s)}" for t, a, b, s in sides)
        lines.append(f"At {cut}: {', '.join(parts)}.")
    return lines


def _misplaced(table: pd.DataFrame) -> list[str]:
    """A significant breakpoint vouches for its window, not for its own place."""
    off = (table["bkp"] < table["location_first"]) | (table["bkp"] > table["location_last"])
    if not off.any():
        return []
    listed = abridged(table["bkp"][off].tolist(), 8)[1:-1]
    return [
        "",
        f"At {listed}, the change is in the window but not at the breakpoint.",
    ]


def fields(record: SimultaneousRecord, verdicts: SeriesVerdicts) -> dict[str, str]:
    whole = f"p = {format_pvalue(math.exp(record.series_log_pvalue))}"
    shown = {
        "Detector": record.detector,
        "Test": record.wording.description,
        "Noise": record.noise,
        "Guarantee": f"at most a {100 * verdicts.alpha:g}% chance that any significant breakpoint "
        "has no change in its window",
        "Any change": whole.replace("= <", "< "),
    }
    if verdicts.family:
        shown["Any change"] += f", corrected {format_pvalue(verdicts.series_corrected)}"
        across = f"{verdicts.correction} across {verdicts.family[1]:,} series"
        shown["Correction"] = f"{across}, alpha = {verdicts.alpha:g}"
    return shown
