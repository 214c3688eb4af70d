import pickle

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt
from scipy import stats

from ruptures_si import AR, AssumptionWarning, Dynp, Pelt, SimultaneousInference
from ruptures_si._laws.threshold import Threshold

from ..helpers import any_noise, ar1_matrix, ar1_noise, nile_flows, steps
from ..test_signal import FORMS, WHOLE

BASE = steps([0, 5], 50)


def own(signal, **options):
    return SimultaneousInference(**options).fit(signal).infer()


def at(bkps, signal, **options):
    return SimultaneousInference(**options).fit(signal).infer(bkps=bkps)


def test_the_nile_drops_once_near_1899():
    result = own(nile_flows())
    assert result.bkps == result.significant_bkps == [28, 100]
    assert result.windows.tolist() == [[0, 100]]
    assert result.location_int()[0] == pytest.approx([25, 31], abs=1)
    assert 5e-7 < result.pvalues[0] == result.series_pvalue < 1e-5
    assert result.shift[0, 0] == pytest.approx(-247.8, abs=1)
    assert result.to_frame()["label"].tolist() == [1899]


def test_given_breakpoints_the_estimator_is_not_run_and_given_a_rule_only_once():
    runs = []

    class Counted(rpt.Pelt):
        def predict(self, pen):
            runs.append(pen)
            return super().predict(pen)

    estimator = Counted().fit(BASE)
    before = pickle.dumps(estimator.__dict__)
    result = SimultaneousInference(estimator).infer(bkps=[20, 50, 100])
    assert (result.bkps, result.significant_bkps, runs) == ([20, 50, 100], [50, 100], [])
    assert SimultaneousInference(estimator).predict(pen=1) == [50, 100]
    assert (runs, pickle.dumps(estimator.__dict__)) == ([1], before)


@any_noise
@pytest.mark.parametrize("cov", [np.eye(100) * 4, AR([0.5], 2), 4 * ar1_matrix(100, 0.5)])
def test_with_known_noise_the_pvalue_and_the_interval_come_from_the_plain_z(cov):
    signal = steps([0, 3.5], 50)
    matrix, eta = (
        4 * ar1_matrix(100, 0.5) if isinstance(cov, AR) else cov,
        np.repeat([-1, 1], 50) / 50,
    )
    shift, error, triple = eta @ signal, (eta @ matrix @ eta) ** 0.5, np.array([[0, 50, 100]])
    result = at([50, 100], signal, cov=cov)
    assert result.log_pvalues == pytest.approx(Threshold(100).log_pvalues(shift / error, triple))
    assert result.conf_int()[0] == pytest.approx(shift + 3.37 * error * np.array([-1, 1]), abs=0.01)
    assert result.pvalues[0] > 2 * stats.norm.sf(shift / error)


@any_noise
@pytest.mark.parametrize("options", [{}, {"sigma": 1}, {"cov": "white"}])
@pytest.mark.parametrize("seed", range(8))
def test_a_step_that_is_detected_twice_is_confirmed_once(seed, options):
    signal = 8.0 * (np.arange(100) >= 52) + steps([0], 100, seed)
    result = SimultaneousInference(Pelt().fit(signal), **options).infer(pen=12)
    assert {50, 55} <= set(result.bkps)
    assert result.significant_bkps in ([50, 100], [55, 100])
    assert result.location_int()[result.reject].tolist() == [[52, 52]]
    assert "not at the breakpoint" in result.summary()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("bkps", [[50, 200, 360], [55, 200, 360], [50, 55, 200, 360]])
def test_a_large_step_beside_its_breakpoint_is_not_credited_to_the_next(bkps, seed):
    signal = np.repeat([0, 8, 7], [52, 148, 160]) + steps([0], 360, seed)
    result = at(bkps, signal)
    (large, small) = result.location_int()[result.reject].tolist()
    assert large == [52, 52]
    assert small == pytest.approx([200, 200], abs=40)


def test_a_breakpoint_is_confirmed_although_the_other_edge_of_its_bump_is_not_listed():
    signal = steps([0] * 20 + [3] + [0] * 20, 25)
    assert at([500, 1025], signal).reject.tolist() == [True]


def test_the_place_lies_in_the_window_that_was_tested():
    signal = np.repeat([0, 3, -3, 3, -3, 0], [100, 30, 30, 300, 300, 100]) + steps([0], 860)
    result = at([100, 860], signal)
    assert result.windows[0, 1] < 200
    assert result.location_int()[0] == pytest.approx([100, 100], abs=2)


def test_the_series_pvalue_sees_a_change_that_the_detector_missed():
    result = SimultaneousInference(Pelt().fit(BASE)).infer(pen=1e9)
    assert (result.bkps, result.conf_int().shape, result.windows.shape) == ([100], (0, 2), (0, 2))
    assert result.series_pvalue == own(BASE).pvalues[0] < 1e-6
    assert own(steps([0], 100)).series_pvalue > 0.05


def test_every_position_as_a_candidate_leaves_the_real_changes():
    result = at(range(1, 301), steps([0, 4, 0], 100))
    assert result.significant_bkps == pytest.approx([100, 200, 300], abs=3)
    assert np.isnan(result.location_int()[~result.reject]).all()
    assert ((result.pvalues <= 0.05) == result.reject).all()


def test_intervals_of_places_grow_with_their_coverage():
    result = own(steps([0, 1], 100))
    (first, last), (wide_first, wide_last) = result.location_int()[0], result.location_int(1e-4)[0]
    assert wide_first < first <= result.bkps[0] <= last < wide_last


@pytest.mark.parametrize(("correlation", "size", "length"), [(0.5, 5, 25), (0.8, 10, 60)])
def test_large_steps_are_not_taken_for_the_innovations_of_correlated_noise(
    correlation, size, length
):
    mean = np.repeat([0, size] * 5, length)
    found = own(mean + ar1_noise(np.random.default_rng(0), len(mean), correlation)).bkps
    assert found == pytest.approx(range(length, len(mean) + 1, length), abs=1)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_result_of_the_float_array(form):
    data = form(WHOLE.copy())
    found, expected = own(data), own(WHOLE)
    assert len(expected.pvalues) == 2
    np.testing.assert_array_equal(found.log_pvalues, expected.log_pvalues)
    np.testing.assert_array_equal(np.asarray(data, dtype=float).ravel(), WHOLE)


@pytest.mark.parametrize("change", [lambda x: x * 1e-200, lambda x: x * -1e200, lambda x: x + 1e9])
def test_offset_and_scale_change_no_pvalue(change):
    np.testing.assert_allclose(own(change(BASE)).log_pvalues, own(BASE).log_pvalues, rtol=1e-4)


def filled(value, rows):
    signal = BASE.copy()
    signal[rows] = value
    return signal


PLAIN = {
    "one sample": ([1.0], [1]),
    "three samples": ([1, 2, 9], [3]),
    "constant": ([7] * 40, [40]),
    "no noise": ([500] * 22 + [1100] * 13, [22, 35]),
    "one blip": ([0] * 30 + [1] + [0] * 30, [61]),
    "booleans": (BASE > 2.5, [50, 100]),
    "a fill value": (filled(2147483647, 20), [50, 100]),
    "the largest value": (filled(-1e300, 20), [50, 100]),
    "a run of fill values": (filled(9.97e36, slice(20, 30)), [20, 30, 50, 100]),
    "mostly fill values": (np.append(np.full(120, 1e17), BASE), [120, 170, 220]),
}


@pytest.mark.parametrize(("signal", "expected"), PLAIN.values(), ids=PLAIN)
def test_tiny_tied_and_extreme_signals_get_a_plain_answer(signal, expected):
    assert SimultaneousInference().fit(signal).infer().significant_bkps == expected
    assert at(expected, signal).significant_bkps == expected


@pytest.mark.parametrize("name", ["constant", "no noise"])
def test_bic_needs_no_noise(name):
    signal, expected = PLAIN[name]
    assert SimultaneousInference(Pelt(jump=1)).fit_predict(signal, pen="bic") == expected


def test_a_rate_of_rare_events_is_reported_unclipped():
    events = np.random.default_rng(0).random(1000) < np.repeat([0.02, 0.2], 500)
    row = at([500, 1000], events).to_frame().iloc[0]
    assert row["reject"]
    assert (row["mean_before"], row["mean_after"]) == pytest.approx(events.reshape(2, -1).mean(1))


def test_a_walk_confirms_nothing_and_says_why():
    with pytest.warns(AssumptionWarning, match="drifts"):
        result = own(steps([0], 500, seed=2).cumsum(), change="level")
    assert result.bkps == [500]
    assert "too few to tell much" in " ".join(result.summary().split())


def test_gaussian_noise_that_the_data_contradicts_is_pointed_out():
    with pytest.warns(AssumptionWarning, match=r"outliers.*leave sigma and cov out"):
        own(filled(100, 20), sigma=1)


def test_threads_change_nothing():
    signal = steps([0, 1] * 300, 1000)
    one, two = (at(range(1000, 600_001, 1000), signal, n_jobs=n).to_frame() for n in (1, 2))
    assert one["reject"].all()
    pd.testing.assert_frame_equal(one, two, check_exact=True)


@pytest.mark.parametrize(
    "bkps", [[50, 20, 100], [50, 50, 100], [0, 100], [-5, 100], [50, 200], [50], [], [50.5, 100]]
)
def test_breakpoints_out_of_order_or_range_are_refused(bkps):
    with pytest.raises(ValueError, match=r"increasing.*end with the signal's length, 100"):
        at(bkps, BASE)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SimultaneousInference().infer(), r"call fit\(signal\)"),
        (lambda: SimultaneousInference().fit_predict(BASE, pen=3), "needs an estimator"),
        (lambda: SimultaneousInference(Dynp().fit(BASE)).infer(), "takes n_bkps.*or pass its bkps"),
        (lambda: SimultaneousInference(rpt.Pelt()).infer(bkps=[100]), "not fitted"),
        (lambda: SimultaneousInference(change="average"), "change must be one of.*'level'"),
        (lambda: SimultaneousInference(cov="pink"), "'white', 'ar1'"),
        (lambda: SimultaneousInference(sigma=-1), "sigma must be a positive"),
        (lambda: SimultaneousInference(alpha=5), "alpha must lie"),
        (lambda: SimultaneousInference(correction="tukey"), "unknown correction"),
        (lambda: SimultaneousInference(nan_policy="drop"), "nan_policy must be"),
        (lambda: own(BASE, change="variance", sigma=1), "fix the noise.*leave them out"),
        (lambda: own(BASE, change="regression"), "response in the first column"),
        (lambda: own(BASE).location_int(2), "alpha must lie"),
    ],
)
def test_a_bad_call_names_its_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call()
