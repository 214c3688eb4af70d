"""Warnings about results that are valid but easy to misread."""

import numbers
from typing import Any

import numpy as np

from .._checks import abridged
from .._runtime.arrays import Bools
from .._signal import Signal
from ..exceptions import AssumptionWarning
from ._contrasts import Contrasts

_AS_GOOD = 4.0  # variances; one more free level gains less than this 95% of the time


def one_change_found_twice(
    signal: Signal, contrasts: Contrasts, small: Bools, min_size: Any, jump: Any
) -> list[Warning]:
    """Look for a step between two allowed places, which the detector cuts on both sides."""
    if not isinstance(jump, numbers.Integral) or int(jump) < 2:
        return []
    shortest = int(jump) + (int(min_size) - 1 if isinstance(min_size, numbers.Integral) else 0)
    cuts, pairs, places = contrasts.cuts, [], []
    close = np.diff(cuts) <= min(shortest, len(signal.values))
    for k in np.flatnonzero(small[:-1] & small[1:] & close):
        between = signal.values[cuts[k] : cuts[k + 1]]
        levels = contrasts.mean_before[k], contrasts.mean_after[k + 1], between.mean(axis=0)
        before, after, own = (
            np.square((between - level) @ contrasts.noise.whitener).sum(axis=1) for level in levels
        )
        one_step = np.cumsum(before)[:-1] + np.cumsum(after[::-1])[-2::-1]
        if len(one_step) and one_step.min() < own.sum() + _AS_GOOD:
            pairs.append((int(cuts[k]), int(cuts[k + 1])))
            places.append(int(cuts[k] + 1 + one_step.argmin()))
    if not pairs:
        return []
    return [
        AssumptionWarning(
            f"Each pair of breakpoints in {abridged(pairs, 5)} may be one change, at "
            f"{abridged(places, 5)}, where jump={jump} allows no breakpoint; count it once, or "
            "detect with jump=1."
        )
    ]
