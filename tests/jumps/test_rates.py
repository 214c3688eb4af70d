"""Quick versions of experiments/jumps.py. A bound on a rate allows for the few trials."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import co2, elec_equip, macrodata, nile

from experiments import jumps, options
from experiments.jumps import BACKGROUNDS, JUMP, REACH, UNEVEN
from experiments.scores import alarm, confirmed, on_top_of, rate
from experiments.simulation import changes, levels, white
from ruptures_si import SimultaneousInference

COVERED = {
    name: make
    for name, make in (BACKGROUNDS | UNEVEN).items()
    if name not in ("walk with t(3) steps", "GARCH (0.1, 0.85)")
}


@pytest.mark.parametrize("n", [15, 200])
def test_backgrounds_raise_few_false_alarms(n):
    rates = {name: rate(alarm(JUMP), make, n, 100) for name, make in COVERED.items()}
    assert np.mean(list(rates.values())) <= 0.04
    assert max(rates.values()) <= 0.11, rates


def test_a_slow_walk_does_not_pass_for_a_small_step():
    assert rate(alarm(JUMP), jumps.walk(0.15, 1), 200, 200) <= 0.05


def test_a_long_background_between_those_of_the_grid_keeps_the_level():
    assert rate(alarm(JUMP), BACKGROUNDS["AR 0.9"], 1000, 200) <= 0.05


def test_many_outliers_in_a_long_signal_make_no_bumps():
    assert rate(alarm(JUMP), UNEVEN["5% outliers"], 3000, 100) <= 0.05


@pytest.mark.parametrize(
    ("name", "size", "least"),
    [
        ("t(3)", 3, 0.8),
        ("AR 0.9", 3, 0.9),
        ("line", 3, 0.95),
        ("parabola", 3, 0.7),
        ("walk", 5, 0.75),
    ],
)
def test_a_jump_is_found(name, size, least):
    make = on_top_of(levels([0, size], 100), BACKGROUNDS[name])
    assert rate(confirmed(JUMP, [100], REACH), make, 200, 40) >= least


@pytest.mark.parametrize(("name", "size", "length"), [("white", 4, 10), ("walk", 8, 15)])
def test_many_jumps_do_not_hide_each_other(name, size, length):
    mean = levels(np.arange(30) % 2 * size, length)
    score = confirmed(JUMP, changes(mean), REACH)
    assert rate(score, on_top_of(mean, BACKGROUNDS[name]), len(mean), 5) >= 0.9


def test_a_long_signal_keeps_its_jumps_and_gains_none():
    rng, mean = np.random.default_rng(0), levels(np.arange(30) % 2 * 6, 1000)
    found = JUMP.fit_predict(mean + jumps.walk(0.1, 1)(rng, len(mean)))
    np.testing.assert_allclose(found, [*changes(mean), len(mean)], atol=1)


def test_weights_keep_small_denominators_honest_and_large_ones_powerful():
    halves, score = options.rates(options.small_then_large), options.weighted_alarm(JUMP)
    assert rate(score, halves, 180, 150) <= 0.05
    mixed = options.rates(options.small_or_large, 0.03, 0.05)
    assert rate(score, mixed, 160, 20) >= 0.85
    assert rate(lambda pair: alarm(JUMP)(pair[0]), mixed, 160, 20) <= 0.5


def test_only_jumps_beyond_min_shift_are_confirmed():
    score = alarm(SimultaneousInference(change="jump", min_shift=1))
    assert rate(score, on_top_of(levels([0, 1], 1000), white), 2000, 10) == 0
    assert rate(score, on_top_of(levels([0, 1.5], 1000), white), 2000, 10) >= 0.8
    stairs = np.repeat([0, 0.8, 1.6], [1000, 50, 950])
    assert rate(score, on_top_of(stairs, white), 2000, 10) <= 0.1


def test_a_horizon_covers_every_look_and_still_finds_a_jump_soon():
    assert rate(jumps.alarm_at_any_look, jumps.walk(), 40, 100) <= 0.06
    watch = SimultaneousInference(change="jump", horizon=300)
    signal = np.repeat([0, 4], [150, 6]) + white(np.random.default_rng(0), 156)
    result = watch.fit(signal).infer()
    assert result.bkps == [150, 156]
    assert result.pvalues[0] > 3 * JUMP.fit(signal).infer().pvalues[0]


def test_the_nile_falls_once():
    assert JUMP.fit_predict(nile.load().data["volume"]) == [28, 100]


def test_a_recession_stands_out_from_season_and_growth_and_a_steady_rise_does_not():
    test = SimultaneousInference(change="jump", period="auto", log=True, nan_policy="omit")
    orders = elec_equip.load().data.iloc[:, 0]
    assert list(orders.index[test.fit_predict(orders)[:-1]]) == [pd.Timestamp("2009-01")]
    assert len(test.fit_predict(co2.load().data["co2"].resample("MS").mean())) == 1


@pytest.mark.parametrize("name", ["realgdp", "realgovt", "cpi", "m1", "pop"])
def test_smooth_economic_series_have_no_step(name):
    shapes = JUMP.fit(macrodata.load().data[name]).infer().to_frame()["shape"]
    assert list(shapes) == ["ramp"] * (name == "realgovt")  # spending fell from 1968 to 1973


def test_the_tip_of_a_v_is_no_jump():
    assert rate(alarm(JUMP), on_top_of(5 * np.abs(np.arange(200) - 100.5), white), 200, 60) <= 0.1


def test_the_interval_of_a_jump_at_a_corner_covers_its_size():
    def covers(signal):
        low, high = JUMP.fit(signal).infer(bkps=[100, 200]).conf_int()[0]
        return low <= 12 <= high

    since = np.arange(200) - 100
    assert rate(covers, on_top_of((12 + 2 * since) * (since >= 0), white), 200, 40) >= 0.85


@pytest.mark.parametrize("name", ["AR 0.9", "mean of 7", "walk"])
def test_the_end_of_a_swing_is_seldom_noted_as_far(name):
    def is_noted(signal):
        return "newest" in JUMP.fit(signal).infer().summary()

    assert rate(is_noted, BACKGROUNDS[name], 100, 150) <= 0.03
