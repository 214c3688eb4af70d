"""The table of either test, as numbers. It works on all the records of a batch at once."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints
from ._intervals import confidence_intervals, effect_intervals, place_intervals
from ._records import Record, SimultaneousRecord, Verdicts
from ._terms import Quantity, as_percent, quantities, sides

Columns = dict[str, Any]
# These follow the test's own columns, and are named as the printed table names them.
AS_PRINTED = (
    *("term", "before", "after", "shift", "ratio", "size"),
    *("percent", "percent_lower", "percent_upper"),
    *("window_label_first", "window_label_last", "significant"),
)


def frame(records: Sequence[Record], verdicts: Sequence[Verdicts]) -> pd.DataFrame:
    """Return one table of all the records' breakpoints; a column that a record lacks is NaN."""
    rows = _Rows(records, verdicts)
    simultaneous = bool(records) and isinstance(records[0], SimultaneousRecord)
    with np.errstate(all="ignore"):
        own, extra = (_simultaneous if simultaneous else _conditional)(rows)
    own["pvalue_corrected"] = _joined([one.pvalues_corrected for one in verdicts])
    own["reject"] = extra["significant"] = rows.reject
    columns = own | {name: extra[name] for name in AS_PRINTED if name in extra}
    if simultaneous and any(one.setting.chosen for one in rows.records):
        columns["log"] = rows.of(lambda one: np.full(len(one.cuts), one.setting.log), bool)
    return pd.DataFrame(columns)


class _Rows:
    """The breakpoints of several records, one after another."""

    def __init__(self, records: Sequence[Any], verdicts: Sequence[Verdicts]) -> None:
        self.records, self.verdicts = records, verdicts
        self.alpha = verdicts[0].alpha if verdicts else 0.05
        self.reject = _joined([one.reject for one in verdicts], bool)
        ends = itertools.accumulate((len(one.cuts) for one in records), initial=0)
        self.spans = list(itertools.starmap(slice, itertools.pairwise(ends)))
        self.listed = [(one, span) for one, span in zip(records, self.spans) if len(one.cuts)]

    def of(self, field: Callable[[Any], Any], dtype: type = float) -> Any:
        return _joined([field(one) for one, _ in self.listed], dtype)

    def original(self, field: Callable[[Any], Ints]) -> Ints:
        return self.of(lambda one: one.signal.original(field(one)), np.int64)

    def pvalues(self) -> Columns:
        log_pvalues = self.of(lambda one: one.log_pvalues)
        return {"pvalue": np.exp(log_pvalues), "log_pvalue": log_pvalues}

    def labels(self, **positions: Ints) -> Columns:
        """Return the labels at each column of positions, or nothing if no signal has an index."""
        indexes = (one.signal.index for one in self.records)
        if (first := next((one for one in indexes if one is not None), None)) is None:
            return {}
        places = np.column_stack(list(positions.values()))
        parts = [(one.signal.index, places[span].ravel()) for one, span in self.listed]
        labels = _taken(parts or [(first, places.ravel())])
        return {name: labels[k :: len(positions)] for k, name in enumerate(positions)}

    def by_terms(self) -> list[tuple[list[Quantity], list[Any], Ints]]:
        """Group the records by their terms and scale, with the rows of their breakpoints."""
        groups: dict[Any, list[int]] = {}
        for number, one in enumerate(self.records):
            names = [term.name for term in getattr(one, "terms", ())]
            several = one.signal.values.shape[1] > 1
            log = isinstance(one, SimultaneousRecord) and one.setting.log
            key = log, *names, *(one.signal.labels if several else ())
            groups.setdefault(key, []).append(number)
        owners = np.repeat(np.arange(len(self.spans)), [s.stop - s.start for s in self.spans])
        return [
            (
                quantities(self.records[numbers[0]]),
                [self.records[k] for k in numbers if k == numbers[0] or len(self.records[k].cuts)],
                np.flatnonzero(np.isin(owners, numbers)),
            )
            for numbers in groups.values()
        ]


def _joined(parts: Sequence[Any], dtype: type = float) -> Any:
    return np.concatenate(parts) if parts else np.empty(0, dtype)


def _taken(parts: Sequence[tuple[Any, Ints]]) -> pd.Index:
    """Join labels of several indexes. Their arrays are far quicker to take from than they are."""
    first = parts[0][0]
    plain = first is not None and not isinstance(first, pd.MultiIndex | pd.CategoricalIndex)
    if plain and all(type(one) is type(first) and one.dtype == first.dtype for one, _ in parts):
        if isinstance(first.dtype, np.dtype):
            labels = np.concatenate([one.values[own] for one, own in parts])
        else:
            labels = type(first.array)._concat_same_type([one.array[own] for one, own in parts])
        return pd.Index(labels, dtype=first.dtype, tupleize_cols=False)
    taken = [pd.Index(own) if one is None else one[own].to_flat_index() for one, own in parts]
    return taken[0].append(taken[1:])


def _conditional(rows: _Rows) -> tuple[Columns, Columns]:
    cuts = rows.original(lambda one: one.cuts)
    by_term, extra = _effects(rows, shifts_of_channels=True)
    own = {"bkp": cuts} | rows.labels(label=cuts) | by_term
    own["statistic"] = rows.of(lambda one: one.statistic)
    own["std_error"] = rows.of(lambda one: one.std_error)
    own["ci_lower"], own["ci_upper"] = confidence_intervals(rows.records, rows.alpha).T
    if all(one.signed for one in rows.records):
        extra.pop("term")
    else:
        extra["size"] = np.abs(own["statistic"])
    return own | rows.pvalues() | {"pvalue_naive": rows.of(lambda one: one.pvalues_naive)}, extra


def _simultaneous(rows: _Rows) -> tuple[Columns, Columns]:
    records, cuts = rows.records, rows.original(lambda one: one.cuts)
    start, stop = rows.original(lambda one: one.windows).reshape(-1, 2).T
    places = place_intervals(
        records, np.concatenate([one.reject for one in rows.verdicts]), rows.alpha
    )
    first, last = np.nan_to_num(places).astype(np.int64).T
    labels = rows.labels(
        label=cuts,
        label_first=first,
        label_last=last,
        window_label_first=start,
        window_label_last=rows.original(lambda one: one.windows[:, 1] - 1),
    )
    own = {"bkp": cuts} | {name: labels[name] for name in labels.keys() & {"label"}}
    own |= {"window_start": start, "window_stop": stop}
    own["location_first"], own["location_last"] = places.T
    for name in ("label_first", "label_last") * bool(labels):
        own[name] = pd.Series(labels[name]).where(~np.isnan(places[:, 0]))
    if any(map(_has_parts, records)):
        own["changed"] = [text for one, _ in rows.listed for text in one.changed]
    by_term, extra = _effects(rows, shifts_of_channels=False)
    own |= by_term | {"term": extra.pop("term")}
    effects = effect_intervals(records, rows.alpha)
    own["statistic"], own["ci_lower"], own["ci_upper"] = effects.T
    if any(one.setting.log or one.setting.chosen for one in records):
        limits = np.where(extra["in_percent"][:, None], as_percent(effects[:, 1:]), np.nan)
        extra["percent_lower"], extra["percent_upper"] = limits.T
    return own | rows.pvalues(), extra | labels


def _has_parts(record: SimultaneousRecord) -> bool:
    return record.signal.values.shape[1] > 1 or record.wording.change == "distribution"


def _effects(rows: _Rows, shifts_of_channels: bool) -> tuple[Columns, Columns]:
    """Return the columns of every term, and those of each breakpoint's clearest."""
    count = len(rows.reject)
    by_term: Columns = {}
    clearest: Columns = {n: np.full(count, np.nan) for n in ("before", "after", "shift", "percent")}
    names, clearest["in_percent"] = np.empty(count, object), np.zeros(count, bool)

    def put(columns: Columns, name: str, where: Ints, values: Floats) -> None:
        columns.setdefault(name, np.full(count, np.nan))[where] = values

    for terms, records, where in rows.by_terms():
        befores, afters, leads = map(np.concatenate, zip(*map(sides, records)))
        shifts = afters - befores
        if shifts_of_channels:  # these keep their digits beside a large offset
            shifts = np.concatenate([one.shift for one in records])
        lowest = np.array([one.signal.values.min(axis=0) for one in records])
        signed = np.repeat(lowest < 0, [len(one.cuts) for one in records], axis=0)
        labels = records[0].signal.labels
        for column, term in enumerate(terms):
            before, after = term.in_units(befores[:, column]), term.in_units(afters[:, column])
            shift, led = shifts[:, column], leads == column
            if shifts_of_channels and len(terms) > 1:
                put(by_term, f"shift_{term.subject}", where, shift)
            else:
                put(by_term, f"{term.name}_before", where, before)
                put(by_term, f"{term.name}_after", where, after)
            found = {"before": before, "after": after, "shift": shift}
            if term.is_ratio:
                found["ratio"] = after / before
            elif term.in_percent:
                found["percent"] = as_percent(shift)
            elif term.is_level:
                # No value that is never negative falls by more than the whole.
                positive = (before > 0) & (after > -1e-9 * before)
                positive &= ~signed[:, term.channel(labels)]
                found["percent"] = np.where(positive, 100 * shift / before, np.nan)
            for name, values in found.items():
                put(clearest, name, where[led], values[led])
            names[where[led]], clearest["in_percent"][where[led]] = term.name, term.in_percent
    return by_term, clearest | {"term": names.tolist()}
