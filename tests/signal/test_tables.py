"""A table that was misread, or is not one series, never passes in silence. A clean one does."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from ruptures_si import AssumptionWarning, Pelt, SelectiveInference, SimultaneousInference
from ruptures_si._signal import as_signal, check_table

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


def complaints(table, nan_policy="raise"):
    return list(map(str, check_table(as_signal(table, nan_policy=nan_policy))))


SEMICOLONS = [line.replace(".", ",") for line in lines("{day};{value}")]
DAY_FIRST = lines(labels=MONTHS.strftime("%d/%m/%Y"))
REPLICATES = labelled(DAYS[:60].repeat(10), steps([0], 60).repeat(10) + steps([0], 600, 1))
HOLES = np.random.default_rng(0).random((120, 6)) < 0.3
FAULTY = {
    "decimal commas": (read(SEMICOLONS, "date;value"), "sep=';', decimal=','"),
    "in two columns": (read([f"{one};1,5" for one in SEMICOLONS], "date;a;b"), "sep=';'"),
    "with spaces": (read([one.replace(";", ";1 0") for one in SEMICOLONS], "date;value"), "sep"),
    "and no name": (read(SEMICOLONS, "date;value").iloc[:, 0].rename(None), "sep=';'"),
    "months, day first": (read(DAY_FIRST, **DATED), "12 days of January.*dayfirst=True"),
    "days, day first": (
        labelled(pd.to_datetime(DAYS.strftime("%d/%m/%Y"), format="mixed")),
        "exchanged.*dayfirst=True",
    ),
    "total below text": (with_total(DAYS.astype(str)), "'Total', at index 120.*skipfooter=1"),
    "total below dates": (with_total(DAYS), "'Total'"),
    "total below years": (with_total(YEARS, "Sum"), "'Sum'"),
    "word below months": (with_total(MONTHS.strftime("%b %Y"), "Yhteensä"), "'Yhteensä'"),
    "total without a date": (with_total(DAYS, pd.NaT), "sum of the others"),
    "text, newest first": (labelled(DAYS.astype(str)[::-1]), "newest first.*sort_index"),
    "day first, newest first": (
        labelled(DAYS.strftime("%d.%m.%Y %H:%M")[::-1]),
        "newest first.*format='%d.%m.%Y %H:%M'",
    ),
    "alphabetical months": (labelled(MONTHS.strftime("%b %Y").sort_values()), "format='%b %Y'"),
    "years, newest first": (labelled(YEARS[::-1]), "newest first"),
    "quarters, newest first": (labelled(MONTHS.to_period("Q").astype(str)[::-1]), "newest first"),
    "a level, newest first": (
        labelled(pd.MultiIndex.from_product([["a"], DAYS[::-1]])),
        "newest first",
    ),
    "shuffled": (labelled(DAYS).sample(frac=1, random_state=0), "out of order.*sort_index"),
    "an hour back at noon": (
        labelled(AUTUMN.tz_localize(None) + pd.Timedelta(hours=10)),
        "out of order",
    ),
    "stacked": (labelled(DAYS[:40].append([DAYS[:40]] * 2)), "index 40.*3 series.*groupby"),
    "stacked, newest first": (labelled(TWO_SITES.droplevel(0)[::-1]), "2 series.*groupby"),
    "stacked years": (labelled(np.tile(YEARS[:30], 4)), "4 series"),
    "stacked levels": (labelled(TWO_SITES), r"infer_many\(test, table.groupby\('site'\)\)"),
    "stacked, then sorted": (labelled(TWO_SITES.droplevel(0)).sort_index(), "in turn.*groupby"),
    "interleaved levels": (
        labelled(TWO_SITES, steps([0], 120)).swaplevel().sort_index(),
        r"in turn.*groupby\('site'\)",
    ),
    "replicates": (REPLICATES, r"600 rows for 60 times.*rows.mean\(\), weights=rows.size"),
    "each row twice": (labelled(DAYS.repeat(2), VALUES.repeat(2)), "replicates"),
    "row numbers": (pd.read_csv(io.StringIO(pd.Series(VALUES).to_csv())), "index_col=0"),
    "holes": (np.where(HOLES, np.nan, steps([0], 120, channels=6)), "of 120 rows.*one by one"),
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
    "months, day first as text": MONTHS.strftime("%d/%m/%Y"),
    "month names": MONTHS.strftime("%b %Y").str.replace("Sep", "Sept"),
    "a missing date": DAYS.insert(60, pd.NaT)[:120],
    "a missing last date": DAYS[:119].insert(119, pd.NaT),
    "a repeated date": DAYS.insert(5, DAYS[5])[:120],
    "years": YEARS,
    "seasons": [f"{year}-{(year + 1) % 100:02}" for year in YEARS],
    "years and months": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]),
    "days and hours": pd.MultiIndex.from_product([DAYS[:5], range(24)], names=["date", "hour"]),
    "phases and days": pd.MultiIndex.from_arrays([np.repeat(["old", "new"], 60), DAYS]),
    "genome positions": np.tile(np.arange(40) * 9173 + 1600, 3),
    "chromosomes": np.repeat(["1", "2", "X"], 40),
    "loci": pd.MultiIndex.from_product([["chr9", "chr10"], np.arange(60) * 1000]),
    "wavenumbers": pd.Index(np.arange(1800, 1680, -1), name="wavenumber"),
    "falling depths": np.linspace(50, 0, 120),
    "joined pieces": np.tile(np.arange(60), 2),
    "commits": [f"{number * 2654435761 % 16**7:07x}" for number in range(120)],
    "versions": [f"1.{number // 30 + 1}.{number % 30}" for number in range(120)],
    "genes": [f"gene;{number}" for number in range(120)],
    "intervals": pd.interval_range(0, 120),
    "times of day": AUTUMN.time,
}


@pytest.mark.parametrize(("table", "message"), FAULTY.values(), ids=FAULTY)
def test_a_faulty_table_gets_one_warning_with_its_cure(table, message):
    (found,) = check_table(as_signal(table, nan_policy="omit"))
    with pytest.raises(AssumptionWarning, match=message):
        raise found


@pytest.mark.parametrize("index", CLEAN.values(), ids=CLEAN)
def test_a_clean_table_gets_no_warning(index):
    assert complaints(labelled(index)) == []


@pytest.mark.parametrize("test", [SelectiveInference, SimultaneousInference])
def test_both_tests_give_the_warning_and_keep_it(test):
    with pytest.warns(AssumptionWarning, match="newest first"):
        result = test(Pelt()).fit(FAULTY["text, newest first"][0]).infer(pen="bic")
    assert "newest first" in result.warnings[-1]


def test_the_cures_give_clean_tables():
    assert complaints(REPLICATES.groupby(level=0).mean()) == []
    for table in (
        read(SEMICOLONS, "date;value", sep=";", decimal=",", **DATED),
        read(DAY_FIRST, dayfirst=True, **DATED),
    ):
        assert complaints(table) == []
        np.testing.assert_array_equal(table["value"], VALUES)


def test_an_omitted_footer_is_no_fault():
    table = read([*lines(), "Source: a survey,"], index_col=0)
    assert complaints(table, "omit") == []


@pytest.mark.parametrize("noise", ["normal", "standard_cauchy", "poisson"])
def test_replicates_are_told_from_independent_rows_that_share_a_date(noise):
    def count(shared):
        total = 0
        for seed in range(50):
            rng = np.random.default_rng(seed)
            values = getattr(rng, noise)(size=300) + np.repeat([0, 3], 150)
            values = values + shared * rng.normal(size=60).repeat(5)
            total += len(complaints(labelled(DAYS[:60].repeat(5), values)))
        return total

    assert count(shared=0) <= 1
    assert count(shared=3) == 50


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
        (read([*SEMICOLONS, "2025-01-01;50"], "date;value"), "missing.*sep=';'"),
        (read(["date,value", *lines()], "Sales"), "'value'.*header=1"),
        (read([",", "date,value", *lines()], "Sales,"), "'date'.*header=2"),
        (read(lines("{day},{value},"), "date,value,", index_col=0), "'Unnamed: 2'.*usecols"),
        (read(lines("{day},{value},")), "last column, 'value', is empty.*index_col=False"),
        (pd.DataFrame({"site": ["a", "b"] * 60, "value": VALUES}), "infer_many on a groupby"),
    ],
)
@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
def test_a_misread_column_gets_the_argument_that_mends_it(table, message, nan_policy):
    if nan_policy == "omit" and message.startswith("missing"):
        assert "sep=';'" in complaints(table, nan_policy)[0]
        return
    with pytest.raises(ValueError, match=message):
        as_signal(table, nan_policy=nan_policy)


def test_the_advice_on_missing_values_leads_with_omitting_them():
    for fit in (SimultaneousInference().fit, Pelt().fit):
        with pytest.raises(ValueError, match="index 1; pass nan_policy='omit'"):
            fit([1, np.nan, 2])
