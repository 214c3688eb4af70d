"""Warnings that the series has a background which the arguments do not allow for."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import abridged
from .._signal import Signal
from ..background import Background, adjust
from ..background._covariates import curved
from ..background._fit import LASTING
from ..background._signs import Signs, season_cure
from ..background._spread import spread_grows
from ..exceptions import AssumptionWarning
from ..result._labels import Labels
from ..result._records import Record
from ._engine import Reply, Request

_UPSET_BY_SEASONS = ("level", "jump", "bend", "trend", "distribution")
_LONG = 100_000  # samples; a drift under the season of more can wait until `period` is passed
_DRIFTS = {"line": "rises or falls steadily", "walk": "wanders like a random walk or a curve"}
# The odds that a drift needs. A false finding in silence counts as seven needless warnings, while
# advice that only explains why nothing was found can wait for even odds, and for much better
# ones beside a line, which the slowest walks hardly differ from.
_AGAINST_FINDINGS, _WITHOUT_FINDINGS = 1 / 7, {"level": 1, "trend": 10}


def advise(request: Request, answer: Reply, record: Record) -> list[Warning]:
    """Return at most one warning. A Gaussian noise has its own, stricter checks for a drift."""
    background, alpha = answer.background, request.alpha
    change, signal = record.setting.wording.change, background.signal
    if change not in _UPSET_BY_SEASONS or background.waits:
        return []
    cuts = record.findings.cuts[record.findings.log_pvalues <= math.log(alpha)].tolist()
    n_channels = signal.values.shape[1]
    seasonal: dict[int, list[float]] = {}
    drifting: dict[int, str] = {}
    for channel in range(n_channels):
        signs = Signs(signal.channel(channel), background.times, cuts)
        periods = signs.periods(-math.log(n_channels))
        if periods and season_cure(signal, periods, background.periods):
            seasonal[channel] = periods
        is_put_off = channel in seasonal and (len(signal.values) > _LONG or change == "trend")
        if change == "trend" and not cuts:  # a real change that is not listed would pass for a walk
            is_put_off |= bool(request.min_shift) or not record.setting.searched
        if change not in ("level", "trend") or not record.setting.simulated or is_put_off:
            continue
        if channel in seasonal:
            alone = replace(signal, values=signal.values[:, [channel]], covariates=None)
            alone = adjust(alone, periods, log=False, growing=True).signal
            signs = Signs(alone.channel(0), background.times, cuts)
        lead, drift = signs.drift(lines=change == "trend")
        is_found = bool(cuts) and record.findings.moved[:, channel].any()
        odds = _AGAINST_FINDINGS if is_found or channel in seasonal else _WITHOUT_FINDINGS[change]
        if lead > math.log(odds * n_channels**2):
            drifting[channel] = drift
    # Without this, 49% of walks of 40 samples get a warning, not 88%. A season has its own cure.
    is_stuck = change in ("level", "trend") and answer.is_too_smooth and not seasonal
    sentences = []
    if seasonal:
        cure = season_cure(signal, next(iter(seasonal.values())), background.periods)
        sentences.append(
            f"The signal{_where(signal, list(seasonal))} repeats itself, and a season can hide a "
            "change or pass for one. Unless those repeats are the changes that you seek, pass "
            f"{cure}."
        )
    if drifting or is_stuck:
        subject = "Beneath that season, the signal" if seasonal else "The signal"
        sentences.append(subject + _about_drift(background, drifting, bool(cuts), change))
    if cuts and signal.covariates is not None:
        sentences += _about_curves(background, signal.covariates.names)
    return [AssumptionWarning(" ".join(sentences))] * bool(sentences)


def about_neighbours(signal: Signal, dates: Sequence[int], others: Sequence[int]) -> list[Warning]:
    """Say so if a clear change lies just beside a given date, whose effect then lacks it."""
    near = [one for one in others if 0 < min(abs(one - date) for date in dates) < LASTING]
    if not near:
        return []
    place = Labels(signal).at(int(signal.original(np.array(near[0]))))
    note = (
        f"The signal also changes at {place}, just beside a given date. That is allowed for, so it "
        "is no part of the date's effect. If the effect took some samples to set in, make those "
        "samples missing."
    )
    return [AssumptionWarning(note)]


def _about_drift(background: Background, drifting: dict[int, str], found: bool, change: str) -> str:
    signal = background.signal
    channels = map(signal.channel, drifting or range(signal.values.shape[1]))
    grows = not background.log and any(map(spread_grows, channels))
    shape = _DRIFTS[next(iter(drifting.values()), "walk")]
    harm = f"which leaves too few independent samples to confirm a change of {change}"
    cure = 'change="jump" to test for sudden moves'
    if change == "trend":
        cure = f'change="bend" to test for a change of slope, or {cure},'
    if found and drifting:
        rivals, parts = ("lines", "swings") if change == "trend" else ("steps", "stairs")
        harm = f"which explains it as well as {rivals} do, so the changes found may be only its "
        harm += parts
    cure += " on such a background"
    cure += ", and log=True, since its spread grows with its level" * grows
    return f"{_where(signal, list(drifting))} {shape}, {harm}. Pass {cure}."


def _about_curves(background: Background, names: Sequence[str]) -> list[str]:
    found = {
        k
        for one in background.models.values()
        for k in curved(one.fit, one.channel.covariates[one.channel.active])
    }
    listed = abridged([names[k] for k in sorted(found)], 4)[1:-1]
    sentence = (
        f"The effect of {listed} is not a straight line, and what a line leaves of it can pass for "
        "a change. Add covariates for its curve, such as its square, or np.maximum(x - knot, 0)."
    )
    return [sentence] * bool(found)


def _where(signal: Signal, channels: list[int]) -> str:
    if signal.values.shape[1] == 1 or not channels:
        return ""
    return " in " + abridged(list(map(signal.channel_name, channels)), 4, str)[1:-1]
