"""Ordinary series that break a plain model: closed hours, caps, counters."""

import numpy as np
import pandas as pd

from ruptures_si import SimultaneousInference

from .jumps import REACH, walk
from .simulation import white

TIME, HOURS = np.arange(200.0), np.arange(480)
OPEN = (HOURS % 24 > 8) & (HOURS % 24 < 18)
ARCH = np.maximum(np.sin((HOURS % 24 - 6) / 12 * np.pi), 0).round(12)
FORTNIGHT = pd.date_range("2024-01-01", periods=16 * 24, freq="60min")
JUMP = {"change": "jump"}


def noisy(mean):
    return lambda rng, _: mean + white(rng, len(mean))


def _lower_weekends(rng, _):
    mean = 5 * np.sin(FORTNIGHT.hour / 12 * np.pi) - 4 * (FORTNIGHT.day_of_week > 4)
    return pd.Series(noisy(mean)(rng, 0), FORTNIGHT)


def stops(rng, _):
    return (1000 + 50 * white(rng, 200) + 500 * (TIME % 7 < 5)) * (TIME < 100)


def _step_of_season(factor):
    return noisy(6 * (TIME >= 100) + np.where(TIME < 100, 5, 5 * factor) * np.sin(TIME / 6 * np.pi))


def _rise(size, width, length=200):
    return noisy(size * np.clip((np.arange(length) - length // 2 + 1) / width, 0, 1))


UNCHANGED = {
    "shop hours; jump": (lambda rng, _: rng.poisson(50 * OPEN), JUMP | {"period": 24}),
    "solar output; jump": (
        lambda rng, _: ARCH * (100 + 10 * white(rng, 480)),
        JUMP | {"period": 24},
    ),
    "a rise to a cap; jump": (lambda rng, n: np.minimum(0.7 * TIME + white(rng, n), 100), JUMP),
    "a counter; jump": (lambda rng, n: rng.poisson(0.5, n).cumsum(), JUMP),
    "decaying counts; jump, log": (
        lambda rng, _: rng.poisson(200 * np.exp(-TIME / 25)) + 1,
        JUMP | {"log": True},
    ),
    "16 days with lower weekends": (_lower_weekends, {"period": "auto"}),
}
# Each has one change, in the middle.
CHANGED = {
    "a week's pattern stops": (stops, {"period": 7}),
    "a week's pattern stops; jump": (stops, JUMP | {"period": 7}),
    "a step, and the season doubles": (_step_of_season(2), {"period": 12}),
    "a step, and the season halves; jump": (_step_of_season(0.5), JUMP | {"period": 12}),
    "1,000 over 4 samples; jump": (_rise(1000, 4), JUMP),
    "100 over 6 samples; jump": (_rise(100, 6), JUMP),
    "100 over 3 samples, n=60": (_rise(100, 3, 60), {}),
    "4 on a walk of 0.1; jump": (lambda rng, n: walk(0.1, 1)(rng, n) + 4 * (TIME >= 100), JUMP),
    "4 on a walk of 0.2; jump": (lambda rng, n: walk(0.2, 1)(rng, n) + 4 * (TIME >= 100), JUMP),
    "4 on a walk of 0.3; jump": (lambda rng, n: walk(0.3, 1)(rng, n) + 4 * (TIME >= 100), JUMP),
    "a step of 1": (noisy(1.0 * (TIME >= 100)), {}),
    "a step of 1.5": (noisy(1.5 * (TIME >= 100)), {}),
}


def silent_finding(options):
    def score(signal):
        result = SimultaneousInference(**options).fit(signal).infer()
        return result.reject.any() and not result.warnings

    return score


def found_alone(options):
    """Score a single finding in the middle, without a warning. Faint steps get a wider reach."""

    def score(signal):
        result = SimultaneousInference(**options).fit(signal).infer()
        *found, length = result.significant_bkps
        reach = 2 * REACH if "change" in options else length / 10
        return len(found) == 1 and abs(found[0] - length / 2) <= reach and not result.warnings

    return score
