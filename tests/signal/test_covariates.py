import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from ruptures_si._signal import Covariates, Signal, as_signal

DAYS = pd.date_range("2024-03-10", periods=40, name="day")
SALES, HEAT, WIND = (
    pd.Series(values, DAYS, name=name)
    for values, name in zip(
        np.random.default_rng(0).normal(size=(3, 40)), ["sales", "heat", "wind"]
    )
)
WEATHER = pd.Series(np.tile(["sun", "rain", "sun", "fog"], 10), DAYS, name="weather")
TABLE = pd.concat([SALES, HEAT, WIND], axis=1)
BOTH = TABLE[["heat", "wind"]]
POLARS = pl.DataFrame({"day": DAYS.as_unit("us").to_numpy()} | TABLE.to_dict("list"))


def read(covariates, data=SALES, **options):
    return as_signal(data, covariates=covariates, **options)


def with_value(series, value):
    return series.mask(DAYS[3] == DAYS, value)


@pytest.mark.parametrize(
    ("data", "covariates", "names"),
    [
        (SALES, BOTH.to_numpy(), ("x0", "x1")),
        (SALES, BOTH.to_numpy().tolist(), ("x0", "x1")),
        (SALES, pd.DataFrame(BOTH.to_numpy(), DAYS), ("x0", "x1")),
        (SALES, BOTH[::-1], ("heat", "wind")),
        (SALES, BOTH.reindex(DAYS.union(DAYS.shift(5))), ("heat", "wind")),
        (SALES, POLARS.drop("sales").reverse(), ("heat", "wind")),
        (SALES, POLARS.select("heat", "wind"), ("heat", "wind")),
        (SALES, xr.DataArray(BOTH[::-1]).T, ("heat", "wind")),
        (SALES.to_numpy(), BOTH, ("heat", "wind")),
        (TABLE, ["heat", "wind"], ("heat", "wind")),
        (TABLE, BOTH.columns, ("heat", "wind")),
        (TABLE.set_axis([0, 1, 2], axis=1), [1, 2], ("x1", "x2")),
        (POLARS, ("heat", "wind"), ("heat", "wind")),
        (POLARS.drop("day"), ["heat", "wind"], ("heat", "wind")),
        (TABLE[["sales", "heat"]], "heat", ("heat",)),
        (SALES, HEAT.tolist(), ("x0",)),
        (SALES, POLARS["heat"], ("heat",)),
        (SALES, xr.DataArray(HEAT.to_numpy(), name="heat"), ("heat",)),
        (xr.DataArray(SALES), xr.DataArray(HEAT[::-1]), ("heat",)),
    ],
)
def test_each_form_gives_each_sample_its_own_covariates(data, covariates, names):
    signal = read(covariates, data)
    assert signal.covariates.names == names
    np.testing.assert_array_equal(signal.covariates.values, BOTH.iloc[:, : len(names)])
    np.testing.assert_array_equal(signal.values, SALES.to_frame())


MONTHS = pd.date_range("2020-01-01", periods=40, freq="MS")
ZONED = DAYS.tz_localize("Europe/Paris")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (DAYS, DAYS.astype(str)),
        (DAYS, pd.Index(DAYS.date)),
        (DAYS, DAYS.to_period()),
        (DAYS, DAYS.strftime("%Y%m%d").astype(int)),
        (DAYS, ZONED),
        (ZONED, ZONED.tz_convert("UTC")),
        (ZONED.astype(str), DAYS),
        (MONTHS, MONTHS + pd.offsets.MonthEnd()),
        (MONTHS + pd.Timedelta(days=14), MONTHS.to_period()),
        (pd.MultiIndex.from_product([["a"], DAYS]), DAYS),
    ],
)
def test_the_same_times_match_in_another_spelling(ours, theirs):
    other = HEAT.set_axis(theirs)[::-1]
    signal = read(other, SALES.set_axis(ours), weights=np.exp(other))
    np.testing.assert_array_equal(signal.covariates.values[:, 0], HEAT)
    np.testing.assert_allclose(signal.weights, np.exp(HEAT))


def test_weights_in_a_data_array_are_matched_by_label():
    signal = as_signal(xr.DataArray(SALES), weights=xr.DataArray(np.exp(HEAT)[::-1]))
    np.testing.assert_array_equal(signal.weights, np.exp(HEAT))


@pytest.mark.parametrize(
    ("covariates", "names", "levels"),
    [
        (WEATHER, ("weather=fog", "weather=rain"), ["fog", "rain"]),
        (WEATHER.tolist(), ("x0=fog", "x0=rain"), ["fog", "rain"]),
        (pl.Series("w", WEATHER.tolist(), pl.Categorical), ("w=fog", "w=rain"), ["fog", "rain"]),
        (
            WEATHER.astype(pd.CategoricalDtype(["snow", "rain", "sun", "hail", "fog"])),
            ("weather=sun", "weather=fog"),
            ["sun", "fog"],
        ),
        (WEATHER == "fog", ("weather",), ["fog"]),
        ((WEATHER == "fog").astype("boolean"), ("weather",), ["fog"]),
        ((WEATHER == "fog").astype(object), ("weather",), ["fog"]),
    ],
)
def test_booleans_and_categories_become_indicators(covariates, names, levels):
    found = read(covariates).covariates
    assert found.names == names
    np.testing.assert_array_equal(found.values, WEATHER.to_numpy(object)[:, None] == levels)


def test_a_category_without_a_kept_sample_gives_no_column():
    assert read(WEATHER, weights=WEATHER != "fog").covariates.names == ("weather=rain",)


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize(
    "covariate",
    [with_value(HEAT, np.nan), with_value(WEATHER, None), np.ma.array(HEAT, mask=DAYS[3] == DAYS)],
)
def test_a_missing_covariate_makes_its_sample_missing_with_a_note(covariate, nan_policy):
    signal = read(covariate, nan_policy=nan_policy, weights=np.arange(1, 41))
    assert signal.kept.tolist() == [0, 1, 2, *range(4, 41)]
    assert len(signal.covariates.values) == len(signal.weights) == 39
    assert "1 of 40 samples were left out" in signal.doubts[0]


def test_covariates_follow_the_gaps_of_the_signal_without_a_note():
    for value in (np.nan, np.inf):
        signal = read(with_value(HEAT, value), with_value(SALES, np.nan), nan_policy="omit")
        np.testing.assert_array_equal(signal.covariates.values[:, 0], HEAT.drop(DAYS[3]))
        assert not signal.doubts


def test_one_column_can_be_both_the_weights_and_a_covariate():
    signal = read("n", SALES.to_frame().assign(n=np.arange(1, 41)), weights="n")
    assert signal.names == ("sales",)
    np.testing.assert_array_equal(signal.covariates.values[:, 0], signal.weights)


@pytest.mark.parametrize(
    ("data", "covariates", "message"),
    [
        (SALES, HEAT.to_numpy()[1:], "39 rows, but the signal has 40"),
        (SALES, BOTH.to_numpy().T, "transpose"),
        (SALES, np.ones((40, 2, 2)), r"shape \(40, 2, 2\)"),
        (SALES, HEAT[1:], "covariates is matched.*lacks 1 of.*2024-03-10"),
        (SALES, HEAT.reset_index(drop=True), "lacks 40 of.*covariates.to_numpy"),
        (SALES, HEAT[:2].set_axis(pd.period_range("2024-03", periods=2, freq="M")), "lacks"),
        (SALES, pd.concat([HEAT, HEAT]), "repeats a label"),
        (SALES, with_value(HEAT, np.inf), "'heat' has 1 infinite value, the first at index 3"),
        (SALES, HEAT * np.nan, "every sample lacks a value of the covariate 'heat'"),
        (with_value(SALES, np.nan), HEAT, "signal has 1 missing"),
        (SALES, BOTH.assign(one=0.1), "'one' is constant, 0.1"),
        (SALES, ["sun"] * 40, "'x0' is constant, 'sun'"),
        (SALES, BOTH.assign(f=1.8 * HEAT + 32), "'f' is a copy of 'heat'"),
        (SALES, BOTH.assign(f=HEAT.astype("float32")), "'f' is a copy of 'heat'"),
        (SALES, BOTH.assign(f=HEAT - WIND), r"'f' is a linear combination of \['heat', 'wind'\]"),
        (SALES, pd.get_dummies(WEATHER), "'sun' is a linear combination"),
        (SALES, TABLE, "'sales' is the series itself"),
        (BOTH, 1e200 * (3 - WIND), "'wind' is column 'wind' itself"),
        (HEAT + WIND, BOTH, "add up to the series itself"),
        (SALES, [f"run {k}" for k in range(40)], "'x0' alone has 40 categories"),
        (SALES, HEAT.round(1).astype(str), "numbers held as text"),
        (SALES, DAYS.to_series(), "holds dates"),
        (SALES, "heat", "no DataFrame"),
        (TABLE, ["heat", "rain"], "'rain' in covariates=.* must name exactly one"),
        (BOTH, ["heat", "wind"], "no column but its covariates"),
    ],
)
def test_bad_covariates_are_named(data, covariates, message):
    with pytest.raises(ValueError, match=message):
        read(covariates, data, nan_policy="raise")


def test_no_covariates_are_none_and_a_flat_signal_copies_none():
    assert read([], TABLE).covariates is read(TABLE[[]]).covariates is None
    assert read(HEAT, SALES * 0 + 0.1).covariates.names == ("heat",)


def test_the_users_data_is_neither_changed_nor_shared():
    table, array = TABLE.copy(), BOTH.to_numpy(copy=True)
    read(["heat"], table)
    signal = read(array)
    pd.testing.assert_frame_equal(table, TABLE)
    array[:] = 0
    np.testing.assert_array_equal(signal.covariates.values, BOTH)


def test_pickles_name_no_private_class_and_older_ones_open():
    pickled = pickle.dumps(read(BOTH))
    assert b"Covariates" not in pickled
    again = pickle.loads(pickled).covariates
    assert isinstance(again, Covariates)
    assert again.names == ("heat", "wind")
    state, old = as_signal(SALES).__getstate__(), Signal.__new__(Signal)
    del state["covariates"]
    old.__setstate__(state)
    assert pickle.loads(pickle.dumps(old)).covariates is None
