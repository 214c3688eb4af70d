"""Figures leave room for the data, and line up with what else is drawn."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib import pyplot as plt

from ruptures_si import SimultaneousInference, infer_many

from ..helpers import any_noise, steps
from .making import MONTHS, infer_on, seasonal_sales, stepping, with_fields
from .reading import lines

pytestmark = any_noise


def share_of_data(panel):
    return np.ptp(lines(panel)["signal"].get_ydata()) / np.ptp(panel.get_ylim())


@pytest.mark.parametrize("size", [None, (6.4, 4.8), (5, 3), (12, 2), (3, 1.5)])
def test_the_data_get_three_quarters_of_a_panel_and_the_clearest_change_a_label(size):
    _, (panel,) = infer_on(stepping([0, 9, 5])).plot(size and plt.subplots(figsize=size)[1])
    assert share_of_data(panel) >= 0.75
    assert panel.texts[0].get_text().startswith("sample 40")


def test_channels_and_batches_give_the_data_three_quarters_too():
    batch = infer_many(SimultaneousInference(sigma=1), [stepping([0, 9])] * 4)
    channels = infer_on(np.column_stack([stepping([0, 9, 9]), stepping([0, 0, 9])]))
    for panel in (*batch.plot()[1], *channels.plot()[1]):
        assert share_of_data(panel) >= 0.75
        assert panel.texts


def test_an_adjusted_level_beyond_the_data_does_not_flatten_them():
    sales, result = seasonal_sales()
    season, curve = result._record.season.copy(), result._record.curve
    season[60:] -= 3
    curve = curve._replace(values=curve.values + 3 * (curve.positions[:, None] >= 60))
    _, (panel,) = with_fields(result, season=season, curve=curve).plot()
    assert panel.get_ylim()[1] < 1.3 * sales.max()


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_period(), MONTHS.strftime("%Y-%m-%d")])
def test_axes_on_which_pandas_counts_time_otherwise_are_refused(index):
    signal = pd.Series(stepping([0, 9]), index)
    panel = signal.plot()
    for given in (panel, panel.twinx()):
        with pytest.raises(ValueError, match="x_compat=True"):
            infer_on(signal).plot(given)


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("by_pandas", [False, True])
def test_an_overlay_lines_up_and_its_ticks_are_in_local_time(zone, by_pandas):
    signal = pd.Series(
        stepping([0, 9]), pd.date_range("2024-07-01", periods=120, freq="h", tz=zone)
    )
    _, panel = plt.subplots()
    signal.plot(ax=panel, x_compat=True) if by_pandas else panel.plot(signal.index, signal)
    theirs = panel.lines[0].get_xydata()[:, 0]
    infer_on(signal).plot(panel)
    np.testing.assert_allclose(lines(panel)["signal"].get_xdata(), theirs, rtol=0, atol=1e-6)
    midnights = dates.date2num(signal.index[::24].to_pydatetime())
    assert np.isin(midnights.round(5), panel.get_xticks().round(5)).all()


def test_many_channels_line_up_without_the_quadratic_cost_of_sharing_an_axis():
    _, panels = infer_on(steps([0, 3], 30, channels=10)).plot()
    assert len({panel.get_xlim() for panel in panels}) == 1
    assert {len(panel.get_shared_x_axes().get_siblings(panel)) for panel in panels} == {1}
    assert [bool(panel.get_xticklabels()) for panel in panels] == [False] * 9 + [True]


def test_a_batch_shows_long_names_whole():
    names = [f"eu-west-1/payments/checkout/LATENCY_P99_milliseconds/{k}" for k in range(3)]
    batch = infer_many(SimultaneousInference(sigma=1), dict.fromkeys(names, stepping([0, 9])))
    figure, panels = batch.plot()
    figure.canvas.draw()
    assert [panel.get_title().replace("\n", "") for panel in panels] == names
    edges = [x for panel in panels for x in panel.title.get_window_extent().intervalx]
    assert (np.diff([0, *edges, figure.bbox.width]) > 0).all()
