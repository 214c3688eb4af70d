"""``nan_policy="omit"``, in both tests."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import ruptures as rpt

from ruptures_si import Pelt, SelectiveInference, SimultaneousInference, infer_many

from .helpers import steps
from .simultaneous.test_kinds import EXAMPLES, example

DAYS = pd.date_range("2024-01-01", periods=150)
GAPPY = pd.Series(steps([0, 4, 1], 50), DAYS)
GAPPY.iloc[[0, 1, 17, 49, 50, 51, 120, 149]] = np.nan
both = pytest.mark.parametrize("test", [SelectiveInference, SimultaneousInference])


@both
def test_pvalues_are_those_without_the_gaps_and_places_those_of_the_whole_signal(test):
    found = test(Pelt(jump=1), nan_policy="omit").fit(GAPPY).infer(pen="bic")
    plain = test(Pelt(jump=1)).fit(GAPPY.dropna()).infer(pen="bic")
    for result in (found, pickle.loads(pickle.dumps(found))):
        np.testing.assert_array_equal(result.log_pvalues, plain.log_pvalues)
        assert result.bkps == result.significant_bkps == [52, 100, 150]
        assert result.to_frame()[["bkp", "label"]].values.tolist() == [
            [k, DAYS[k]] for k in (52, 100)
        ]
        assert "142 samples (8 missing left out)" in result.summary()
    drawn = found.plot()[1][0].lines[0].get_ydata()
    np.testing.assert_array_equal(drawn[~np.isnan(drawn)], GAPPY.dropna())


def test_windows_and_places_are_positions_in_the_whole_signal():
    result = SimultaneousInference(nan_policy="omit").fit(GAPPY).infer(bkps=[50, 100, 150])
    assert result.bkps == [52, 100, 150]
    assert result.windows.tolist() == [[2, 100], [52, 150]]
    assert result.location_int()[0].tolist() == [46, 52]
    assert result.to_frame()["label_last"][0] == DAYS[52]


@both
def test_an_estimator_that_was_fitted_with_the_gaps_is_run_without_them(test):
    estimator = rpt.Dynp(jump=1).fit(GAPPY.to_numpy())
    assert test(estimator, nan_policy="omit").predict(n_bkps=2) == [52, 100, 150]
    assert test(estimator, nan_policy="omit").infer(2, bkps=[52, 100, 150]).reject.all()


@both
def test_a_batch_omits_too(test):
    signals = {"list": GAPPY.tolist(), "polars": pl.Series(GAPPY.to_numpy(), nan_to_null=True)}
    results = infer_many(test(Pelt(jump=1), nan_policy="omit"), signals, pen="bic")
    assert results.to_frame()["bkp"].tolist() == [52, 100] * 2


@pytest.mark.parametrize("change", sorted(EXAMPLES.keys() - {"trend"}))
def test_every_kind_omits_a_row_in_which_any_channel_is_missing(change):
    signal = example(change).reshape(300, -1)
    signal[[10, 200, 201], -1] = np.nan
    found = SimultaneousInference(change=change, nan_policy="omit").fit(signal).infer()
    plain = SimultaneousInference(change=change).fit(np.delete(signal, [10, 200, 201], 0)).infer()
    assert found.bkps == [plain.bkps[0] + 1, 300]
    np.testing.assert_array_equal(found.log_pvalues, plain.log_pvalues)


def test_a_line_goes_on_through_a_gap():
    line = 0.2 * np.arange(300) + steps([0], 300)
    line[100:160] = np.nan
    inference = SimultaneousInference(change="trend", nan_policy="omit")
    result = inference.fit(line).infer(bkps=[160, 300])
    assert result.series_pvalue > 0.05
    assert result.to_frame()["slope_after"][0] == pytest.approx(0.2, abs=0.01)


@both
@pytest.mark.parametrize(
    ("signal", "policy", "bkps", "message"),
    [
        (GAPPY, "raise", None, "8 missing.*nan_policy='omit'"),
        (np.full(9, np.nan), "omit", None, "leaves no samples"),
        ([np.nan, 1, np.inf, 2], "omit", None, "1 infinite value, the first at index 2"),
        (GAPPY, "omit", [49, 51, 150], "no sample between 49 and 51"),
        (GAPPY, "omit", [50, 142], "signal's length, 150"),
    ],
)
def test_what_cannot_be_omitted_is_named(test, signal, policy, bkps, message):
    with pytest.raises(ValueError, match=message):
        test(Pelt(), nan_policy=policy).fit(signal).infer(pen=10, bkps=bkps)
