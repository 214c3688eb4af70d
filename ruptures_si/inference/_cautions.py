"""All that makes a finished test doubtful, or easy to misread."""

import math
import numbers

import numpy as np

from .._checks import abridged
from .._pipeline import Pipeline
from .._runtime.arrays import Bools
from .._runtime.work import Work
from ..exceptions import AssumptionWarning
from ..noise._covariance import Noise, NoNoise
from ..noise._diagnostics import check_assumptions
from ..result._records import Record

_AS_GOOD = 4.0  # variances; one more free level gains less than this 95% of the time


def diagnose(
    record: Record, pipeline: Pipeline, noise: Noise | NoNoise, alpha: float, work: Work
) -> list[Warning]:
    found = []
    if len(record.findings.cuts) and isinstance(noise, Noise):
        small = record.findings.log_pvalues <= math.log(max(alpha, 0.05))
        found += check_assumptions(record.signal, noise, bool(small.any()), work)
        found += _one_change_found_twice(record, pipeline, noise, small)
    return found


def _one_change_found_twice(
    record: Record, pipeline: Pipeline, noise: Noise, small: Bools
) -> list[Warning]:
    """Look for a step between two allowed places, which the detector cuts on both sides."""
    signal, min_size, jump = record.signal, pipeline.min_size, pipeline.jump
    if not isinstance(jump, numbers.Integral) or int(jump) < 2:
        return []
    shortest = int(jump) + (int(min_size) - 1 if isinstance(min_size, numbers.Integral) else 0)
    cuts, pairs, places = record.findings.cuts, [], []
    close = np.diff(cuts) <= min(shortest, len(signal.values))
    for k in np.flatnonzero(small[:-1] & small[1:] & close):
        between = signal.values[cuts[k] : cuts[k + 1]]
        levels = record.findings.before[k], record.findings.after[k + 1], between.mean(axis=0)
        before, after, own = (
            np.square((between - level) @ noise.whitener).sum(axis=1) for level in levels
        )
        one_step = np.cumsum(before)[:-1] + np.cumsum(after[::-1])[-2::-1]
        if len(one_step) and one_step.min() < own.sum() + _AS_GOOD:
            pairs.append(tuple(signal.rows[cuts[k : k + 2]].tolist()))
            places.append(int(signal.rows[cuts[k] + 1 + one_step.argmin()]))
    if not pairs:
        return []
    return [
        AssumptionWarning(
            f"Each pair of breakpoints in {abridged(pairs, 5)} may be one change, at "
            f"{abridged(places, 5)}, where jump={jump} allows no breakpoint; count it once, or "
            "detect with jump=1."
        )
    ]
