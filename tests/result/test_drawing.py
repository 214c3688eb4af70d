import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, dates
from matplotlib import pyplot as plt

from ruptures_si import SimultaneousInference, infer_many
from ruptures_si._signal import as_signal

from ..helpers import any_noise, infer, steps
from .making import MONTHS, SEASON, infer_on, seasonal_sales, stepping, with_fields
from .reading import lines

pytestmark = any_noise


def test_a_change_is_labelled_with_its_date_its_size_and_its_pvalue():
    result = infer_on(pd.Series(stepping([8, 6]), MONTHS))
    (text,) = result.plot()[1][0].texts
    assert text.get_text().splitlines() == ["2005-01", "-25%", f"p = {result.pvalues[0]:.2e}"]


@pytest.mark.parametrize("size", [None, (8, 6)])
def test_labels_are_the_clearest_and_touch_nothing(size):
    levels = np.resize([0, 4], 41)
    levels[[5, 7]] = 9
    result = infer_on(stepping(levels, 41 * 20))
    with np.errstate(all="raise"):
        figure, (panel,) = result.plot(size and plt.subplots(figsize=size)[1])
        panel.set_title("A title")
        figure.canvas.draw()
    assert panel.texts[0].xy[0] in {99.5, 119.5, 139.5, 159.5}
    boxes = [one.get_window_extent() for one in (*panel.texts, lines(panel)["signal"])]
    assert all(panel.bbox.contains(*corner) for box in boxes for corner in box.corners())
    for one, other in itertools.combinations([*boxes, panel.title.get_window_extent()], 2):
        assert not one.overlaps(other)


def test_low_panels_that_share_a_scale_get_one_line_and_make_room_once():
    batch = infer_many(SimultaneousInference(sigma=1), [stepping([0, 9])] * 4)
    _, panels = batch.plot(plt.subplots(4, figsize=(7, 5.5), sharey=True)[1])
    assert all(panel.texts[0].get_text().startswith("sample 60, +9.00, p = ") for panel in panels)
    assert 11 < panels[0].get_ylim()[1] < 14


def test_steps_are_vertical():
    for result, name in [
        (infer_on(stepping([0, 9])), "levels"),
        (infer(stepping([0, 9]), n_bkps=1, sigma=1), "segment means"),
        (infer_on(stepping([0, 9]) + np.arange(120) / 10, change="trend"), "lines"),
    ]:
        across, heights = lines(result.plot()[1][0])[name].get_data()
        rise = np.diff(heights).argmax()
        assert across[rise : rise + 2].tolist() == [59.5, 59.5]


@pytest.mark.parametrize("n", [120, 60_000])
@pytest.mark.parametrize("absent", [False, True])
def test_gaps_stay_gaps_but_weekends_are_none(n, absent):
    signal = pd.Series(stepping([0, 9], n), pd.bdate_range("1800", periods=n))
    signal.iloc[n // 6 : n // 3] = np.nan
    _, (panel,) = infer_on(
        signal.dropna() if absent else signal,
        [len(signal.dropna()) if absent else n],
        nan_policy="omit",
    ).plot()
    across, heights = lines(panel)["signal"].get_data()
    (gap,) = np.flatnonzero(np.isnan(heights))
    assert across[[gap - 1, gap + 1]].tolist() == list(
        dates.date2num(signal.index[[n // 6 - 1, n // 3]])
    )


def test_a_change_is_marked_only_on_the_channels_that_changed():
    signal = steps([0], 120, channels=3) + np.outer(np.arange(120) >= 60, [3, 0, 5])
    for result in (infer_on(signal), infer(signal, n_bkps=1, sigma=1)):
        _, panels = result.plot()
        assert ["significant" in lines(panel) for panel in panels] == [True, False, True]
        assert [len(panel.texts) for panel in panels] == [0, 0, 1]


def test_no_fit_belies_the_verdict():
    dropped = infer_many(
        SimultaneousInference(sigma=1), [stepping([0, 0.8]), *[stepping([0])] * 99]
    )
    for result, said in [
        (
            with_fields(infer_on(stepping([0])), obstacle="Smooth."),
            "cannot tell whether it changes",
        ),
        (
            with_fields(infer_on(stepping([0, 9]), [120]), missed=60),
            "a change without a breakpoint",
        ),
        (dropped[0], "no significant change"),
    ]:
        _, (panel,) = result.plot()
        assert "levels" not in lines(panel)
        assert said in [text.get_text() for text in panel.get_legend().texts]


def test_the_fit_has_the_season_and_the_datas_units_unless_it_is_adjusted():
    sales, result = seasonal_sales()
    levels, drawn = np.repeat([200, 150], 60), lines(result.plot()[1][0])
    np.testing.assert_allclose(drawn["signal"].get_ydata(), sales)
    np.testing.assert_allclose(
        np.delete(drawn["with the season"].get_ydata(), [60, 61]), levels * np.exp(SEASON)
    )
    drawn = lines(result.plot(adjusted=True)[1][0])
    np.testing.assert_allclose(drawn["signal without its season"].get_ydata(), levels, rtol=0.011)
    assert "with the season" not in drawn


def test_heavier_samples_are_larger_dots():
    weights = np.resize([15, 1500, 300], 120)
    result = with_fields(
        infer_on(stepping([0, 9])), signal=as_signal(stepping([0, 9]), weights=weights)
    )
    light, heavy, middling = result.plot()[1][0].collections[0].get_sizes()[:3]
    assert light < middling < heavy


def test_colours_and_the_size_are_those_of_the_users_style():
    with plt.style.context(["dark_background", {"figure.figsize": (7, 3)}]):
        figure, (panel,) = infer_on(stepping([0, 9])).plot()
        cycle = plt.rcParams["axes.prop_cycle"].by_key()["color"]
    assert figure.get_size_inches().tolist() == [7, 3]
    assert colors.same_color(
        [lines(panel)["levels"].get_color(), panel.texts[0].get_color()], ["w"] * 2
    )
    assert colors.same_color(lines(panel)["signal"].get_color(), cycle[0])


def test_a_batch_draws_its_clearest_series():
    batch = infer_many(
        SimultaneousInference(sigma=1), {f"${k}$": stepping([0, k]) for k in (3, 0, 9, 5)}
    )
    figure, panels = batch.plot()
    assert [one.get_title() for one in panels] == [
        "$9$",
        "$5$",
        "$3$",
        "$0$\nno significant change",
    ]
    assert figure.axes == panels
    assert [one.get_title() for one in batch.plot(plt.subplots(2)[1])[1]] == ["$9$", "$5$"]
    with pytest.raises(ValueError, match="count must be a whole number"):
        batch.plot(count=0)
    with pytest.raises(ValueError, match="nothing to draw"):
        infer_many(SimultaneousInference(), []).plot()
