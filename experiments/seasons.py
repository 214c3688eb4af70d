"""Measure the tests on seasonal series."""

from functools import partial

import numpy as np
import pandas as pd

from ruptures_si import SimultaneousInference

from . import noises
from .output import make_parser, run_parts
from .scores import alarm, rate, scores
from .simulation import ar1, white

OWN = SimultaneousInference()
NOISES = {"Gaussian": white, "t(3)": noises.student(3), "AR 0.6": ar1(0.6)}
SHAPES = ((4, 10), (12, 3), (12, 10), (7, 26), (52, 3), (52.18, 6), (168, 4), (365, 3))


def pattern(rng, turns, slots=None):
    """Return a season at phases given in cycles: two waves, or a value of its own for each slot."""
    if slots and rng.random() < 0.5:
        values = 3 * rng.normal(size=slots)
        return (values - values.mean())[np.round(turns * slots).astype(int) % slots]
    first, second = 2 * np.pi * (turns + rng.random((2, 1)))
    return 4 * np.sin(first) + 2 * np.sin(2 * second + 1)


def season(rng, n, period):
    return pattern(rng, np.arange(n) / period, None if period % 1 else period)


def seasonal(period, noise):
    return lambda rng, n: season(rng, n, period) + noise(rng, n)


def _label(period, cycles):
    return {"period, cycles": f"{period}, {cycles}"}


def false_alarms(output):
    chosen = NOISES | {"Poisson(2)": noises.COVERED["Poisson(2)"]}
    rows = []
    for period, cycles in SHAPES:
        score, n = alarm(SimultaneousInference(period=period)), int(period * cycles)
        rows.append(_label(period, cycles))
        for name, noise in chosen.items():
            rows[-1][name] = rate(score, seasonal(period, noise), n, output.trials(100))
    output.table("seasons_alarms", rows)


def _step(rng, n, z):
    """Return a step in the middle half that is `z` standard errors tall in unit white noise."""
    place = int(rng.integers(n // 4, 3 * n // 4 + 1))
    return place, z * np.sqrt(n / place / (n - place)) * (np.arange(n) >= place)


def _distances(test, signal, place):
    return np.abs(np.array(test.fit_predict(signal)[:-1]) - place)


def found_both_ways(period, drawn, change=None, reach=None):
    place, without, with_season = drawn
    plain, adjusted = (SimultaneousInference(change=change, period=one) for one in (None, period))
    tests, reach = ((plain, without), (adjusted, with_season)), reach or len(without) / 8
    return [(_distances(*one, place) <= reach).any() for one in tests]


def stepped(period, noise, z, rng, n):
    place, step = _step(rng, n, z)
    signal = step + noise(rng, n)
    return place, signal, signal + season(rng, n, period)


def _elsewhere(period, drawn):
    places, _, signal = drawn
    found = SimultaneousInference(period=period).fit_predict(signal)[:-1]
    return any(np.abs(np.subtract(places, place)).min() > 3 for place in found)


def _beside_four_steps(period, rng, n):
    places = np.sort(rng.choice(np.arange(6, n - 5, 6), 4, replace=False))
    mean = np.append(0, rng.choice([-15, 15], 4).cumsum())[places.searchsorted(range(n), "right")]
    return places, None, mean + season(rng, n, period) + white(rng, n)


def _drifting(period, rng, n):
    """One pattern turns by half into another."""
    share = np.linspace(0, 0.5, n)
    return (1 - share) * season(rng, n, period) + share * season(rng, n, period) + white(rng, n)


def _loud_nights(period, rng, n):
    spread = 2 ** np.sin(2 * np.pi * (np.arange(n) / period + rng.random()))
    return season(rng, n, period) + spread * white(rng, n)


def strains(output):
    rows, trials = [], output.trials(100)
    for period, cycles in SHAPES:
        n, score = int(period * cycles), alarm(SimultaneousInference(period=period))
        tall = partial(stepped, period, white, 10 * np.sqrt(n))
        elsewhere, crowded = partial(_elsewhere, period), partial(_beside_four_steps, period)
        rows.append(
            _label(period, cycles)
            | {
                "beside a step of 20": rate(elsewhere, tall, n, trials),
                "beside 4 of 15": rate(elsewhere, crowded, n, trials),
                "the season drifts": rate(score, partial(_drifting, period), n, trials),
                "seasonal spread": rate(score, partial(_loud_nights, period), n, trials),
            }
        )
    output.table("seasons_strains", rows, decimals=2)


HOURS = pd.date_range("2024-03-11", periods=24 * 35, freq="60min", tz="Europe/Paris")
CALENDARS = {
    "a day and a week": (HOURS.tz_convert(None), 0),
    "a tenth of the rows absent": (HOURS.tz_convert(None), 0.1),
    "summer time": (HOURS, 0),
    "business days": (pd.bdate_range("2023-01-02", periods=260), 0.04),
    "a week and a year": (pd.date_range("2019-01-01", "2022-12-31"), 0),
    "months": (pd.date_range("2010-01-01", periods=96, freq="MS"), 0.1),
}


def by_calendar(rng, dates):
    if dates[1] - dates[0] > pd.Timedelta(days=20):
        return pattern(rng, dates.month.to_numpy() / 12, 12)
    total = 2 * rng.normal(size=7)[dates.day_of_week] + pattern(rng, dates.hour.to_numpy() / 24, 24)
    return total + (dates.year.nunique() > 2) * pattern(rng, dates.day_of_year.to_numpy() / 365.25)


def _dated(dates, absent, z, rng, _):
    dates = dates[rng.random(len(dates)) >= absent]
    place, step = _step(rng, len(dates), z)
    signal = step + white(rng, len(dates))
    return place, signal, pd.Series(signal + by_calendar(rng, dates), dates)


def calendars(output):
    rows, claims = [], alarm(SimultaneousInference(period="auto"))
    for name, calendar in CALENDARS.items():
        null, changed = (partial(_dated, *calendar, z) for z in (0, 5))
        found = scores(partial(found_both_ways, "auto"), changed, 0, output.trials(100))
        rows.append(
            {
                "dates": name,
                "false alarms": rate(lambda drawn: claims(drawn[2]), null, 0, output.trials(150)),
                "step found": np.mean(found, axis=0)[1],
                "without the season": np.mean(found, axis=0)[0],
            }
        )
    output.table("seasons_calendars", rows, decimals=2)


def irregular_steps(rng, n):
    """Return up to five steps of 1 to 4, each way, at least 10 samples from the ends."""
    places = np.sort(rng.choice(np.arange(10, n - 10), rng.integers(6), replace=False))
    sizes = rng.choice([-1, 1], len(places)) * rng.uniform(1, 4, len(places))
    return np.append(0, sizes.cumsum())[places.searchsorted(np.arange(n), "right")]


def _plus(*parts):
    return lambda rng, n: sum(part(rng, n) for part in parts)


def _faint(rng, n):
    return 1.5 * np.sin(2 * np.pi * (np.arange(n) / 12 + rng.random())) + white(rng, n)


CLEAR = {
    "season of 7": (seasonal(7, white), 7),
    "season of 12 in AR 0.6": (seasonal(12, ar1(0.6)), 12),
    "wave of 1.5, period 12": (_faint, 12),
    "season of 24 and steps": (_plus(seasonal(24, white), irregular_steps), 24),
    "season of 12 and a walk": (_plus(seasonal(12, white), noises.COVERED["random walk"]), 12),
}
SHORT_RANGE = ("Gaussian", "t(3)", "Poisson(2)", "AR 0.3", "AR 0.6", "AR 0.5, exponential")


def has_season(signal):
    return OWN.fit(signal).infer().season is not None


if __name__ == "__main__":
    parts = {part.__name__: part for part in (false_alarms, strains, calendars)}
    run_parts(parts, make_parser(__doc__).parse_args())
