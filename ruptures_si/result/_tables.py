"""Records -> a pandas table, text and HTML."""

import math
import textwrap
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ._stored import Record, confidence_intervals, some_rows

_MAX_ROWS, _MAX_CHANNELS = 60, 8  # of a brief table
_WHERE_ALL = "summary() and to_frame() have all."
_WIDTH = 96


def channel_names(record: Record) -> list[str]:
    n_channels = record["signal"].shape[1]
    names = [str(name) for name in record["names"] or range(n_channels)]
    return (
        names if len(set(names)) == n_channels else [f"{name}_{i}" for i, name in enumerate(names)]
    )


def frame(records: list[Record]) -> pd.DataFrame:
    """Return one table of all the records' breakpoints; a column that a record lacks is NaN."""
    parts = [_effects(record) for record in records]
    counts = [len(record["cuts"]) for record in records]

    def joined(key: str, dtype: type = float) -> Any:
        return np.concatenate([np.empty(0, dtype), *(record[key] for record in records)])

    table: dict[str, Any] = {"bkp": joined("cuts", int)}
    if any(record["index"] is not None for record in records):
        labels = [
            pd.Index(record["cuts"])
            if record["index"] is None
            else record["index"][record["cuts"]].to_flat_index()
            for record in records
        ]
        labels = [part for part in labels if len(part)] or labels
        table["label"] = labels[0].append(labels[1:])
    for name in dict.fromkeys(name for part in parts for name in part):
        columns = [
            part[name] if name in part else np.full(count, np.nan)
            for part, count in zip(parts, counts)
        ]
        table[name] = np.concatenate(columns)
    table["statistic"], table["std_error"] = joined("statistic"), joined("std_error")
    table["ci_lower"], table["ci_upper"] = confidence_intervals(
        records, records[0]["alpha"] if records else 0.05
    ).T
    table["pvalue"], table["log_pvalue"] = np.exp(joined("log_pvalues")), joined("log_pvalues")
    table["pvalue_naive"], table["pvalue_corrected"] = (
        joined("pvalues_naive"),
        joined("pvalues_corrected"),
    )
    table["reject"] = joined("reject", bool)
    return pd.DataFrame(table)


def _effects(record: Record) -> dict[str, Any]:
    if record["signal"].shape[1] == 1:
        return {key: record[key][:, 0] for key in ("mean_before", "mean_after")}
    return {f"shift_{name}": shift for name, shift in zip(channel_names(record), record["shift"].T)}


def format_pvalue(pvalue: float, log_pvalue: float | None = None) -> str:
    if pvalue >= 1e-300:
        return f"{pvalue:#.3g}" if pvalue >= 1e-3 else f"{pvalue:.2e}"
    if log_pvalue is None or not -1e9 < log_pvalue < 0:
        return "<1e-300"
    exponent, fraction = divmod(log_pvalue / math.log(10), 1)
    mantissa, carry = f"{10**fraction:.2e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"


def interval_name(alpha: float) -> str:
    """Name an interval by its coverage, which is never rounded to 100%."""
    return f"{100 * (1 - alpha):g}% interval" if alpha >= 1e-6 else f"1 - {alpha:g} interval"


def _formatted(numbers: Any, scale: float) -> list[str]:
    """Give all numbers the decimals that show `scale`, a standard error, to three digits."""
    if 1e-4 < scale < 1e7:
        decimals = max(2 - math.floor(math.log10(scale)), 1 if scale < 1e3 else 0)
        return [f"{n:.{decimals}f}" if abs(n) < 1e15 else f"{n:.3e}" for n in numbers]
    return [f"{number:.5g}" for number in numbers]


def _display(record: Record, brief: bool) -> tuple[pd.DataFrame, list[str]]:
    """Return the table as strings, and the lines that go below it."""
    scale, footer = float(np.median(record["std_error"])), []
    if brief and len(record["cuts"]) > _MAX_ROWS:
        footer.append(f"The {_MAX_ROWS} smallest p-values are shown; {_WHERE_ALL}")
        smallest = np.argsort(record["log_pvalues"], kind="stable")[:_MAX_ROWS]
        record = some_rows(record, np.sort(smallest))
    table = frame([record])
    shown = dict(table.filter(["bkp", "label"]).astype(str).items())
    one_channel = "mean_before" in table
    if one_channel:
        shown["before"], shown["after"] = (
            _formatted(table[k], scale) for k in ("mean_before", "mean_after")
        )
    elif brief and len(record["sigma"]) > _MAX_CHANNELS:
        footer.append(f"The shifts of the single channels are not shown; {_WHERE_ALL}")
    else:
        for name, share in zip(channel_names(record), record["sigma"] / record["sigma"].max()):
            shown[f"shift {name}"] = _formatted(table[f"shift_{name}"], scale * (share or 1))
    shown["shift" if one_channel else "size"] = _formatted(table["statistic"], scale)
    limits = zip(_formatted(table["ci_lower"], scale), _formatted(table["ci_upper"], scale))
    shown[interval_name(record["alpha"])] = [f"[{low}, {high}]" for low, high in limits]
    shown["p-value"] = list(map(format_pvalue, table["pvalue"], table["log_pvalue"]))
    if record["correction"] is not None:
        shown["corrected"] = list(map(format_pvalue, table["pvalue_corrected"]))
    shown["significant"] = np.where(table["reject"], "yes", "no")
    return pd.DataFrame(shown), footer


def describe_test(record: Record) -> str:
    window = record["window"]
    sides = "the adjacent segments" if window is None else f"{window} samples on each side"
    given = "all the breakpoints" if window is None else "that breakpoint"
    given = "every step of the search" if record["conditioning"] == "path" else given
    law = "two-sided" if record["signal"].shape[1] == 1 else f"chi with {record['dof']} d.f."
    return f"equal means in {sides}, given {given}; {law}"


def describe_correction(record: Record) -> str:
    method = record["correction"] or "none"
    if record["correction"] and record["family"]:
        method += " across {:,} tests in {:,} series".format(*record["family"])
    return f"{method}, alpha = {record['alpha']:g}"


def _header(record: Record) -> tuple[str, dict[str, str]]:
    count, method = len(record["cuts"]), record["method"]
    verdict = f"{record['reject'].sum()} of {count} breakpoint{'s' * (count > 1)} significant"
    if method == "grid":
        method += f" (step {record['grid_step']:g}, {record['runs']:,} detector runs)"
        method += (
            "" if record["has_exact_method"] else ", as no exact method exists for this detector"
        )
    fields = {
        "Detector": record["detector"],
        "Test": describe_test(record),
        "Method": method,
        "Noise": record["noise"],
        "Correction": describe_correction(record),
    }
    if record["sees_more_than_level"]:
        fields["Note"] = (
            "the detector may find other kinds of change; only a shift in mean is tested"
        )
    title = f"Selective inference on {len(record['signal']):,} samples: "
    return title + (verdict if count else "no breakpoints to test"), fields


def field_lines(fields: dict[str, str]) -> list[str]:
    return [_wrapped(f"{name + ':':<12}{value}", 12) for name, value in fields.items()]


def _wrapped(line: str, indent: int) -> str:
    return textwrap.fill(line, _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False)


def text(record: Record, *, brief: bool) -> str:
    title, fields = _header(record)
    lines = [title, *field_lines(fields)]
    if len(record["cuts"]):
        table, footer = _display(record, brief)
        columns = [[name, *table[name]] for name in table]
        widths = [max(map(len, column)) for column in columns]
        lines += ["", *("  ".join(map(str.rjust, row, widths)) for row in zip(*columns)), *footer]
    return "\n".join(lines + ["\n" + _wrapped(f"Warning: {note}", 2) for note in record["notes"]])


def html(record: Record) -> str:
    title, fields = _header(record)
    details = "".join(f"<br>{name}: {escape(value)}" for name, value in fields.items())
    parts = [f"<p><strong>{title}</strong>{details}</p>"]
    if len(record["cuts"]):
        table, footer = _display(record, brief=True)
        parts += [table.to_html(index=False, border=0), *(f"<p>{line}</p>" for line in footer)]
    parts += [f"<p><strong>Warning:</strong> {escape(note)}</p>" for note in record["notes"]]
    # These classes keep MathJax from reading a label with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
