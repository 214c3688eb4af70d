import joblib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from ruptures_si import Pelt, SelectiveInference, SimultaneousInference, infer_many
from ruptures_si._signal import At, as_signal

from ..helpers import any_noise, steps

pytestmark = any_noise
DAYS = pd.date_range("2024-01-01", periods=60, name="day")
WIDE = pd.DataFrame({"a": steps([0, 0], 30, 1), "b": steps([0, 6], 30, 2)}, DAYS)
HEAT = pd.DataFrame({"a": steps([0], 60, 3), "b": steps([0], 60, 4)}, DAYS)
SHARED = HEAT["a"].rename("heat")
LONG = WIDE.melt(var_name="site", value_name="y", ignore_index=False)
WITH_HEAT = LONG.assign(heat=HEAT.melt()["value"].to_numpy())
COLUMNS = {"day": DAYS.as_unit("us").to_numpy()} | WIDE.to_dict("list")
IN_TURN = pd.DataFrame({"y": LONG["y"].to_numpy()}, pd.date_range("2024", periods=120, name="day"))


class Echo(SimultaneousInference):
    """It fails with what it was given, which thereby comes back even from a worker."""

    def fit(self, signal, weights=None, covariates=None):
        raise AssertionError("a batch leaves its test as it is")

    def infer(self, *, at=None):
        raise AssertionError("a batch leaves its test as it is")

    def _test(self, signal, rule, claimed, work):
        raise LookupError(signal, rule, claimed)


def received(signals, estimator=None, **arguments):
    with pytest.warns(UserWarning, match="failed"):
        errors = infer_many(Echo(estimator), signals, **arguments).errors
    assert all(type(one) is LookupError for one in errors.values()), errors
    return {key: error.args for key, error in errors.items()}


GROUPED = {
    "with its key selected": lambda: LONG.groupby("site")[["site", "y"]],
    "a list of one level": lambda: LONG.set_index("site", append=True).groupby(level=["site"]),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "polars groups": lambda: pl.from_pandas(LONG.reset_index()).group_by("site"),
    "Arrow": lambda: pa.table(COLUMNS),
    "xarray groups": lambda: xr.DataArray(WIDE, dims=["day", "site"]).T.groupby("site"),
}


@pytest.mark.parametrize("signals", GROUPED.values(), ids=GROUPED)
def test_each_way_to_group_gives_the_same_dated_series(signals):
    results = infer_many(SimultaneousInference(), signals())
    assert list(results) == ["a", "b"]
    assert (
        results["b"].series_pvalue == infer_many(SimultaneousInference(), WIDE)["b"].series_pvalue
    )
    assert "At 2024-01-31" in str(results["b"])


@pytest.mark.parametrize(
    "signals",
    [
        lambda table: table.resample("60D"),
        lambda table: table.resample("60D")[["y", "n"]],
        lambda table: table.reset_index().resample("60D", on="day"),
        lambda table: table.reset_index().groupby(pd.Grouper(key="day", freq="60D")),
    ],
)
def test_stretches_of_time_are_series_with_their_dates(signals):
    results = infer_many(SimultaneousInference(), signals(IN_TURN.assign(n=2)), weights="n")
    assert results.changed == [IN_TURN.index[60]]
    assert results.to_frame()["label"].tolist() == [IN_TURN.index[90]]


@pytest.mark.parametrize("keys", ["site", ["site"], ["site", "kind"]])
@pytest.mark.parametrize("known", ["a", 1.5])
def test_a_missing_key_finds_its_weights(keys, known):
    table = LONG.assign(site=LONG["site"].map({"a": known}), kind=1, n=np.arange(1.0, 121))
    groups = table.groupby(keys, dropna=False)
    results = infer_many(SimultaneousInference(), groups["y"], weights=groups["n"])
    assert [one._record.signal.weights[0] for one in results.values()] == [1, 61]
    assert results.to_frame()["site"].isna().all()


def test_several_levels_make_a_key():
    table = LONG.assign(kind=1).set_index(["site", "kind"], append=True)
    for groups in (table.groupby(level=["site", "kind"]), table.groupby(["site", "kind"])):
        assert infer_many(SimultaneousInference(), groups).changed == [("b", 1)]


def test_groups_that_cannot_be_listed_get_their_cure():
    with pytest.raises(TypeError, match=r"pd\.Grouper"):
        infer_many(SimultaneousInference(), LONG.groupby("site").resample("30D"))
    with pytest.raises(TypeError, match="pass it to infer_many"):
        as_signal(xr.DataArray(IN_TURN["y"]).groupby("day.month"))


@pytest.mark.parametrize(
    ("signals", "covariates", "own"),
    [
        (WIDE.assign(heat=SHARED), "heat", "aa"),
        (WIDE.assign(heat=SHARED), ["heat"], "aa"),
        (pl.DataFrame(COLUMNS | {"heat": SHARED.tolist()}), ["heat"], "aa"),
        (WIDE, SHARED[::-1], "aa"),
        (WIDE, SHARED.to_frame(), "aa"),
        (WIDE, SHARED.to_numpy(), "aa"),
        (WIDE, SHARED.tolist(), "aa"),
        (WIDE, xr.DataArray(SHARED[::-1]), "aa"),
        (LONG.groupby("site"), SHARED, "aa"),
        (WITH_HEAT.groupby("site"), "heat", "ab"),
        (LONG.groupby("site"), WITH_HEAT.groupby("site")[["heat"]], "ab"),
        (WIDE, HEAT[["b", "a"]], "ab"),
        (WIDE, xr.DataArray(HEAT).T, "ab"),
        (WIDE, dict(HEAT.items()), "ab"),
        ([WIDE["a"], WIDE["b"]], [HEAT["b"], HEAT["a"].to_numpy()], "ba"),
    ],
)
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_each_series_gets_its_covariates(signals, covariates, own, n_jobs):
    with joblib.parallel_config(backend="threading"):
        found = received(signals, covariates=covariates, n_jobs=n_jobs)
    for (signal, _, _), series, heat in zip(found.values(), WIDE, own, strict=True):
        np.testing.assert_array_equal(signal.values, WIDE[[series]])
        np.testing.assert_array_equal(signal.covariates.values, HEAT[[heat]])


def test_a_wide_table_lends_both_its_weights_and_its_covariates():
    found = received(WIDE.assign(n=range(1, 61), heat=SHARED), weights="n", covariates="heat")
    assert list(found) == ["a", "b"]
    assert (found["b"][0].weights[-1], found["b"][0].covariates.names) == (60, ("heat",))


def test_every_series_gets_the_dates_and_needs_no_rule():
    with joblib.parallel_config(backend="threading"):
        found = received(WIDE, Pelt(), at="2024-02", n_jobs=2)
    assert [one[1:] for one in found.values()] == [(None, At("2024-02"))] * 2


@pytest.mark.parametrize(
    ("test", "signals", "arguments", "message"),
    [
        (Echo(Pelt()), WIDE, {"at": "2024-02", "pen": 5}, "no search for pen"),
        (SelectiveInference(Pelt()), WIDE, {"at": "2024-02"}, "takes no at"),
        (SelectiveInference(Pelt()), WIDE, {"covariates": "a", "pen": 5}, "takes no covariates"),
        (Echo(), WIDE, {"covariates": "heat"}, "must name exactly one"),
        (Echo(), LONG.groupby("site"), {"covariates": ["heat"]}, "must name exactly one"),
        (Echo(), WIDE, {"covariates": {"a": SHARED}}, r"covariates lacks 1 of.*\['b'\]"),
        (Echo(), [SHARED] * 2, {"covariates": HEAT.set_axis([0, 1], axis=1)}, "one signal or all"),
    ],
)
def test_what_fits_no_series_is_refused_at_once(test, signals, arguments, message):
    with pytest.raises(ValueError, match=message):
        infer_many(test, signals, **arguments)
