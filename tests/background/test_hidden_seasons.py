"""Finding a season that nobody has named."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import co2, elec_equip

from experiments import noises, seasons
from experiments.simulation import white
from ruptures_si import AssumptionWarning, Pelt, SelectiveInference, SimultaneousInference
from ruptures_si.background._signs import Signs

from .test_season import rough, wave


def periods(signal):
    return SimultaneousInference().fit(signal).infer()._record.setting.periods


@pytest.mark.parametrize(("make", "period"), seasons.CLEAR.values(), ids=seasons.CLEAR)
def test_a_clear_season_is_found(make, period):
    rng = np.random.default_rng(0)
    assert sum(periods(make(rng, 400)) == (period,) for _ in range(20)) >= 18


@pytest.mark.parametrize("name", seasons.SHORT_RANGE)
def test_irregular_steps_seldom_pass_for_a_season(name):
    rng, noise = np.random.default_rng(0), noises.COVERED[name]
    signals = (seasons.irregular_steps(rng, 300) + noise(rng, 300) for _ in range(100))
    assert sum(bool(periods(signal)) for signal in signals) <= 4


@pytest.mark.parametrize(
    ("period", "size", "is_smooth"),
    [
        *[(period, 40 * period, is_smooth) for period in (2, 4, 7, 52) for is_smooth in (0, 1)],
        *[(period, 3 * period, is_smooth) for period in (52, 365) for is_smooth in (0, 1)],
        (7.3, 300, 1),
        (24, 100_000, 0),
        (1440, 100_000, 1),
    ],
)
def test_the_period_is_named_exactly(period, size, is_smooth):
    rng = np.random.default_rng(3)
    season = wave(size, period) if is_smooth else rough(rng, np.arange(size) % period)
    step = 20 * (np.arange(size) > 0.6 * size)
    # Three slow waves and a tall step are too like a few steps.
    signal = season + white(rng, size) + step * (size > 3 * period or not is_smooth)
    assert Signs(signal, np.arange(size, dtype=float)).periods() == [period]


def test_the_period_is_named_though_rows_are_absent():
    rng = np.random.default_rng(0)
    hours = pd.date_range("2024-01-01", periods=720, freq="60min")
    signal = pd.Series(wave(720, 24) + white(rng, 720), hours)[rng.random(720) > 0.1]
    assert periods(signal) == (24,)


def test_a_cycle_that_the_calendar_lacks_is_found_in_a_dated_series():
    signal = wave(600, 30) + white(np.random.default_rng(0), 600)
    assert periods(pd.Series(signal, pd.date_range("2020", periods=600))) == (30,)


@pytest.mark.parametrize("data", [elec_equip, co2])
def test_real_monthly_series_have_a_year(data):
    assert periods(data.load().data.iloc[:, 0].resample("MS").mean().dropna()) == (12,)


@pytest.mark.parametrize("test", [SelectiveInference, SimultaneousInference])
def test_a_stated_noise_is_told_of_a_season(test):
    signal = white(np.random.default_rng(0), 300) + wave(300, 50)
    with pytest.warns(AssumptionWarning, match="repeats every 50 samples.*without sigma and cov"):
        test(Pelt(jump=1), sigma=1).fit(signal).infer(pen="bic")


@pytest.mark.parametrize(("period", "size"), [(24, 240), (168, 1000), (48, 20_000)])
def test_the_period_is_named_though_its_second_harmonic_is_the_strongest(period, size):
    angles = 2 * np.pi * np.arange(size) / period
    signal = 2 * np.sin(2 * angles) + np.sin(angles + 1) + white(np.random.default_rng(0), size)
    assert periods(signal) == (period,)
