import pickle

import numpy as np
import pandas as pd
import pytest

from experiments import options
from ruptures_si import SimultaneousInference

from ..helpers import nile_flows, steps, unpickled
from ..simultaneous.test_kinds import EXAMPLES, example
from ..simultaneous.test_level import at, own
from .reading import assert_has_columns, lines


def test_the_summary_says_what_is_aimed_at_and_what_was_assumed():
    result = at([28, 60, 100], nile_flows())
    for part in ("at most a 5% chance", "any distribution", "1899", "1871 to 1970", "95% CI"):
        assert part in result.summary()
        assert part in result._repr_html_()
    table = result.to_frame()
    np.testing.assert_array_equal(table[["ci_lower", "ci_upper"]], result.conf_int())
    np.testing.assert_array_equal(table[["location_first", "location_last"]], result.location_int())
    np.testing.assert_array_equal(table[["window_start", "window_stop"]], result.windows)
    assert (np.diff(result.conf_int(0.5)) < np.diff(result.conf_int())).all()


@pytest.mark.parametrize("change", EXAMPLES)
def test_a_result_is_immutable_and_its_pickle_names_nothing_private(change):
    result = own(example(change), change=change)
    stored = pickle.dumps(result)
    again = pickle.loads(stored)
    assert stored.count(b"ruptures_si") == 1
    assert again.summary() == result.summary()
    pd.testing.assert_frame_equal(again.to_frame(), result.to_frame())
    with pytest.raises(AttributeError, match="immutable"):
        again.windows = 0
    with pytest.raises(ValueError, match="read-only"):
        again.windows[0] = 0


def test_stored_format_2_opens_whole():
    stored = unpickled("format_2")
    for result, (bkps, table) in zip(stored["results"], stored["expected"]):
        assert result.bkps == bkps
        if "location_first" in table:  # samples 20 and 21 are missing, and a range now covers them
            table["location_first"] = [20 if x == 22 else x for x in table["location_first"]]
        assert_has_columns(result.to_frame(), table)
        assert "significant" in result.summary()
        assert len(result.plot()[1]) >= 1
    assert stored["batch"].changed == ["step"]
    assert stored["inference"].predict() == [22, 40]


def test_stored_format_3_opens_whole():
    stored = unpickled("format_3")
    for result, (bkps, table, season) in zip(stored["results"], stored["expected"], strict=True):
        assert result.bkps == bkps
        assert_has_columns(result.to_frame(), table)
        np.testing.assert_equal(getattr(result, "season", None), season)
        assert "2025-02-12" in result.summary()
        assert str(result.to_frame()["label"].dt.tz) == "Europe/Paris"
        assert len(result.plot()[1]) == 1
    assert stored["batch"].changed == ["step"]
    assert stored["inference"].predict() == [42, 84]


def test_stored_format_4_opens_whole():
    stored = unpickled("format_4")
    said = ("The date was given", "price, offer", "from +27% to -21% a year")
    for result, expected, text in zip(stored["results"], stored["expected"], said, strict=True):
        bkps, table, coefficients = expected
        assert result.bkps == bkps
        assert_has_columns(result.to_frame(), table)
        if coefficients:
            assert_has_columns(result.coefficients.reset_index(), coefficients)
        assert text in " ".join(result.summary().split())
        assert len(result.plot()[1]) >= 1
    assert [one.log for one in stored["batch"].values()] == [True, False]
    assert stored["inference"].predict() == [40, 72]


def test_a_stored_date_keeps_its_line_without_the_change():
    stored = unpickled("format_4")["results"][0]
    for result in stored, pickle.loads(pickle.dumps(stored)):
        _, (panel, below) = result.plot()
        drawn = lines(panel)
        without, signal = (drawn[name].get_ydata() for name in ("without the change", "signal"))
        date = result.bkps[0]
        assert np.isnan(without[:date]).all()
        assert np.mean((signal - without)[date:]) == pytest.approx(result.shift[0, 0], rel=0.1)
        np.testing.assert_allclose(below.lines[-1].get_ydata(), signal - without)


def test_stored_format_5_opens_whole():
    stored = unpickled("format_5")
    said = ("Set aside as an outlier", "differed from the forecast", "each p-value is at least")
    for result, expected, text in zip(stored["results"], stored["expected"], said, strict=True):
        bkps, pvalues, components, effect = expected
        assert result.bkps == bkps
        np.testing.assert_allclose(result.pvalues, pvalues)
        np.testing.assert_allclose(result.components.to_numpy(float), components, atol=1e-9)
        if effect:
            np.testing.assert_allclose(result.effect, effect)
        assert text in " ".join(result.summary().split())
    assert stored["batch"].together()["series"].tolist() == [["a", "b"]]
    assert stored["inference"].predict() == stored["results"][0].bkps


@pytest.mark.parametrize("name", ["format_3", "format_4"])
def test_older_results_have_components_too(name):
    for result in unpickled(name)["results"]:
        assert result.components["residual"].notna().any()


def test_a_long_table_is_cut_only_in_repr():
    result = own(steps([0, 5] * 50, 20))
    assert len(repr(result).splitlines()) < 75 < len(result.summary().splitlines())


def test_the_plot_shades_the_places_and_keeps_an_outlier_off_the_scale():
    signal = steps([0, 1], 150)
    signal[30] = 1000
    result = own(signal)
    _, (panel,) = result.plot()
    shade = next(
        one for one in panel.collections if one.get_label().startswith("significant shift")
    )
    across = shade.get_paths()[0].vertices[:, 0]
    assert [across.min() + 1, across.max()] == result.location_int()[0].tolist()
    assert lines(panel)["off the scale"].get_xdata().tolist() == [30]
    assert panel.get_ylim()[1] < 10


def test_each_kind_draws_its_own_fit():
    _, (panel,) = at([150, 300], example("trend"), change="trend").plot()
    truth = 0.05 * np.minimum(lines(panel)["lines"].get_xdata(), 150)
    np.testing.assert_allclose(lines(panel)["lines"].get_ydata(), truth, atol=0.5)
    _, (panel,) = at([150, 300], example("regression"), change="regression").plot()
    fitted = lines(panel)["fitted values"].get_ydata()
    np.testing.assert_allclose(fitted[:150], example("regression")[:150, 1], atol=0.5)
    _, (panel,) = at([150, 300], example("distribution"), change="variance").plot()
    across, heights = panel.collections[0].get_paths()[0].vertices.T
    assert (heights[across < 140].max(), heights.max()) == pytest.approx((2, 4), abs=0.5)


def test_a_significant_pvalue_is_written_rather_than_its_neighbours():
    _, (panel,) = at([200, 203, 400], steps([0, 5], 200)).plot()
    assert [text.xy[0] for text in panel.texts] == [199.5]


def test_light_samples_do_not_set_the_scale():
    rates, counts = options.rates(options.small_or_large, 0.03, 0.038)(
        np.random.default_rng(0), 160
    )
    _, (panel,) = SimultaneousInference().fit(rates, counts).infer().plot()
    assert panel.get_ylim()[1] < 0.1 < rates.max()
    assert counts[lines(panel)["off the scale"].get_xdata().astype(int)].max() == 15
