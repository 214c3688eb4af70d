import gc
import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests, multitest_methods_names

from ruptures_si._laws.correction import correct
from ruptures_si._laws.truncated import Law

from ..helpers import REFERENCE, infer, nile_flows, steps

ARRAYS = [
    "statistic",
    "std_error",
    "pvalues",
    "log_pvalues",
    "pvalues_naive",
    "pvalues_corrected",
    "reject",
]


@pytest.fixture(scope="module")
def nile():
    return infer(nile_flows(), n_bkps=3, sigma=125, window=20)


@pytest.mark.parametrize("method", ["bonferroni", "holm", "sidak", "fdr_by", "fdr_bh"])
def test_the_correction_is_that_of_statsmodels(method):
    result = infer(steps([0, 1, 0, 1.2, 0], 40), pen=6, correction=method, alpha=0.1)
    reject, corrected = multipletests(result.pvalues, 0.1, method)[:2]
    np.testing.assert_array_equal(result.pvalues_corrected, corrected)
    assert result.significant_bkps == [*np.array(result.bkps[:-1])[reject], 200]


def test_without_a_correction_the_pvalues_decide():
    result = infer(steps([0, 1, 0], 40), pen=4, correction=None)
    np.testing.assert_array_equal(result.reject, result.pvalues <= 0.05)
    assert "Correction: none" in result.summary()


def test_the_table_names_the_test_the_noise_and_the_correction(nile):
    for part in (
        "20 samples on each side",
        "sigma = 125 (given)",
        "bonferroni",
        "1899",
        "95% CI",
    ):
        assert part in nile.summary()
        assert part in nile._repr_html_()
    np.testing.assert_array_equal(nile.to_frame()[["ci_lower", "ci_upper"]], nile.conf_int())
    assert (np.diff(nile.conf_int(0.5)) < np.diff(nile.conf_int())).all()


def test_a_pvalue_that_underflows_is_printed_from_its_logarithm():
    result = infer(steps([0, 50], 100), n_bkps=1, sigma=1)
    assert result.pvalues[0] == 0
    assert f"e{int(np.floor(result.log_pvalues[0] / np.log(10)))}" in str(result)


def test_a_long_table_is_cut_only_in_repr():
    result = infer(steps([0, 5] * 50, 20), pen=15, sigma=1)
    assert len(repr(result).splitlines()) < 75 < len(result.summary().splitlines())


@pytest.mark.parametrize("channels", [None, 2])
def test_no_breakpoints_is_an_ordinary_result(channels):
    result = infer(steps([0], 50, channels=channels), pen=100)
    assert result.bkps == result.significant_bkps == [50]
    assert all(getattr(result, name).shape == (0,) for name in ARRAYS)
    assert (len(result.regions), result.conf_int().shape, len(result.to_frame())) == (0, (0, 2), 0)
    assert "no breakpoints" in str(result)


def test_labels_stay_text_in_html():
    table = pd.DataFrame(
        steps([0, 3], 20, channels=2), [f"<i>{i}" for i in range(40)], ["<b>", "$x$"]
    )
    html = infer(table, pen="bic")._repr_html_()
    assert "&lt;b&gt;" in html
    assert "<b>" not in html
    assert "<i>" not in html


def test_a_result_is_immutable_also_after_pickling(nile):
    for result in (nile, pickle.loads(pickle.dumps(nile))):
        assert result.summary() == nile.summary()
        with pytest.raises(AttributeError, match="immutable"):
            result.pvalues = 0
        for array in (*(getattr(result, name) for name in ARRAYS), result.regions[0]):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 0
        result.bkps.clear()
        assert len(result.bkps) == 4


def test_stored_format_1_opens_whole():
    result, batch = pickle.loads((REFERENCE / "format_1.pickle").read_bytes())
    fresh = infer(nile_flows(), n_bkps=3, sigma=125, window=20)
    pd.testing.assert_frame_equal(result.to_frame(), fresh.to_frame())
    np.testing.assert_allclose(np.vstack(result.regions), np.vstack(fresh.regions))
    assert result.summary() == fresh.summary()
    assert (list(batch), list(batch.errors)) == (["nile"], ["empty"])
    assert batch.to_frame()["bkp"].tolist() == [28]


def test_a_later_stored_format_is_refused(nile):
    with pytest.raises(ValueError, match="upgrade ruptures-si"):
        object.__new__(type(nile)).__setstate__(nile.__getstate__() | {"format": 99})


@pytest.mark.filterwarnings("error")
def test_the_print_leaves_the_shifts_of_many_channels_to_the_summary():
    signal = np.random.default_rng(0).normal(size=(400, 120)) + np.repeat([0, 1], 200)[:, None]
    result = infer(signal, n_bkps=1, sigma=1)
    assert "mean_119" in result.summary()
    assert "mean_119" not in repr(result)


@pytest.mark.parametrize("method", multitest_methods_names)
def test_every_correction_takes_pvalues_of_zero_and_one(method):
    for pvalues in ([0.0], [1.0], [0, 0, 1e-320, 0.4, 0.4, 1, 1], [1e-300, 0, 0.9]):
        pvalues = np.array(pvalues)
        corrected, reject = correct(pvalues, method, 0.05)
        assert ((corrected >= 0) & (corrected <= 1)).all()
        np.testing.assert_array_equal(reject, pvalues < 1e-100)


def test_holm_is_that_of_statsmodels_without_its_garbage_collection(monkeypatch):
    pvalues = np.random.default_rng(0).random(30).round(2) ** 4
    expected = multipletests(pvalues, 0.05, "holm")[1::-1]
    monkeypatch.delattr(gc, "collect")
    np.testing.assert_array_equal(correct(pvalues, "Holm", 0.05), expected)


def test_repr_solves_only_the_intervals_that_it_shows(monkeypatch):
    result, solved, limits = infer(steps([0, 5] * 50, 20), pen=15, sigma=1), [], Law.limits
    monkeypatch.setattr(
        Law, "limits", lambda law, *rest: solved.append(len(law.z)) or limits(law, *rest)
    )
    assert repr(result).count("At sample") == 3
    assert solved == [3]


@pytest.mark.parametrize(
    ("alpha", "name"), [(1e-6, "99.9999%"), (1e-7, "1 - 1e-07"), (1e-17, "1 - 1e-17")]
)
def test_no_interval_is_called_certain(alpha, name):
    assert f"{name} CI" in infer(steps([0, 5], 20), n_bkps=1, alpha=alpha).summary()
