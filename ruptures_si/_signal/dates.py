"""The dates that an index holds, in whatever form."""

import re

import pandas as pd

# The year comes first, so the order of day and month is not in doubt.
ISO_DATE = re.compile(
    r"\d{4}(-\d\d|[-/]\d\d?[-/]\d\d?"
    r"([T ]\d\d?(:\d\d){0,2}(\.\d+)?(?P<zone> ?(Z|[+-][\d:]{2,5}))?)?)"
)


def dates_of(index: pd.Index | None) -> pd.DatetimeIndex | None:
    """Return the index as dates, or None unless each label is surely one, or missing.

    A period gives its start. A time zone is kept, but labels that differ in their offsets are
    given in UTC. A MultiIndex counts if only one of its levels varies.
    """
    if index is None or isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        levels = varying_levels(index)
        return dates_of(levels[0]) if len(levels) == 1 else None
    if isinstance(index, pd.CategoricalIndex):
        return dates_of(index.astype(object))
    if index.dtype.kind not in "MOU":
        return None
    try:
        return _converted(index)
    except (ValueError, TypeError, OverflowError):  # no such day, or none that pandas can hold
        return None


def varying_levels(index: pd.MultiIndex) -> list[pd.Index]:
    return [
        index.get_level_values(level)
        for level, codes in enumerate(index.codes)
        if (codes != codes[:1]).any()
    ]


def _converted(index: pd.Index) -> pd.DatetimeIndex | None:
    if index.dtype.kind == "M":
        return pd.DatetimeIndex(index)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    present = index.dropna()
    kind = present.inferred_type
    if kind == "period":
        return pd.PeriodIndex(index).to_timestamp()
    if kind in ("datetime", "datetime64", "date"):
        zones = {getattr(label, "tzinfo", None) for label in present}
        return pd.to_datetime(index, utc=len(zones) > 1)
    if kind != "string" or not len(present) or not ISO_DATE.fullmatch(present[0]):
        return None
    matches = list(map(ISO_DATE.fullmatch, present.tolist()))
    if not all(matches):
        return None
    offsets = {match["zone"] for match in matches if match}
    return pd.to_datetime(index, format="ISO8601", utc=len(offsets) > 1)
