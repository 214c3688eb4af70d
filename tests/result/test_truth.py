"""A sentence says what the data show: where, how long, and from what level to what."""

import re

import numpy as np
import pandas as pd
import pytest

from ruptures_si import SimultaneousInference, infer_many
from ruptures_si._signal import as_signal

from ..helpers import any_noise, infer, steps
from .making import MONTHS, as_kind, infer_on, seasonal_sales, stepping, with_fields
from .reading import finding, flat, lines

pytestmark = any_noise
NUMBER = r"[-+]?[\d,]*\.?\d+(?:e[-+]?\d+)?"
TIME = np.arange(400)


def noise(seed=0, n=400):
    return np.random.default_rng(seed).normal(size=n)


def own(signal, weights=None, **options):
    return SimultaneousInference(**options).fit(signal, weights).infer()


def read(pattern, said):
    return [float(x.replace(",", "")) for x in re.search(pattern.format(NUMBER), said).groups()]


def as_jump(result, **fields):
    return as_kind(result, "jump", "level", **fields)


@pytest.mark.parametrize("given", [20, 45, 55, 80, 100])
def test_a_wrong_breakpoint_is_not_named_as_the_place(given):
    result = infer_on(pd.Series(stepping([20, 26]), MONTHS), [given, 120])
    wrong = f"{MONTHS[given]:%Y-%m}"
    assert result.reject[0]
    assert "At 2005-01, the level rose" in finding(result)
    assert "measured at the tested breakpoint" in finding(result)
    assert wrong not in finding(result)
    _, (panel,) = result.plot()
    assert panel.texts[0].get_text().startswith("near 2005-01")
    assert panel.texts[0].xy[0] == lines(panel)["likeliest place"].get_xdata()[0]


def test_a_breakpoint_within_a_wide_range_is_not_confirmed():
    signal = stepping([0, 1, 2])  # a single change fits at 40 as well as at 80
    assert re.search(
        "Somewhere from .* most likely at sample (39|40|79|80),",
        finding(infer_on(signal, [60, 120])),
    )
    assert "At sample 60, the" in finding(infer_on(stepping([0, 9]), [60, 120]))


def test_a_range_of_places_covers_the_missing_samples():
    signal = np.where((TIME >= 80) & (TIME < 120), np.nan, 20.0 * (TIME >= 100) + noise())
    result = infer_on(signal, nan_policy="omit")
    assert result.location_int().tolist() == [[80, 120]]
    assert "At sample 120 (plausibly 80 to 120)" in finding(result)
    conditional = infer(signal, n_bkps=1, sigma=1, nan_policy="omit")
    assert "At sample 120 (or in the gap since sample 79)" in finding(conditional)


def test_a_pause_in_the_dates_is_named_but_a_weekend_is_not():
    days = pd.bdate_range("2024-01-01", periods=150)
    paused = pd.Series(stepping([0, 20]), days.delete(range(60, 90)))
    assert "At 2024-05-06 (or in the gap since 2024-03-22)" in finding(infer_on(paused))
    assert "At 2024-03-25, the" in finding(infer_on(pd.Series(stepping([0, 20]), days[:120])))


@pytest.mark.parametrize("test", [infer_on, lambda signal: infer(signal, n_bkps=2, sigma=1)])
def test_two_opposite_changes_close_together_are_one_episode(test):
    result = test(stepping([50], 400) - 30 * ((TIME >= 200) & (TIME < 220)))
    said = finding(result)
    assert said.count("episode") == 1
    assert "from about sample 200 to sample 219, in which the data go as low as 19 " in said
    assert "fell from 50.00 to 20.00 (-60%)" in said
    assert result.to_frame()["bkp"].tolist() == [200, 220]


def test_an_episode_is_marked_in_a_batch_and_in_a_figure():
    signal = stepping([50], 400) - 30 * ((TIME >= 200) & (TIME < 220))
    batch = infer_many(SimultaneousInference(sigma=1), [signal])
    assert "(in an episode)" in repr(batch)
    assert "(episode)" in batch[0].plot()[1][0].texts[0].get_text()


@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_change_that_fades_is_an_episode_with_an_untested_end(is_reversed):
    signal = 50 + 40 * (TIME >= 200) * np.exp(-np.abs(TIME - 200) / 10) + noise() / 10
    sides = np.array([[[50.0]], [[90.0]]])[:: -1 if is_reversed else 1]
    result = as_jump(
        infer_on(stepping([50, 90], 400)),
        signal=as_signal(signal[::-1] if is_reversed else signal),
        before=sides[0],
        after=sides[1],
    )
    ends = read("from about sample ({0}) to sample ({0}), in", finding(result))
    assert ends == pytest.approx([189, 199] if is_reversed else [200, 210], abs=1)
    assert read("as high as ({0})", finding(result)) == pytest.approx([signal.max()], abs=0.06)
    assert "read from the data and was not tested" in finding(result)


def test_a_step_on_the_way_back_belongs_to_the_episode():
    fading = 14 * (TIME >= 206) * np.exp(-np.abs(TIME - 206) / 30) * (TIME < 216)
    signal = stepping([50], 400) + 20 * ((TIME >= 200) & (TIME < 206)) + fading
    said = finding(infer_on(signal, [200, 206, 400]))
    assert said.count("An episode from about sample 200 to sample 215") == 1
    assert said.index("An episode") < said.index("At sample 200")


@pytest.mark.parametrize("seed", range(5))
def test_lasting_changes_are_no_episodes(seed):
    for signal, change in [
        (steps([0, 5, 0], 100) + noise(seed, 300), "level"),
        (1.0 * (TIME >= 200) + noise(seed), "level"),
        (5.0 * (TIME // 20 % 2) + noise(seed), "level"),
        (TIME - 20.0 * (TIME >= 200) + noise(seed), "jump"),  # growth soon makes up for it
    ]:
        result = own(signal, change=change)
        assert result.reject.any()
        assert "episode" not in finding(result)


def test_adjusted_levels_are_said_to_be_so():
    said = flat(seasonal_sales()[1].summary())
    assert "(-25%), adjusted for the season; p" in said
    assert "Levels are geometric means with outliers clipped, adjusted for the season." in said
    assert "adjusted" not in infer_on(stepping([80, 60])).summary()


def test_a_clipped_level_comes_with_the_mean_if_that_differs():
    signal = 10 + 3.0 * (TIME >= 200) + noise()
    assert "own means" not in finding(own(signal))
    assert "Levels are means with outliers clipped." in own(signal).summary()
    signal[210::20] += 50
    result = own(signal)
    means = [side.mean() for side in np.split(signal, result.bkps[:1])]
    pattern = "means with outliers clipped; the data's own means are ({0}) and ({0})"
    assert read(pattern, finding(result)) == pytest.approx(means, abs=0.01)


def test_a_level_that_the_data_do_not_show_comes_with_their_own_values():
    step = infer_on(stepping([80, 60]))
    assert "themselves" not in finding(as_jump(step))
    theirs = "The data themselves go from 81 at sample 59 to 59 at sample 60."
    adjusted = finding(as_jump(step, after=np.array([[70.0]])))
    assert "from 80.00 to 70.00 (-12%), adjusted for the background;" in adjusted
    assert adjusted.endswith(theirs)
    impossible = as_jump(step, after=np.array([[-100.0]]))
    assert "the level fell by 180.00, adjusted for the background;" in finding(impossible)
    assert finding(impossible).endswith(theirs)
    assert impossible.to_frame()["percent"].isna().all()


def test_a_small_level_keeps_its_digits_beside_a_large_one():
    result = with_fields(
        infer_on(stepping([0, 9])),
        signal=as_signal(np.exp(np.log(230) + stepping([0, 60]) / 10)),
        log=True,
        before=np.log([[230.0]]),
        after=np.log([[230.0]]) + 6,
    )
    assert "rose from 230 to 93,000" in finding(result)


@pytest.mark.parametrize("has_constant", [True, False])
def test_a_regression_is_told_at_the_means_of_its_regressors(has_constant):
    x = 100 + 5 * noise(1)
    table = pd.DataFrame({"y": 2 * x + 3 * (TIME >= 200) + noise(), "x": x, "one": 1.0})
    result = own(table.iloc[:, : 2 + has_constant], change="regression")
    pattern = r"y at the regressors' means rose from ({0}) to ({0}) \(({0})\)"
    expected = [2 * x.mean(), 2 * x.mean() + 3, 3]
    assert read(pattern, finding(result)) == pytest.approx(expected, abs=0.3)
    assert "coefficient" not in finding(result)
    assert result.to_frame()["term"][0].startswith("coef_")
    assert result.shift.shape == (1, 1 + has_constant)
    assert "coef" not in result.plot()[1][0].texts[0].get_text()


def test_a_regression_that_turns_about_its_means_is_told_by_its_slope():
    x = 100 + 5 * noise(1)
    y = 2 * x + 0.5 * (x - x.mean()) * (TIME >= 200) + noise()
    said = finding(own(pd.DataFrame({"y": y, "x": x, "one": 1.0}), change="regression"))
    slopes = read("the coefficient of x rose from ({0}) to ({0})", said)
    assert slopes == pytest.approx([2, 2.5], abs=0.05)
    assert "within its noise" in said
    assert "of one" not in said


@pytest.mark.parametrize(
    ("size", "said"),
    [
        (np.log(2), "about +100% or -50% would be found"),
        (np.log(3000), "about a factor of 3,000 would be found"),
        (1e4, "Cannot tell"),
        (np.inf, "Cannot tell"),
        (np.nan, "does not rule one out"),
    ],
)
def test_the_shift_that_would_be_found_is_finite_or_left_out(size, said):
    quiet = infer_on(stepping([50]))
    result = with_fields(quiet, log=True, detectable=np.array([size]))
    assert said in finding(result)
    assert not re.search(r"\b(inf|nan)\b", finding(result))


@pytest.mark.parametrize("seed", range(48))
def test_a_sentence_agrees_with_its_table_and_with_the_data(seed):
    rng, n = np.random.default_rng(seed), 180
    change, log, seasonal, gappy = ("level", "jump", "trend")[seed % 3], *(rng.random(3) < 0.5)
    cut, sign, time = rng.integers(60, 120), rng.choice([-1, 1]), np.arange(n)
    weights = rng.uniform(1, 4, n) if rng.random() < 0.5 else None
    values = 12 * sign * (time >= cut) + rng.normal(size=n) + 0.05 * time * (change != "level")
    values += 8 * np.sin(time * np.pi / 6) * seasonal
    values = (np.exp(values / 20) if log else 100 + values) * 10.0 ** rng.integers(-3, 6)
    values[(rng.random(n) < 0.1) & gappy] = np.nan
    options = {"log": bool(log), "period": 12 if seasonal else None, "nan_policy": "omit"}
    result = own(values, weights, change=change, **options)
    said, table = finding(result), result.to_frame()
    row = table.loc[(table["bkp"] - cut).abs().idxmin()]
    said = said.partition(f"At sample {row['bkp']}")[2].partition("At sample")[0]
    assert (" rose " in said, " fell " in said) == (sign > 0, sign < 0)
    assert ("adjusted for the season" in said) == seasonal
    before, after, percent = read(r"from ({0}) to ({0}) \(({0})%\)", said)
    size = abs(row["after"] - row["before"])
    assert [before, after] == pytest.approx([row["before"], row["after"]], abs=size / 50)
    assert percent == pytest.approx(row["percent"], rel=0.05)
    assert read("p = ({0})", said) == pytest.approx([row["pvalue"]], rel=0.01, abs=1e-300)
    assert np.nanmin(values) <= min(before, after) < max(before, after) <= np.nanmax(values)
    for value, place in re.findall(f"({NUMBER}) at sample (\\d+)", said):
        assert float(value.replace(",", "")) == pytest.approx(values[int(place)], rel=0.01)
