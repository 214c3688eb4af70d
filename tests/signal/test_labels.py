import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

from ruptures_si import Pelt
from ruptures_si._signal import load_labels, read_axis, store_labels

DAYS = pd.date_range("2024-03-28", periods=6, name="day")
HOURS = pd.date_range("2024-10-27", periods=6, freq=pd.offsets.Hour(), tz="Europe/Paris")
WORKDAY = pd.offsets.CustomBusinessDay(holidays=["2024-04-01"])
INDEXES = {
    "days": DAYS,
    "seconds": DAYS.as_unit("s"),
    "summer time": HOURS,
    "days in a zone": pd.date_range("2024-03-28", periods=6, tz="Europe/Paris"),
    "UTC": HOURS.tz_convert("UTC"),
    "offset": HOURS.tz_convert(datetime.timezone(datetime.timedelta(hours=5.5))),
    "month ends": pd.date_range("2024", periods=6, freq=pd.offsets.MonthEnd()),
    "workdays": pd.date_range("2024-03-28", periods=6, freq=WORKDAY),
    "NaT": DAYS.insert(2, pd.NaT),
    "durations": pd.timedelta_range(0, periods=6, freq=pd.offsets.Minute(5)),
    "months": pd.period_range("2024-01", periods=6, freq="M").insert(1, pd.NaT),
    "fiscal quarters": pd.period_range("2024-01", periods=6, freq="Q-MAR"),
    "weeks": DAYS.to_period("W"),
    "text": pd.Index(["a", None, "c"], name=("x", 1)),
    "nullable text": pd.Index(["a", None], dtype="string"),
    "nullable": pd.Index([1, None], dtype="Int64"),
    "date objects": pd.Index(DAYS.date),
    "mixed": pd.Index([DAYS[0], "Total", (1, DAYS[1])], tupleize_cols=False),
    "range": pd.RangeIndex(5, 50, 5),
    "floats": pd.Index(np.float32([0.5, np.nan])),
    "categories": pd.CategoricalIndex(["b", None, "a"], ["b", "a"], ordered=True),
    "intervals": pd.IntervalIndex.from_breaks(DAYS, closed="left"),
    "levels": pd.MultiIndex.from_product([["a", "b"], HOURS], names=["site", None]),
}
KEYS = [HOURS[3], pd.Period("2024Q1"), pd.Timedelta(5, "s"), pd.Interval(0, 1), ("a", DAYS[0]), 3]


def through_a_pickle(labels):
    pickled = pickle.dumps(store_labels(labels))
    assert b"pandas" not in pickled
    return load_labels(pickle.loads(pickled))


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_an_index_is_stored_whole_without_pandas(index):
    loaded = through_a_pickle(index)
    pd.testing.assert_index_equal(loaded, index, exact=True)
    assert getattr(loaded, "freq", None) == getattr(index, "freq", None)


def test_keys_are_stored_whole_without_pandas():
    keys = [*KEYS, pd.NaT, pd.NA, None]
    assert repr(through_a_pickle(keys)) == repr(keys)


def test_a_fitted_detector_is_pickled_without_pandas():
    table = pd.DataFrame({DAYS[0]: np.arange(6.0)}, HOURS)
    pickled = pickle.dumps(Pelt().fit(table))
    assert b"pandas" not in pickled
    signal = pickle.loads(pickled)._signal
    assert signal.index.equals(HOURS)
    assert signal.names == (DAYS[0],)


@pytest.mark.parametrize(
    ("index", "dates"),
    [
        (HOURS, HOURS),
        (HOURS.astype(object), HOURS),
        (HOURS.astype(str), HOURS),
        (DAYS.to_period(), DAYS),
        (pd.Index(DAYS.date), DAYS),
        (DAYS.strftime("%Y/%m/%d"), DAYS),
        (pd.CategoricalIndex(DAYS.astype(str)), DAYS),
        (pd.MultiIndex.from_product([["a"], DAYS]), DAYS),
        (DAYS.strftime("%d/%m/%Y"), DAYS),
        (DAYS.strftime("%m/%d/%y"), DAYS),
        (DAYS.strftime("%d %b %Y"), DAYS),
        (DAYS.strftime("%Y%m%d").astype(int), DAYS),
        (pd.Index(["2024-01"] * 4 + [None]), pd.DatetimeIndex(["2024-01-01"] * 4 + [None])),
    ],
)
def test_dates_are_read_in_any_form(index, dates):
    assert read_axis(index).local.tolist() == dates.tz_localize(None).tolist()


@pytest.mark.parametrize(
    "labels",
    [
        [2020, 2021],
        ["2020", "2021"],
        ["1.2.10"],
        ["Jan"],
        ["10:30"],
        ["2024-01-01", "Total"],
        ["2019-20"],
        [None],
    ],
)
def test_labels_that_are_not_surely_dates_give_none(labels):
    assert read_axis(pd.Index(labels)).local is None
