from functools import partial

import numpy as np
import pandas as pd
import pytest

from experiments import seasons
from experiments.scores import alarm, rate, scores
from experiments.simulation import ar1, white
from ruptures_si import AssumptionWarning, SimultaneousInference
from ruptures_si._signal import as_signal
from ruptures_si.background import _channel, adjust

from .test_clock import HOURS, MONTHS

DAYS = pd.date_range("2015-01-01", "2020-12-31")


def fitted(data, period, **options):
    return adjust(as_signal(data, **options), period, False)


def error(background, truth):
    return (background.season()[:, 0] - truth).std()


def inflation(background):
    return _channel.inflation(background.models[0], np.empty((0, 3), int), 0)


def rough(rng, phases):
    return 3 * rng.normal(size=np.max(phases) + 1)[phases]


def wave(size, period):
    return 5 * np.sin(2 * np.pi * np.arange(size) / period + 1)


def test_the_season_of_white_noise_is_nearly_the_mean_of_each_phase():
    rng, phases = np.random.default_rng(0), np.arange(600) % 12
    signal = rough(rng, phases) + rng.normal(size=600)
    background = fitted(signal, 12)
    assert error(background, pd.Series(signal).groupby(phases).transform("mean")) < 0.05
    assert inflation(background) == pytest.approx(600 / (600 - 11), rel=1e-3)
    np.testing.assert_allclose(background.signal.values + background.season(), signal[:, None])
    assert (background.periods, background.precision(0).seasonal) == ((12,), None)


LEVELS = {
    "a tall step": lambda t: 1e4 * (t >= 70),
    "a step where a cycle ends": lambda t: 30 * (t >= 52),
    "two steps": lambda t: 40 * (t >= 40) - 15 * (t >= 120),
    "a steep line": lambda t: 2.0 * t,
    "a curve": lambda t: 1e-4 * (t - 50) ** 3,
    "a fill value": lambda t: 1e30 * (t == 99),
    "an outage": lambda t: -50 * ((t >= 90) & (t < 96)),
}


@pytest.mark.parametrize("level", LEVELS.values(), ids=LEVELS)
def test_the_level_does_not_leak_into_three_cycles(level):
    for seed in range(5):
        rng, t = np.random.default_rng(seed), np.arange(156)
        season = rough(rng, t % 52)
        background = fitted(season + level(t) + rng.normal(size=156), 52)
        misses = background.season()[:, 0] - season
        assert np.abs(np.diff(misses)).max() < 4  # the mean of three alone reaches about 2.5


def test_a_walk_leaves_no_jump_in_the_season():
    for seed in range(10):
        walk = np.random.default_rng(seed).normal(size=1095).cumsum() + 30 * (np.arange(1095) > 500)
        misses = fitted(walk + wave(1095, 365), 365).season()[:, 0] - wave(1095, 365)
        assert np.abs(np.diff(misses)).max() < 3


@pytest.mark.parametrize("period", [365, 52.18, 7.3, 2.5])
def test_a_smooth_season_of_any_length_costs_few_degrees_of_freedom(period):
    season = wave(1100, period)
    background = fitted(season + np.random.default_rng(0).normal(size=1100), period)
    assert error(background, season) < 0.2
    assert 1 < inflation(background) < 1.06


def test_a_season_that_grows_is_followed():
    season = wave(1460, 365) * np.linspace(0.5, 1.5, 1460)
    assert error(fitted(season + np.random.default_rng(0).normal(size=1460), 365), season) < 0.25


def test_a_season_that_wanders_is_followed():
    rng = np.random.default_rng(0)
    season = 0.5 * rng.normal(size=(100, 7)).cumsum(axis=0)
    season = (season - season.mean(axis=1, keepdims=True)).ravel()
    assert error(fitted(season + rng.normal(size=700), 7), season) < 0.65  # a steady drift: 1.2


def test_a_season_in_the_spread_gives_the_precision():
    spread = 2 ** (wave(2400, 24) / 5)
    noise = np.random.default_rng(0).normal(size=(2400, 2))
    background = fitted(wave(2400, 24)[:, None] + noise * np.c_[spread, np.ones(2400)], 24)
    assert np.log(background.precision(0).seasonal * spread**2).std() < 0.25
    assert background.precision(1).seasonal is None


def test_weights_favour_the_precise_samples():
    rng = np.random.default_rng(0)
    season, weights = rough(rng, np.arange(240) % 12), rng.choice([1.0, 100.0], 240)
    signal = season + rng.normal(size=240) / np.sqrt(weights)
    assert error(fitted(signal, 12, weights=weights), season) < 0.05


def test_omitted_samples_count_towards_the_phase():
    rng = np.random.default_rng(0)
    season, is_kept = rough(rng, np.arange(280) % 7), rng.random(280) > 0.2
    signal = np.where(is_kept, season + 0.1 * rng.normal(size=280), np.nan)
    assert error(fitted(signal, 7, nan_policy="omit"), season[is_kept]) < 0.05


CALENDARS = {
    "summer time": (HOURS, lambda d: d.hour, 24, (24,)),
    "day and week": (HOURS, lambda d: d.hour + 24 * d.day_of_week, (24, 168), (24, 168)),
    "business days": (pd.bdate_range("2024-01-03", periods=200), lambda d: d.day_of_week, 5, (5,)),
    "business week": (pd.bdate_range("2024-01-03", periods=200), lambda d: d.day_of_week, 7, (5,)),
    "weekdays": (DAYS, lambda d: d.day_of_week, 7, (7,)),
    "months": (MONTHS, lambda d: d.month, 12, (12,)),
    "leap years": (DAYS, lambda d: d.month, 365, (365,)),
}


@pytest.mark.parametrize("auto", [False, True])
@pytest.mark.parametrize(("dates", "phase", "period", "found"), CALENDARS.values(), ids=CALENDARS)
def test_the_phase_comes_from_the_date_though_rows_are_absent(dates, phase, period, found, auto):
    rng = np.random.default_rng(1)
    dates = dates[rng.random(len(dates)) > 0.1]
    season = rough(rng, phase(dates).to_numpy())
    signal = pd.Series(season + 0.1 * rng.normal(size=len(dates)), dates)
    background = fitted(signal, "auto" if auto else period)
    assert error(background, season) < 0.1
    assert background.periods == pytest.approx(found, rel=1e-3)


@pytest.mark.parametrize("index", [MONTHS.to_period(), MONTHS.strftime("%Y-%m-%d"), MONTHS.date])
def test_periods_text_and_date_objects_count_as_dates(index):
    signal = pd.Series(wave(60, 12) + np.random.default_rng(0).normal(size=60), index)
    assert fitted(signal, "auto").periods == (12,)


def test_auto_keeps_no_season_that_the_data_does_not_show():
    noises = np.random.default_rng(0).normal(size=(30, 1200)) + 3 * (np.arange(1200) > 700)
    kept = [fitted(pd.Series(noise, DAYS[:1200]), "auto").season() for noise in noises]
    assert sum(season is not None for season in kept) <= 2


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_without_noise_only_the_real_step_is_found(scale):
    test, season = SimultaneousInference(period=12), wave(120, 12)
    assert test.fit_predict(scale * season) == [120]
    assert test.fit_predict(scale * (season + (np.arange(120) >= 50))) == [50, 120]
    assert test.fit_predict(np.full(120, scale)) == [120]


@pytest.mark.parametrize("change", ["level", "jump", "trend"])
@pytest.mark.parametrize(("period", "size"), [(12, 72), (7, 100), (24, 200)])
def test_a_rough_pattern_without_noise_is_no_change(change, period, size):
    test, step = SimultaneousInference(change=change, period=period), np.arange(size) >= size // 2
    for pattern in 10 * np.random.default_rng(0).normal(size=(4, period)):
        assert test.fit_predict(np.resize(pattern, size)) == [size]
        assert test.fit_predict(np.resize(pattern, size) + 3 * step) == [size // 2, size]


@pytest.mark.parametrize("change", ["level", "jump"])
@pytest.mark.parametrize("night", [0, np.nan])
@pytest.mark.parametrize("rise", [1, 50])
def test_a_rise_through_the_opening_hours_belongs_to_the_season(change, night, rise):
    times = np.arange(480)
    hours, noise = times % 24, np.random.default_rng(0).normal(size=480)
    sales = 1000 + rise * hours + 6 * (times >= 252) + noise
    signal = np.where((hours > 8) & (hours < 18) & (hours != 13), sales, night)
    test = SimultaneousInference(change=change, period=24, nan_policy="omit")
    assert test.fit_predict(signal) == [252, 480]


@pytest.mark.parametrize(
    ("options", "signal", "message"),
    [
        ({"period": 1.5}, None, "at least 2, got 1.5.*12 for the year"),
        ({"period": (24, 0)}, None, "at least 2"),
        *[({"period": one}, None, "number of samples") for one in ("7D", True, [], np.nan, [[7]])],
        ({"period": "auto"}, pd.Series(1.0, MONTHS.insert(5, pd.NaT)), "index 5 .* has no time"),
        ({"period": (7, 52)}, np.arange(120.0), "period=52 needs at least 3 cycles, or 156.* 2.3;"),
        ({"log": True}, pd.Series(np.arange(60) % 9 != 4, MONTHS), "0 at index 4 .2001-05.*add 1"),
        ({"log": "yes"}, None, "log must be one of"),
    ],
)
def test_bad_input_gets_its_cure(options, signal, message):
    with pytest.raises(ValueError, match=message):
        SimultaneousInference(**options).fit(signal).infer()


@pytest.mark.parametrize("seed", [4, 13, 31, 45])
def test_large_steps_leave_no_echoes_in_three_long_cycles(seed):
    places, _, signal = seasons._beside_four_steps(365, np.random.default_rng([7, seed]), 1095)
    assert SimultaneousInference(period=365).fit_predict(signal) == [*places, 1095]


@pytest.mark.parametrize("change", ["level", "jump"])
@pytest.mark.parametrize(("period", "cycles"), [(2000, 3), (2000, 15), (20_000, 4)])
@pytest.mark.parametrize(("step", "missing"), [(0, 0), (0, 0.1), (6, 0)])
@pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")
def test_a_long_rough_season_leaves_no_false_changes(change, period, cycles, step, missing):
    rng, n = np.random.default_rng(period + cycles), period * cycles
    signal = rough(rng, np.arange(n) % period) + rng.standard_t(5, n)
    signal[(place := int(0.57 * n)) :] += step
    signal[rng.random(n) < missing] = np.nan
    found = SimultaneousInference(change=change, period=period, nan_policy="omit").fit_predict(
        signal
    )
    np.testing.assert_allclose(found, [place] * bool(step) + [n], atol=2)


def test_slow_waves_do_not_hide_the_correlation_of_three_cycles():
    def make(rng, n):
        return seasons.pattern(rng, np.arange(n) / 52) + ar1(0.6)(rng, n)

    assert rate(alarm(SimultaneousInference(period=52)), make, 156, 400) <= 0.065


@pytest.mark.parametrize(("period", "most_lost"), [(12, 0.06), (52, 0.08)])
def test_three_rough_cycles_take_little_of_a_faint_step(period, most_lost):
    def make(rng, n):
        place, step = seasons._step(rng, n, 5)
        signal = step + white(rng, n)
        return place, signal, signal + rough(rng, np.arange(n) % period)

    found = scores(partial(seasons.found_both_ways, period, change="level"), make, 3 * period, 300)
    assert -np.diff(np.mean(found, axis=0)) <= most_lost


@pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")
@pytest.mark.parametrize(("period", "size"), [(168, 2), (365, 1)])
def test_a_modest_step_in_three_cycles_comes_alone_and_unwarned(period, size):
    n, clean = 3 * period, 0
    for rng in map(np.random.default_rng, range(40)):
        step = size * (np.arange(n) >= rng.integers(n // 4, 3 * n // 4))
        signal = step + seasons.season(rng, n, period) + rng.normal(size=n)
        result = SimultaneousInference(period=period).fit(signal).infer()
        clean += result.reject.sum() == 1 and not result.warnings
    assert clean >= 37


@pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")
@pytest.mark.parametrize("period", [52, 168])
def test_a_modest_step_where_a_cycle_begins_is_not_taken_for_its_echo(period):
    n, test, right = 3 * period, SimultaneousInference(period=period), 0
    for rng in map(np.random.default_rng, range(30)):
        signal = 5 * (np.arange(n) >= period) + seasons.season(rng, n, period) + rng.normal(size=n)
        right += test.fit_predict(signal) == [period, n]
    assert right >= 25


def test_a_growing_series_waits_for_its_third_cycle():
    signal = wave(60, 12) + np.random.default_rng(0).normal(size=60)
    test = SimultaneousInference(period=12, horizon=60)
    for size in range(2, 35, 4):
        with pytest.warns(AssumptionWarning, match="until there are more samples"):
            assert test.fit(signal[:size]).infer().series_pvalue > 0.05
    assert all(test.fit_predict(signal[:size]) == [size] for size in range(36, 61, 4))


@pytest.mark.parametrize(("period", "cycles"), [(12, 3), (12, 4), (52, 3), (168, 4)])
@pytest.mark.parametrize("seed", range(5))
def test_a_step_at_the_phase_where_the_series_starts_is_no_sawtooth(period, cycles, seed):
    rng, n = np.random.default_rng(seed), period * cycles
    places = [period // 2, 2 * period]
    mean = 15.0 * np.searchsorted(places, np.arange(n), "right")
    signal = mean + seasons.season(rng, n, period) + rng.normal(size=n)
    found = SimultaneousInference(period=period).fit_predict(signal)
    assert found == [*places, n]
