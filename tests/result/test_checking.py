"""What lets a reader check a result: its parts, its background, and what it set aside."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot as plt

from ruptures_si import AssumptionWarning, Pelt, SelectiveInference, infer_many
from ruptures_si import SimultaneousInference as Test

from ..helpers import any_noise, seeds
from ..jumps.test_jumps import T, noise, step
from .reading import finding, flat, lines

MONTHS = pd.date_range("2000", periods=200, freq="MS")
SEASON = 3 * np.sin(np.pi * T / 6)
RAMP = np.clip((T - 99) / 12, 0, 1)
PARTS = ["background", "season", "covariates", "changes", "residual"]


def infer(signal, **options):
    return Test(**options).fit(signal).infer()


def agrees(text, value):
    """Whether a number is the value, to its last digit that is not a zero of rounding."""
    digits = text.replace(",", "")
    unit = 10.0 ** -len(digits.partition(".")[2])
    if "." not in digits:
        unit = 10.0 ** (len(digits) - len(digits.rstrip("0")))
    return abs(float(digits) - value) <= 0.501 * unit


@any_noise
@given(seeds, st.sampled_from(["mean", "level", "jump", "bend", "trend", "distribution", "ar"]))
def test_the_components_add_up_and_the_sentences_agree_with_the_table(seed, change):
    rng = np.random.default_rng(seed)
    log, has_season, has_control, wanders, has_gap = rng.random(5) < 0.4
    control = rng.normal(size=200)
    values = rng.normal(size=200) + has_season * SEASON + has_control * control + 0.02 * T
    values += wanders * rng.normal(size=200).cumsum() + rng.normal(0, 12) * (T >= 60)
    values[150] += 30 if wanders else np.nan if has_gap else 0
    signal = pd.Series(np.exp(values / 50) if log else values * 10.0 ** rng.integers(-2, 5), MONTHS)
    test = Test(change=change, log=bool(log))
    result = test.fit(signal, covariates=control if has_control else None).infer()
    total = result.components[PARTS].sum(axis=1, min_count=1)
    tested = np.log(signal) if log else signal
    np.testing.assert_allclose(total, tested, atol=1e-9 * tested.std())
    rows = list(result.to_frame().itertuples())
    number = r"(-?[\d,]+\.?\d*)"
    for sides in re.findall(
        rf"level \w+(?: gradually)? from {number} to {number} ", finding(result)
    ):
        assert any(agrees(sides[0], x.before) and agrees(sides[1], x.after) for x in rows)
    for percent in re.findall(r"\(([+-][\d,.]+)%\)", finding(result)):
        assert any(agrees(percent, x.percent) for x in rows)
    for pvalue in re.findall(r"; p = ([\d.e-]*\d)", finding(result)):
        assert any(float(pvalue) == pytest.approx(x.pvalue, 0.01, 1e-300) for x in rows)


def test_each_part_is_the_true_one_and_is_stored():
    control = noise()[::-1]
    truth = [0.05 * T, SEASON, 2 * (control - control.mean()), step(8, 50) - 12 * RAMP]
    signal = pd.Series(sum(truth) + 0.3 * noise(), MONTHS)
    signal.iloc[170] += 20
    result = Test().fit(signal, covariates=control).infer()
    parts = result.components
    assert np.abs(parts[PARTS[:4]] - np.transpose(truth)).mean().max() < 0.4
    assert parts.index[parts["outlier"]].tolist() == [MONTHS[170]]
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).components, parts)
    assert [one.get_ylabel() for one in result.plot_components()[1]] == [*PARTS, "autocorrelation"]


@pytest.mark.parametrize("change", ["bend", "trend"])
def test_a_change_of_slope_leaves_a_line_as_the_background(change):
    parts = infer(T + 2 * np.maximum(T - 100, 0) + noise(), change=change).components
    assert np.abs(parts["background"] - T).max() < 4


def test_the_conditional_test_has_components_for_each_channel():
    table = pd.DataFrame({"a": noise() + step(5), "b": noise()[::-1]})
    result = SelectiveInference(Pelt(), sigma=1).fit(table).infer(pen="bic")
    assert result.components.loc[(150, "a"), "changes"] == pytest.approx(result.shift[0, 0])
    assert result.plot_components(channel="b")[1][0].get_title() == "Parts of b"
    with pytest.raises(ValueError, match="channel='c' is none of"):
        result.plot_components(channel="c")


def test_one_finding_and_its_background_take_few_lines():
    sales = pd.Series(np.exp(0.0025 * T + (SEASON + noise() + step(9)) / 100), MONTHS)
    result = infer(sales, log=True)
    assert len(repr(result).splitlines()) <= 12
    assert re.search(
        r"Background: rises by about [23].\d% a year, with a yearly season", repr(result)
    )
    assert "\\\n" not in result.summary()


def test_a_search_that_finds_nothing_gives_no_pvalue_of_1():
    result = infer(np.resize([1.0, -1, 0], 50) + 0.1 * T[:50], period=None)
    assert result.series_pvalue == 1
    assert "p = 1" not in result.summary()
    assert finding(result).startswith("No significant change in 50 samples, beyond a slow drift")


def test_a_pause_in_a_growth_is_not_told_as_a_fall_to_a_level():
    said = finding(infer(T - 12 * RAMP + 0.2 * noise()))
    assert re.search(r"fell gradually by 1[12].\d+, adjusted for the drift", said)
    assert "The data themselves go from" in said


@pytest.mark.parametrize("background", [noise(), noise().cumsum()])
def test_a_spike_that_is_no_change_is_named_from_its_farthest_sample(background):
    signal = pd.Series(background.round(), MONTHS)
    signal.iloc[80:83] = 300, 350, 250
    result = infer(signal)
    assert not result.reject.any()
    assert "farthest first: 350 at 2006-10, 300 at 2006-09, 250 at 2006-11." in finding(result)
    assert result.components["residual"][80:83].min() > 200


def test_rare_events_are_no_outliers():
    assert not infer(np.random.default_rng(0).random(400) < 0.05).components["outlier"].any()


def test_what_a_list_of_breakpoints_cannot_say_is_a_warning():
    with pytest.warns(AssumptionWarning, match="newest 2 samples"):
        assert Test().fit_predict(noise() + step(1000, 198)) == [200]
    with pytest.warns(AssumptionWarning, match="Cannot tell"):
        assert Test().fit_predict([1.0, 2, 9, 8]) == [4]


@pytest.mark.filterwarnings("ignore:New behaviour")
def test_counts_that_stop_are_a_fall_of_the_level_in_few_digits():
    counts = np.random.default_rng(0).poisson(40, 200) * (T < 100)
    said = finding(Test(rpt.Pelt(model="normal").fit(counts)).infer(pen=20))
    assert re.search(r"the level fell from \d\d.\d\d? to 0.00? \(-100%\)", said)
    assert re.search(
        r"spread fell from \d.\d\d to 0.00 ", finding(infer(counts, change="variance"))
    )
    assert "rose from 0.000 to 1.000 (+1.000)" in finding(infer(step(1) + 1e-12 * noise()))


def test_a_ramp_and_a_shift_are_drawn_as_stretches_without_a_line():
    for signal, name in ((9 * RAMP, "ramp"), (step(1), "shift, somewhere here")):
        (panel,) = infer(signal + noise()).plot()[1]
        assert f"significant {name}" in [one.get_label() for one in panel.collections]
        assert "significant" not in lines(panel)
        assert np.diff(lines(panel)["fit"].get_xdata()).min() > 0
    plt.close("all")


def test_series_that_change_together_head_the_batch():
    places = {"a": 50, "b": 120, "c": 121, "d": 50, "e": 120, "f": 170}
    signals = {k: pd.Series(noise() + step(9, at), MONTHS) for k, at in places.items()}
    signals["g"] = pd.Series(noise() + 20 * np.roll(RAMP, 15) * (T > 15), MONTHS)[30:]
    results = infer_many(Test(), signals)
    table = results.together()
    assert table["series"].tolist() == [["b", "c", "e", "g"], ["a", "d"]]
    assert table["n_series"].tolist() == [4, 2]
    assert table.loc[1, ["label_first", "label_last"]].tolist() == [MONTHS[50]] * 2
    assert repr(results).splitlines()[1].startswith("  4 series change from about 2010-01")
    assert "a description, not a test" in flat(repr(results))
    assert results.plot()[0].get_suptitle().startswith("4 series change")
    assert infer_many(Test(), [noise()]).together().empty


def test_dates_are_never_grouped_with_positions():
    signal = noise() + step(9)
    signals = [
        pd.Series(signal, MONTHS),
        signal,
        pd.Series(signal, MONTHS + pd.DateOffset(years=30)),
    ]
    assert infer_many(Test(), signals).together().empty


def test_shortened_names_stay_distinct_and_control_characters_show():
    long = [f"Transportation and Warehousing: {x} Transportation" for x in ("Air", "Rail")]
    signals = {name: noise() + step(9) for name in [*long, "a\x1b[2J\nb"]}
    said = repr(infer_many(Test(), signals))
    assert "...ir Transportation" in said and "...il Transportation" in said
    result = infer(pd.Series(noise() + step(9), name="a\x1b[2J\nb"))
    label = result.plot()[1][0].get_ylabel()
    for text in (said, result.summary(), result._repr_html_(), label):
        assert r"a\x1b[2J\nb" in text and "\x1b" not in text
