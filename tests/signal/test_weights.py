import numpy as np
import pandas as pd
import polars as pl
import pytest

from ruptures_si import Pelt, SelectiveInference, SimultaneousInference
from ruptures_si._signal import as_signal

DAYS = pd.date_range("2024-01-01", periods=20)
RATES = pd.Series(np.linspace(0, 1, 20), DAYS, name="rate")
COUNTS = pd.Series(np.arange(1, 21), DAYS, name="n")
TABLE = pd.concat([COUNTS, RATES], axis=1)


def with_weight(value):
    return COUNTS.astype(float).mask(DAYS[3] == DAYS, value)


@pytest.mark.parametrize(
    ("data", "weights"),
    [
        (RATES, COUNTS.tolist()),
        (RATES, COUNTS[::-1]),
        (RATES, COUNTS.reindex(DAYS.union(DAYS.shift(5)))),
        (RATES, TABLE[["n"]][::-1]),
        (RATES.to_numpy(), COUNTS),
        (TABLE, "n"),
        (TABLE.set_axis([0, 1], axis=1), 0),
        (pl.DataFrame(TABLE.to_dict("list")), "n"),
        (RATES, pl.Series(COUNTS.tolist())),
    ],
)
def test_each_form_gives_each_sample_its_own_weight(data, weights):
    signal = as_signal(data, weights=weights)
    assert signal.weights.tolist() == COUNTS.tolist()
    assert signal.values.tolist() == RATES.to_numpy()[:, None].tolist()


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.5])
@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
def test_a_weight_of_zero_makes_any_sample_missing(value, nan_policy):
    signal = as_signal(RATES.mask(DAYS[3] == DAYS, value), "signal", nan_policy, with_weight(0))
    assert signal.kept.tolist() == [0, 1, 2, *range(4, 21)]
    assert signal.weights.tolist() == [1, 2, 3, *range(5, 21)]


def test_a_missing_weight_can_be_omitted():
    assert 3 not in as_signal(RATES, "signal", "omit", with_weight(np.nan)).kept


def test_equal_weights_are_no_weights():
    signal = as_signal(RATES, weights=[0] + [7.5] * 19)
    assert signal.weights is None
    assert len(signal.values) == 19


@pytest.mark.parametrize(
    ("data", "weights", "message"),
    [
        (RATES, with_weight(-1), r"1 negative value, the first at index 3 \(2024-01-04"),
        (RATES, with_weight(np.inf), "1 infinite"),
        (RATES, with_weight(np.nan), "1 missing.*nan_policy='omit'"),
        (RATES.mask(RATES > 0.9), COUNTS, "signal has 2 missing"),
        (RATES, np.zeros(20), "no weight is above 0"),
        (RATES, np.ones(19), r"shape \(19,\), but the signal has 20"),
        (RATES, COUNTS.reset_index(drop=True), "lacks 20 of.*to_numpy"),
        (RATES, COUNTS[1:], "lacks 1 of"),
        (RATES, pd.concat([COUNTS, COUNTS]), "repeats a label"),
        (RATES, "n", "no DataFrame"),
        (TABLE, "count", r"\['n', 'rate'\]"),
        (TABLE[["n"]], "n", "no column but its weights"),
    ],
)
def test_bad_weights_are_named(data, weights, message):
    with pytest.raises(ValueError, match=message):
        as_signal(data, "signal", "raise", weights)


@pytest.mark.parametrize("errors", [1 / COUNTS, with_weight(np.nan)])
@pytest.mark.parametrize("test", [SelectiveInference, SimultaneousInference])
def test_error_bars_given_as_sigma_point_to_weights(test, errors):
    with pytest.raises(ValueError, match=r"weights=1 / errors\*\*2"):
        test(Pelt(), sigma=errors).fit(RATES).infer(pen=1)
