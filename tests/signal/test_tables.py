"""A table that was misread, or is not one series, is refused. One out of order is sorted."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from ruptures_si import (
    AssumptionWarning,
    Pelt,
    SelectiveInference,
    SimultaneousInference,
    infer_many,
)
from ruptures_si._signal import as_signal, check_order

from ..helpers import steps

VALUES = (50 + steps([0, 7], 60)).round(1)
DAYS = pd.date_range("2024-01-01", periods=120, name="date")
MONTHS = pd.date_range("2010-01-01", periods=120, freq="MS")
AUTUMN = pd.date_range("2024-10-26 12:00", periods=120, freq="15min", tz="Europe/Paris")
YEARS = pd.Index(np.arange(1900, 2020))
TWO_SITES = pd.MultiIndex.from_product([["a", "b"], DAYS[:60]], names=["site", "date"])
DATED = {"index_col": 0, "parse_dates": True}


def read(lines, header="date,value", **options):
    return pd.read_csv(io.StringIO("\n".join([header, *lines])), **options)


def lines(form="{day},{value}", labels=DAYS.strftime("%Y-%m-%d")):  # noqa: B008
    return [form.format(day=day, value=value) for day, value in zip(labels, VALUES)]


def labelled(index, values=VALUES):
    return pd.Series(values, index)


def with_total(labels, label="Total"):
    return labelled(pd.Index([*labels, label]), [*VALUES, VALUES.sum()])


def checked(table):
    signal = SimultaneousInference().fit(table)._signal
    check_order(signal, has_positions=False)
    return signal


SEMICOLONS = [line.replace(".", ",") for line in lines("{day};{value}")]
DAY_FIRST = lines(labels=MONTHS.strftime("%d/%m/%Y"))
REPLICATES = labelled(DAYS[:60].repeat(10), steps([0], 60).repeat(10) + steps([0], 600, 1))
FAULTY = {
    "decimal commas": (read(SEMICOLONS, "date;value"), "sep=';', decimal=','"),
    "in two columns": (read([f"{one};1,5" for one in SEMICOLONS], "date;a;b"), "sep=';'"),
    "with spaces": (read([one.replace(";", ";1 0") for one in SEMICOLONS], "date;value"), "sep"),
    "and no name": (read(SEMICOLONS, "date;value").iloc[:, 0].rename(None), "sep=';'"),
    "months, day first": (read(DAY_FIRST, **DATED), "exchanged.*dayfirst=True"),
    "days, day first": (
        labelled(pd.to_datetime(DAYS.strftime("%d/%m/%Y"), format="mixed")),
        "exchanged.*dayfirst=True",
    ),
    "day or month first": (labelled(MONTHS.strftime("%d/%m/%Y")), "'01/02/2010'.*dayfirst=True"),
    "total below text": (with_total(DAYS.astype(str)), r"index 120 \(Total\).*table.drop"),
    "total below dates": (with_total(DAYS), "Total"),
    "total below years": (with_total(YEARS, "Sum"), "Sum"),
    "total below rows": (with_total(range(120)), "Total"),
    "word below months": (with_total(MONTHS.strftime("%b %Y"), "Yhteensä"), "Yhteensä"),
    "total without a date": (with_total(DAYS, pd.NaT), "has no time"),
    "years or rows, falling": (labelled(YEARS[::-1]), "rename_axis.*reset_index"),
    "an hour back at noon": (
        labelled(AUTUMN.tz_localize(None) + pd.Timedelta(hours=10)),
        "more than once",
    ),
    "a repeated date": (labelled(DAYS.insert(5, DAYS[5])[:120]), "2024-01-06.*more than once"),
    "stacked": (labelled(DAYS[:40].append([DAYS[:40]] * 2)), "infer_many.*groupby"),
    "stacked, newest first": (labelled(TWO_SITES.droplevel(0)[::-1]), "groupby"),
    "stacked years": (labelled(pd.Index(np.tile(YEARS[:30], 4), name="year")), "groupby"),
    "stacked, at other times": (labelled(DAYS[::2].append(DAYS[1::2])), "start again.*groupby"),
    "stacked levels": (labelled(TWO_SITES), "groupby"),
    "interleaved levels": (labelled(TWO_SITES).swaplevel().sort_index(), "groupby"),
    "replicates": (REPLICATES, r"replicates.*groupby\(level=0\).mean\(\)"),
    "row numbers": (pd.read_csv(io.StringIO(pd.Series(VALUES).to_csv())), "index_col=0"),
}
SORTABLE = {
    "days": DAYS,
    "text": DAYS.astype(str),
    "day first": DAYS.strftime("%d.%m.%Y %H:%M"),
    "month names": MONTHS.strftime("%b %Y"),
    "quarters": pd.period_range("1990Q1", periods=120, freq="Q").astype(str),
    "years": YEARS.rename("year"),
    "floats": pd.Index(np.arange(120) / 7, name="t"),
    "durations": DAYS - DAYS[0],
    "a level": pd.MultiIndex.from_product([["a"], DAYS]),
    "years and months": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]),
}
CLEAN = {
    "days": DAYS,
    "business days": pd.bdate_range("2024-01-01", periods=120),
    "months": MONTHS,
    "periods": MONTHS.to_period(),
    "new years": pd.date_range("1900", periods=120, freq="YS"),
    "first Mondays": pd.date_range("1900", periods=120, freq="YS") + pd.offsets.Week(weekday=0),
    "twelve days": pd.date_range("2024-01-01", periods=120, freq="144min"),
    "summer time": AUTUMN,
    "local summer time": AUTUMN.tz_localize(None),
    "hours of local summer time": pd.date_range(
        "2024-10-25", periods=120, freq="60min", tz="Europe/Paris"
    ).tz_localize(None),
    "summer time as text": AUTUMN.astype(str),
    "local summer time as text": AUTUMN.strftime("%m/%d/%Y %I:%M %p"),
    "day first as text": DAYS.strftime("%d/%m/%Y"),
    "month names": MONTHS.strftime("%b %Y").str.replace("Sep", "Sept"),
    "years": YEARS,
    "seasons": [f"{year}-{(year + 1) % 100:02}" for year in YEARS],
    "years and months": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]),
    "phases and days": pd.MultiIndex.from_arrays([np.repeat(["old", "new"], 60), DAYS]),
    "genome positions": np.tile(np.arange(40) * 9173 + 1600, 3),
    "chromosomes": np.repeat(["1", "2", "X"], 40),
    "joined pieces": np.tile(np.arange(60), 2),
    "commits": [f"{number * 2654435761 % 16**7:07x}" for number in range(120)],
    "versions": [f"1.{number // 30 + 1}.{number % 30}" for number in range(120)],
    "genes": [f"gene;{number}" for number in range(120)],
    "intervals": pd.interval_range(0, 120),
    "times of day": AUTUMN.time,
}


@pytest.mark.parametrize(("table", "message"), FAULTY.values(), ids=FAULTY)
def test_a_faulty_table_is_refused_with_its_cure(table, message):
    with pytest.raises(ValueError, match=message):
        checked(table)


@pytest.mark.parametrize("index", CLEAN.values(), ids=CLEAN)
def test_a_clean_table_is_left_as_it_is(index):
    assert not checked(labelled(index)).is_rearranged


@pytest.mark.parametrize("index", SORTABLE.values(), ids=SORTABLE)
def test_a_table_in_any_order_gives_the_result_of_the_clean_one(index):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"y": VALUES, "w": rng.uniform(1, 2, 120), "x": rng.random(120)}, index)

    def printed(rows):
        return str(SimultaneousInference().fit(rows, weights="w", covariates="x").infer())

    assert "rose" in printed(table)
    assert printed(table[::-1]) == printed(table.sample(frac=1, random_state=0)) == printed(table)


def test_the_repeated_hour_keeps_its_order_in_a_table_that_is_newest_first():
    signal = checked(labelled(AUTUMN.tz_localize(None))[::-1])
    np.testing.assert_array_equal(signal.values[:, 0], VALUES)


def test_positions_in_a_table_that_is_out_of_order_are_refused():
    backwards = labelled(DAYS)[::-1]
    for call in (
        lambda: SelectiveInference(Pelt()).fit(backwards).infer(pen="bic"),
        lambda: SimultaneousInference(Pelt().fit(backwards)).infer(pen="bic"),
        lambda: SimultaneousInference().fit(backwards).infer(bkps=[60, 120]),
    ):
        with pytest.raises(ValueError, match=r"out of order.*sort_index"):
            call()


def test_the_cures_give_clean_tables():
    assert len(checked(REPLICATES.groupby(level=0).mean()).values) == 60
    for table in (
        read(SEMICOLONS, "date;value", sep=";", decimal=",", **DATED),
        read(DAY_FIRST, dayfirst=True, **DATED),
    ):
        np.testing.assert_array_equal(checked(table).values[:, 0], VALUES)


def test_a_footer_without_a_value_is_no_fault():
    assert checked(read([*lines(), "Source: a survey,"], index_col=0)).whole_length == 120


def test_missing_values_are_left_out_and_counted():
    result = SimultaneousInference().fit(labelled(DAYS).mask(np.arange(120) < 7)).infer()
    assert result.significant_bkps == [60, 120]
    assert "113 samples (7 missing left out)" in str(result)


def test_channels_that_share_few_rows_are_pointed_out():
    holes = np.random.default_rng(0).random((120, 6)) < 0.2
    with pytest.warns(AssumptionWarning, match="of 120 rows.*one by one"):
        SimultaneousInference().fit(np.where(holes, np.nan, steps([0], 120, channels=6))).infer()


def test_a_finer_covariate_is_refused():
    days = pd.Series(1.0, pd.date_range(MONTHS[0], "2020")).cumsum() % 17
    for index in (MONTHS, MONTHS.to_period()):
        with pytest.raises(ValueError, match=r"finer dates.*resample"):
            SimultaneousInference().fit(labelled(index), covariates=days)
        SimultaneousInference().fit(labelled(index), covariates=days.resample("MS").mean())


def test_a_mapping_gives_each_series_its_own_date():
    signals = {10: steps([0, 5], [70, 50]), 20: steps([0, 5], [40, 80])}
    results = infer_many(SimultaneousInference(), signals, at={20: 40, 10: 70})
    assert [result.significant_bkps for result in results.values()] == [[70, 120], [40, 120]]
    with pytest.raises(ValueError, match=r"at lacks 1 of the signals' keys: \[20\]"):
        infer_many(SimultaneousInference(), signals, at={10: 70})


def spelled(*texts):
    return read([f'{day},"{text}"' for day, text in zip(DAYS, texts * 20)], index_col=0)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (spelled("987", "1,234"), "'1,234', at index 1.*thousands=','.*or decimal=','"),
        (spelled("1,234,567", "12.5"), "pass thousands=',' to read_csv$"),
        (spelled("3,5", "1,234"), "pass decimal=',' to read_csv$"),
        (spelled("1.234,5", "7"), r"thousands='\.', decimal=','"),
        (spelled("1 234", "7"), "thousands=' '"),
        (spelled("12 %", "7.5 %"), "unit '%'.*converters"),
        (spelled("$12", "$7"), r"unit '\$'"),
        (spelled("1", "2", "-"), r"at index 2.*na_values=\['-'\]"),
        (spelled(*"123456789", "1", "2", "broken"), r"na_values=\['broken'\]"),
        (pd.Series(VALUES).astype(str), "to_numeric"),
        (pl.Series(["3,5", "4,25"] * 9), "decimal=','"),
        (read(lines()), "index_col=column, parse_dates=True"),
        (read(lines("{day};{value}"), "date;value"), "sep=';'"),
        (read(lines("{day}\t{value}"), "date\tvalue", index_col=0), r"no columns.*sep='\\t'"),
        (read([*SEMICOLONS, "2025-01-01;50"], "date;value"), "sep=';'"),
        (read(["date,value", *lines()], "Sales"), "'value'.*header=1"),
        (read([",", "date,value", *lines()], "Sales,"), "'date'.*header=2"),
        (read(lines("{day},{value},"), "date,value,", index_col=0), "'Unnamed: 2'.*usecols"),
        (read(lines("{day},{value},")), "last column, 'value', is empty.*index_col=False"),
        (pd.DataFrame({"site": ["a", "b"] * 60, "value": VALUES}), "infer_many on a groupby"),
    ],
)
@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
def test_a_misread_column_gets_the_argument_that_mends_it(table, message, nan_policy):
    with pytest.raises(ValueError, match=message):
        check_order(as_signal(table, nan_policy=nan_policy), has_positions=False)


def test_the_advice_on_missing_values_leads_with_omitting_them():
    for fit in (SimultaneousInference(nan_policy="raise").fit, Pelt().fit):
        with pytest.raises(ValueError, match="index 1; pass nan_policy='omit'"):
            fit([1, np.nan, 2])
