"""One thing must not pass for another: ties for an order, a bend for a jump, a season for steps."""

import numpy as np
import pandas as pd
import pytest

from experiments.scores import rate
from ruptures_si import SimultaneousInference

T, DAYS, MONTHS = np.arange(120), np.arange(365), np.arange(240)
TIED = {
    "rare counts": lambda rng, n: rng.poisson(0.2, n),
    "0/1": lambda rng, n: 1.0 * (rng.random(n) < 0.3),
    "rounded": lambda rng, n: (0.4 * rng.normal(size=n)).round(),
}


def noise(seed=0, n=120):
    return np.random.default_rng(seed).normal(size=n)


def plus_noise(mean, spread=1):
    return lambda rng, n: mean + spread * rng.normal(size=n)


@pytest.mark.parametrize("change", ["level", None])
@pytest.mark.parametrize("name", TIED)
def test_an_unrelated_covariate_or_season_makes_no_change_of_ties(name, change):
    temperature = 10 + 8 * np.sin(DAYS / 365 * 2 * np.pi) + 2 * noise(n=365)
    test = SimultaneousInference(change=change)
    seasonal = SimultaneousInference(change=change, period=12)

    def with_covariate(signal):
        return test.fit(signal, covariates=temperature).infer().reject.any()

    assert rate(with_covariate, TIED[name], 365, 50) <= 0.06
    assert rate(lambda one: seasonal.fit(one).infer().reject.any(), TIED[name], 48, 50) <= 0.06


def test_a_step_in_rare_counts_is_found_beside_a_covariate():
    def finds(signal):
        return SimultaneousInference().fit(signal, covariates=noise(n=365)).infer().reject.any()

    assert rate(finds, lambda rng, n: rng.poisson(np.where(DAYS > 180, 0.6, 0.2)), 365, 30) >= 0.9


def test_the_two_bends_of_a_steep_rise_are_measured_at_their_dates():
    signal = 100 * np.clip(T - 40, 0, 10) + 0.001 * noise()
    result = SimultaneousInference(change="bend").fit(signal).infer(at=[40, 50])
    np.testing.assert_allclose(result.shift[:, 0], [100, -100], rtol=1e-3)


@pytest.mark.parametrize(("slope", "length"), [(3, 10), (10, 10), (30, 10), (1e6, 10), (1, 40)])
def test_a_rise_has_two_bends(slope, length):
    def has_both(signal):
        result = SimultaneousInference(change="bend").fit(signal).infer()
        return list(np.sign(result.shift[:, 0])) == [1, -1]

    assert rate(has_both, plus_noise(slope * np.clip(T - 40, 0, length)), 120, 20) >= 0.9


SHAPES = {
    "level": ("level", T >= 72),
    "step": ("jump", T >= 72),
    "ramp": ("jump", 2 * np.clip((T - 66) / 12, 0, 1)),
    "bend": ("bend", np.maximum(T - 72, 0) / 10),
}
SIZES = {"level": 1, "step": 1, "ramp": 2, "bend": 0.1}
OPTIONS = {
    "nothing": (0, {}, {}),
    "a pulse at the change": (4 * (T == 72), {}, {"covariates": T == 72}),
    "a covariate": (2 * noise(9), {}, {"covariates": noise(9)}),
    "a season": (3 * np.sin(T * np.pi / 6), {"period": 12}, {}),
    "weights": (0, {}, {"weights": 2 + np.sin(T)}),
}


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize(
    ("name", "at"), [*((name, None) for name in SHAPES), ("step", 72), ("bend", 72)]
)
def test_a_larger_change_is_never_lost_and_its_interval_covers_it(name, at, option):
    change, shape = SHAPES[name]
    added, settings, data = OPTIONS[option]
    for size in (5, 30, 1e3, 1e6):
        test = SimultaneousInference(change=change, alpha=0.01, **settings)
        result = test.fit(noise(1) + added + size * shape, **data).infer(at=at)
        assert result.reject.tolist() == [True], size
        assert abs(result.bkps[0] - 72) <= 4
        low, high = result.conf_int()[0]
        assert low <= size * SIZES[name] <= high


@pytest.mark.parametrize(
    "mean",
    [np.maximum(T - 70, 0), 3 * np.maximum(T - 70, 0), 5 * (T >= 71), 5 * (T >= 69)],
    ids=["a bend", "a steep bend", "a step after", "a step before"],
)
@pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")
def test_a_date_is_not_credited_with_another_change(mean):
    def alarm(signal):
        return SimultaneousInference(change="jump").fit(signal).infer(at=70).reject[0]

    assert rate(alarm, plus_noise(mean), 120, 50) <= 0.12


@pytest.mark.parametrize("slope", [3, 1e5])
def test_the_scale_is_chosen_with_the_bend_in_the_model(slope):
    test = SimultaneousInference(change="bend", log="auto")
    for seed in range(5):
        result = test.fit(100 + noise(seed) + slope * np.maximum(T - 72, 0)).infer()
        assert (result.bkps, result.log) == ([72, 120], False)


def test_growth_in_additive_noise_has_no_bend():
    test = SimultaneousInference(change="bend", log="auto")
    growth = plus_noise(100 * 1.01**T, 3)
    assert rate(lambda one: test.fit(one).infer().reject.any(), growth, 120, 50) <= 0.06


@pytest.mark.parametrize("change", ["jump", "level", None])
def test_a_season_that_comes_early_is_told_as_such(change):
    season = 3 * np.sin(2 * np.pi * (MONTHS + 3 * (MONTHS >= 216)) / 12)
    index = pd.period_range("2000-01", periods=240, freq="M")
    for seed in range(5):
        signal = pd.Series(10 + season + 0.5 * noise(seed, 240), index)
        result = SimultaneousInference(change=change, period=12).fit(signal).infer()
        assert not result.reject.any()
        assert "The season changed at about 201" in str(result)


def test_a_step_late_in_a_season_is_no_new_pattern():
    signal = 3 * np.sin(2 * np.pi * MONTHS / 12) + 0.5 * noise(n=240) + 2 * (MONTHS >= 226)
    result = SimultaneousInference(change="jump", period=12).fit(signal).infer()
    assert result.bkps == [226, 240]
    assert "season changed" not in str(result)


@pytest.mark.parametrize("count", [300, 3000])
def test_too_many_categories_are_refused_before_their_columns_are_built(count):
    shops = pd.Categorical(np.arange(100_000) % count)
    with pytest.raises(ValueError, match=f"rows times columns; 'x0' alone has {count:,} categ"):
        SimultaneousInference().fit(noise(n=100_000), covariates=shops)
