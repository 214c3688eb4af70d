import joblib
import numpy as np
import pandas as pd
import pytest

from ruptures_si import Pelt, SelectiveInference, SimultaneousInference, infer_many
from ruptures_si._signal import as_signal

from ..helpers import any_noise, steps

pytestmark = any_noise
SERIES = {1: steps([0, 0], 30, 1), 2: steps([0, 4], 30, 2), 3: steps([0, 0], 30, 3)}
WIDE = pd.DataFrame(SERIES, pd.date_range("2024-01-01", periods=60))
COUNTS = np.arange(60.0) % 7
LONG = WIDE.melt(var_name="site", ignore_index=False).assign(n=np.tile(COUNTS, 3))


class Weighing(SimultaneousInference):
    def fit(self, signal, weights=None):
        raise AssertionError("a batch leaves its test as it is")


def test_a_series_of_arrays_is_keyed_by_its_index():
    assert infer_many(SimultaneousInference(), pd.Series(SERIES)).changed == [2]
    with pytest.raises(ValueError, match="several series named 'a'"):
        infer_many(SimultaneousInference(), pd.Series(SERIES).set_axis(list("aba")))


def test_a_data_array_is_split_along_the_dimension_that_is_not_time():
    array = pytest.importorskip("xarray").DataArray(WIDE, dims=["day", "site"])
    expected = infer_many(SimultaneousInference(), WIDE).to_frame()
    for signals in (array, array.T):
        pd.testing.assert_frame_equal(
            infer_many(SimultaneousInference(), signals).to_frame(), expected
        )
    with pytest.raises(TypeError, match="needs one for time"):
        infer_many(SimultaneousInference(), array.drop_vars("day"))
    assert as_signal(array).index.equals(WIDE.index)
    assert as_signal(array.T).index.equals(WIDE.index)


@pytest.mark.parametrize(
    ("signals", "weights"),
    [
        (LONG.groupby("site"), "n"),
        (LONG.groupby("site")["value"], LONG[::-1].groupby("site")["n"]),
        (WIDE.assign(n=COUNTS), "n"),
        (WIDE, pd.DataFrame(dict.fromkeys([3, 2, 1], COUNTS), WIDE.index)),
        (SERIES, dict.fromkeys([4, 3, 2, 1], COUNTS)),
    ],
)
def test_each_series_gets_its_weights(signals, weights):
    results = infer_many(Weighing(), signals, weights=weights)
    assert list(results) == [1, 2, 3]
    for key, result in results.items():
        signal = result._record.signal
        np.testing.assert_array_equal(signal.weights, COUNTS[COUNTS > 0])
        np.testing.assert_array_equal(signal.values, SERIES[key][COUNTS > 0, None])


@pytest.mark.parametrize(
    ("signals", "weights", "message"),
    [
        (SERIES, [COUNTS] * 3, r"lacks 1 of the signals' keys: \[3\]"),
        (list(SERIES.values()), [COUNTS] * 4, "lists 4 series"),
        (SERIES, COUNTS, "name of a column, or a list"),
        (LONG.groupby("site")["value"], "n", "no DataFrame"),
        (LONG.groupby("site"), "count", "must name exactly one"),
    ],
)
def test_weights_that_fit_no_series_are_refused_at_once(signals, weights, message):
    with pytest.raises((ValueError, TypeError), match=message):
        infer_many(Weighing(), signals, weights=weights)


def test_the_conditional_test_takes_no_weights():
    with pytest.raises(ValueError, match="SelectiveInference takes no weights"):
        infer_many(SelectiveInference(Pelt()), LONG.groupby("site"), weights="n", pen=5)


def test_workers_get_the_masks_and_give_the_same_table():
    signals = [np.ma.masked_greater(one, 5) for one in SERIES.values()] * 8
    inference = SimultaneousInference(nan_policy="omit")
    expected = infer_many(inference, signals).to_frame()
    with joblib.parallel_config(backend="threading"):
        assert infer_many(inference, signals, n_jobs=2).to_frame().equals(expected)
