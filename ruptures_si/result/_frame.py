"""The findings as a table of numbers, in the data's units and in positions of the whole signal."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats
from ._findings import as_percent
from ._intervals import effect_intervals, place_intervals
from ._records import Record, Verdicts

Columns = dict[str, Any]


def frame(records: Sequence[Record], verdicts: Sequence[Verdicts]) -> pd.DataFrame:
    """Return one table of all the records' changes; a column that a record lacks is NaN."""
    if not records:
        return pd.DataFrame(columns=["bkp", "pvalue", "pvalue_corrected", "reject"])
    # Records without a change matter only for their columns, which the first one gives.
    kept = [k for k, one in enumerate(records) if k == 0 or len(one.findings.cuts)]
    intervals = effect_intervals([records[k] for k in kept], verdicts[0].alpha)
    tables = [columns(records[k], verdicts[k], own) for k, own in zip(kept, intervals)]
    joined = {}
    for name in {name: None for table in sorted(tables, key=len)[::-1] for name in table}:
        parts = [
            table.get(name, table["bkp"] * (1 if name == "label" else np.nan)) for table in tables
        ]
        if any(isinstance(part, pd.Index) for part in parts):
            first, *rest = [pd.Index(part) for part in parts if len(part)] or parts
            joined[name] = pd.Series(pd.Index(first).append(rest))
        else:
            joined[name] = np.concatenate(parts)
    for name in joined.keys() & {"label_first", "label_last"}:
        joined[name] = joined[name].where(~np.isnan(joined["location_first"]))
    return pd.DataFrame(joined)


@np.errstate(all="ignore")
def columns(record: Record, verdicts: Verdicts, intervals: Floats) -> Columns:
    """The test's own columns come first, and then those that the printed table has."""
    signal, setting, findings = record[:3]
    truncation, terms = findings.truncation, findings.terms
    labels = None if signal.index is None else signal.index.to_flat_index()

    def labelled(**positions: Any) -> Columns:
        return {} if labels is None else {name: labels[at] for name, at in positions.items()}

    table: Columns = {"bkp": signal.original(findings.cuts)}
    table |= labelled(label=table["bkp"])
    if setting.wording.has_shapes:
        table["shape"] = np.where(verdicts.reject, findings.shapes, "")
    if truncation is None:
        table["window_start"], table["window_stop"] = signal.original(findings.windows).T
        places = place_intervals(record, verdicts.reject, verdicts.alpha).T
        table["location_first"], table["location_last"] = places
        first, last = np.fmax(places, 0).astype(np.int64)
        table |= labelled(label_first=first, label_last=last)
        if findings.names_parts:
            table["changed"] = findings.changed
    for column, term in enumerate(terms):
        if truncation and len(terms) > 1:
            table[f"shift_{term.subject}"] = findings.shift[:, column]
        else:
            table[f"{term.name}_before"] = term.in_units(findings.before[:, column])
            table[f"{term.name}_after"] = term.in_units(findings.after[:, column])
    names = np.array([term.name for term in terms], dtype=object)[findings.lead]
    if truncation is None:
        table["term"] = names
    table["statistic"] = intervals[:, 0]
    if truncation:
        table["std_error"] = truncation.std_error
    table["ci_lower"], table["ci_upper"] = intervals[:, 1:].T
    table["pvalue"] = np.exp(findings.log_pvalues)
    table["log_pvalue"] = findings.log_pvalues
    if truncation:
        table["pvalue_naive"] = truncation.pvalues_naive
    table["pvalue_corrected"] = verdicts.pvalues_corrected
    table["reject"] = verdicts.reject
    before, after, shift, percent = _clearest(record)
    if len(terms) > 1:
        table["term"] = names
    table |= {"before": before, "after": after, "shift": shift}
    if any(term.is_ratio for term in terms):
        table["ratio"] = np.where(
            np.take([x.is_ratio for x in terms], findings.lead), after / before, np.nan
        )
    if truncation and len(terms) > 1:
        table["size"] = truncation.statistic
    table["percent"] = percent
    if setting.log or setting.chosen:
        in_percent = np.take([term.in_percent for term in terms], findings.lead)
        table["percent_lower"], table["percent_upper"] = np.where(
            in_percent, as_percent(intervals[:, 1:].T), np.nan
        )
    if truncation is None:
        last = signal.original(findings.windows[:, 1] - 1)
        table |= labelled(window_label_first=table["window_start"], window_label_last=last)
    table["significant"] = verdicts.reject
    if setting.chosen:
        table["log"] = np.full(len(names), setting.log)
    return table


def _clearest(record: Record) -> Floats:
    """Return the rows before, after, shift and per cent, of each change's clearest term."""
    findings = record.findings
    found = np.full((4, len(findings.cuts)), np.nan)
    for column in set(findings.lead.tolist()):
        term = findings.terms[column]
        before = term.in_units(findings.before[:, column])
        after = term.in_units(findings.after[:, column])
        shift = findings.shift[:, column]
        percent = np.nan * shift
        if term.in_percent and not term.is_ratio:
            percent = as_percent(shift)
        elif term.is_level and record.signal.values[:, term.channel].min() >= 0:
            # No value that is never negative falls by more than the whole.
            percent = np.where(
                (before > 0) & (after > -1e-9 * before), 100 * shift / before, np.nan
            )
        np.copyto(found, [before, after, shift, percent], where=findings.lead == column)
    return found
