"""The same times give the same answer, however they are stored."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from ruptures_si import SimultaneousInference
from ruptures_si._signal import as_signal, read_axis
from ruptures_si.background._clock import clock_of, times_of
from ruptures_si.background._cycles import as_meant, readings

from ..helpers import any_noise, seeds

ZONE = "Europe/London"  # its midnight is on either side of midnight in UTC
MONTHS = pd.date_range("1965-01-01", periods=96, freq="MS")
DAYS = pd.date_range("2020-01-06", periods=700)
HOURS = pd.date_range("2021-03-15", periods=24 * 28, freq="60min", tz="Europe/Paris")
CALENDARS = {  # the dates, their period, its phase, their format and their frequency
    "months": (MONTHS, 12, lambda dates: dates.month, "%Y%m", "M"),
    "days": (DAYS[:140], 7, lambda dates: dates.day_of_week, "%Y%m%d", "D"),
    "business days": (
        pd.bdate_range("2020-11-02", periods=140),
        5,
        lambda dates: dates.day_of_week,
        "%Y%m%d",
        "D",
    ),
}


def through_csv(series):
    return pd.read_csv(io.StringIO(series.to_csv()), index_col=0, parse_dates=True).iloc[:, 0]


def seconds(dates):
    return pd.Index(dates.as_unit("s").asi8)


def spellings(values, dates, form, frequency):
    zoned, plain = dates.tz_localize(ZONE), dates.as_unit("us").to_numpy()
    indexes = {
        "periods": dates.to_period(frequency),
        "zoned": zoned,
        "text": dates.astype(str),
        "integers": dates.strftime(form).astype(int),
        "digits": dates.strftime(form),
        "in words": dates.strftime("%d %B %Y"),
    }
    series = pd.Series(values, dates, name="y")
    lines = series.to_csv().splitlines()
    padded = "\n".join([*lines[:30], ",", ",", *lines[30:], ","])
    return {name: pd.Series(values, index) for name, index in indexes.items()} | {
        "newest first": series[::-1],
        "shuffled": series.sample(frac=1, random_state=0),
        "empty rows": pd.read_csv(io.StringIO(padded), index_col=0),
        "CSV": through_csv(pd.Series(values, zoned)),
        "polars": pl.DataFrame({"day": plain, "y": values}),
        "polars text": pl.DataFrame({"day": dates.astype(str).tolist(), "y": values}),
        "Arrow": pa.table({"day": dates.date, "y": values}),
        "xarray": xr.DataArray(values, {"time": plain.astype("M8[ns]")}, "time"),
    }


@any_noise
@pytest.mark.parametrize("calendar", CALENDARS.values(), ids=CALENDARS)
@settings(max_examples=4)
@given(seed=seeds, absent=st.sampled_from([0, 0.1]), change=st.sampled_from(["level", "trend"]))
def test_every_spelling_of_the_times_gives_one_answer(calendar, seed, absent, change):
    (dates, period, phase, *forms), rng = calendar, np.random.default_rng(seed)
    dates = dates[rng.random(len(dates)) >= absent]
    values = 3 * rng.normal(size=13)[phase(dates)] + rng.normal(size=len(dates))
    values[50:] += 6
    test = SimultaneousInference(change=change, period="auto" if seed % 2 else period)
    expected = test.fit(pd.Series(values, dates)).infer()
    assert expected.series_pvalue < 0.05
    for name, data in spellings(values, dates, *forms).items():
        found = test.fit(data).infer()
        assert found.bkps == expected.bkps, name
        assert found.series_pvalue == pytest.approx(expected.series_pvalue, rel=1e-6, abs=0), name


def times(index):
    return times_of(as_signal(pd.Series(1.0, index)))


ROWS = np.delete(np.arange(len(MONTHS)), [3, 4, 11, 30])
WEEKS = pd.date_range("2020-01-06", periods=96, freq="7D")  # 2020 has a week 53
QUARTERS = pd.period_range("1990Q1", periods=96, freq="Q")
TIMES = {
    "years": pd.Index(np.arange(1900, 1996)),
    "named steps": pd.Index(np.arange(96) * 50, name="step"),
    "steps within a group": pd.MultiIndex.from_product([["a"], range(96)], names=["run", "step"]),
    "years as objects": pd.Index(np.arange(1900, 1996), dtype=object),
    "20210131.0": DAYS[:96].strftime("%Y%m%d").astype(float),
    "epoch": seconds(DAYS[:96]),
    "Arrow's durations": pd.Index(pd.array(DAYS[:96] - DAYS[0], dtype="duration[s][pyarrow]")),
    "before 1677": pd.Index(np.arange("1600-01", "1608-01", dtype="M8[M]").astype("M8[s]")),
    "as text": pd.Index(np.arange("1600-01", "1608-01", dtype="M8[M]").astype(str)),
    "as objects": pd.Index(np.arange("1600-01", "1608-01", dtype="M8[M]").astype(object)),
    "as periods": pd.period_range(pd.Period(year=1600, month=1, freq="M"), periods=96),
}


@any_noise
@pytest.mark.parametrize("index", TIMES.values(), ids=TIMES)
def test_times_keep_their_gaps_and_gain_none(index):
    np.testing.assert_allclose(times(index[ROWS]), ROWS)
    values = 0.5 * ROWS + np.random.default_rng(0).normal(size=len(ROWS)) + 30 * (ROWS >= 50)
    result = SimultaneousInference(change="trend").fit(pd.Series(values, index[ROWS])).infer()
    assert result.significant_bkps == [46, 92]
    assert "1 significant" in str(result)
    assert result.to_frame()["label"].tolist() == [index[50]]


@pytest.mark.parametrize("name", [None, "index", "Unnamed: 0"])
@pytest.mark.parametrize("first", [0, 1400, 1500, 200_000])
def test_rows_left_by_a_filter_give_the_answer_of_a_fresh_index(name, first):
    rng = np.random.default_rng(0)
    rows = pd.Index(first + np.flatnonzero(rng.random(600) < 0.4), name=name)
    line = pd.Series(0.5 * np.arange(len(rows)) + rng.normal(size=len(rows)), rows)
    test = SimultaneousInference(change="trend")
    expected = test.fit(line.reset_index(drop=True)).infer().series_pvalue
    assert test.fit(line).infer().series_pvalue == expected > 0.05


def test_numbers_are_printed_in_their_own_unit():
    values = np.random.default_rng(0).normal(size=400)
    ids = pd.Index(700_000_000 + np.arange(400), name="update_id")
    step = pd.Series(values + 20 * (np.arange(400) >= 100), ids)
    assert "At 700000100," in str(SimultaneousInference().fit(step).infer())
    bend = pd.Series(values + np.maximum(np.arange(400) - 200, 0), pd.RangeIndex(1600, 2000))
    printed = str(SimultaneousInference(change="bend").fit(bend).infer())
    assert "per step" in printed
    assert "year" not in printed


def test_dates_under_a_microsecond_apart_keep_their_steps():
    steps = np.delete(np.arange(120), [3, 4, 11, *range(30, 50)])
    dates = pd.Timestamp("2024-01-01").as_unit("ns") + pd.to_timedelta(100 * steps, "ns")
    np.testing.assert_array_equal(times(dates), steps)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(200001, 200014),
        pd.Index(700_000_000 + np.arange(200), name="update_id"),
        pd.Index(2000 + np.arange(96) / 12, name="year"),
        pd.Index([20210130, 20210131, 20210132]),
        pd.Index(np.arange(1500, 1600, 0.25)),
        pd.Index(np.arange(1900, 2000, 0.25), name="wavelength"),
        pd.Index([10**9, 10**9 + 77], name="position"),
    ],
)
def test_numbers_that_only_resemble_dates_are_none(index):
    assert read_axis(index).local is None


def test_a_line_over_integer_dates_has_no_break_and_a_step_has_its_date():
    line = pd.Series(np.random.default_rng(0).normal(size=700), DAYS.strftime("%Y%m%d").astype(int))
    line += 0.1 * np.arange(700)
    test = SimultaneousInference(change="trend")
    assert test.fit_predict(line) == [700]
    assert "At 20210131" in str(test.fit(line + 20 * (line.index >= 20210131)).infer())


@pytest.mark.parametrize("stored", [through_csv, lambda one: one.set_axis(one.index.astype(str))])
def test_offsets_in_a_file_keep_the_local_clock(stored):
    rng, test = np.random.default_rng(0), SimultaneousInference(period=24)
    load = pd.Series(10 * rng.normal(size=24)[HOURS.hour] + rng.normal(size=len(HOURS)), HOURS)
    assert test.fit(stored(load)).infer().series_pvalue == test.fit(load).infer().series_pvalue
    assert test.fit_predict(stored(load)) == [len(load)]
    days = pd.date_range("2021-03-01", periods=120, tz="Europe/Paris")
    sales = pd.Series(rng.normal(size=120) + 20 * (days.month >= 5), days)
    assert "At 2021-05-01" in str(SimultaneousInference().fit(stored(sales)).infer())


FRIDAYS = pd.date_range("2010-01-01", periods=96, freq=pd.offsets.LastWeekOfMonth(weekday=4))
WORKDAYS = pd.bdate_range("2024-01-01", periods=120)
THRICE = DAYS[:40].repeat(3) + pd.to_timedelta(np.tile([8, 12.5, 19], 40), "h")
COUNTED = {
    "1st and 15th": (pd.date_range("2010-01-01", periods=144, freq="SMS"), 24),
    "15th and last": (MONTHS.union(MONTHS + pd.Timedelta(days=15)) - pd.Timedelta(days=1), 24),
    "last Fridays": (FRIDAYS, 12),
    "May to September": (MONTHS[MONTHS.month.isin(range(5, 10))], 5),
    "three times a day": (THRICE, 3),
    "three days a week": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], 3),
    "three times a day, in hours": (pd.Index((THRICE - DAYS[0]).total_seconds() / 3600), 3),
    "months, in days": (pd.Index((MONTHS - MONTHS[0]).days, name="age"), 12),
    "months, as durations": (MONTHS - MONTHS[0], 12),
}


@pytest.mark.parametrize(("index", "period"), COUNTED.values(), ids=COUNTED)
def test_a_whole_period_counts_the_samples(index, period):
    rng, phases = np.random.default_rng(0), np.arange(len(index)) % period
    values = 10 * rng.normal(size=period)[phases] + rng.normal(size=len(index))
    series = pd.Series(values + 8 * (np.arange(len(index)) >= len(index) // 2), list(index))
    clock = clock_of(as_signal(series.rename_axis(index.name)))
    slots = readings(clock, as_meant(clock, period))[-1].slots
    assert len(set(zip(slots, phases))) == len(set(slots)) == period
    found = SimultaneousInference(period=period).fit_predict(series.rename_axis(index.name))
    assert found == [len(index) // 2, len(index)]


@pytest.mark.parametrize("n_saturdays", [1, 2, 6])
def test_a_few_saturdays_leave_the_week_of_business_days(n_saturdays):
    dates = WORKDAYS.union(pd.date_range("2024-01-20", periods=n_saturdays, freq="21D"))
    clock = clock_of(as_signal(pd.Series(1.0, dates)))
    slots = readings(clock, as_meant(clock, 5))[0].slots[dates.day_of_week < 5]
    np.testing.assert_array_equal(slots, WORKDAYS.day_of_week)
    assert (np.diff(times(dates)) > 0).all()


def test_a_timetable_keeps_its_phase_past_an_absent_row():
    for dates in (THRICE, COUNTED["three days a week"][0]):
        np.testing.assert_array_equal(times(dates[ROWS]), ROWS)


def test_one_saturday_goes_between_its_neighbours():
    found = times(WORKDAYS.insert(10, pd.Timestamp("2024-01-13")))
    np.testing.assert_array_equal(found, np.insert(np.arange(120.0), 10, 9.5))


@any_noise
@pytest.mark.parametrize("unit", ["ms", "us"])
@pytest.mark.parametrize(
    "options", [{}, {"change": "trend"}, {"change": "jump"}, {"period": "auto"}]
)
@pytest.mark.parametrize("hours", [[0, 24, 48, 72], [1, 20, 37, 71]])
def test_memory_follows_the_samples_and_not_their_span(unit, options, hours):
    dates = DAYS[0] + pd.to_timedelta(np.repeat(hours, 100), "h")
    dates += pd.to_timedelta(np.tile(np.arange(100), 4), unit)
    values = np.random.default_rng(0).normal(size=400) + 5 * (np.arange(400) >= 150)
    test = SimultaneousInference(**options).fit(pd.Series(values, dates))
    test.infer()  # compiling takes memory too
    tracemalloc.start()
    try:
        result = test.infer()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20e6
    assert 150 in result.significant_bkps


def model_run(calendar, frequency, values):
    times = xr.date_range(
        "2000", periods=len(values), freq=frequency, calendar=calendar, use_cftime=True
    )
    return xr.DataArray(values, {"time": times}, "time")


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_the_months_of_a_climate_model_are_dates(calendar):
    rng, months = np.random.default_rng(0), np.arange(96)
    values = 5 * np.cos(months * np.pi / 6) + rng.normal(size=96) + 9 * (months >= 50)
    result = SimultaneousInference(period="auto").fit(model_run(calendar, "MS", values)).infer()
    assert "At 2004-03" in str(result)


def test_the_days_of_a_climate_model_are_times_but_no_dates():
    signal = as_signal(model_run("360_day", "D", np.ones(96))[ROWS])
    np.testing.assert_array_equal(times_of(signal), ROWS)
    assert signal.axis.local is None


def test_a_polars_frame_keeps_its_zone():
    instants = pl.Series("at", HOURS.tz_convert(None).as_unit("us").to_numpy())
    zoned = instants.dt.replace_time_zone("UTC").dt.convert_time_zone("Europe/Paris")
    signal = as_signal(pl.DataFrame({"at": zoned, "y": np.ones(len(HOURS))}))
    assert signal.index.hour.tolist() == HOURS.hour.tolist()
    assert signal.names == ("y",)
