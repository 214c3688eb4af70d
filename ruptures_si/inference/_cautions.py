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
from ..noise._diagnostics import as_warnings, violations_of
from ..noise._diagnostics.residuals import LEVEL, Violation
from ..result._records import Record
from ..simultaneous import SimultaneousInference

_EAGER = 0.006  # the level of each check; a needless guard costs little
_AS_GOOD = 4.0  # variances; one more free level gains less than this 95% of the time


def diagnose(
    record: Record,
    pipeline: Pipeline,
    noise: Noise | NoNoise,
    alpha: float,
    work: Work,
    guards: bool,
) -> tuple[Record, list[Warning]]:
    """If it `guards`, the user has promised nothing about the noise, so a doubt is acted on."""
    if not (len(record.findings.cuts) and isinstance(noise, Noise)):
        return record, []
    small = record.findings.log_pvalues <= math.log(max(alpha, 0.05))
    level = _EAGER if guards and small.any() else LEVEL
    found = violations_of(record.signal, noise, bool(small.any()), work, level=level)
    if guards and (doubts := [one for one in found if one.direction != "too large"]):
        record = _guarded(record, doubts, alpha, work)
        found = [one for one in found if one.direction == "meaningless"]
        small = record.findings.log_pvalues <= math.log(max(alpha, 0.05))
    return record, as_warnings(found) + _one_change_found_twice(record, pipeline, noise, small)


def _guarded(record: Record, doubts: list[Violation], alpha: float, work: Work) -> Record:
    """Take the larger of this test's p-value and the simultaneous one: it is valid if either is."""
    signal, setting, findings = record[:3]
    bkps = [*signal.original(findings.cuts).tolist(), signal.whole_length]
    other = SimultaneousInference(alpha=alpha)._test(signal, None, bkps, work)[0].findings
    raised = tuple(np.flatnonzero(other.log_pvalues > findings.log_pvalues).tolist())
    log_pvalues = np.maximum(findings.log_pvalues, other.log_pvalues)
    doubt = " ".join(f"{one.problem} ({one.evidence})." for one in doubts)
    return record._replace(
        setting=setting._replace(doubt=doubt, raised=raised),
        findings=findings._replace(log_pvalues=log_pvalues),
        series_log_pvalue=log_pvalues.min(),
    )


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
