"""In skewed data, ranks and clipped means move with the spread, though the mean stays."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Floats, average
from .._runtime.medians import median
from ..background._robust import standardised

_BULK, _REACH = 0.9, 4.0  # a quantile of the distances from the median; outliers lie so far beyond
_UNEVEN = 2.0  # a ratio of variances
_SKEWED = 0.075  # standard deviations, from the median to the mean
_SHOWN = 0.8  # of a shift of the medians, that the means show unless the skew changes
UNCLEAR = 4.0  # a z that a search may reach by chance
_CONTEXT = 100  # samples; fewer may hold none of the rare events that make the noise


class Means(NamedTuple):
    z: float  # of the plain means, with the louder side's variance for both
    are_apart: bool  # the spreads differ, and the means move less than the medians


@np.errstate(all="ignore")  # the mean of fill values may overflow
def is_skewed(residuals: Floats) -> bool:
    """Whether any large part of them may be."""
    return bool(abs(average(residuals) - median(residuals)) > _SKEWED * residuals.std())


def _bulk(ordered: Floats) -> float:
    """Where most are ties, all the others belong to it."""
    share = _BULK if ordered[len(ordered) // 2] else 1
    return float(np.interp(share * (len(ordered) - 1), np.arange(len(ordered)), ordered))


def plain_means(values: Floats, residuals: Floats, triple: Sequence[int], shift: float) -> Means:
    """Hold a shift against the means of a triple's `values`.

    Both sides are clipped alike, at the limit of the louder one. Rare events are no outliers.
    """
    left, cut, right = triple
    first = max(min(left, cut - _CONTEXT), 0)
    stop = max(right, cut + _CONTEXT)
    noises = [one - median(one) for one in (residuals[first:cut], residuals[cut:stop])]
    bulk = max(_bulk(np.sort(np.abs(one))) for one in noises)
    limit = abs(shift) + _REACH * bulk + 1e-300
    quiet, loud = sorted(standardised(one, limit, 1).var() for one in noises)
    scaled = standardised(values - median(values[: cut - left]), limit, 1) * np.sign(shift)
    before, after = np.split(scaled, [cut - left])
    moved = average(after) - average(before)
    is_less = moved < _SHOWN * max(median(after), abs(shift) / limit)
    error = math.sqrt(loud / len(before) + loud / len(after) + 1e-300)
    return Means(max(moved / error, 0), bool(is_less and loud > _UNEVEN * quiet))
