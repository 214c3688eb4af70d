"""Warnings that the series has a background which the arguments do not allow for."""

import math
from dataclasses import replace

from .._checks import abridged
from .._signal import Signal
from ..background import Background, adjust
from ..background._signs import Signs, season_cure, spread_grows
from ..exceptions import AssumptionWarning
from ..result._records import SimultaneousRecord

_UPSET_BY_SEASONS = ("level", "jump", "trend", "distribution")
_LONG = 100_000  # samples; a drift under the season of more can wait until `period` is passed
_DRIFTS = {"line": "rises or falls steadily", "walk": "wanders like a random walk or a curve"}


def advise(
    background: Background, record: SimultaneousRecord, alpha: float, gaussian: bool
) -> list[Warning]:
    """Return at most one warning. A `gaussian` noise has its own, stricter checks for a drift."""
    change, signal = record.wording.change, background.signal
    if change not in _UPSET_BY_SEASONS or background.notes:
        return []
    cuts = record.cuts[record.log_pvalues <= math.log(alpha)].tolist()
    n_channels = signal.values.shape[1]
    seasonal: dict[int, list[float]] = {}
    drifting: dict[int, str] = {}
    for channel in range(n_channels):
        signs = Signs(signal.channel(channel), background.times, cuts)
        if (periods := signs.periods()) and season_cure(signal, periods, background.periods):
            seasonal[channel] = periods
        if change != "level" or gaussian or (channel in seasonal and len(signal.values) > _LONG):
            continue
        if channel in seasonal:
            alone = replace(signal, values=signal.values[:, channel : channel + 1])
            alone = adjust(alone, periods, log=False, growing=True).signal
            signs = Signs(alone.channel(0), background.times, cuts)
        # Advice does no harm where nothing was found, and seasons seldom come without a drift.
        if drift := signs.drift(n_channels, is_suspect=channel in seasonal or not cuts):
            drifting[channel] = drift
    # A season that leaves too few independent samples is cured by its period.
    is_stuck = change == "level" and bool(record.obstacle) and not seasonal
    if not (seasonal or drifting or is_stuck):
        return []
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
        sentences.append(subject + _about_drift(background, drifting, found_any=len(cuts) > 0))
    return [AssumptionWarning(" ".join(sentences))]


def _about_drift(background: Background, drifting: dict[int, str], found_any: bool) -> str:
    signal = background.signal
    grows = not background.log and any(
        spread_grows(signal.channel(channel))
        for channel in drifting or range(signal.values.shape[1])
    )
    shape = _DRIFTS[next(iter(drifting.values()), "walk")]
    harm = (
        "which explains it as well as steps do, so the changes found may be only its stairs"
        if found_any and drifting
        else "which leaves too few independent samples to confirm a change of level"
    )
    return (
        f"{_where(signal, list(drifting))} {shape}, {harm}. "
        'Pass change="jump" to test for sudden moves on such a background'
        + ", and log=True, since its spread grows with its level" * grows
        + "."
    )


def _where(signal: Signal, channels: list[int]) -> str:
    if signal.values.shape[1] == 1 or not channels:
        return ""
    return " in " + abridged(list(map(signal.channel_name, channels)), 4, str)[1:-1]
