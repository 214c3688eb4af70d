import re

import numpy as np
import pandas as pd
import pytest

from ruptures_si import Pelt, SelectiveInference, SimultaneousInference, infer_many
from ruptures_si._signal import as_signal
from ruptures_si.result._formats import format_number, format_percent

from ..helpers import any_noise, infer, steps
from ..simultaneous.test_kinds import EXAMPLES, example
from .making import MONTHS, SEASON, infer_on, seasonal_sales, stepping, with_fields
from .reading import finding, flat

pytestmark = any_noise
DAYS = pd.date_range("2024-03-01", periods=120)


def test_the_finding_comes_first_in_the_users_terms():
    result = infer_on(pd.Series(stepping([80, 60]), MONTHS, name="sales"))
    said = "At 2005-01, the level of sales fell from 80.00 to 60.00 (-25%); p = "
    assert finding(result).startswith(f"1 significant change of level in 120 samples {said}")
    assert flat(result._repr_html_()).startswith(finding(result))
    assert "2000-01 to 2009-12" in result.summary().partition("Data:")[0]  # its window
    row = result.to_frame().iloc[0]
    assert row[["before", "after", "shift", "percent"]].tolist() == [80, 60, -20, -25]
    assert row[["window_label_first", "window_label_last"]].tolist() == list(MONTHS[[0, -1]])


def test_values_that_can_be_negative_get_no_percentage():
    result = infer_on(stepping([0.5, 9.5]))
    assert "(+9.00)" in finding(result)
    assert result.to_frame()["percent"].isna().all()


@pytest.mark.parametrize(
    ("index", "label"),
    [
        (MONTHS + pd.offsets.MonthEnd(0), "2005-01"),
        (MONTHS + pd.Timedelta(days=14), "2005-01"),
        (MONTHS.strftime("%Y-%m-%d"), "2005-01-01"),
        (MONTHS.tz_localize("Asia/Tokyo"), "2005-01"),
        (pd.date_range("1900", periods=120, freq="YS"), "1960"),
        (pd.period_range("2000", periods=120, freq="Q"), "2015Q1"),
        (DAYS, "2024-04-30"),
        (pd.date_range("2024", periods=120, freq="h"), "2024-01-03 12:00"),
        (pd.date_range("2024", periods=120, freq="100ms"), "2024-01-01 00:00:06.000"),
        (pd.Index(np.arange(120) * 0.07), "4.2"),
        (pd.Index([*range(60), None, *range(61, 120)], dtype="Int64"), "sample 60"),
    ],
)
def test_a_place_is_named_at_the_resolution_of_the_index(index, label):
    signal = pd.Series(stepping([0, 20]), index)
    for result in (infer_on(signal), infer(signal, n_bkps=1, sigma=1)):
        assert f"At {label}, the" in finding(result)


def test_no_change_and_cannot_tell_read_differently():
    result = infer_on(stepping([50]))
    quiet = with_fields(result, detectable=np.array([2.0]))
    assert finding(quiet).startswith("No significant change of level")
    assert "a lasting shift of about 2.0 (4.0% of the mean)" in finding(quiet)
    blind = with_fields(
        result, obstacle="It is smooth. Do this.", warnings=("It is smooth. Do this.",)
    )
    assert finding(blind).startswith("Cannot tell whether there is a change of level It is smooth.")
    assert blind.summary().count("It is smooth") == 1
    assert finding(with_fields(result, detectable=np.array([np.inf]))).startswith("Cannot tell")


def test_a_channel_that_could_show_nothing_is_named():
    result = infer_on(pd.DataFrame({"a": stepping([0]), "b": -stepping([0])}))
    said = finding(with_fields(result, detectable=np.array([2, np.inf])))
    assert "about 2.0 in a would be found" in said
    assert "cannot tell for b" in said


def test_a_change_that_the_breakpoints_miss_is_placed_in_the_whole_signal():
    signal = pd.Series(stepping([0, 20]), DAYS).mask(np.arange(120) < 10)
    said = finding(with_fields(infer_on(signal, [120], nan_policy="omit"), missed=50))
    assert said.startswith("A significant change of level")
    assert "near 2024-04-30. To measure it, add 60 to bkps" in said


def test_the_newest_samples_get_a_note_and_no_finding():
    said = finding(with_fields(infer_on(pd.Series(stepping([0]), MONTHS)), recent=3))
    assert said.startswith("No significant change")
    assert "Note, not a finding: the newest 3 samples, from 2009-10 on" in said


def test_the_hypothesis_is_the_one_that_was_tested():
    result, weights = infer_on(stepping([5, 20])), np.arange(1, 121)
    assert "Null: no change in a breakpoint's window Noise" in flat(result.summary())
    setting = {"periods": (7.0, 365.25), "min_shift": np.log(1.25), "horizon": 1000}
    signal = as_signal(stepping([5, 20]), weights=weights)
    said = flat(with_fields(result, log=True, simulated=True, signal=signal, **setting).summary())
    for part in ("+25.0% or -20.0%", "logarithms", "7 and 365.25 samples", "its weight", "1,000"):
        assert part in said.partition("Null:")[2]
    assert "checked by simulation, not proved" in said
    assert "uarantee" not in said


def test_under_log_tables_are_in_the_datas_units_and_attributes_are_not():
    _, result = seasonal_sales()
    row = result.to_frame().iloc[0]
    assert result.shift[0, 0] == pytest.approx(np.log(0.75)) == row["statistic"]
    assert row[["mean_before", "after", "percent"]].tolist() == pytest.approx([200, 150, -25])
    limits = 100 * np.expm1(result.conf_int()[0])
    np.testing.assert_allclose(row[["percent_lower", "percent_upper"]].tolist(), limits)
    assert "from 200.00 to 150.00 (-25%)" in finding(result)
    assert "{:.1f}% to {:.1f}%".format(*limits) in result.summary()


def test_the_season_is_shaped_like_the_signal():
    sales, result = seasonal_sales(missing=[3, 4])
    np.testing.assert_array_equal(result.season, np.where(sales.isna(), np.nan, SEASON))
    table = as_signal(sales.to_frame(), nan_policy="omit")
    assert with_fields(result, signal=table).season.shape == (120, 1)
    assert infer_on(stepping([0])).season is None


def test_a_change_of_the_channels_together_says_why_its_interval_holds_zero():
    result = infer_on(steps([0, 0.3], 100, channels=12), [100, 200])
    (lower, upper), said = result.conf_int()[0], flat(result.summary())
    assert result.reject[0]
    assert lower < 0 < upper
    assert "significant only for the channels together, so the interval" in said


def test_a_change_of_the_coefficients_together_says_so():
    line = stepping([0], 200) + np.repeat([0, 0.9], 100) + np.maximum(np.arange(200) - 100, 0) / 65
    result = infer_on(line, [100, 200], change="trend")
    assert result.reject[0]
    assert result.conf_int()[0, 0] < 0 < result.conf_int()[0, 1]
    assert "significant only together with the other coefficients" in finding(result)


def test_a_jump_under_growth_and_a_season_is_told_as_it_was_made():
    logarithms = np.log(200) + np.arange(120) / 100 + SEASON + steps([0], 120) / 200
    sales = pd.Series(np.exp(logarithms) * np.repeat([1, 0.75], 60), MONTHS)
    result = SimultaneousInference(change="jump", period="auto", log=True).fit(sales).infer()
    assert finding(result).startswith(
        "1 significant jump in 120 samples At 2005-01, the level fell"
    )
    row = result.to_frame().iloc[0]
    assert row[["before", "percent"]].tolist() == pytest.approx([200 * np.exp(0.6), -25], rel=0.03)
    np.testing.assert_allclose(result.season, SEASON, atol=0.01)
    assert "a season of 12 samples" in flat(result.summary())


def test_a_series_that_the_correction_drops_does_not_read_as_changed():
    signals = [stepping([0, 0.8]), *[stepping([0])] * 99]
    batch = infer_many(SimultaneousInference(sigma=1), signals)
    assert batch[0].series_pvalue < 0.05 < batch[0].series_pvalue_corrected
    assert finding(batch[0]).startswith("No significant change")
    assert "does not survive the correction across 100 series" in finding(batch[0])
    assert "unlike the verdict it is not corrected" in flat(batch[0].summary())
    assert finding(batch) == "No significant change of level in any of 100 series"


@pytest.mark.parametrize("test", [SimultaneousInference, SelectiveInference])
def test_a_batch_shows_its_clearest_changed_series_first(test):
    signals = {f"<{k}>": pd.Series(stepping([50, 50 + k]), MONTHS) for k in (0, *range(2, 16))}
    batch = infer_many(test(Pelt(), sigma=1), signals, pen=20)
    assert "in 14 of 15 series" in finding(batch)
    for printed in (repr(batch), batch._repr_html_()):
        assert re.findall(r"<(\d+)> 2005-01", flat(printed)) == list(map(str, range(15, 5, -1)))
        assert "+30.0%" in printed


def test_a_key_keeps_its_name_beside_a_printed_column():
    table = pd.DataFrame({"shift": np.repeat(["day", "night"], 60), "y": stepping([0, 8, 0, 6])})
    found = infer_many(SimultaneousInference(sigma=1), table.groupby("shift")["y"]).to_frame()
    assert found[["shift", "change_shift"]].values.tolist() == [["day", 8], ["night", 6]]


def test_a_batchs_table_is_its_results_tables_joined():
    signals = [
        pd.Series(stepping([3, 9, 4]), DAYS).mask(np.arange(120) < 5),
        pd.Series(stepping([3]), DAYS),
        pd.DataFrame({"a": stepping([0, 4]), "b": steps([9, 20], 60)}, MONTHS.as_unit(DAYS.unit)),
        pd.Series(stepping([-3, 9]), DAYS + pd.Timedelta(days=5)),
    ]
    batch = infer_many(SimultaneousInference(sigma=1, nan_policy="omit"), signals)
    for key, rows in batch.to_frame().groupby("series"):
        own = batch[key].to_frame()
        pd.testing.assert_frame_equal(rows[own.columns].reset_index(drop=True), own)


def wide_results():
    index = pd.date_range("2024", periods=120, freq="1001ms", tz="UTC")
    names = [f"{'a very long name ' * 5}{k}" for k in range(12)]
    table = pd.DataFrame(1e9 + 1e6 * steps([0, 5, 0], 40, channels=12), index, names)
    yield infer_on(table, [20, 40, 80, 120], sigma=1e6)
    yield infer(table, n_bkps=3, sigma=1e6)
    yield infer_many(SimultaneousInference(sigma=1e6), dict.fromkeys(names, table))
    yield seasonal_sales()[1]
    yield infer_on(stepping([0, 500]))  # its p-value underflows
    for change in EXAMPLES:
        yield SimultaneousInference(change=change).fit(example(change)).infer(bkps=[150, 300])


def test_any_result_fits_100_columns_and_its_headings_are_in_its_frame():
    for result in wide_results():
        with np.errstate(all="raise"):
            text = repr(result) + "\n" + getattr(result, "summary", str)()
            html, columns = result._repr_html_(), result.to_frame().columns
        assert max(map(len, text.splitlines())) <= 100
        for heading in re.findall("<th>([^<]+)", html.partition("</thead>")[0]):
            word = heading.removeprefix("95% ").split()[0].lower().replace("-", "")
            assert any(word in name for name in columns), heading


def test_attributes_do_not_mind_an_underflow():
    for result in (infer_on(stepping([0, 500])), infer(stepping([0, 500]), n_bkps=1, sigma=1)):
        with np.errstate(all="raise"):
            assert result.pvalues[0] == 0
            assert result.conf_int()[0, 0] < 500 < result.conf_int()[0, 1]


@pytest.mark.parametrize(
    ("number", "scale", "text"),
    [
        (1097.75, 28, "1097.8"),
        (203874, 9000, "203,870"),
        (-1e-9, 0.2, "0.000"),
        (1.0000012, 1e-7, "1.000001200e+00"),
        (3.14159e20, 1e19, "3.142e+20"),
        (np.inf, 1, "inf"),
    ],
)
def test_a_number_has_the_digits_that_its_error_allows(number, scale, text):
    assert format_number(number, scale) == text


def test_a_fall_is_never_rounded_to_the_whole():
    assert [format_percent(x, 2) for x in (-99.7, -100, 250.4)] == ["-99.7%", "-100%", "+250%"]
