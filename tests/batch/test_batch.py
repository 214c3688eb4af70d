import pickle

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
import ruptures as rpt
from statsmodels.stats.multitest import multipletests

from ruptures_si import (
    AssumptionWarning,
    Pelt,
    SelectiveInference,
    SelectiveInferenceWarning,
    SimultaneousInference,
    infer_many,
)

from ..helpers import any_noise, infer, steps

SERIES = {
    name: steps([0, size], 30, seed)
    for seed, (name, size) in enumerate(zip("abcd", [3, 0, 1.5, 4]))
}
INFERENCE = SelectiveInference(Pelt(jump=1), correction="fdr_bh")
LONG = pd.DataFrame(SERIES).melt(var_name="site", value_name="level").assign(year=2020)


@pytest.mark.parametrize(
    ("signals", "keys"),
    [
        (SERIES, list("abcd")),
        (list(SERIES.values()), [0, 1, 2, 3]),
        (pd.DataFrame(SERIES), list("abcd")),
        (LONG.groupby("site")["level"], list("abcd")),
        (LONG.groupby(["site"])[["level"]], list("abcd")),
        (LONG.groupby(["site", "year"]), [(name, 2020) for name in "abcd"]),
    ],
)
def test_each_series_is_tested_as_it_would_be_alone_and_corrected_with_all(signals, keys):
    results, alone = (
        infer_many(INFERENCE, signals, pen=5),
        [infer(x, pen=5) for x in SERIES.values()],
    )
    assert list(results) == keys
    for key, expected in zip(keys, alone):
        np.testing.assert_array_equal(results[key].log_pvalues, expected.log_pvalues)
        np.testing.assert_allclose(results[key].conf_int(), expected.conf_int())
    table = results.to_frame()
    reject, corrected = multipletests(
        np.concatenate([one.pvalues for one in alone]), method="fdr_bh"
    )[:2]
    np.testing.assert_allclose(table["pvalue_corrected"], corrected)
    np.testing.assert_allclose(
        table[["ci_lower", "ci_upper"]], np.vstack([one.conf_int() for one in alone])
    )
    assert table["reject"].tolist() == reject.tolist()
    assert f"across {len(table)} tests in 4 series" in results[keys[0]].summary()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(results)).to_frame(), table)


def test_the_table_starts_with_the_keys():
    table = infer_many(INFERENCE, LONG.groupby(["site", "year"]), pen="bic").to_frame()
    assert table[["site", "year", "bkp"]].iloc[0].tolist() == ["a", 2020, 30]
    assert infer_many(INFERENCE, {}, pen=5).to_frame().columns[0] == "series"


def test_the_correction_can_stay_within_each_series():
    results = infer_many(INFERENCE, SERIES, pen=5, correct_across=False)
    assert results["c"].summary() == infer(SERIES["c"], pen=5, correction="fdr_bh").summary()


def test_a_failure_is_reported_by_key_and_the_rest_is_kept():
    signals = {"gap": [1, np.nan, 3], **SERIES, "none": None, "two": steps([0, 3], 30, channels=2)}
    with pytest.warns(SelectiveInferenceWarning, match="2 of 7 series failed"):
        results = infer_many(SelectiveInference(rpt.Pelt()), signals, pen="bic")
    assert list(results) == [*SERIES, "two"]
    assert "index 1" in str(results.errors["gap"])
    assert results.to_frame()["series"].tolist()[-1] == "two"
    assert "Errors:     2 series" in repr(results)
    with pytest.raises(KeyError, match="'gap' failed"):
        results["gap"]


def test_warnings_are_gathered():
    walks = list(np.random.default_rng(0).normal(size=(20, 200)).cumsum(axis=1))
    with pytest.warns(AssumptionWarning, match="20 of 20 series") as caught:
        results = infer_many(SelectiveInference(Pelt(), sigma="diff"), walks, pen="bic")
    assert [warning.filename for warning in caught] == [__file__]
    assert results.to_frame()["warned"].all()


@pytest.mark.parametrize(
    ("signals", "message"),
    [(np.zeros((3, 50)), "per row or per column"), ([1.0, 2.0], "single series")],
)
def test_an_unclear_collection_is_refused(signals, message):
    with pytest.raises(TypeError, match=message):
        infer_many(INFERENCE, signals, pen=5)


@any_noise
def test_processes_and_a_dask_cluster_give_identical_results():
    from distributed import Client, LocalCluster

    signals = [steps([0, 2, 0], 30, seed) for seed in range(40)]
    expected = infer_many(INFERENCE, signals, pen="bic").to_frame()
    assert infer_many(INFERENCE, signals, pen="bic", n_jobs=2).to_frame().equals(expected)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            assert infer_many(INFERENCE, signals, pen="bic").to_frame().equals(expected)
            on_dask = infer_many(SimultaneousInference(), signals).to_frame()
        assert on_dask.equals(infer_many(SimultaneousInference(), signals).to_frame())
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 1


DAYS = pd.date_range("2024-01-01", periods=240, freq="24min")
TIMED = pd.DataFrame({"time": DAYS, "level": LONG["level"]})


@pytest.mark.parametrize(
    ("signals", "columns"),
    [
        (pl.DataFrame(LONG.to_dict("list")).drop("year").group_by("site"), ["site"]),
        (pl.DataFrame(LONG.to_dict("list")).group_by("site", "year"), ["site", "year"]),
        (pl.DataFrame(TIMED.to_dict("list")).group_by_dynamic("time", every="1d"), ["time"]),
        (TIMED.resample("D", on="time"), ["time"]),
        (TIMED.set_index("time").resample("D"), ["time"]),
        (TIMED.set_index("time")["level"].resample("D"), ["time"]),
        (TIMED.assign(other=0).set_index("time").resample("D")["level"], ["time"]),
        (TIMED.assign(other=0).resample("D", on="time")[["level"]], ["time"]),
    ],
)
def test_polars_groups_and_resampling_work_as_groupby_does(signals, columns):
    found, expected = (infer_many(INFERENCE, one, pen=5).to_frame() for one in (signals, SERIES))
    assert list(found.columns[: len(columns) + 1]) == [*columns, "bkp"]
    same = ["bkp", "mean_before", "log_pvalue"]
    pd.testing.assert_frame_equal(found[same], expected[same])


def test_a_backend_that_cannot_yield_results_gives_the_same_ones():
    def run():
        grid = infer(SERIES["a"], pen=10, method="grid", grid_step=0.5)
        return grid.summary(), infer_many(INFERENCE, SERIES, pen=5).to_frame().to_csv()

    expected = run()
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert run() == expected
