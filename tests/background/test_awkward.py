"""Ordinary series that break a plain model, as in experiments/awkward.py."""

import numpy as np
import pandas as pd
import pytest

from experiments import awkward
from experiments.awkward import JUMP, OPEN, TIME
from experiments.scores import alarm, rate
from ruptures_si import AssumptionWarning, SimultaneousInference

from ..simultaneous.test_calibration import assert_keeps_level
from ..test_calibration import chance
from .test_season import wave


def noise(size=200, seed=0):
    return np.random.default_rng(seed).normal(size=size)


@pytest.mark.parametrize(("make", "options"), awkward.UNCHANGED.values(), ids=awkward.UNCHANGED)
def test_no_change_is_seldom_a_silent_finding(make, options):
    assert_keeps_level(awkward.silent_finding(options), make, 200, 120)


def test_a_real_step_does_not_vouch_for_the_stairs_of_a_line():
    make = awkward.noisy(0.02 * TIME + 6 * (TIME >= 100))
    assert rate(awkward.found_alone({}), make, 200, 100) >= 0.9


@pytest.mark.parametrize(
    "name", [k for k in awkward.CHANGED if "0.3" not in k and not k.endswith("of 1")]
)
def test_an_obvious_change_is_found_alone(name):
    make, options = awkward.CHANGED[name]
    assert rate(awkward.found_alone(options), make, 200, 100) >= 0.93 - chance(0.93, 100)


@pytest.mark.parametrize("change", ["level", "jump"])
def test_a_series_that_stops_falls_by_all_of_its_level(change):
    test = SimultaneousInference(change=change, period=7)
    table = test.fit(awkward.stops(np.random.default_rng(0), 0)).infer().to_frame()
    assert table[["bkp", "percent"]].to_numpy().tolist() == [[100, pytest.approx(-100, abs=0.01)]]


@pytest.mark.parametrize("change", ["level", "jump"])
@pytest.mark.parametrize(("size", "cut", "is_late"), [(200, 50, 0), (200, 150, 1), (1000, 750, 1)])
def test_a_season_that_stands_still_for_most_of_the_time_has_one_change(change, size, cut, is_late):
    time, test = np.arange(size), SimultaneousInference(change=change, period=7)
    for rng in map(np.random.default_rng, range(10)):
        signal = (rng.normal(1000, 50, size) + 500 * (time % 7 < 5)) * ((time < cut) != is_late)
        assert test.fit_predict(signal) == [cut, size]


@pytest.mark.parametrize("seed", [84, 240])
def test_outliers_just_before_a_stop_do_not_hide_it(seed):
    signal = awkward.stops(np.random.default_rng(seed), 0)
    assert SimultaneousInference(change="jump", period=7).fit_predict(signal) == [100, 200]


@pytest.mark.parametrize("change", ["level", "jump"])
def test_closed_hours_do_not_hide_a_fall_of_the_open_ones(change):
    counts = np.random.default_rng(0).poisson(np.repeat([50, 25], [252, 228]) * OPEN)
    result = SimultaneousInference(change=change, period=24).fit(counts).infer()
    assert result.bkps == [252, 480]
    assert result.shift.item() == pytest.approx(-25, abs=3)


def test_a_staircase_without_noise_is_all_jumps():
    found = SimultaneousInference(**JUMP).fit_predict(np.arange(1000) // 50)
    assert found == list(range(50, 1001, 50))


def test_skewed_increments_of_any_kind_are_no_jumps():
    test = SimultaneousInference(**JUMP)
    assert_keeps_level(alarm(test), lambda rng, n: rng.exponential(size=n).cumsum(), 200, 150)


@pytest.mark.parametrize(
    ("index", "cycle"),
    [
        (awkward.FORTNIGHT, "week"),
        (awkward.FORTNIGHT[:66], "day"),
        (pd.date_range("2020", periods=700), "year"),
    ],
)
def test_a_cycle_that_is_too_long_is_named_only_if_a_finding_repeats_with_it(index, cycle):
    time, length = np.arange(len(index)), {"week": 168, "day": 24, "year": 365}[cycle]
    signal = pd.Series(noise(len(index)), index)
    assert not SimultaneousInference().fit(signal).infer().warnings
    once = SimultaneousInference().fit(signal + 9 * (time >= 0.5 * length)).infer()
    assert once.reject.any() and not once.warnings
    with pytest.warns(AssumptionWarning, match=f"may be one that comes every {cycle}"):
        SimultaneousInference().fit(signal + 9 * (time % length >= 0.5 * length)).infer()


def test_auto_finds_the_period_of_a_series_without_dates():
    test = SimultaneousInference(change="jump", period="auto")
    result = test.fit(wave(200, 12) + noise() + 5 * (TIME >= 100)).infer()
    assert result.bkps == [100, 200]
    assert "a season of 12 samples" in " ".join(result.summary().split())
    assert test.fit(noise()).infer().season is None


@pytest.mark.parametrize("fall", [0, 300])
def test_a_drift_may_stand_still_over_a_pause(fall):
    dates = pd.Timestamp("2020") + pd.to_timedelta(TIME + 365 * (TIME >= 100), "D")
    signal = pd.Series(300 + 5 * TIME + 10 * noise() - fall * (TIME >= 100), dates)
    table = SimultaneousInference(**JUMP).fit(signal).infer().to_frame()
    expected = [[795, 500]] if fall else np.empty((0, 2))
    np.testing.assert_allclose(table[["before", "after"]].to_numpy(), expected, atol=10)


def test_the_interval_of_a_jump_at_a_bend_covers_it():
    def covers(signal):
        intervals = SimultaneousInference(**JUMP).fit(signal).infer().conf_int()
        return len(intervals) == 1 and intervals[0, 0] <= 10 <= intervals[0, 1]

    make = awkward.noisy(10 * (TIME >= 100) + np.maximum(TIME - 100, 0))
    assert rate(covers, make, 200, 100) >= 0.93


@pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")
def test_a_leap_that_the_level_cannot_confirm_is_not_called_nothing():
    results = [
        SimultaneousInference(change="level")
        .fit(0.5 * noise(seed=seed).cumsum() + noise(seed=seed + 50) - 20 * (abs(TIME - 100) < 3))
        .infer()
        for seed in range(30)
    ]
    missed = [" ".join(str(one).split()) for one in results if not one.reject.any()]
    assert missed
    assert all(text.startswith("Cannot tell") and 'change="mean"' in text for text in missed)


SIZES = {
    "20 samples": (20, None, slice(0)),
    "heavier second half": (200, np.repeat([1.0, 100], 100), slice(0)),
    "a gap": (200, None, slice(30, 90)),
}


@pytest.mark.parametrize("change", ["level", "jump"])
@pytest.mark.parametrize(("n", "weights", "gap"), SIZES.values(), ids=SIZES)
def test_the_shift_that_would_be_found_is_found_about_four_times_in_five(n, weights, gap, change):
    test = SimultaneousInference(change=change, nan_policy="omit")

    def is_found(noises):
        null, other = noises / (1 if weights is None else np.sqrt(weights))
        null[gap] = other[gap] = np.nan
        size = min(test.fit(null, weights).infer()._record.detectable[0], 1e3)
        return test.fit(other + size * (np.arange(n) >= n // 2), weights).infer().reject.any()

    assert 0.68 <= rate(is_found, lambda rng, n: rng.normal(size=(2, n)), n, 150) <= 0.97
