"""The conditional test's table, as numbers and as strings, and the fields above it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats
from ._formats import format_numbers, format_pvalue, interval_name, joined_columns, label_column
from ._intervals import confidence_intervals
from ._layout import WHERE_ALL, shown_rows
from ._records import ConditionalRecord, Verdicts
from ._verdicts import describe_correction

_MAX_CHANNELS = 8  # of a brief table


def frame(records: Sequence[ConditionalRecord], verdicts: Sequence[Verdicts]) -> pd.DataFrame:
    """Return one table of all the records' breakpoints; a column that a record lacks is NaN."""

    def joined(field: Callable[[ConditionalRecord], Any], dtype: type = float) -> Any:
        return np.concatenate([np.empty(0, dtype), *map(field, records)])

    cuts = [one.signal.original(one.cuts) for one in records]
    table: dict[str, Any] = {"bkp": np.concatenate([np.empty(0, int), *cuts])}
    labels = label_column([one.signal.index for one in records], cuts)
    if labels is not None:
        table["label"] = labels
    table |= joined_columns(list(map(_effects, records)), list(map(len, cuts)))
    table["statistic"] = joined(lambda one: one.statistic)
    table["std_error"] = joined(lambda one: one.std_error)
    alpha = verdicts[0].alpha if verdicts else 0.05
    table["ci_lower"], table["ci_upper"] = confidence_intervals(records, alpha).T
    log_pvalues = joined(lambda one: one.log_pvalues)
    table["pvalue"], table["log_pvalue"] = np.exp(log_pvalues), log_pvalues
    table["pvalue_naive"] = joined(lambda one: one.pvalues_naive)
    table["pvalue_corrected"] = np.concatenate([[], *(one.pvalues_corrected for one in verdicts)])
    table["reject"] = np.concatenate([np.empty(0, bool), *(one.reject for one in verdicts)])
    return pd.DataFrame(table)


def _effects(record: ConditionalRecord) -> dict[str, Floats]:
    if record.signed:
        return {"mean_before": record.mean_before[:, 0], "mean_after": record.mean_after[:, 0]}
    names = record.signal.labels
    return {f"shift_{name}": shift for name, shift in zip(names, record.shift.T)}


def string_table(
    record: ConditionalRecord, verdicts: Verdicts, brief: bool
) -> tuple[dict[str, list[str]], list[str]]:
    """Return the columns as strings, and the lines that go below them."""
    scale = float(np.median(record.std_error))
    rows, footer = shown_rows(record.log_pvalues, brief)
    table = frame([record.rows(rows)], [verdicts.rows(rows)])
    places = table.filter(["bkp", "label"]).astype(str)
    shown = {name: list(map(str, column)) for name, column in places.items()}
    if record.signed:
        shown["before"] = format_numbers(table["mean_before"], scale)
        shown["after"] = format_numbers(table["mean_after"], scale)
    elif brief and len(record.sigma) > _MAX_CHANNELS:
        footer.append(f"The shifts of the single channels are not shown; {WHERE_ALL}")
    else:
        for name, share in zip(record.signal.labels, record.sigma / record.sigma.max()):
            shown[f"shift {name}"] = format_numbers(table[f"shift_{name}"], scale * (share or 1))
    shown["shift" if record.signed else "size"] = format_numbers(table["statistic"], scale)
    limits = zip(*(format_numbers(table[end], scale) for end in ("ci_lower", "ci_upper")))
    shown[interval_name(verdicts.alpha)] = [f"[{low}, {high}]" for low, high in limits]
    shown["p-value"] = list(map(format_pvalue, table["pvalue"], table["log_pvalue"]))
    if verdicts.correction is not None:
        shown["corrected"] = list(map(format_pvalue, table["pvalue_corrected"]))
    shown["significant"] = ["yes" if reject else "no" for reject in table["reject"]]
    return shown, footer


def fields(record: ConditionalRecord, verdicts: Verdicts) -> dict[str, str]:
    procedure, method = record.procedure, record.procedure.method
    if method == "grid":
        method += f" (step {procedure.grid_step:g}, {procedure.runs:,} detector runs)"
        if not procedure.has_exact_method:
            method += ", as no exact method exists for this detector"
    shown = {
        "Detector": record.detector,
        "Test": _describe_test(record),
        "Method": method,
        "Noise": record.noise,
        "Correction": describe_correction(verdicts),
    }
    if procedure.sees_more_than_level:
        shown["Note"] = (
            "the detector may find other kinds of change; only a shift in mean is tested"
        )
    return shown


def _describe_test(record: ConditionalRecord) -> str:
    window = record.procedure.window
    sides = "the adjacent segments" if window is None else f"{window} samples on each side"
    given = "all the breakpoints" if window is None else "that breakpoint"
    given = "every step of the search" if record.procedure.conditioning == "path" else given
    law = "two-sided" if record.signed else f"chi with {record.dof} d.f."
    return f"equal means in {sides}, given {given}; {law}"
