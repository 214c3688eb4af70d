"""An engine's answer -> the record of one signal."""

import math

import numpy as np

from .._signal import Signal
from ..background import Background
from ..background._channel import coefficients
from ..result._records import Coefficients, MeanEffect, Record, Setting
from ._engine import Kind, Reply, Request

_TOO_FEW = 10  # samples; more would have been confirmed, were they a change
_FAR = 4.0  # spreads; Gaussian noise goes there once in 16,000 samples


def make_record(
    signal: Signal, kind: Kind, setting: Setting, request: Request, answer: Reply
) -> Record:
    background = answer.background
    if background.waits:
        answer = _unconfirmed(answer, setting.searched)
    least, cut = answer.strongest
    least = answer.findings.log_pvalues.min(initial=least)
    is_found = least <= math.log(request.alpha)
    season = background.season()
    is_noisy = np.ptp(background.signal.values, axis=0) > 0  # or else nothing says what would show
    return Record(
        signal.first_channel() if kind.has_regressors else signal,
        setting,
        answer.findings,
        series_log_pvalue=min(least, 0.0),
        curve=answer.curve,
        season=None if season is None else season[:, : len(answer.detectable)],
        covariates=_coefficients(background),
        effects=(),
        detectable=np.where(is_noisy[: len(answer.detectable)], answer.detectable, np.nan),
        obstacle="" if is_found else answer.obstacle,
        missed=cut if is_found and least < answer.findings.log_pvalues.min(initial=0) else None,
        recent=_recent(answer),
        inflation=answer.inflation,
        warnings=(),
        courses=() if kind.is_of_slope else answer.courses,  # its slopes are the findings
        outliers=answer.outliers,
    )


def with_effects(
    record: Record, effects: tuple[MeanEffect, ...], no_forecast: str, alpha: float
) -> Record:
    """By default a date's verdict covers the jump and the mean effect, each at half of alpha."""
    record = record._replace(
        effects=effects, setting=record.setting._replace(no_forecast=no_forecast)
    )
    findings = record.findings
    if not effects or record.setting.wording.change != "mean":
        return record
    own = np.reshape([one.log_pvalue for one in effects], findings.moved.shape) + math.log(2)
    log_pvalues = np.minimum(findings.log_pvalues + math.log(2), own.min(axis=1)).clip(max=0)
    is_jump = findings.log_pvalues <= math.log(alpha)
    shapes = np.where(is_jump, findings.shapes, "shift")
    assert record.outliers is not None
    outliers = record.outliers.copy()
    for one in effects:  # each of their samples counts in full
        outliers[one.start : one.stop] = False
    return record._replace(
        outliers=outliers,
        recent=0,
        findings=findings._replace(log_pvalues=log_pvalues, shapes=shapes),
        series_log_pvalue=log_pvalues.min(),
        obstacle="",
    )


def _unconfirmed(answer: Reply, searched: bool) -> Reply:
    findings = answer.findings
    findings = findings.rows(findings.cuts[:0] if searched else slice(None))
    nothing = np.zeros(len(findings.cuts))
    findings = findings._replace(log_pvalues=nothing, lead_log_pvalues=nothing)
    return answer._replace(findings=findings, strongest=(0.0, 0), obstacle=answer.background.waits)


def _recent(answer: Reply) -> int:
    """Count the newest samples that all lie far from the curve, on one side."""
    curve = answer.curve
    count = len(answer.last_spreads)
    values = answer.background.signal.values[:, :count]
    last = values[-1] - curve.values[-1]
    far = _FAR * answer.last_spreads
    if not (np.abs(last) > far).any():
        return 0
    is_far = (values - curve.at_samples(curve.values)) * np.sign(last) > far
    count = int(is_far[::-1].argmin(axis=0).max())
    return count * (count <= _TOO_FEW)


def _coefficients(background: Background) -> Coefficients | None:
    if (covariates := background.given.covariates) is None:
        return None
    estimates = np.zeros((len(covariates.names), background.given.values.shape[1]))
    errors = estimates + np.inf  # where a channel is too short, or constant
    for channel, model in background.models.items():
        estimates[:, channel], errors[:, channel] = coefficients(model)
    dof = min((model.fit.dof for model in background.models.values()), default=1)
    return Coefficients(covariates.names, estimates, errors, max(dof, 1.0), background.explained())
