"""ruptures' own estimators, and how their answers relate to what is tested."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt

from ruptures_si import AR, BreakpointMismatchWarning, Pelt, SelectiveInference

from .helpers import any_noise, infer, steps

pytestmark = any_noise
SIGNAL = steps([0, 2, -1], 30)


@pytest.mark.parametrize(
    ("estimator", "jump", "rule"),
    [
        (rpt.Dynp(), 5, {"n_bkps": 3}),
        (rpt.Dynp(custom_cost=rpt.costs.CostL2(), jump=2), 2, {"n_bkps": 2}),
        (rpt.Pelt(), 5, {"pen": 4}),
        (rpt.KernelCPD(), 1, {"n_bkps": 3}),
        (rpt.KernelCPD(jump=5), 1, {"pen": 10}),  # it ignores jump
    ],
)
def test_ruptures_estimators_give_the_result_of_ours_and_are_not_changed(estimator, jump, rule):
    estimator = copy.deepcopy(estimator).fit(SIGNAL)
    before = pickle.dumps(estimator)
    result = SelectiveInference(estimator).infer(**rule)
    assert pickle.dumps(estimator) == before
    again = SelectiveInference(estimator).infer(**rule, bkps=estimator.predict(**rule))
    assert result.method == "exact"
    assert {type(point) for point in again.bkps} == {int}
    for other in (again, infer(SIGNAL, jump=jump, **rule)):
        np.testing.assert_array_equal(result.log_pvalues, other.log_pvalues)


def test_it_is_itself_an_estimator_that_leaves_its_own_unfitted():
    detector = rpt.Pelt()
    assert SelectiveInference(detector).fit_predict(SIGNAL, pen=10) == [30, 60, 90]
    assert detector.n_samples is None


@pytest.mark.parametrize("channels", [None, 3])
def test_bic_is_the_stated_penalty(channels):
    signal = 2 * steps([0, 0.7, 0, 0.8, 0.1], 40, channels=channels)
    pen = ((channels or 1) + 1) * 4 * np.log(200)
    by_name, by_value = (infer(signal, pen=p, sigma=2) for p in ("bic", pen))
    assert len(by_name.pvalues)
    np.testing.assert_allclose(by_name.log_pvalues, by_value.log_pvalues)


def first_miss(fit, pen, min_size=2):
    for seed in range(300):
        signal = steps([0, 1, 0], 15, seed)
        estimator, best = fit(signal), Pelt(min_size=min_size, jump=1).fit_predict(signal, pen)
        if (seen := list(estimator.predict(pen=pen))) != best:
            return estimator, seen, best
    pytest.skip("this ruptures always finds the optimum")


@pytest.mark.parametrize(
    ("fit", "min_size", "cause"),
    [
        (lambda x: rpt.Pelt(min_size=5, jump=1).fit(x), 5, "prunes too early"),
        (lambda x: rpt.KernelCPD(min_size=5).fit(x), 5, "prunes too early"),
        (lambda x: rpt.Pelt(min_size=2, jump=1).fit(pd.DataFrame(x)), 2, "DataFrame"),
    ],
)
def test_a_missed_optimum_is_never_replaced_in_silence(fit, min_size, cause):
    estimator, seen, best = first_miss(fit, 1.0, min_size)
    for bkps in (None, seen):
        with pytest.warns(BreakpointMismatchWarning, match=f"{cause}.*method='grid'") as caught:
            result = SelectiveInference(estimator, sigma=1).infer(pen=1.0, bkps=bkps)
        assert caught[-1].filename == __file__ or caught[0].filename == __file__
        assert result.bkps == best
        assert str(best) in result.warnings[0]
        assert "Warning:" in result.summary()


def test_the_grid_method_tests_the_answer_that_missed_the_optimum():
    estimator, seen, _ = first_miss(lambda x: rpt.KernelCPD(min_size=5).fit(x), 1.0, 5)
    assert SelectiveInference(estimator, sigma=1, method="grid").infer(pen=1.0).bkps == seen


@pytest.mark.parametrize("bkps", [[3, 9], [6, 9]])
def test_a_tie_goes_to_the_breakpoints_that_the_user_saw(bkps):
    estimator = rpt.Dynp(jump=1).fit(np.repeat([0.0, 1, 2], 3))
    result = SelectiveInference(estimator, sigma=1).infer(n_bkps=1, bkps=bkps)
    assert result.bkps == bkps
    assert 0 < result.pvalues[0] <= 1


@pytest.mark.parametrize("estimator", [rpt.Pelt(), Pelt(), rpt.Binseg(), rpt.BottomUp()])
def test_breakpoints_that_the_estimator_would_not_return_are_refused(estimator):
    with pytest.raises(ValueError, match=r"bkps=\[30, 90\] is not what"):
        SelectiveInference(estimator).fit(SIGNAL).infer(pen=10, bkps=[30, 90])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sigma": 0}, "sigma must be a positive"),
        ({"sigma": np.inf}, "sigma must be a positive"),
        ({"sigma": [1, np.nan]}, "sigma must be a positive"),
        ({"sigma": [1, 2]}, "2 values, but the signal has 1 channel"),
        ({"sigma": "std"}, "'diff', 'mad', 'max_segment'"),
        ({"sigma": 1, "cov": AR([0.5], 1)}, "not both"),
        ({"cov": np.eye(5)}, r"shape \(90, 90\)"),
        ({"cov": np.ones((90, 90))}, "not positive definite"),
        ({"cov": np.triu(np.ones((90, 90)))}, "not symmetric"),
        ({"cov": "ar2"}, "'ar1'"),
        ({"correction": "tukey"}, "unknown correction 'tukey'"),
        ({"alpha": 5}, "alpha must lie"),
        ({"window": 0}, "window must be a whole number"),
        ({"window": 2.5}, "window must be a whole number"),
        ({"conditioning": "all"}, "conditioning must be one of"),
        ({"method": "fast"}, "method must be one of"),
        ({"method": "grid", "conditioning": "path"}, "cannot see the steps"),
        ({"grid_step": 0}, "grid_step must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        infer(SIGNAL, pen=10, **arguments)


@pytest.mark.parametrize(
    ("estimator", "rule", "message"),
    [
        (rpt.Pelt(), {}, "takes pen, but got none"),
        (rpt.Pelt(), {"n_bkps": 2}, "takes pen, but got n_bkps"),
        (rpt.Dynp(), {"pen": 2}, "takes n_bkps, but got pen"),
        (rpt.Binseg(), {"pen": 2, "n_bkps": 2}, "got n_bkps and pen"),
        (rpt.Pelt(), {"pen": -1}, "pen must be a positive"),
        (rpt.Pelt(), {"pen": np.nan}, "pen must be a positive"),
        (rpt.Pelt(), {"pen": "aic"}, "'bic'"),
        (rpt.Pelt(model="rbf"), {"pen": "bic"}, "units of the 'l2' cost"),
        (rpt.Dynp(), {"n_bkps": -1}, "n_bkps must be a whole number"),
        (rpt.Pelt(), {"pen": 10, "bkps": [30, 60]}, "end with the signal's length"),
    ],
)
def test_a_stopping_rule_that_does_not_fit_is_named(estimator, rule, message):
    with pytest.raises(ValueError, match=message):
        SelectiveInference(estimator).fit(SIGNAL).infer(**rule)


def test_an_estimator_must_be_an_instance_with_a_signal():
    with pytest.raises(ValueError, match="not fitted"):
        SelectiveInference(rpt.Pelt()).infer(pen=10)
    with pytest.raises(TypeError, match="not the class"):
        SelectiveInference(rpt.Pelt)
    with pytest.raises(TypeError, match="fit and predict"):
        SelectiveInference(SIGNAL)


def test_another_cost_is_never_treated_as_l2():
    class Weighted(rpt.costs.CostL2):
        def error(self, start, end):
            return 2 * super().error(start, end)

    for estimator, name in (
        (rpt.Pelt(model="l1"), "l1"),
        (rpt.Pelt(custom_cost=Weighted()), "Weighted"),
    ):
        with pytest.raises(ValueError, match=name):
            SelectiveInference(estimator, method="exact").fit(SIGNAL).infer(pen=10)
