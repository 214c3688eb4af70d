import datetime

import numpy as np
import pandas as pd
import pytest

from ruptures_si._signal import as_signal, positions_at

MONTHS = pd.date_range("1982-01-01", periods=30, freq="MS")
YEARS = pd.Index(range(1970, 2000))
AUTUMN = pd.date_range("2024-10-27", periods=30, freq="30min", tz="Europe/Paris")
FISCAL = pd.period_range("2010Q1", periods=30, freq="Q-MAR")
QUARTERS = pd.period_range("2010Q1", periods=30, freq="Q")
WEEKS = pd.period_range("2018-01-01", periods=30, freq="W")
DAYS = pd.date_range("2024-01-01", periods=60)
NAMES = pd.Index([f"v{k}" for k in range(30)])


def positions(index, at, missing=()):
    values = np.ones(30)
    values[list(missing)] = np.nan
    return positions_at(as_signal(pd.Series(values, index), nan_policy="omit"), at)


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS + pd.offsets.MonthEnd(),
        MONTHS.to_period(),
        MONTHS.tz_localize("Asia/Tokyo"),
        MONTHS.tz_localize("Europe/Paris").astype(str),
        MONTHS.strftime("%Y-%m"),
        MONTHS.strftime("%Y%m").astype(int),
        pd.Index(MONTHS.date),
        MONTHS.strftime("%b %Y"),
        (MONTHS + pd.offsets.MonthEnd()).strftime("%d/%m/%Y"),
        pd.MultiIndex.from_product([["a"], MONTHS]),
    ],
)
@pytest.mark.parametrize(
    "at",
    [
        "1983-02",
        "Feb 1983",
        "1983-02-15",
        "28/02/1983",
        pd.Timestamp("1983-02-01"),
        datetime.date(1983, 2, 1),
        np.datetime64("1983-02"),
        pd.Period("1983-02"),
    ],
)
def test_a_month_is_found_in_any_spelling(index, at):
    assert positions(index, at) == [13]


@pytest.mark.parametrize(
    ("index", "at", "expected"),
    [
        (None, 7, [7]),
        (None, np.array([29, 1]), [1, 29]),
        (MONTHS, ["1984", "1983-01-15"], [12, 24]),
        (MONTHS, MONTHS[[4, 9]], [4, 9]),
        (MONTHS.to_period(), "1983-02-15", [13]),
        (MONTHS.strftime("%Y%m").astype(int), 198302, [13]),
        (FISCAL, "2013Q1", [12]),
        (FISCAL, "2012-05-03", [12]),
        (WEEKS, str(WEEKS[7]), [7]),
        (WEEKS, WEEKS[7], [7]),
        (QUARTERS.to_timestamp(), "2013-02", [12]),
        (QUARTERS.to_timestamp(how="end").normalize(), "2013-02", [12]),
        (DAYS[::2], "2024-01-04", [2]),
        (DAYS[:30].strftime("%d/%m/%Y"), "05/01/2024", [4]),
        (YEARS, 1983, [13]),
        (YEARS, "1983", [13]),
        (YEARS * 2, 3945, [3]),
        (pd.period_range("1970", periods=30, freq="Y"), 1983, [13]),
        (pd.Index(np.arange(30) * 0.7), 2.1, [3]),
        (pd.Index(np.arange(30, dtype="float32") * np.float32(0.7)), 0.7, [1]),
        (pd.Index(np.arange(30)[::-1]), 27, [2]),
        (AUTUMN, "2024-10-27 02:30", [5]),
        (AUTUMN, "2024-10-27 02:30+01:00", [7]),
        (AUTUMN, "2024-10-27 03:00", [8]),
        (MONTHS - MONTHS[0], "32 days", [2]),
        (NAMES, "v12", [12]),
        (pd.MultiIndex.from_product([range(3), range(10)]), (1, 2), [12]),
    ],
)
def test_a_label_gives_the_first_sample_that_is_not_before_it(index, at, expected):
    assert positions(index, at) == expected


def test_positions_count_the_kept_samples():
    assert positions(MONTHS, ["1982-06", "1983-02"], missing=[2, 13, 14]) == [4, 12]
    assert positions(None, 13, missing=[2, 13]) == [12]


@pytest.mark.parametrize(
    ("index", "at", "message"),
    [
        (MONTHS, "1975", "outside the series.*after 1982-02-01"),
        (MONTHS, "1982-02", "very first sample"),
        (MONTHS, "1984-06", "outside the series, after its end.*no later than 1984-05-01"),
        (None, -3, "outside the series"),
        (YEARS, 13, "outside the series.*after 1971"),
        (MONTHS, ["1983-02-20", "1983-02"], "both fall on the sample at index 13"),
        (MONTHS, [], "at is empty"),
        (MONTHS, 13, r"nor a time.*signal.index\[13\]"),
        (MONTHS, 1983, "nor a time"),
        (MONTHS, "soon", "nor a time"),
        (MONTHS, "01/02/1983", "begin with the year"),
        (MONTHS, [None], "nor a time"),
        (MONTHS, "1983-02-01 00:00+01:00", "nor a time"),
        (None, "1983-02", "no index.*set_index"),
        (None, True, "no position"),
        (None, 2.5, "no position"),
        (YEARS, "1983-02", "nor a time.*such as '1985'"),
        (NAMES, "v99", "not in the signal's index.*'v15'"),
        (pd.Index(["a", "b"] * 15), "b", "several places"),
    ],
)
def test_a_bad_date_is_named(index, at, message):
    with pytest.raises(ValueError, match=message):
        positions(index, at, missing=[0, 29])
