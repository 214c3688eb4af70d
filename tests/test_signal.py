import numpy as np
import pandas as pd
import polars as pl
import pytest
import ruptures as rpt

from ruptures_si import Pelt, SelectiveInference

from .helpers import any_noise, infer, steps

pytestmark = any_noise
WHOLE = np.round(10 * steps([5, 7, 4], 25))


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = {
    "list": list,
    "tuple": tuple,
    "uint8": lambda x: x.astype(np.uint8),
    "int8": lambda x: x.astype(np.int8),
    "float16": lambda x: x.astype(np.float16),
    "longdouble": lambda x: x.astype(np.longdouble),
    "big-endian": lambda x: x.astype(">f8"),
    "objects": lambda x: x.astype(object),
    "strided": lambda x: np.repeat(x, 2)[::2],
    "read-only": read_only,
    "column": lambda x: x[:, None],
    "unmasked": np.ma.array,
    "Series": pd.Series,
    "nullable": lambda x: pd.Series(x).astype("Int64"),
    "DataFrame": lambda x: pd.DataFrame({"a": x}).astype("Float32"),
    "polars Series": pl.Series,
    "polars DataFrame": lambda x: pl.DataFrame({"a": x.astype(int)}),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_result_of_the_float_array(form):
    data = form(WHOLE.copy())
    found, expected = infer(data, pen="bic"), infer(WHOLE, pen="bic")
    assert expected.reject.sum() == 2
    np.testing.assert_array_equal(found.log_pvalues, expected.log_pvalues)
    np.testing.assert_array_equal(np.asarray(data, dtype=float).ravel(), WHOLE)


def test_booleans_and_column_order_give_the_result_of_the_float_array():
    flags = steps([-1, 1], 50, channels=2) > 0
    found, expected = (infer(x, pen="bic") for x in (np.asfortranarray(flags), flags.astype(float)))
    assert len(expected.pvalues)
    np.testing.assert_array_equal(found.log_pvalues, expected.log_pvalues)


def test_a_result_does_not_follow_later_edits_of_the_signal():
    signal = WHOLE.copy()
    inference = SelectiveInference(Pelt().fit(signal))
    before = inference.infer(pen="bic").summary()
    signal[:] = 0
    assert inference.infer(pen="bic").summary() == before


def test_dates_and_column_names_label_the_table():
    days = pd.date_range("2024-01-01", periods=60)
    table = pd.DataFrame(steps([0, 3], 30, channels=2), days, ["north", "south"])
    for result in (infer(table, pen="bic"), SelectiveInference(rpt.Dynp().fit(table)).infer(1)):
        row = result.to_frame().iloc[0]
        assert row["label"] == days[30]
        assert row["shift_south"] == pytest.approx(
            table["south"][30:].mean() - table["south"][:30].mean()
        )
        assert "2024-01-31" in str(result)


@pytest.mark.parametrize("options", [{}, {"window": 10}, {"cov": "ar1"}, {"sigma": "max_segment"}])
@pytest.mark.parametrize("detector", [Pelt(jump=1), rpt.Binseg()])
@pytest.mark.parametrize("channels", [None, 2])
def test_offset_and_scale_change_no_pvalue(detector, options, channels):
    signal = np.round(steps([0, 2, -1], 30, channels=channels) * 1024) / 1024  # exact beside 1e12

    def run(values):
        bkps = detector.fit_predict(signal, pen=15) if isinstance(detector, rpt.Binseg) else None
        pen = 15 * (np.ptp(values) / np.ptp(signal)) ** 2
        return SelectiveInference(detector, **options).fit(values).infer(pen=pen, bkps=bkps)

    expected = run(signal)
    for changed in (signal + 1e12, signal * 1e12, signal * 1e-12):
        found = run(changed)
        np.testing.assert_allclose(found.log_pvalues, expected.log_pvalues, rtol=1e-8)
        assert found.warnings == expected.warnings


def with_value(value, place=17):
    signal = WHOLE.astype(object if value is None else float)
    signal[place] = value
    return signal


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (with_value(np.nan), "1 missing.*index 17"),
        (with_value(None), "1 missing.*index 17"),
        (with_value(-np.inf), "1 infinite.*index 17"),
        (np.ma.masked_invalid(with_value(np.inf)), "masked.*index 17"),
        (pd.Series(with_value(np.nan)).astype("Int64"), "missing.*index 17"),
        (pl.Series(with_value(None).tolist()), "missing.*index 17"),
        (pd.DataFrame({"a": WHOLE, "b": with_value(np.nan)}), "index 17 of column 'b'"),
        (pd.DataFrame({"a": WHOLE, "site": "x"}), "column 'site'.*text"),
        (pl.DataFrame({"a": WHOLE, "site": ["x"] * 75}), "column 'site'.*text"),
        (pd.DataFrame({"a": WHOLE, "day": pd.date_range("2020", periods=75)}), "'day'.*dates"),
        ([1, 2, "3", 4], "text, '3', at index 2"),
        (WHOLE + 1j, "complex"),
        ([], "empty"),
        (np.zeros((5, 4, 3)), "3 dimensions"),
        ([[1, 2], [3]], "differ in length"),
        (WHOLE[None, :], "transpose"),
        (np.vstack([WHOLE] * 3), "transpose"),
        (steps([0], 20, channels=300), "transpose"),
    ],
)
def test_a_bad_signal_gets_an_error_that_names_the_place(data, message):
    with pytest.raises(ValueError, match=message):
        infer(data, pen=1)


def test_a_nan_that_ruptures_accepted_is_refused():
    with pytest.raises(ValueError, match="index 17"):
        SelectiveInference(rpt.Pelt().fit(with_value(np.nan))).infer(pen=10)


def test_a_signal_without_noise_needs_sigma():
    signal = [500] * 22 + [1100] * 13
    with pytest.raises(ValueError, match="without any noise; pass sigma"):
        infer(signal, pen=10)
    result = infer(signal, pen=10, sigma=50)
    assert result.significant_bkps == [22, 35]
    assert not result.warnings
    assert infer([7] * 30, pen=10).bkps == [30]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "detector", [Pelt(min_size=1, jump=1), rpt.Dynp(jump=1), rpt.Binseg(jump=1)]
)
def test_ties_give_pvalues_and_never_nan(detector, seed):
    signal = np.random.default_rng(seed).integers(0, 2 + seed % 2, (24, 1 + (seed % 3 == 0)))
    rule = {"pen": 0.5} if isinstance(detector, Pelt) else {"n_bkps": 3}
    for window in (None, 3):
        result = SelectiveInference(detector, sigma=0.7, window=window).fit(signal).infer(**rule)
        assert ((result.pvalues > 1e-6) & (result.pvalues <= 1)).all()
        assert not np.isnan(result.conf_int()).any()


DAYS = pd.date_range("2024-01-01", periods=75)


@pytest.mark.parametrize("index", [DAYS, DAYS.to_period(), DAYS - DAYS[0], pd.Index(DAYS.date)])
def test_times_that_are_out_of_order_or_repeated_are_refused(index):
    with pytest.raises(ValueError, match=r"out of order.*sort_index"):
        infer(pd.Series(WHOLE, index[np.roll(np.arange(75), 10)]), pen="bic")
    with pytest.raises(ValueError, match="more than once"):
        infer(pd.Series(WHOLE, index[np.arange(75) // 2]), pen="bic")


@pytest.mark.parametrize("rule", [{"pen": "bic"}, {"n_bkps": 1}])
def test_a_constant_signal_raises_no_private_class(rule):
    with pytest.raises(ValueError, match="pass sigma") as caught:
        infer([7] * 30, **rule)
    assert caught.type is ValueError
