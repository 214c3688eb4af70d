"""The grid method trusts a rerun only if it is the user's pipeline on the moved signal."""

import numpy as np
import pytest
import ruptures as rpt
from scipy import stats

from ruptures_si import HypothesisWarning, Pelt, SelectiveInference, SelectiveInferenceWarning

from ..helpers import any_noise, steps

pytestmark = any_noise
SIGNAL = steps([0, 1.5], 15, seed=3)
WEIGHTS = np.linspace(0.5, 2, 30)
COUNTS = np.random.default_rng(0).poisson(np.repeat([20, 30], 50))


class Squares(rpt.base.BaseCost):
    model, min_size = "squares", 2

    def fit(self, signal):
        self.signal = signal
        return self

    def error(self, start, end):
        return self.signal[start:end].var() * (end - start)


class Cached(Squares):
    def __init__(self):
        self.cache = {}

    def error(self, start, end):
        return self.cache.setdefault((start, end), super().error(start, end))


class Cleared(Cached):
    def fit(self, signal):
        self.cache = {}
        return super().fit(signal)


class Weighted:
    def fit(self, signal, weights=None):
        self.signal = signal
        self.weights = np.ones(len(signal)) if weights is None else weights
        return self

    def predict(self):
        sums = np.cumsum(self.weights * (self.signal - self.signal.mean()))
        return [int(np.abs(sums[:-1]).argmax()) + 1, len(sums)]


def log_pvalues(estimator, signal=None, **rule):
    inference = SelectiveInference(estimator, sigma=1, grid_step=0.5)
    return (inference if signal is None else inference.fit(signal)).infer(**rule).log_pvalues


@pytest.mark.parametrize("signal", [None, SIGNAL])
@pytest.mark.parametrize("search", [rpt.Binseg, rpt.Dynp, rpt.BottomUp])
def test_a_cost_with_a_stale_cache_is_refused(search, signal):
    estimator = search(custom_cost=Cached()).fit(SIGNAL)
    estimator.cost.sum_of_costs(estimator.predict(n_bkps=1))
    with pytest.raises(ValueError, match="clear the cache"):
        log_pvalues(estimator, signal, n_bkps=1)


def test_a_cache_that_copies_share_is_refused():
    class Shared(Cached):
        cache = {}  # noqa: RUF012

        def __init__(self):
            pass

    with pytest.raises(ValueError, match="clear the cache"):
        log_pvalues(rpt.Binseg(custom_cost=Shared()), SIGNAL, n_bkps=1)


def test_a_cache_that_is_stale_in_part_is_pointed_out():
    estimator = rpt.Binseg(custom_cost=Cached()).fit(SIGNAL)
    estimator.cost.error(0, 15)
    with pytest.warns(SelectiveInferenceWarning, match="some segments.*clear the cache"):
        log_pvalues(estimator, n_bkps=1)


def test_a_cache_that_is_empty_or_that_fit_clears_changes_nothing():
    used = rpt.Binseg(custom_cost=Cleared())
    used.fit_predict(SIGNAL, n_bkps=1)
    expected = log_pvalues(rpt.Binseg(custom_cost=Squares()), SIGNAL, n_bkps=1)
    for estimator in (used, rpt.Binseg(custom_cost=Cached())):
        np.testing.assert_array_equal(log_pvalues(estimator, SIGNAL, n_bkps=1), expected)


def test_an_estimator_that_keeps_its_first_answer_is_pointed_out():
    class Stubborn(Weighted):
        def predict(self):
            return self.__dict__.setdefault("answer", super().predict())

    estimator = Stubborn().fit(SIGNAL)
    estimator.predict()
    with pytest.warns(SelectiveInferenceWarning, match="same breakpoints for every signal"):
        log_pvalues(estimator, SIGNAL)


@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_reruns_keep_the_weights_that_fit_was_given(seed, refit):
    class Bound(Weighted):
        def fit(self, signal):
            return super().fit(signal, WEIGHTS)

    signal = steps([0, 1], 15, seed)
    found = log_pvalues(Weighted().fit(signal, WEIGHTS), signal if refit else None)
    np.testing.assert_array_equal(found, log_pvalues(Bound(), signal))


def test_weights_that_cannot_be_recovered_are_named():
    class Hidden(Weighted):
        def fit(self, signal, importance=None):
            return super().fit(signal, importance)

    signal = steps([0, 9], 15)
    assert log_pvalues(Hidden().fit(signal))[0] < -20
    with pytest.warns(SelectiveInferenceWarning, match="takes importance in fit"):
        log_pvalues(Hidden().fit(signal, WEIGHTS))
    with pytest.raises(ValueError, match="If you passed importance to its fit"):
        log_pvalues(Hidden().fit(signal, np.arange(30) < 5))


@pytest.mark.filterwarnings("ignore:invalid value")  # in ruptures
def test_a_cost_for_whole_numbers_only_is_refused():
    class Poisson(Squares):
        def error(self, start, end):
            counts = self.signal[start:end]
            return -stats.poisson.logpmf(counts, counts.mean()).sum()

    with pytest.raises(ValueError, match=r"Poisson is not finite.*square root"):
        SelectiveInference(rpt.Binseg(custom_cost=Poisson(), jump=25).fit(COUNTS)).infer(1)


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_cost_that_fails_on_some_moved_signals_is_pointed_out():
    class Bounded(Squares):
        def error(self, start, end):
            return super().error(start, end) if self.signal.min() > COUNTS.min() - 1 else np.inf

    with pytest.warns(SelectiveInferenceWarning, match=r"not finite for \d+ of"):
        SelectiveInference(rpt.Binseg(custom_cost=Bounded(), jump=25).fit(COUNTS)).infer(1)


@pytest.mark.parametrize("fitted", [False, True])
def test_only_the_response_of_a_regression_is_tested(fitted):
    regressors = np.column_stack([np.arange(30.0), np.ones(30)])

    class OnResponse:
        def fit(self, signal):
            self.search = rpt.Binseg(model="linear").fit(np.column_stack([signal, regressors]))

        def predict(self, n_bkps):
            return self.search.predict(n_bkps)

    columns, estimator = np.column_stack([SIGNAL, regressors]), rpt.Binseg(model="linear")
    with pytest.warns(HypothesisWarning, match="regression"):
        found = log_pvalues(
            *((estimator.fit(columns),) if fitted else (estimator, columns)), n_bkps=1
        )
    np.testing.assert_array_equal(found, log_pvalues(OnResponse(), SIGNAL, n_bkps=1))


def test_a_huge_statistic_at_the_end_of_its_region_takes_a_bounded_number_of_runs():
    signal, runs = steps([0, 1e6], 10), []

    class Threshold(Pelt):
        def predict(self, pen):
            runs.append(pen)
            return [10, 20] if self.cost.signal[-1, 0] >= signal[-1] else [20]

    assert log_pvalues(Threshold(), signal, pen=1)[0] == 0
    assert len(runs) < 1200
