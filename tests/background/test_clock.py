import numpy as np
import pandas as pd
import pytest

from ruptures_si import SimultaneousInference
from ruptures_si._signal import as_signal
from ruptures_si.background import adjust

HOURS = pd.date_range("2024-03-18", periods=24 * 28, freq="60min", tz="Europe/Paris")
MONTHS = pd.date_range("2001-01-01", periods=60, freq="MS")
WORKDAYS = pd.bdate_range("2024-01-03", periods=60)
REGULAR = {
    "months": MONTHS,
    "ends of months": MONTHS + pd.offsets.MonthEnd(),
    "quarters": MONTHS[::3],
    "years": pd.to_datetime([f"{year}-07-01" for year in range(1700, 2000)]),
    "more nanoseconds than fit": pd.date_range("1700", periods=300, freq="YS", unit="ns"),
    "periods": MONTHS.to_period(),
    "text": MONTHS.strftime("%Y-%m-%d"),
    "business days": WORKDAYS,
    "office hours": HOURS[(HOURS.hour >= 9) & (HOURS.hour < 17) & (HOURS.day_of_week < 5)],
    "hours in summer time": HOURS,
    "days in summer time": pd.date_range("2024-03-01", periods=60, tz="Europe/Paris"),
    "tenths": pd.Index(np.arange(60) / 10),
    "durations": pd.to_timedelta(np.arange(60), unit="s"),
    "names": pd.Index([f"run {number}" for number in range(60)]),
    "backwards": MONTHS[::-1],
}


def times(index, **options):
    index = pd.Index(list(index))  # it forgets its frequency
    values = options.pop("values", np.arange(len(index), dtype=float))
    return adjust(as_signal(pd.Series(values, index), **options), None, False).times


@pytest.mark.parametrize("index", REGULAR.values(), ids=REGULAR)
def test_an_index_that_is_regular_by_the_calendar_counts_the_samples(index):
    np.testing.assert_array_equal(times(index), np.arange(len(index)))


@pytest.mark.parametrize("name", [name for name in REGULAR if name not in ("names", "backwards")])
def test_absent_rows_and_missing_values_both_leave_their_time(name):
    rows = np.delete(np.arange(len(REGULAR[name])), [3, 4, 11])
    values = np.where(rows == 7, np.nan, 1.0)
    found = times(REGULAR[name][rows], values=values, nan_policy="omit")
    np.testing.assert_array_equal(found, rows[rows != 7])


def test_times_off_any_grid_are_in_median_steps():
    hours = np.array([0, 1.1, 2, 3, 4.7, 5.7, 9])
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(hours, unit="h")
    np.testing.assert_allclose(times(dates), hours / np.median(np.diff(hours)))


def test_a_line_over_uneven_dates_has_no_break():
    days = np.r_[0:100, 160:260]
    line = 0.1 * days + np.random.default_rng(0).normal(size=200)
    dated = pd.Series(line, pd.Timestamp("2020-01-01") + pd.to_timedelta(days, unit="D"))
    test = SimultaneousInference(change="trend")
    assert test.fit(dated).infer().series_pvalue > 0.05
    assert test.fit(line).infer().series_pvalue < 1e-6


def test_five_summer_months_are_a_year():
    summers = pd.date_range("2000", periods=144, freq="MS")
    summers = summers[(summers.month >= 5) & (summers.month <= 9)]
    for rng in map(np.random.default_rng, range(10)):
        values = np.tile(5 * rng.normal(size=5), 12) + rng.normal(size=60) + 5 * (np.r_[:60] >= 32)
        assert SimultaneousInference(period=5).fit_predict(pd.Series(values, summers)) == [32, 60]
