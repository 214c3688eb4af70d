import numpy as np
import pandas as pd
import pytest
import ruptures as rpt
import statsmodels.api as sm

from experiments import kinds
from ruptures_si import HypothesisWarning, SelectiveInference, SimultaneousInference
from ruptures_si._laws.squares import z_of_squares
from ruptures_si._laws.threshold import Threshold

from ..helpers import any_noise, steps
from ..inference.test_grid import Absolute
from .test_level import PLAIN, at, own

pytestmark = pytest.mark.filterwarnings("ignore:New behaviour")
TIME = np.arange(300.0)
EXAMPLES = {change: make for change, _, make in kinds.CHANGED.values()} | {
    "level": lambda rng, n: rng.normal(size=n) + kinds.late(n),
    "distribution": kinds.CHANGED["distribution: spread doubles"][2],
}


def example(change, seed=0):
    return EXAMPLES[change](np.random.default_rng(seed), 300)


@pytest.mark.parametrize(
    ("estimator", "change"),
    [
        *((rpt.Binseg(model=name), "mean") for name in ("l1", "l2", "rank", "mahalanobis")),
        *((rpt.Binseg(model=name), "distribution") for name in ("normal", "rbf", "cosine")),
        (rpt.KernelCPD(), "mean"),
        (rpt.KernelCPD("rbf"), "distribution"),
        (rpt.Window(custom_cost=Absolute()), "distribution"),
        (rpt.BottomUp(model="clinear"), "trend"),
        (rpt.Dynp(model="linear"), "regression"),
        (rpt.Pelt(model="ar"), "ar"),
    ],
)
def test_the_kind_follows_the_cost_and_the_summary_names_it(estimator, change):
    signal = example(change.replace("mean", "level"))
    result = SimultaneousInference(estimator.fit(signal.copy())).infer(bkps=[150, 300])
    assert (result.change, result.significant_bkps) == (change, [150, 300])
    assert change in result.summary().partition("Test:")[2].splitlines()[0]
    np.testing.assert_array_equal(result.pvalues, at([150, 300], signal, change=change).pvalues)


@pytest.mark.parametrize(("size", "cut"), [(24, 12), (30, 12), (30, 17)])
def test_a_tall_step_in_a_short_series_is_a_change_of_trend(size, cut):
    signal = 50 * (np.arange(size) >= cut) + np.random.default_rng(0).normal(size=size)
    assert SimultaneousInference(change="trend").fit_predict(signal) == [cut, size]


def test_the_order_is_that_of_the_cost():
    estimator = rpt.Binseg(model="ar", params={"order": 2}).fit(example("ar"))
    table = SimultaneousInference(estimator).infer(n_bkps=1).to_frame()
    assert list(table.filter(like="_after")) == ["ar1_after", "ar2_after", "intercept_after"]


@pytest.mark.parametrize(
    ("change", "term", "before", "after", "tolerance"),
    [
        ("variance", "spread", 1.2, 3, 0.4),
        ("distribution", "spread", 1, 2, 0.25),
        ("trend", "slope", 0.05, 0, 0.006),
        ("regression", "coef_1", 1, 0.2, 0.15),
        ("ar", "ar1", 0.7, -0.2, 0.2),
    ],
)
def test_each_kind_reports_its_effect(change, term, before, after, tolerance):
    result = at([150, 300], example(change), change=change)
    row = result.to_frame().iloc[0]
    assert row["term"] == term
    found = row[f"{term}_before"], row[f"{term}_after"]
    assert found == pytest.approx((before, after), abs=tolerance)
    assert (
        row["ci_lower"] < (after / before if term == "spread" else after - before) < row["ci_upper"]
    )
    assert result.series_pvalue <= result.pvalues[0] < 1e-3


@any_noise
def test_with_known_noise_the_trend_test_is_chows():
    signal = steps([0], 300) + 0.01 * np.abs(TIME - 120)
    fits = [sm.OLS(signal[s], sm.add_constant(TIME[s])).fit() for s in np.s_[:, :120, 120:]]
    z = z_of_squares(np.array([fits[0].ssr - fits[1].ssr - fits[2].ssr]), 2)
    result = at([120, 300], signal, change="trend", sigma=1)
    expected = Threshold(300, 2, 2).log_pvalues(z, np.array([[0, 120, 300]]))
    assert result.log_pvalues == pytest.approx(expected)
    assert result.shift[0, 0] == pytest.approx(fits[2].params[1] - fits[1].params[1])


@pytest.mark.parametrize(
    ("mean", "expected"),
    [
        (0.5 * TIME, [300]),
        (np.abs(TIME - 93), [93, 300]),
        (0.5 * TIME + 20 * (TIME >= 87), [87, 300]),
        (TIME % 60, [60, 120, 180, 240, 300]),
    ],
)
def test_a_line_has_no_change_of_trend_and_kinks_and_jumps_have(mean, expected):
    signal = mean + steps([0], 300)
    signal[200] += 1e6
    assert own(signal, change="trend", period=None).bkps == pytest.approx(expected, abs=2)


def test_regimes_that_alternate_are_found_although_no_single_split_shows_them():
    signal, bkps = rpt.pw_wavy(2000, 4, noise_std=0.5, seed=0)
    assert own(signal, change="ar").bkps == pytest.approx(bkps, abs=60)


def test_a_line_without_noise_has_no_sigma_to_estimate():
    with pytest.raises(ValueError, match="pass sigma"):
        own(TIME, change="trend", sigma="diff")
    assert own(0 * TIME, change="trend", sigma="diff").series_pvalue == 1


def test_a_run_of_fill_values_has_its_value_and_no_slope():
    signal = np.append(np.full(100, 9.97e36), steps([0], 100))
    row = at([100, 200], signal, change="trend").to_frame().iloc[0]
    assert (row["value_before"], row["slope_before"]) == pytest.approx(
        (9.97e36, 0), abs=1e-6, rel=1e-9
    )


def test_only_the_spread_counts_as_variance():
    signal = steps([0, 10, 10, -20], 100) * 1.0
    signal[200:] += 2 * steps([0], 200, seed=1)
    assert at([100, 200, 300, 400], signal, change="variance").significant_bkps == [200, 400]


def test_the_table_names_what_changed_whatever_the_scales():
    table = pd.DataFrame(steps([0], 450, channels=3), columns=["a", "b", "c"]).assign(flat=7.0)
    table.loc[150:, "b"] *= 3
    table.loc[300:, "c"] += 2
    results = [own(table * scale, change="distribution") for scale in (1, [1e-6, 1, 1e9, 0])]
    assert results[0].to_frame()["changed"].tolist() == ["spread of b", "level of c"]
    assert results[0].shift.shape == (2, 4)
    np.testing.assert_allclose(results[0].log_pvalues, results[1].log_pvalues, rtol=1e-3)


def test_a_constant_channel_costs_nothing():
    signal = example("level")
    alone, padded = own(signal), own(np.column_stack([np.ones(300), signal]))
    np.testing.assert_array_equal(alone.log_pvalues, padded.log_pvalues)


def test_a_small_shift_of_many_channels_is_found_in_all_together():
    result = at([150, 300], steps([0, 0.25], 150, seed=1, channels=20))
    assert result.to_frame()["changed"].tolist() == ["the channels together"]


@pytest.mark.parametrize("lag", [0, 1])
def test_copies_of_a_channel_are_no_further_evidence(lag):
    signal = steps([0, 0.5], 150)
    copies = np.column_stack([np.roll(signal, lag * (k % 2)) for k in range(8)])
    assert at([150, 300], copies).pvalues[0] > at([150, 300], signal).pvalues[0] / 3


def test_timestamps_scales_and_repeated_regressors_change_no_regression():
    y, x, ones = example("regression").T
    plain = at([150, 300], np.column_stack([y, x, TIME, ones]), change="regression")
    awkward = np.column_stack([y, x * 1e-12, 1.7e18 + 6e10 * TIME, 5 * ones])
    found = at([150, 300], awkward, change="regression")
    assert found.log_pvalues == pytest.approx(plain.log_pvalues, rel=1e-4)
    assert found.shift[0, 0] == pytest.approx(plain.shift[0, 0] * 1e12, rel=1e-4)
    repeated = at([150, 300], np.column_stack([y, x, 2 * x, ones]), change="regression")
    assert repeated.reject[0]
    assert np.isnan(repeated.shift[0]).tolist() == [True, True, False]


@pytest.mark.parametrize("value", [15, 1000, 9.97e36])
def test_a_gross_regressor_neither_makes_nor_hides_a_change(value):
    for after, expected in ((1, [300]), (0.2, [150, 300])):
        signal = kinds.regression(kinds.NOISES["Gaussian"], after)(np.random.default_rng(0), 300)
        signal[70, 1] = value
        assert at([60, 80, 150, 300], signal, change="regression").significant_bkps == expected


def test_a_regressor_that_is_constant_on_each_side_is_no_change():
    y, x, ones = kinds.regression(kinds.NOISES["Gaussian"])(np.random.default_rng(0), 300).T
    signal = np.column_stack([y + 5 * kinds.late(300), x, kinds.late(300), ones])
    assert at([70, 150, 300], signal, change="regression").series_pvalue > 0.05


@any_noise
@pytest.mark.parametrize("change", EXAMPLES)
@pytest.mark.parametrize("name", PLAIN)
def test_every_kind_answers_tiny_tied_and_extreme_signals(name, change):
    signal = np.asarray(PLAIN[name][0], dtype=float)
    if change == "regression":
        signal = np.column_stack([np.append(signal, signal), np.ones(2 * len(signal))])
    result = at(sorted({1, (len(signal) + 1) // 2, len(signal)}), signal, change=change)
    assert ((result.pvalues >= 0) & (result.pvalues <= 1)).all()
    assert not np.isnan(result.conf_int()).any()
    assert "Any change" in own(signal, change=change).summary()


@any_noise
def test_the_conditional_test_gives_the_line_to_write_instead():
    estimator = rpt.Binseg(model="clinear").fit(steps([0, 4], 15))
    with pytest.warns(HypothesisWarning, match=r"SimultaneousInference\(algo\).infer\(bkps=bkps\)"):
        SelectiveInference(estimator).infer(n_bkps=1)


def test_channels_that_lag_each_other_raise_few_false_alarms():
    alarms = 0
    for rng in map(np.random.default_rng, range(50)):
        lagged = np.lib.stride_tricks.sliding_window_view(rng.normal(size=209), 10)
        alarms += own(lagged + rng.normal(0, 0.1, lagged.shape)).series_pvalue <= 0.05
    assert alarms <= 5


def test_idle_channels_do_not_blur_the_place_of_a_change():
    lengths = []
    for rng in map(np.random.default_rng, range(15)):
        signal = rng.normal(size=(200, 50))
        signal[80:, 0] += 2
        lengths.append(np.ptp(own(signal).location_int()[0]))
    assert np.mean(lengths) < 5.5


def test_the_interval_of_a_vast_change_of_spread_holds_its_place():
    covered = 0
    for rng in map(np.random.default_rng, range(100)):
        signal = (rng.exponential(size=300) - 1) * np.where(TIME < 120, 1, 100)
        places = own(signal, change="variance").location_int()
        covered += ((places[:, 0] <= 120) & (places[:, 1] >= 120)).any()
    assert covered >= 85


@pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")
@pytest.mark.parametrize(("seed", "released"), [(0, -13.340615166175375), (3, -6.501858479980383)])
def test_a_trend_of_rounded_values_keeps_its_pvalue_under_a_gaussian_noise(seed, released):
    signal = (np.random.default_rng(seed).normal(size=300) + 2 * (np.arange(300) >= 200)).round()
    signal[:100] *= 2
    result = SimultaneousInference(change="trend", sigma="diff").fit(signal).infer(bkps=[200, 300])
    assert result.log_pvalues[0] == pytest.approx(released, rel=1e-7)
