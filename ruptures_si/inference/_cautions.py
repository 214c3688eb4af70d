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
from ..noise._diagnostics.residuals import LEVEL
from ..result._records import Record
from ..simultaneous import SimultaneousInference

_EAGER = 0.006  # the level of each check; a needless guard costs little
_BEYOND_DOUBT = -50.0  # a log p-value; at -25, skewed noise with a memory gets 18% false alarms
_CORRELATED, _ENOUGH = 2.5, 100  # an inflation, and the samples that tell it from faint steps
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
    if guards:
        doubts = [f"{x.problem} ({x.evidence})." for x in found if x.direction != "too large"]
        is_faint = small.any() and record.findings.log_pvalues.min() > _BEYOND_DOUBT
        if doubts or (is_faint and len(record.signal.values) >= _ENOUGH):
            record = _guarded(record, " ".join(doubts), alpha, work)
        if record.setting.doubt:
            found = [one for one in found if one.direction == "meaningless"]
            small = record.findings.log_pvalues <= math.log(max(alpha, 0.05))
    return record, as_warnings(found) + _one_change_found_twice(record, pipeline, noise, small)


def _guarded(record: Record, doubt: str, alpha: float, work: Work) -> Record:
    """Take the larger of this test's p-value and the simultaneous one: it is valid if either is.

    The checks take a faint season or memory for steps, so that test may raise a doubt of its own.
    """
    signal, setting, findings = record[:3]
    bkps = [*signal.original(findings.cuts).tolist(), signal.whole_length]
    other = SimultaneousInference(alpha=alpha)._test(signal, None, bkps, work)[0]
    if not doubt:
        is_plain = not other.setting.periods and other.inflation < _CORRELATED
        if is_plain or other.series_log_pvalue <= math.log(alpha):
            return record
        doubt = "A season or correlated noise explains the signal without any change."
    raised = tuple(np.flatnonzero(other.findings.log_pvalues > findings.log_pvalues).tolist())
    log_pvalues = np.maximum(findings.log_pvalues, other.findings.log_pvalues)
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
