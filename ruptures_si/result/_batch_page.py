"""What a batch prints: how many series change, and the clearest of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from . import _method, _outcome, _table
from ._episodes import Episodes
from ._formats import clipped, counted, format_pvalue, listed
from ._labels import Labels, key_text
from ._layout import Block, Page
from ._levels import definition
from ._records import Record, SimultaneousRecord, Verdicts
from ._rows import clearest, clearest_rows, told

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


def clearest_series(batch: Sequence[Tested], most: int) -> list[Tested]:
    """Return those that change first, and the smallest p-value first."""
    least = [
        record.series_log_pvalue
        if isinstance(record, SimultaneousRecord)
        else record.log_pvalues.min(initial=0)
        for _, record, _ in batch
    ]
    changes = np.array([_outcome.series_changes(one.verdicts) for one in batch], dtype=bool)
    return [batch[k] for k in clearest(np.array(least), changes, most)]


def batch_page(batch: Sequence[Tested], errors: Mapping[Any, Exception]) -> Page:
    failed = _some([clipped(key_text(key), _WIDEST_KEY) for key in errors])
    trouble = {
        "Warnings": _some([one.name for one in batch if one.record.warnings]),
        "Errors": f"{failed}; the first: {next(iter(errors.values()))}" if errors else failed,
    }
    if not batch:
        return Page("No series was tested", [], [], [], trouble)
    changed = [one for one in batch if _outcome.series_changes(one.verdicts)]
    found = sum(int(one.verdicts.reject.sum()) for one in batch)
    tested = counted(sum(len(one.record.cuts) for one in batch), "breakpoint")
    with np.errstate(all="ignore"):
        fields = _shared(batch) | _method.error_fields(batch[0].record, batch[0].verdicts)
        fields["In all"] = f"{found:,} of {tested} significant"
        table = _batch_table(clearest_series(changed, _MOST_SERIES))
        remarks = _levels(changed) + [_table.GIVEN_DATE] * _outcome.is_dated(batch[0].record)
        return Page(*_findings(batch, len(changed)), table, remarks, fields | trouble)


def _findings(batch: Sequence[Tested], n_changed: int) -> tuple[str, list[str]]:
    noun, whole = _outcome.change_noun(batch[0].record), f"of {len(batch):,} series"
    if _outcome.beyond(batch[0].record) and _mixes_scales(batch):
        noun = f"{noun.partition(' beyond ')[0]} beyond min_shift"
    noun += _outcome.at_dates(batch[0].record)
    unclear = [one.name for one in batch if _outcome.obstacle(one.record, one.verdicts)]
    lines = [f"The test cannot tell for {_some(unclear)}; their results say why."] * bool(unclear)
    if len(unclear) == len(batch):
        return f"Cannot tell whether there is a {noun} in any {whole}", lines
    if not n_changed:
        return f"No significant {noun} in any {whole}", lines
    which = f"The {_MOST_SERIES} clearest" if n_changed > _MOST_SERIES else "They"
    below = f"{which} are below, each" if n_changed > 1 else "It is below,"
    lines.insert(0, f"{below} with its clearest change.")
    return f"A significant {noun} in {n_changed:,} {whole}", lines


def _levels(changed: Sequence[Tested]) -> list[str]:
    shown = [one.record for one in clearest_series(changed, _MOST_SERIES)]
    kinds = {definition(one) for one in shown if isinstance(one, SimultaneousRecord)}
    if len(kinds) > 1:
        return ["Levels may be adjusted or have outliers clipped, as each series' result says."]
    return list(filter(None, kinds))


def _mixes_scales(batch: Sequence[Tested]) -> bool:
    return len({r.setting.log for _, r, _ in batch if isinstance(r, SimultaneousRecord)}) > 1


def _some(names: Sequence[str]) -> str:
    return f"{len(names):,} series" + f" ({listed(names, 3)})" * bool(names)


def _shared(batch: Sequence[Tested]) -> dict[str, str]:
    """Series may differ in their scales, seasons, covariates, weights and channels."""
    kinds: dict[Any, list[Record]] = {}
    for _, record, _ in batch:
        signal, covariates = record.signal, getattr(record, "covariates", None)
        kind = getattr(record, "setting", signal.values.shape[1]), signal.weights is None
        kinds.setdefault((kind, covariates and covariates.names), []).append(record)
    examples: list[Any] = [group[0] for group in sorted(kinds.values(), key=len, reverse=True)]
    if _mixes_scales(batch):  # the scales have a line of their own
        examples = [replace(one, setting=one.setting._replace(log=False)) for one in examples]
    common, *others = map(_method.hypothesis_fields, examples)
    if any(other != common for other in others):
        common["Null"] += "; some series differ in this, as their own results say"
    return common | _method.scale_fields([one.record for one in batch])


def _batch_table(changed: Sequence[Tested]) -> list[Block]:
    if not changed:
        return []
    named = any(len(getattr(r, "terms", r.signal.labels)) > 1 for _, r, _ in changed)
    lines = [_batch_line(one, named) for one in changed]
    corrected = _table.is_corrected(changed[0].record, changed[0].verdicts)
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
            for names in (what, ["p", "significant", "log"])
        ]
    )


def _batch_line(one: Tested, named: bool) -> dict[str, str]:
    _, record, verdicts = one
    labels, count = Labels(record.signal), int(verdicts.reject.sum())
    line = {"series": one.name, "significant": f"{count:,} of {len(record.cuts):,}"}
    if isinstance(record, SimultaneousRecord) and record.setting.chosen:
        line["log"] = "yes" if record.setting.log else "no"
    rows = clearest_rows(record, verdicts, 1 if count or _outcome.is_dated(record) else 0, labels)
    if not rows:  # it changes, but no breakpoint is significant
        missed = _outcome.missed_place(record, verdicts)
        line["place"] = "unknown" if missed is None else f"near {labels.between(missed, missed)}"
        return line | {"p": format_pvalue(getattr(verdicts, "series_corrected", 1.0))}
    bkp, pvalue = rows[0].values["bkp"], rows[0].values["pvalue_corrected"]
    place = f"near {rows[0].likeliest}" if rows[0].likeliest else labels.between(bkp, bkp)
    if count and Episodes(record, verdicts).around(rows[0].number):
        place += " (in an episode)"
    effects = _table.effects(told(record, rows[0])[:1], named)
    line |= {name: cell for name, (cell,) in effects.items()}
    return line | {"place": place, "p": format_pvalue(pvalue)}
