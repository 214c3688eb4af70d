"""Covariates and the choice of scale, through the public calls."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from experiments import questions
from experiments.jumps import walk
from experiments.questions import AUTO, METRICS, beside_walks, held, metric
from experiments.scores import alarm, confirmed, rate
from experiments.simulation import white
from ruptures_si import AssumptionWarning, SimultaneousInference, infer_many

from ..jumps.test_jumps import T, noise, step
from ..simultaneous.test_calibration import assert_keeps_level


def test_a_control_that_shares_the_wander_shows_a_jump():
    assert rate(held("jump"), questions.with_a_control, 200, 60) >= 0.9
    assert rate(lambda pair: held("jump")((pair[0], None)), questions.with_a_control, 200, 60) < 0.4


@pytest.mark.parametrize("question", [{}, {"at": 100}])
@pytest.mark.parametrize(("change", "background"), [("jump", walk()), ("level", white)])
def test_unrelated_walks_raise_no_false_alarms(change, background, question):
    assert_keeps_level(held(change, **question), beside_walks(background), 200, 300)


@pytest.mark.parametrize("change", ["level", "jump"])
def test_in_white_noise_the_coefficients_are_those_of_least_squares(change):
    given = pd.DataFrame({"heat": 1e3 * noise(seed=1), "sale": T % 9 == 0})
    signal = 0.002 * given["heat"] + 3 * given["sale"] + step(5) + noise()
    result = SimultaneousInference(change=change).fit(signal, covariates=given).infer()
    exact = sm.OLS(signal, sm.add_constant(given.assign(step=step(1)).astype(float))).fit()
    table, errors = result.coefficients, exact.bse[1:3].to_numpy()
    assert result.bkps == [100, 200]
    assert (
        np.abs(table["coefficient"].to_numpy() - exact.params[1:3].to_numpy()) < errors / 3
    ).all()
    np.testing.assert_allclose(table["std_error"], errors, rtol=0.1)


@pytest.mark.parametrize("change", ["level", "jump"])
def test_a_control_that_has_the_step_too_explains_it(change):
    control = noise(seed=1) + step(6)
    signal = control + 0.5 * noise()
    test = SimultaneousInference(change=change)
    assert test.fit_predict(signal) == [100, 200]
    assert test.fit(signal, covariates=control).infer().bkps == [200]


def test_holidays_with_indicators_are_no_changes():
    days = pd.date_range("2015", "2018-12-31")
    closed = (days.month == 12) & (days.day >= 24) & (days.day <= 28)
    signal = pd.Series(100 - 20 * (days.day_of_week > 4) - 40 * closed + 2 * noise(len(days)), days)
    test = SimultaneousInference(change="jump", period=7)
    assert len(test.fit_predict(signal)) > 4
    result = test.fit(signal, covariates=closed).infer()
    assert result.bkps == [len(days)]
    assert result.coefficients["coefficient"].item() == pytest.approx(-40, abs=2)


@pytest.mark.parametrize("change", ["level", "jump"])
def test_a_curved_effect_gives_no_silent_finding(change):
    assert_keeps_level(held(change, silent=True), questions.load_and_temperature, 730, 100)


def test_a_curved_effect_is_named_until_its_curve_is_given():
    load, heat = questions.load_and_temperature(np.random.default_rng(0), 730)
    frame = pd.DataFrame({"load": load + 40 * (np.arange(730) >= 300), "heat": heat})
    test = SimultaneousInference(change="jump")
    with pytest.warns(AssumptionWarning, match="'heat' is not a straight line"):
        test.fit(frame, covariates="heat").infer()
    frame["cooling"] = np.maximum(heat - 15, 0)
    assert test.fit(frame, covariates=["heat", "cooling"]).infer().bkps == [300, 730]


def test_a_missing_covariate_makes_its_sample_missing():
    control = noise(seed=1)
    signal, control[10] = 5 * control + noise() + step(4), np.nan
    with pytest.warns(AssumptionWarning, match="1 of 200 samples were left out"):
        result = SimultaneousInference().fit(signal, covariates=control).infer()
    assert result.bkps == [100, 200]


def test_a_batch_shares_one_table_of_covariates():
    control = pd.Series(noise(seed=1).cumsum(), name="market")
    frame = pd.DataFrame({"a": 3 * control + noise() + step(5), "b": control + noise(seed=2)})
    batch = infer_many(SimultaneousInference(change="jump"), frame, covariates=control)
    assert batch.changed == ["a"]
    assert batch["b"].coefficients["coefficient"].item() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("change", ["level", "jump"])
@pytest.mark.parametrize("name", METRICS)
def test_the_scale_that_fits_is_chosen(name, change):
    test = SimultaneousInference(change=change, period="auto", log="auto")
    chosen = rate(lambda x: test.fit(x).infer().log, partial(metric, name, True, True, 1), 0, 20)
    assert chosen == METRICS[name][1]


@pytest.mark.parametrize("change", ["level", "variance", "trend", "jump", "bend"])
def test_the_scale_is_chosen_without_any_column(change):
    test = SimultaneousInference(change=change, log="auto")
    assert test.fit(np.exp(noise())).infer().log
    assert not test.fit(10 + noise() + step(30)).infer(bkps=[100, 200]).log


def test_a_chosen_scale_gives_the_coefficients_of_that_scale():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(200, 2))
    y = 100 + x @ [1, 0] + rng.normal(size=200)
    chosen = SimultaneousInference(change="level", log="auto").fit(y, covariates=x).infer()
    named = SimultaneousInference(change="level", log=chosen.log).fit(y, covariates=x).infer()
    np.testing.assert_allclose(chosen.coefficients, named.coefficients, rtol=1e-9)


def test_a_chosen_scale_gives_the_result_of_that_scale():
    signal = metric("multiplicative", True, True, 1, np.random.default_rng(0), 0)
    chosen, fixed = (
        SimultaneousInference(change="jump", period=12, log=log).fit(signal).infer()
        for log in ("auto", True)
    )
    np.testing.assert_allclose(chosen.log_pvalues, fixed.log_pvalues)
    assert chosen.log and chosen.bkps == [60, 120]


@pytest.mark.parametrize("dated", [True, False])
def test_one_setting_serves_metrics_of_every_sort(dated):
    nulls, changed = ([partial(metric, k, True, dated, jump) for k in METRICS] for jump in (0, 1))
    assert np.mean([rate(alarm(AUTO), make, 0, 50) for make in nulls]) <= 0.06
    assert np.mean([rate(confirmed(AUTO, [60], 3), make, 0, 30) for make in changed]) >= 0.85


@pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")
def test_no_series_stops_a_mixed_batch():
    rng, series = np.random.default_rng(0), {}
    for size in (1, 2, 5, 6, 7, 13, 40, 120):
        for kind, values in enumerate(
            [np.ones(size), np.zeros(size), np.arange(size) + 1.0, rng.poisson(0.2, size),
             rng.lognormal(0, 3, size), np.resize([1.0, 5, 2], size), -rng.random(size)]
        ):  # fmt: skip
            series[size, kind, "plain"] = values
            series[size, kind, "dated"] = pd.Series(values, questions.MONTHS[:size])
    batch = infer_many(AUTO, series)
    assert not batch.errors and not batch.changed
    assert "series" in repr(batch)


@pytest.mark.parametrize(
    ("options", "covariates", "message"),
    [
        ({"log": "auto", "min_shift": 1}, None, "min_shift is in the units of the tested scale"),
        ({"log": "auto", "sigma": 1}, None, "sigma and cov are in the units"),
        ({"change": "regression"}, noise(seed=1), "covariates has no plain meaning"),
    ],
)
def test_a_combination_without_meaning_is_refused(options, covariates, message):
    with pytest.raises(ValueError, match=message):
        SimultaneousInference(**options).fit(noise((200, 2)), covariates=covariates).infer()
