"""Weights and covariates that have labels -> their rows in the order of the signal's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .dates import dates_of, local_dates, plain_labels
from .floats import comes_from
from .frames import as_pandas, index_of, time_dimensions


def matched(given: Any, data: Any, what: str) -> Any:
    """Match by label where both have labels. Otherwise the positions must agree."""
    if comes_from("xarray", given) and getattr(given, "ndim", 0) == 2:
        given = given.transpose(*time_dimensions(given), ...)
    has_labels = index_of(given) is not None or not comes_from("xarray", given)
    given, wanted = as_pandas(given), index_of(data)
    offered = index_of(given) if has_labels else None
    if wanted is None or offered is None:
        return given
    if offered.dtype == wanted.dtype and offered.equals(wanted):
        return given
    best = np.full(len(wanted), -1)
    for theirs, ours in _spellings(offered, wanted):
        if theirs.equals(ours):
            return given
        if theirs.is_unique and theirs.nlevels == ours.nlevels:
            rows = theirs.get_indexer(ours)
            if (rows >= 0).all():
                return given.iloc[rows]
            best = max(best, rows, key=lambda one: (one >= 0).sum())
    positional = f"or pass {what}.to_numpy() to match them by position"
    if not offered.is_unique:
        raise ValueError(
            f"the index of {what} differs from the signal's and repeats a label, so they cannot "
            f"be matched; give both the same index, {positional}"
        )
    raise ValueError(
        f"{what} is matched by its index, which lacks {(best < 0).sum():,} of the signal's "
        f"labels, the first {wanted[best.argmin()]}; give both the same index, {positional}"
    )


def _spellings(offered: pd.Index, wanted: pd.Index) -> Iterator[tuple[pd.Index, pd.Index]]:
    """Yield both indexes in the same terms, from the strictest to the loosest."""
    theirs, ours = dates_of(offered), dates_of(wanted)
    if theirs is None or ours is None:
        yield offered, wanted
        if offered.nlevels != wanted.nlevels:  # as a group keeps the level of its key
            yield plain_labels(offered), plain_labels(wanted)
        return
    if offered.dtype == wanted.dtype:
        yield offered, wanted
    if theirs.tz is not None and ours.tz is not None:
        yield theirs.tz_convert(None).as_unit("us"), ours.tz_convert(None).as_unit("us")
        return
    theirs, ours = local_dates(offered, theirs), local_dates(wanted, ours)
    yield theirs.as_unit("us"), ours.as_unit("us")
    # A period is the same as any one date in it, and a month may go by its first or its last day.
    spans = [one.freq for one in (offered, wanted) if isinstance(one, pd.PeriodIndex)]
    if not spans and _are_months(theirs) and _are_months(ours):
        spans = ["M"]
    if len(spans) == 1 and ours.to_period(spans[0]).nunique() == ours.nunique():
        yield theirs.to_period(spans[0]), ours.to_period(spans[0])


def _are_months(dates: pd.DatetimeIndex) -> bool:
    return bool((dates.day == 1).all() or (dates.day == dates.days_in_month).all())
