"""What a result prints, and what a batch of them does."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _findings, _method, _table
from ._formats import clipped, counted, format_pvalue, listed
from ._labels import Labels, key_text
from ._layout import Block, Page
from ._records import Record, SimultaneousRecord, Verdicts
from ._rows import Row, clearest, rows_of

_MOST_ROWS = 50  # of a brief table
_MOST_SERIES = 10
_WIDEST_KEY = 30


class Tested(NamedTuple):
    """One series of a batch."""

    key: Any
    record: Record
    verdicts: Verdicts

    @property
    def name(self) -> str:
        return clipped(key_text(self.key), _WIDEST_KEY)


def page(record: Record, verdicts: Verdicts, brief: bool) -> Page:
    with np.errstate(all="ignore"):
        labels = Labels(record.signal)
        most = _MOST_ROWS if brief else len(record.cuts)
        rows = rows_of(
            record, verdicts, clearest(record.log_pvalues, verdicts.reject, most), labels
        )
        title, findings = _findings.findings(record, verdicts, rows, labels)
        return Page(
            title,
            findings,
            _table.table(record, verdicts, rows, labels, brief),
            _table.remarks(record, verdicts, rows, brief),
            _method.fields(record, verdicts, labels),
            [note for note in record.warnings if note not in findings],
        )


def clearest_series(batch: Sequence[Tested], most: int) -> list[Tested]:
    """Return those that change first, and the smallest p-value first."""
    least = [
        record.series_log_pvalue
        if isinstance(record, SimultaneousRecord)
        else record.log_pvalues.min(initial=0)
        for _, record, _ in batch
    ]
    changes = np.array([_findings.series_changes(one.verdicts) for one in batch], dtype=bool)
    return [batch[k] for k in clearest(np.array(least), changes, most)]


def batch_page(batch: Sequence[Tested], errors: Mapping[Any, Exception]) -> Page:
    changed = [one for one in batch if _findings.series_changes(one.verdicts)]
    title, findings, table, fields = "No series was tested", [], [], {}
    if batch:
        _, record, verdicts = batch[0]
        noun = _findings.change_noun(record)
        title = f"A significant {noun} in {len(changed):,} of {len(batch):,} series"
        title = title if changed else f"No significant {noun} in any of {len(batch):,} series"
        unclear = [one.name for one in batch if _findings.obstacle(one.record, one.verdicts)]
        if len(unclear) == len(batch):
            title = f"Cannot tell whether there is a {noun} in any of {len(batch):,} series"
        if unclear:
            findings.append(f"The test cannot tell for {_some(unclear)}; their results say why.")
        if changed:
            which = f"The {_MOST_SERIES} clearest" if len(changed) > _MOST_SERIES else "They"
            each = f"{which} are below, each" if len(changed) > 1 else "It is below,"
            findings.append(f"{each} with its clearest change.")
        with np.errstate(all="ignore"):
            table, fields = _batch_table(clearest_series(changed, _MOST_SERIES)), _shared(batch)
        found = sum(int(one.verdicts.reject.sum()) for one in batch)
        tested = counted(sum(len(one.record.cuts) for one in batch), "breakpoint")
        fields |= _method.error_fields(record, verdicts) | {
            "In all": f"{found:,} of {tested} significant"
        }
    fields["Warnings"] = _some([one.name for one in batch if one.record.warnings])
    fields["Errors"] = _some([clipped(key_text(key), _WIDEST_KEY) for key in errors])
    if errors:
        fields["Errors"] += f"; the first: {next(iter(errors.values()))}"
    return Page(title, findings, table, [], fields)


def _some(names: Sequence[str]) -> str:
    return f"{len(names):,} series" + f" ({listed(names, 3)})" * bool(names)


def _shared(batch: Sequence[Tested]) -> dict[str, str]:
    """Series may differ in their seasons, their weights and their channels."""
    kinds: dict[Any, list[Record]] = {}
    for _, record, _ in batch:
        signal = record.signal
        kind = getattr(record, "setting", signal.values.shape[1]), signal.weights is None
        kinds.setdefault(kind, []).append(record)
    common = _method.hypothesis_fields(max(kinds.values(), key=len)[0])
    if any(_method.hypothesis_fields(records[0]) != common for records in kinds.values()):
        common["Null"] += "; some series differ in this, as their own results say"
    return common


def _batch_table(changed: Sequence[Tested]) -> list[Block]:
    if not changed:
        return []
    named = any(len(getattr(r, "terms", r.signal.labels)) > 1 for _, r, _ in changed)
    lines = [_batch_line(one, named) for one in changed]
    corrected = changed[0].verdicts.correction and (
        changed[0].verdicts.family or not isinstance(changed[0].record, SimultaneousRecord)
    )
    place = "bkp" if all(one.record.signal.index is None for one in changed) else "label"
    headings = {
        "significant": "significant bkps",
        "place": place,
        "p": "corrected p-value" if corrected else "p-value",
    }
    what = ["series", "place", *_table.effects([], named)]
    return _table.filled(
        [
            {headings.get(name, name): [line.get(name, "") for line in lines] for name in names}
            for names in (what, ["p", "significant"])
        ]
    )


def _batch_line(one: Tested, named: bool) -> dict[str, str]:
    _, record, verdicts = one
    labels, count = Labels(record.signal), int(verdicts.reject.sum())
    line = {"series": one.name, "significant": f"{count:,} of {len(record.cuts):,}"}
    rows: list[Row] = rows_of(
        record, verdicts, clearest(record.log_pvalues, verdicts.reject, min(count, 1)), labels
    )
    if not rows:  # it changes, but no breakpoint is significant
        missed = _findings.missed_place(record, verdicts)
        line["place"] = "unknown" if missed is None else f"near {labels.between(missed, missed)}"
        return line | {"p": format_pvalue(getattr(verdicts, "series_corrected", 1.0))}
    bkp, pvalue = rows[0].values["bkp"], rows[0].values["pvalue_corrected"]
    line |= {name: cell for name, (cell,) in _table.effects(rows, named).items()}
    return line | {"place": labels.between(bkp, bkp), "p": format_pvalue(pvalue)}
