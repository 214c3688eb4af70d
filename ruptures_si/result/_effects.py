"""The effects after the given dates, as tables and in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._laws import mixture
from ._findings import as_percent
from ._formats import format_number, format_percent, interval_name
from ._labels import Labels
from ._records import MeanEffect, Record

_COLUMNS = (
    "observed expected mean ci_lower ci_upper total percent percent_lower percent_upper pvalue"
)


@np.errstate(all="ignore")  # a forecast may be 0
def effect_row(record: Record, effect: MeanEffect, alpha: float) -> dict[str, float]:
    """The intervals hold for all dates and channels together."""
    interval = mixture.interval(effect.law, effect.dof, alpha * effect.share)
    sizes = np.array([mixture.moments(effect.law)[0], *interval])
    if record.setting.log:
        means = -effect.observed * np.expm1(-sizes)
        percents = as_percent(sizes)
    else:
        forecasts = effect.observed - sizes
        is_amount = record.signal.values[:, effect.channel].min() >= 0 and forecasts[0] > 0
        means = sizes
        percents = np.where(is_amount, 100 * sizes / forecasts.clip(0), np.nan)
    total = means[0] * (effect.stop - effect.start)
    numbers = effect.observed, effect.observed - means[0], *means, total, *percents
    return dict(zip(_COLUMNS.split(), (*numbers, np.exp(effect.log_pvalue))))


def effect_table(record: Record, alpha: float) -> pd.DataFrame:
    rows = [effect_row(record, one, alpha) for one in record.effects]
    index = _index(record, [[one.start] for one in record.effects])
    return pd.DataFrame(rows, index, _COLUMNS.split(), float)


def expected_table(record: Record) -> pd.DataFrame:
    places = [one.start + np.arange(len(one.reach)) for one in record.effects]
    values = np.hstack([one.forecast for one in record.effects]).T
    return pd.DataFrame(values, _index(record, places), ["expected", "lower", "upper"])


def _index(record: Record, places: Sequence[Any]) -> pd.Index:
    """Label each effect's places, and add its channel if there are several."""
    signal = record.signal
    rows = signal.rows[np.concatenate([signal.rows[:0], *places])]
    index = pd.Index(rows) if signal.index is None else signal.index.to_flat_index()[rows]
    if len(signal.labels) == 1:
        return index
    channels = np.repeat(
        [signal.labels[one.channel] for one in record.effects], list(map(len, places))
    )
    return pd.MultiIndex.from_arrays([index, channels], names=[index.name, "channel"])


def clearest_effect(record: Record, number: int) -> MeanEffect | None:
    """Return that of a row, if it is a part of the verdict."""
    if record.setting.wording.change != "mean":
        return None
    own = (one for one in record.effects if one.start == record.findings.cuts[number])
    return min(own, key=lambda one: one.log_pvalue, default=None)


def mean_text(record: Record, effect: MeanEffect, alpha: float) -> str:
    row = effect_row(record, effect, alpha)
    if record.setting.log:
        return format_percent(row["percent"], 2)
    return format_number(row["mean"], _scale(row), 2, "+")


def _scale(row: dict[str, float]) -> float:
    """About a standard error."""
    return (row["ci_upper"] - row["ci_lower"]) / 4 or abs(row["mean"])


def effect_clause(record: Record, effect: MeanEffect, alpha: float, subject: str) -> str:
    row = effect_row(record, effect, alpha)
    scale = _scale(row)
    count = effect.stop - effect.start
    mean, *ends = (format_number(row[name], scale, 2, "+") for name in _COLUMNS.split()[2:5])
    percent, *percents = (format_percent(row[name], 2) for name in _COLUMNS.split()[6:9])
    size = f"{mean} ({interval_name(alpha)} {' to '.join(ends)})"
    if record.setting.log:
        size = f"{percent} ({interval_name(alpha)} {' to '.join(percents)})"
        percent = mean
    size += f", or {percent}" * bool(np.isfinite(row["percent"]))
    last = Labels(record.signal).at(record.signal.rows[effect.stop - 1])
    if count == 1:
        return f"At {last}, {subject} differed from the forecast by {size}"
    total = format_number(row["total"], scale * count, 2, "+")
    return (
        f"Up to {last}, {subject} differed from the forecast by {total} in total: "
        f"on average by {size}"
    )
