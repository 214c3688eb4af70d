"""The test is of the data that the user passed, and the estimator runs as the user fitted it."""

import gc
import weakref

import numpy as np
import pandas as pd
import polars as pl
import pytest
import ruptures as rpt

from ruptures_si import Pelt, SelectiveInference, SimultaneousInference
from ruptures_si._pipeline import Pipeline
from ruptures_si._signal import as_signal
from ruptures_si.detectors._rule import Rule

from .helpers import any_noise, steps

pytestmark = any_noise
both = pytest.mark.parametrize("test", [SelectiveInference, SimultaneousInference])
SIGNAL = steps([0, 3], 20)
FILLED = np.ma.masked_equal(np.where(np.arange(60) // 10 == 3, -999, steps([0], 60)), -999)


class Changing(rpt.costs.CostL2):
    model = "changing"

    def __init__(self, change):
        super().__init__()
        self.change = change

    def fit(self, signal):
        return super().fit(self.change(signal))


def only_positive(signal):
    assert (signal > 0).all()
    return signal.astype(float)


@both
@pytest.mark.parametrize("search", [rpt.Pelt, rpt.Dynp, rpt.BottomUp])
@pytest.mark.parametrize(
    "change", [np.square, np.abs, np.round, np.nan_to_num, lambda x: x.clip(-1e4, 1e4)]
)
def test_a_cost_that_keeps_a_changed_signal_needs_the_original(test, search, change):
    estimator = search(custom_cost=Changing(change)).fit(SIGNAL)
    with pytest.raises(ValueError, match=r"changed copy.*Changing.*fit\(signal\)"):
        test(estimator).infer(**{"n_bkps" if search is rpt.Dynp else "pen": 1})


@pytest.mark.parametrize(
    "estimator",
    [
        rpt.Pelt(custom_cost=Changing(np.array)),
        rpt.Pelt(custom_cost=Changing(only_positive)),
        rpt.Binseg(custom_cost=Changing(np.square)),  # the search keeps the original
    ],
)
def test_an_unchanged_signal_is_recovered_from_any_cost(estimator):
    recovered = Pipeline(estimator.fit(SIGNAL + 9), None).signal.values
    np.testing.assert_array_equal(recovered[:, 0], SIGNAL + 9)


@pytest.mark.parametrize("search", [rpt.Pelt, rpt.Dynp, rpt.BottomUp])
@pytest.mark.parametrize("channels", [1, 3])
def test_the_samples_that_the_ar_cost_overwrites_are_recovered(search, channels):
    signal = steps([0], 60, channels=channels)
    estimator = search(model="ar").fit(signal)
    np.testing.assert_array_equal(Pipeline(estimator, None).signal.values, signal)
    assert SimultaneousInference(estimator).infer(bkps=[30, 60]).bkps == [30, 60]


@pytest.mark.parametrize("signal", [FILLED, np.asfortranarray(steps([0], 60, channels=2))])
def test_what_the_ar_cost_has_lost_is_asked_for(signal):
    with pytest.raises(ValueError, match=r"first samples.*fit\(signal\)"):
        SimultaneousInference(rpt.Pelt(model="ar").fit(signal), nan_policy="omit").infer(pen=50)


def test_the_signal_is_recovered_from_a_cost_that_takes_only_tables():
    cost = Changing(lambda table: table.to_numpy())
    estimator = rpt.Pelt(custom_cost=cost).fit(pd.DataFrame({"a": SIGNAL}))
    np.testing.assert_array_equal(Pipeline(estimator, None).signal.values[:, 0], SIGNAL)


def test_masks_survive_the_linear_cost_a_list_of_rows_and_objects():
    columns = np.ma.column_stack([FILLED, np.arange(60)])
    estimator = rpt.Pelt(model="linear").fit(columns)
    signals = [
        as_signal(one, "signal", "omit") for one in (list(columns), columns.astype(object))
    ] + [Pipeline(estimator, None, "omit").with_regressors]
    for signal in signals:
        np.testing.assert_array_equal(signal.values, np.ma.compress_rows(columns))


def test_a_polars_column_of_arrays_holds_channels():
    values = steps([0, 3], 20, channels=2)
    column = pl.Series("v", values)
    for data in (column, column.to_frame()):
        table = SimultaneousInference().fit(data).infer().to_frame()
        assert as_signal(data).names == ("v_0", "v_1")
        assert table["bkp"].tolist() == [20]


class Potts:
    """Weighted absolute errors and no cost object, as in ruptures' L1Potts."""

    power = 1

    def fit(self, signal, weights=None):
        self.signal = np.array(signal, dtype=float)
        self._weights = np.ones(len(signal)) if weights is None else np.array(weights)
        self._levels = np.unique(self.signal)
        return self

    def predict(self, pen):
        best = [(0.0, [])]
        for stop in range(1, len(self.signal) + 1):
            totals = [best[start][0] + self._error(start, stop) + pen for start in range(stop)]
            best.append((min(totals), [*best[np.argmin(totals)][1], stop]))
        return best[-1][1]

    def _error(self, start, stop):
        part, weights = self.signal[start:stop], self._weights[start:stop]
        return (np.abs(part - part[:, None]) ** self.power @ weights).min()


def test_the_estimator_keeps_its_weights_on_its_signal_with_gaps_and_transformed():
    signal = steps([10, 16, 22], 12)
    weights = np.repeat([1, 0.01], [24, 12])
    estimator = Potts().fit(signal, weights)
    assert (estimator.predict(8), Potts().fit(signal).predict(8)) == ([12, 36], [12, 24, 36])
    inference = SimultaneousInference(estimator, nan_policy="omit")
    assert inference.fit(signal).infer(pen=8).bkps == [12, 36]
    assert inference.fit(np.ma.array(signal, mask=np.arange(36) == 3)).infer(pen=8).bkps == [12, 36]
    for given in (None, as_signal(signal)):
        assert Pipeline(estimator, given).on(signal[:, None] - 5).run(Rule("pen", 8)) == [12, 36]


def test_a_transformed_response_keeps_its_regressors():
    columns = np.column_stack([SIGNAL, np.ones(40)])
    pipeline = Pipeline(rpt.Pelt(model="linear").fit(columns), None)
    doubled = pipeline.on(2 * pipeline.signal.values)
    np.testing.assert_array_equal(doubled.with_regressors.values, columns * [2, 1])


@both
@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_bic_is_refused_for_a_penalty_in_other_units(test, scale):
    with pytest.raises(ValueError, match="Potts has other units"):
        test(Potts().fit(scale * SIGNAL)).infer(pen="bic")


def test_bic_serves_an_estimator_of_squares_that_names_no_cost():
    squares = Potts()
    squares.power = 2
    assert SimultaneousInference(squares.fit(SIGNAL)).infer(pen="bic").bkps == [20, 40]


@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("search", [rpt.Binseg, rpt.Dynp, rpt.BottomUp])
def test_no_copy_of_the_estimator_stays_alive(search, refit):
    copies = weakref.WeakSet()

    class Watched(search):
        def predict(self, n_bkps):
            copies.add(self)
            return super().predict(n_bkps)

    inference = SimultaneousInference(Watched(model="l1").fit(SIGNAL))
    assert (inference.fit(SIGNAL) if refit else inference).infer(1).bkps == [20, 40]
    gc.collect()
    assert not copies


@both
def test_numpy_may_be_set_to_raise(test):
    signal = steps([0, 900, 0], 43)  # a length whose threshold no other test has cached
    with np.errstate(all="raise"):
        found = test(Pelt(jump=1).fit(signal)).infer(pen="bic")
        assert found.summary() and found._repr_html_() and len(found.to_frame()) == 2
        assert np.geterr()["under"] == "raise"
    expected = test(Pelt(jump=1)).fit(signal).infer(pen="bic")
    np.testing.assert_array_equal(found.log_pvalues, expected.log_pvalues)
