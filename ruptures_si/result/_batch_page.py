"""What a batch prints: how many series change, and the clearest of them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _method, _outcome, _table
from ._effects import clearest_effect, mean_text
from ._episodes import Episodes
from ._formats import counted, format_pvalue, listed, shortened
from ._labels import Labels, key_text
from ._layout import Page
from ._records import Record, Verdicts
from ._rows import clearest, rows_of, told
from ._together import groups_of

_MOST_SERIES = 10
_WIDEST_KEY = 30
_MOST_TIMES = 3


class Member(NamedTuple):
    """One series of a batch."""

    key: Any
    record: Record
    verdicts: Verdicts
    name: str  # short, but unlike that of any other


def members_of(results: Mapping[Any, Any]) -> list[Member]:
    names = shortened(list(map(key_text, results)), _WIDEST_KEY)
    return [
        Member(key, x._record, x._verdicts, name) for (key, x), name in zip(results.items(), names)
    ]


def together_lines(batch: Sequence[Member]) -> list[str]:
    """Tell the times at which the most series change."""
    if batch[0].record.setting.dated:
        return []
    lines = []
    for group in groups_of([one[1:3] for one in batch])[:_MOST_TIMES]:
        first, last = (Labels(batch[k].record.signal).at(place) for k, place in group.ends)
        names = [batch[number].name for number in group.members]
        when = f"at about {first}" if first == last else f"from about {first} to {last}"
        lines.append(f"{len(names):,} series change {when} ({listed(names, 2)}).")
    return lines


def clearest_series(batch: Sequence[Member], most: int) -> list[Member]:
    """Return those that change first, and the smallest p-value first."""
    ordered = sorted(
        batch, key=lambda x: (not x.verdicts.series_reject, x.record.series_log_pvalue)
    )
    return ordered[:most]


@np.errstate(all="ignore")
def batch_page(batch: Sequence[Member], errors: Mapping[Any, Exception]) -> Page:
    failed = _some(shortened(list(map(key_text, errors)), _WIDEST_KEY))
    trouble = {
        "Warnings": _some([one.name for one in batch if one.record.warnings]),
        "Errors": f"{failed}; the first: {next(iter(errors.values()))}" if errors else failed,
    }
    if not batch:
        return Page("No series was tested", [], fields=trouble)
    record, verdicts = batch[0][1:3]
    changed = [one for one in batch if one.verdicts.series_reject]
    reject = np.concatenate([one.verdicts.reject for one in batch])
    fields = _shared(batch) | _method.error_fields(record, verdicts)
    fields["In all"] = f"{reject.sum():,} of {counted(len(reject), 'breakpoint')} significant"
    place = "bkp" if all(one.record.signal.index is None for one in changed) else "label"
    table = _table.by_column([_line(one, place) for one in clearest_series(changed, _MOST_SERIES)])
    remarks = [_table.GIVEN_DATE] * record.setting.dated
    if changed and record.setting.simulated:
        remarks.append(
            "Levels may be adjusted or have outliers clipped, as each series' result says."
        )
    return Page(*_headline(batch, len(changed)), [table], remarks, fields | trouble)


def _headline(batch: Sequence[Member], n_changed: int) -> tuple[str, list[str]]:
    noun = _outcome.change_noun(batch[0].record) + _outcome.at_dates(batch[0].record)
    whole = f"of {len(batch):,} series"
    unclear = [one.name for one in batch if _outcome.obstacle(one.record, one.verdicts)]
    lines = [f"The test cannot tell for {_some(unclear)}; their results say why."] * bool(unclear)
    if len(unclear) == len(batch):
        return f"Cannot tell whether there is a {noun} in any {whole}", lines
    if not n_changed:
        return f"No significant {noun} in any {whole}", lines
    which = f"The {_MOST_SERIES} clearest" if n_changed > _MOST_SERIES else "They"
    below = f"{which} are below, each" if n_changed > 1 else "It is below,"
    lines.insert(0, f"{below} with its clearest change.")
    if together := together_lines(batch):
        lines[:0] = [*together, "Those times are a description, not a test; together() has all."]
    return f"A significant {noun} in {n_changed:,} {whole}", lines


def _some(names: Sequence[str]) -> str:
    return f"{len(names):,} series" + f" ({listed(names, 3)})" * bool(names)


def _shared(batch: Sequence[Member]) -> dict[str, str]:
    """Series may differ in their scales, seasons, covariates, weights and channels."""
    records = [one.record for one in batch]
    common, *others = map(_method.hypothesis_fields, records)
    if any(other != common for other in others):
        common["Null"] = "no change of that kind; each series' result says what it allowed for"
    return common | _method.scale_fields(records)


def _line(one: Member, place: str) -> dict[str, str]:
    record, verdicts = one[1:3]
    labels = Labels(record.signal)
    count = int(verdicts.reject.sum())
    line = {"series": one.name}
    if count or record.setting.dated:
        (row,) = rows_of(
            record, verdicts, clearest(record.findings.log_pvalues, verdicts.reject)[:1], labels
        )
        bkp, pvalue = row.values["bkp"], row.values["pvalue_corrected"]
        line[place] = f"near {row.likeliest}" if row.likeliest else labels.between(bkp, bkp)
        line["shape"] = row.shape
        if count and Episodes(record, verdicts).around(row.number):
            line[place] += " (in an episode)"
        line |= _table.effects(record, told(record, row)[0])
        if effect := clearest_effect(record, row.number):
            line["mean effect"] = mean_text(record, effect, verdicts.alpha)
    else:  # it changes, but no breakpoint is significant
        missed = _outcome.missed_place(record, verdicts)
        pvalue = verdicts.series_corrected
        line[place] = "unknown" if missed is None else f"near {labels.between(missed, missed)}"
    line["corrected " * _table.is_corrected(record, verdicts) + "p-value"] = format_pvalue(pvalue)
    line["significant bkps"] = f"{count:,} of {len(verdicts.reject):,}"
    if record.setting.chosen:
        line["log"] = "yes" if record.setting.log else "no"
    return line
