import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib import pyplot as plt

from ..helpers import any_noise, infer, nile_flows, steps
from .reading import lines

pytestmark = any_noise


def test_significance_shows_in_more_than_colour():
    figure, (panel,) = infer(nile_flows(), n_bkps=3, sigma=125, window=20).plot()
    yes, no = lines(panel)["significant"], lines(panel)["not significant"]
    assert (yes.get_xdata().tolist(), len(no.get_xdata())) == ([1898.5], 2)
    assert yes.get_marker() != no.get_marker()
    assert len({str(group.get_linestyle()) for group in panel.collections[:2]}) == 2
    assert len(panel.texts) == 1
    assert panel.figure is figure


DAYS = pd.date_range("2024-03-01", periods=60)


@pytest.mark.parametrize(
    "index", [DAYS, DAYS.tz_localize("Europe/Paris"), DAYS.to_period(), pd.Index(DAYS.date)]
)
def test_each_channel_gets_a_panel_with_dates_and_its_name_as_text(index):
    names = [r"$\unknown$", "<b>"]
    figure, panels = infer(
        pd.DataFrame(steps([0, 3], 30, channels=2), index, names), pen="bic"
    ).plot()
    figure.canvas.draw()
    assert [panel.get_ylabel() for panel in panels] == names
    assert dates.num2date(np.mean(panels[1].get_xlim())).strftime("%Y-%m") == "2024-03"


def test_durations_are_drawn_in_a_unit_of_time():
    index = pd.timedelta_range(0, periods=60, freq="30min", name="elapsed")
    _, (panel,) = infer(pd.Series(steps([0, 3], 30), index), pen="bic").plot()
    assert panel.get_xlabel() == "elapsed (hours)"
    assert lines(panel)["significant"].get_xdata().tolist() == [14.75]


@pytest.mark.parametrize(
    "index", [list("ab") * 30, np.arange(60)[::-1], pd.MultiIndex.from_product([[1, 2], range(30)])]
)
def test_an_index_that_is_no_axis_gives_positions(index):
    _, (panel,) = infer(pd.Series(steps([0, 3], 30), index), pen="bic").plot()
    assert panel.get_xlabel() == "sample"


def test_a_long_signal_keeps_its_extremes():
    signal = steps([0, 4] * 100, 500)
    _, (panel,) = infer(signal, pen=30).plot()
    drawn = lines(panel)["signal"].get_ydata()
    assert len(drawn) < 10_000
    assert (drawn.min(), drawn.max()) == (signal.min(), signal.max())


@pytest.mark.parametrize("options", [{}, {"method": "grid"}])
@pytest.mark.parametrize("channels", [None, 2])
def test_the_region_plot_shades_the_region_around_the_statistic(channels, options):
    result, (_, given) = (
        infer(steps([2, 0], 20, channels=channels), n_bkps=1, **options),
        plt.subplots(),
    )
    assert result.plot_region(0, given) == (given.figure, [given])
    assert lines(given)["observed"].get_xdata()[0] == result.statistic[0]
    across = [shade.get_paths()[0].vertices[:, 0] for shade in given.collections]
    ends = [(one.min(), one.max()) for one in across]
    assert any(low <= result.statistic[0] <= high for low, high in ends)


def test_wrong_axes_and_rows_are_refused():
    result = infer(steps([0, 3], 20, channels=2), n_bkps=1)
    with pytest.raises(ValueError, match="2 matplotlib Axes"):
        result.plot(plt.subplots()[1])
    with pytest.raises(IndexError, match="count rows"):
        result.plot_region(20)
    assert len(result.plot(plt.subplots(2)[1])[1]) == 2
