"""The call with no options."""

import pickle

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt
from statsmodels.datasets import elec_equip

from experiments import defaults, noises
from experiments.defaults import RAMP, SEASON, TIME
from experiments.scores import alarm, confirmed, rate, scores
from ruptures_si import (
    AssumptionWarning,
    Pelt,
    SelectiveInference,
    SimultaneousInference,
    infer_many,
)

from ..helpers import ar1_noise
from .test_calibration import assert_keeps_level


def noise(size=200, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def infer(signal, **options):
    return SimultaneousInference(**options).fit(signal).infer()


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("name", defaults.CLEAR)
def test_a_clear_background_seldom_has_a_finding(name):
    assert_keeps_level(lambda x: defaults.findings(x)[0], defaults.CLEAR[name], 200, 100)


@pytest.mark.parametrize("name", defaults.FAINT)
def test_a_faint_drift_seldom_has_a_step_or_a_ramp(name):
    assert_keeps_level(lambda x: defaults.findings(x)[1], defaults.FAINT[name], 200, 100)


@pytest.mark.parametrize("name", defaults.CHANGED)
def test_a_change_is_mostly_one_row_of_its_own_shape(name):
    make, shape = defaults.CHANGED[name]
    found, alone = np.mean(scores(defaults.found_as(shape), make, 200, 50), axis=0)
    assert found >= 0.8
    assert alone >= 0.7


@pytest.mark.parametrize("name", list(defaults.AFTER_COSTS)[1::2])
def test_a_drift_is_no_change_after_other_costs(name):
    cost, pen, make = defaults.AFTER_COSTS[name]
    assert rate(defaults.alarm_after(cost, pen), make, 200, 50) <= 0.16


def test_a_spread_that_triples_on_a_line_is_found_after_rbf():
    signal = 0.1 * TIME + noise() * np.where(TIME < 100, 1, 3)
    result = SimultaneousInference(rpt.Pelt(model="rbf")).fit(signal).infer(bkps=[50, 100, 200])
    assert result.to_frame()[["reject", "term"]].to_numpy().tolist()[1] == [True, "spread"]
    assert not result.reject[0]


@pytest.mark.parametrize("run", [10, 20, 50, 100])
def test_a_square_wave_is_steps_and_no_season(run):
    result = infer(4 * (np.arange(8 * run) // run % 2) + noise(8 * run, seed=1))
    assert result.season is None
    assert result.bkps == pytest.approx(range(run, 8 * run + 1, run), abs=2)
    assert set(result.to_frame()["shape"]) == {"step"}


def test_office_hours_without_dates_are_a_season():
    result = infer(4 * (np.arange(480) % 24 < 8) + noise(480))
    assert result.season is not None
    assert result.bkps == [480]


def test_a_ramp_is_told_by_its_ends():
    result = infer(pd.Series(50 + 30 * RAMP + 0.1 * noise(), pd.RangeIndex(1800, 2000)))
    (row,) = result.to_frame().itertuples()
    assert (row.shape, row.bkp, row.location_first, row.location_last) == ("ramp", 105, 100, 111)
    assert "From 1900 to 1911, the level rose gradually from 50" in words(result)


def test_the_stairs_that_a_detector_cuts_into_a_ramp_are_one_change():
    result = SimultaneousInference(Pelt(jump=1)).fit(20 * RAMP + noise()).infer(pen="bic")
    assert len(result.bkps) > 3
    assert list(result.to_frame().query("reject")["shape"]) == ["ramp"]


def test_a_shift_says_that_it_may_be_slow():
    result = infer(1.2 * (TIME >= 100) + noise())
    assert list(result.to_frame()["shape"]) == ["shift"]
    assert "Between sample" in words(result)
    assert "a drift fits too" in words(result)


def test_the_crash_of_2009_needs_no_option():
    table = infer(elec_equip.load().data.squeeze()).to_frame()
    assert table["label"].dt.strftime("%Y-%m").tolist() in (["2008-12"], ["2009-01"])
    assert -25 < table["percent"].item() < -12


def test_a_drifting_channel_does_not_hide_a_shift_in_a_still_one():
    frame = pd.DataFrame({"line": 0.1 * TIME + noise(seed=1), "flat": noise() + 1.5 * (TIME >= 60)})
    table = infer(frame).to_frame()
    assert table["changed"].tolist() == ["flat"]
    assert abs(table["bkp"].item() - 60) < 8


@pytest.mark.parametrize(
    ("options", "data"),
    [
        ({"min_shift": 2}, {}),
        ({"horizon": 400}, {}),
        ({}, {"weights": 2 + np.cos(TIME)}),
        ({}, {"covariates": noise(seed=3)}),
        ({"log": True}, {}),
    ],
    ids=str,
)
def test_a_step_on_a_line_with_a_season_and_gaps_is_found_under_any_option(options, data):
    signal = 50 + SEASON + 0.05 * TIME + 6 * (TIME >= 100) + noise()
    signal[[7, 60, 61]] = np.nan
    assert SimultaneousInference(**options).fit(signal, **data).predict() == [100, 200]


def test_alpha_covers_all_looks_at_a_growing_walk_in_noise():
    def ever(signal):
        test = SimultaneousInference(horizon=150)
        shapes = (test.fit(signal[:n]).infer().to_frame()["shape"] for n in range(30, 151, 40))
        return any(one.isin(["step", "ramp"]).any() for one in shapes)

    assert rate(ever, defaults.FAINT["a walk of 0.3 in noise"], 150, 50) <= 0.1


def test_a_batch_tells_each_series_by_its_own_background():
    signals = {"line": 0.05 * TIME + noise(), "step": SEASON + 4 * (TIME >= 100) + noise(seed=1)}
    table = infer_many(SimultaneousInference(), signals).to_frame()
    assert table[["bkp", "shape"]].to_numpy().tolist() == [[100, "step"]]


def test_a_stated_gaussian_noise_keeps_the_level_and_seeks_no_season():
    signal = SEASON / 10 + noise() + (TIME >= 100)
    result, named = infer(signal, sigma=1), infer(signal, sigma=1, change="level", period=None)
    assert result.change == "level"
    assert result.log_pvalues.tolist() == named.log_pvalues.tolist()


def test_a_level_that_is_named_on_a_clear_drift_gets_one_line():
    with pytest.warns(AssumptionWarning, match=r'^The signal drifts.*change="mean"\.$') as caught:
        infer(0.05 * TIME + noise(), change="level")
    assert len(str(caught[0].message)) < 100


@pytest.mark.parametrize("name", defaults.NOT_GAUSSIAN)
def test_the_conditional_test_is_guarded_where_no_noise_is_stated(name):
    assert_keeps_level(defaults.guarded(), defaults.NOT_GAUSSIAN[name], 200, 100)


def test_the_guard_says_what_it_raised_and_voids_the_intervals():
    signal = ar1_noise(np.random.default_rng(0), 300, 0.7) + 8 * (np.arange(300) >= 150)
    result, exact = (
        SelectiveInference(Pelt(jump=1), **one).fit(signal) for one in ({}, {"sigma": "diff"})
    )
    result = pickle.loads(pickle.dumps(result.infer(pen="bic")))
    with pytest.warns(AssumptionWarning):
        exact = exact.infer(pen="bic")
    other = SimultaneousInference().fit(signal).infer(bkps=result.bkps)
    np.testing.assert_allclose(result.pvalues, np.maximum(exact.pvalues, other.pvalues))
    assert result.significant_bkps == [150, 300]
    assert np.isnan(result.conf_int()).all()
    summary = " ".join(result.summary().split())
    assert "autocorrelated" in summary
    assert "That raised those at sample" in summary
    assert "nan" not in summary


def test_nothing_moves_where_the_checks_pass():
    signal = noise() + 2 * (TIME >= 100)
    result, exact = (
        SelectiveInference(Pelt(), **one).fit(signal).infer(pen="bic")
        for one in ({}, {"sigma": "diff"})
    )
    pd.testing.assert_frame_equal(result.to_frame(), exact.to_frame())


EVENTS = {
    "rain": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.25),
    "claims": lambda rng, n: rng.pareto(1.5, n) * (rng.random(n) < 0.4),
    "nearly always next to 0": lambda rng, n: rng.gamma(0.1, size=n),
}


@pytest.mark.parametrize("name", ["season of 1 sigma, 4 cycles", "AR (0.3, 0.3)"])
def test_a_faint_season_or_memory_seldom_gets_past_the_conditional_guard(name):
    assert rate(defaults.guarded(), noises.HARD[name], 200, 100) <= 0.14


@pytest.mark.parametrize("count", [9, 19, 49])
def test_many_faint_steps_up_and_down_are_no_wander(count):
    mean = np.repeat(np.arange(count + 1) % 2, 100)
    score = confirmed(SimultaneousInference(), np.arange(1, count + 1) * 100, 50)
    assert rate(score, defaults.plus(mean), len(mean), 10) >= 0.7


def test_runs_of_ties_are_no_stretches_of_another_spread():
    level = alarm(SimultaneousInference(change="level"))
    assert rate(level, lambda rng, n: rng.normal(size=n).clip(0), 1000, 200) <= 0.05


@pytest.mark.parametrize("name", EVENTS)
def test_events_on_a_floor_are_noise_in_a_search_and_at_a_date(name):
    assert rate(alarm(SimultaneousInference()), EVENTS[name], 1000, 50) <= 0.12
    assert rate(alarm(SimultaneousInference(), at=70), EVENTS[name], 100, 80) <= 0.12
