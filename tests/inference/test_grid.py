import pickle

import numpy as np
import pytest
import ruptures as rpt
from scipy.special import logsumexp

from ruptures_si import AR, HypothesisWarning, Pelt, SelectiveInference

from .. import oracles
from ..helpers import any_noise, infer, steps

pytestmark = any_noise
SIGNAL = steps([0, 2.5], 20, seed=3)


class LargestJump:
    """An estimator that has only ruptures' verbs."""

    def fit(self, signal):
        self.cut = int(np.abs(np.diff(signal)).argmax()) + 1, len(signal)
        return self

    def predict(self):
        return list(self.cut)


class Absolute(rpt.base.BaseCost):
    model, min_size = "absolute", 2

    def fit(self, signal):
        self.signal = signal
        return self

    def error(self, start, end):
        return np.abs(self.signal[start:end] - self.signal[start:end].mean()).sum()


MAKERS = {
    "BottomUp": (rpt.BottomUp, {"n_bkps": 2}),
    "Window": (lambda: rpt.Window(width=10, jump=1), {"n_bkps": 1}),
    "kernel": (lambda: rpt.KernelCPD(kernel="rbf"), {"n_bkps": 2}),
    "rbf": (lambda: rpt.Pelt(model="rbf"), {"pen": 2}),
    "rbf with gamma": (lambda: rpt.Binseg(model="rbf", params={"gamma": 0.1}), {"n_bkps": 1}),
    "l1": (lambda: rpt.Dynp(model="l1"), {"n_bkps": 1}),
    "rank": (lambda: rpt.Binseg(model="rank"), {"n_bkps": 1}),
    "mahalanobis": (lambda: rpt.Binseg(model="mahalanobis"), {"pen": 4}),
    "custom cost": (lambda: rpt.Binseg(custom_cost=Absolute()), {"n_bkps": 1}),
}


@pytest.mark.parametrize(("make", "rule"), MAKERS.values(), ids=MAKERS)
def test_the_pvalue_is_just_above_that_of_fresh_estimators_on_the_whole_grid(make, rule):
    estimator = make().fit(SIGNAL)
    bkps = [int(point) for point in estimator.predict(**rule)]
    before = pickle.dumps(estimator)
    result = SelectiveInference(estimator, sigma=1, grid_step=0.25).infer(**rule)
    assert pickle.dumps(estimator) == before
    assert (result.method, result.bkps) == ("grid", bkps)
    assert "no exact method" in result.summary()
    for k, (statistic, error) in enumerate(zip(result.statistic, result.std_error)):
        a, b = oracles.line(SIGNAL, bkps, k)
        z = statistic / error + 0.25 * np.arange(-100, 101)
        z = z[np.abs(z) < abs(statistic / error) + 5]
        z = z[[list(make().fit_predict((a + b * t * error)[:, 0], **rule)) == bkps for t in z]]
        whole = logsumexp(-(z[np.abs(z) >= abs(statistic / error) - 1e-9] ** 2) / 2) - logsumexp(
            -(z**2) / 2
        )
        assert whole - 1e-6 <= result.log_pvalues[k] <= whole + 0.1 * max(1, -whole)


@pytest.mark.parametrize(
    ("channels", "options"),
    [
        (None, {"sigma": 1}),
        (None, {"sigma": 1, "window": 8}),
        (None, {"cov": AR([0.4], 1)}),
        (3, {"sigma": 1}),
    ],
)
def test_pvalues_and_intervals_approach_the_exact_ones_as_the_step_shrinks(channels, options):
    signal = steps([0, 1.5, 0.5], 20, channels=channels)
    exact = infer(signal, n_bkps=2, **options)
    coarse, fine = (
        infer(signal, n_bkps=2, method="grid", grid_step=s, **options) for s in (0.5, 0.01)
    )
    gaps = [
        np.abs(one.log_pvalues - exact.log_pvalues) / np.maximum(1, -exact.log_pvalues)
        for one in (coarse, fine)
    ]
    assert gaps[1].max() < min(0.06, gaps[0].max())
    (low, high), (grid_low, grid_high) = exact.conf_int().T, fine.conf_int().T
    assert (
        (grid_low <= low + 0.1 * exact.std_error) & (grid_high >= high - 0.1 * exact.std_error)
    ).all()


def test_a_huge_statistic_takes_few_runs():
    runs = []

    class Counted(Pelt):
        def predict(self, pen):
            runs.append(pen)
            return super().predict(pen)

    result = SelectiveInference(Counted(), sigma=1).fit(steps([0, 1e5], 50)).infer(pen=10)
    assert result.log_pvalues[0] < -1e10
    assert len(runs) < 100


def test_any_object_with_fit_and_predict_works_and_workers_change_nothing():
    one, two = (
        SelectiveInference(LargestJump(), n_jobs=n).fit(steps([0, 8], 15)).infer() for n in (1, 2)
    )
    assert one.significant_bkps == [15, 30]
    assert one.summary() == two.summary()


def test_an_estimator_that_does_not_repeat_itself_is_refused():
    cuts = iter(range(1, 1000))

    class Fickle(LargestJump):
        def predict(self):
            return [next(cuts) % 30 + 1, 40]

    with pytest.raises(ValueError, match="does not repeat its own answer"):
        SelectiveInference(Fickle()).fit(SIGNAL).infer()


@pytest.mark.filterwarnings("ignore:New behaviour")
@pytest.mark.parametrize(
    ("model", "kind"), [("normal", "variance"), ("clinear", "slope"), ("ar", "autoregressive")]
)
def test_a_cost_that_looks_for_something_else_is_pointed_out(model, kind):
    estimator = rpt.Binseg(model=model).fit(SIGNAL.copy())
    with pytest.warns(HypothesisWarning, match=kind):
        result = SelectiveInference(estimator).infer(n_bkps=1)
    assert result.bkps == estimator.predict(n_bkps=1)
