"""An engine's answer -> the record of one signal."""

import math

import numpy as np

from .._runtime.arrays import Floats
from .._signal import Signal
from ..background import Background
from ..background._channel import coefficients
from ..result._findings import Findings
from ..result._intervals import effect_intervals
from ..result._records import Coefficients, Record, Setting
from ._arguments import shapes_at
from ._engine import Kind, Reply, Request

_FAR = 4.0  # spreads; Gaussian noise goes there once in 16,000 samples


def make_record(
    signal: Signal, kind: Kind, setting: Setting, request: Request, answer: Reply
) -> Record:
    background = answer.background
    if background.waits:
        answer = _unconfirmed(answer, setting.searched)
    least, cut = answer.strongest
    is_found = least <= math.log(request.alpha)
    season = background.season()
    record = Record(
        signal.first_channel() if kind.has_regressors else signal,
        setting,
        answer.findings,
        series_log_pvalue=min(least, 0.0),
        curve=answer.curve,
        season=None if season is None else season[:, : len(answer.detectable)],
        covariates=_coefficients(background),
        without=None,
        detectable=answer.detectable,
        obstacle="" if is_found else answer.obstacle,
        missed=cut if is_found and least < answer.findings.log_pvalues.min(initial=0) else None,
        recent=_recent(answer),
        inflation=answer.inflation,
        warnings=(),
        courses=answer.courses,
    )
    if request.dates and kind.is_column:
        shapes = shapes_at(background.times, request.dates, kind.is_of_slope)
        return record._replace(without=_without(record, shapes, request.alpha))
    return record


def _unconfirmed(answer: Reply, searched: bool) -> Reply:
    findings = answer.findings
    findings = findings.rows(findings.cuts[:0] if searched else slice(None))
    nothing = np.zeros(len(findings.cuts))
    findings = findings._replace(log_pvalues=nothing, lead_log_pvalues=nothing)
    return answer._replace(findings=findings, strongest=(0.0, 0), obstacle=answer.background.waits)


def _recent(answer: Reply) -> int:
    """Count the newest samples that all lie far from the curve, on one side."""
    curve, count = answer.curve, len(answer.last_spreads)
    values = answer.background.signal.values[:, :count]
    last, far = values[-1] - curve.values[-1], _FAR * answer.last_spreads
    if not (np.abs(last) > far).any():
        return 0
    is_far = (values - curve.at_samples(curve.values)) * np.sign(last) > far
    return int(is_far[::-1].argmin(axis=0).max())


@np.errstate(all="ignore")  # an error may be infinite
def _without(record: Record, shapes: Floats, alpha: float) -> Floats:
    """Return the whole fit less the effects, and the same at the ends of their intervals."""
    findings: Findings = record.findings
    fit = record.curve.at_samples(record.curve.values)
    part = record.explained[0]
    fit += 0 if part is None else part
    effects, lower, upper = effect_intervals([record], alpha)[0].clip(-1e300, 1e300).T
    errors = findings.std_errors / findings.std_errors[np.arange(len(effects)), findings.lead, None]
    ends = [
        findings.shift + (end - effects)[:, None] * np.nan_to_num(errors, nan=1)
        for end in (effects, upper, lower)
    ]
    return fit - shapes @ np.array(ends)


def _coefficients(background: Background) -> Coefficients | None:
    if (covariates := background.given.covariates) is None:
        return None
    estimates = np.zeros((len(covariates.names), background.given.values.shape[1]))
    errors = estimates + np.inf  # where a channel is too short, or constant
    for channel, model in background.models.items():
        estimates[:, channel], errors[:, channel] = coefficients(model)
    dof = min((model.fit.dof for model in background.models.values()), default=1)
    return Coefficients(covariates.names, estimates, errors, max(dof, 1.0), background.explained())
