import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import co2, elec_equip

from experiments import noises, seasons
from experiments.simulation import white
from ruptures_si import AssumptionWarning, Pelt, SelectiveInference, SimultaneousInference
from ruptures_si.background._signs import Signs

from .test_season import rough, wave

pytestmark = pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")


def advice(signal, **options):
    return " ".join(SimultaneousInference(**options).fit(signal).infer().warnings)


@pytest.mark.parametrize(("make", "cure"), seasons.CLEAR.values(), ids=seasons.CLEAR)
def test_a_clear_background_gets_its_cure(make, cure):
    rng = np.random.default_rng(0)
    assert sum(cure in advice(make(rng, 400)) for _ in range(20)) >= 18


@pytest.mark.parametrize("name", seasons.SHORT_RANGE)
def test_irregular_steps_seldom_get_advice(name):
    rng, noise = np.random.default_rng(0), noises.COVERED[name]
    signals = (seasons.irregular_steps(rng, 300) + noise(rng, 300) for _ in range(200))
    assert sum(bool(advice(signal)) for signal in signals) <= 16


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
    assert 'period=24 (or period="auto")' in advice(signal)


def test_what_is_already_set_is_not_advised():
    rng = np.random.default_rng(0)
    signal = np.exp(np.linspace(0, 2, 240) + wave(240, 12) / 30 + 0.03 * white(rng, 240))
    settings = {"period": 12, "log": True, "change": "jump"}
    assert all(f"{name}=" in advice(signal) for name in settings)
    for name, value in settings.items():
        text = advice(signal, **{name: value})
        assert text and f"{name}=" not in text
    assert not advice(signal, **settings)


def test_a_second_season_is_added_to_the_first():
    signal = wave(600, 7) + wave(600, 30) + white(np.random.default_rng(0), 600)
    assert "period=(7, 30)" in advice(signal, period=7)


def test_a_stated_noise_gets_each_cure_once():
    noise, line = white(np.random.default_rng(0), 300), 0.05 * np.arange(300)
    assert advice(noise + line, sigma=1).count('change="jump"') == 1
    assert advice(noise + wave(300, 24), sigma=1).count("period=24") == 1
    assert "period=" not in advice(noise + line + wave(300, 24), sigma=1, period=24)


def test_the_channel_is_named():
    frame = pd.DataFrame(white(np.random.default_rng(0), (300, 3)), columns=list("abc"))
    text = advice(frame.assign(a=frame.a + wave(300, 7), c=frame.c.cumsum()))
    assert "column 'a' repeats" in text and "column 'c' wanders" in text


@pytest.mark.parametrize("data", [elec_equip, co2])
def test_real_monthly_series_get_both_cures(data):
    text = advice(data.load().data.iloc[:, 0].resample("MS").mean().dropna())
    assert "period=12 " in text and 'change="jump"' in text


def test_the_conditional_test_points_to_the_same_cures():
    noise, test = white(np.random.default_rng(0), 300), SelectiveInference(Pelt())
    with pytest.warns(AssumptionWarning, match="SimultaneousInference with period=50"):
        test.fit(noise + wave(300, 50)).infer(pen="bic")
    with pytest.warns(AssumptionWarning, match='SimultaneousInference.change="jump"'):
        test.fit(noise.cumsum()).infer(pen="bic")


@pytest.mark.parametrize(("period", "size"), [(24, 240), (168, 1000), (48, 20_000)])
def test_the_period_is_named_though_its_second_harmonic_is_the_strongest(period, size):
    angles = 2 * np.pi * np.arange(size) / period
    signal = 2 * np.sin(2 * angles) + np.sin(angles + 1) + white(np.random.default_rng(0), size)
    assert f"period={period}." in advice(signal)


def test_a_short_walk_mostly_gets_advice():
    walks = np.random.default_rng(0).normal(size=(100, 40)).cumsum(axis=1)
    assert sum('change="jump"' in advice(walk) for walk in walks) >= 75
