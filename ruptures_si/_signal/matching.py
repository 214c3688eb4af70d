"""Weights and covariates that have labels -> their rows in the order of the signal's."""

from typing import Any

import numpy as np
import pandas as pd

from .axis import Axis, read_axis
from .frames import as_pandas, index_of

_FINER = 0.6  # of the signal's shortest step; months differ in length by less


def matched(given: Any, wanted: pd.Index | None, what: str) -> Any:
    """Match by label where both have labels. Otherwise the positions must agree."""
    offered = index_of(given)
    given = as_pandas(given)
    if (
        wanted is None
        or offered is None
        or (offered.dtype == wanted.dtype and offered.equals(wanted))
    ):
        return given
    theirs, ours = _in_common_terms(read_axis(offered), read_axis(wanted), what)
    cure = f"give both the same index, or pass {what}.to_numpy() to match them by position"
    if theirs.equals(ours):
        return given
    given = given[theirs.notna()]
    theirs = theirs.dropna()
    if not theirs.is_unique:
        raise ValueError(
            f"the index of {what} differs from the signal's and repeats a label, so they cannot "
            f"be matched; {cure}"
        )
    rows = theirs.get_indexer(ours)
    if (is_absent := (rows < 0) & ours.notna()).any():
        raise ValueError(
            f"{what} is matched by its index, which lacks {is_absent.sum():,} of the signal's "
            f"labels, the first {wanted[is_absent.argmax()]}; {cure}"
        )
    return given.iloc[rows]


def _in_common_terms(theirs: Axis, ours: Axis, what: str) -> list[pd.Index]:
    both = theirs, ours
    if theirs.doubt:
        raise ValueError(f"in {what}, {theirs.doubt}")
    if theirs.local is None or ours.local is None or not theirs.times.dropna().is_unique:
        has_levels = theirs.given.nlevels == ours.given.nlevels  # a group keeps that of its key
        return [(one.given if has_levels else one.labels).to_flat_index() for one in both]
    is_zoned = theirs.zone and ours.zone
    dates = [
        pd.Index((one.times if is_zoned else one.local).values.astype("M8[us]")) for one in both
    ]
    gaps = [np.diff(one.dropna().unique().sort_values()).astype(float) for one in dates]
    if all(map(len, gaps)) and np.median(gaps[0]) < _FINER * gaps[1].min():
        raise ValueError(
            f"{what} has finer dates than the signal, so several of its rows belong to one "
            f"sample; join them first, as with {what}.resample('MS').mean() for months, or pick "
            f"single ones with {what}.reindex(signal.index)"
        )
    # A period is the same as any one date in it, and a month may go by its first or its last day.
    spans = [one.labels.freq for one in both if isinstance(one.labels, pd.PeriodIndex)]
    if not spans and all(
        (one.is_month_start | one.is_month_end)[one.notna()].all() for one in dates
    ):
        spans = ["M"]
    periods = [one.to_period(spans[0]) for one in dates] if len(spans) == 1 else dates
    return periods if periods[1].nunique() == dates[1].nunique() else dates
