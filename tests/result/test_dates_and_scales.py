"""Known dates, covariates, bends and chosen scales, on records that are set by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import stats

from ruptures_si._signal import as_signal
from ruptures_si.result._findings import Location, objects
from ruptures_si.result._records import Coefficients

from ..helpers import any_noise
from .making import (
    MONTHS,
    SEASON,
    as_kind,
    batch_of,
    dated_sales,
    infer_on,
    seasonal_sales,
    stepping,
    with_fields,
)
from .reading import finding, flat, lines

pytestmark = any_noise
PRICE = np.cos(np.arange(120))[:, None] / 10
FIT = Coefficients(("price", "rain"), np.array([[0.1], [0]]), np.array([[0.02], [1]]), 20.0, PRICE)


def test_a_dated_interval_is_read_from_the_posterior_at_the_terms_share():
    _, result = dated_sales()
    np.testing.assert_allclose(result.conf_int()[0], stats.t.interval(0.95, 30, -0.25, 0.05))
    (law,) = result._record.findings.calibrations
    halved = with_fields(result, calibrations=objects([law._replace(share=0.5)]))
    np.testing.assert_allclose(halved.conf_int(0.1), result.conf_int())
    assert result.location_int().tolist() == [[60, 60]]
    searched = seasonal_sales()[1]
    table = batch_of(one=searched, other=result).to_frame()[["ci_lower", "ci_upper"]]
    np.testing.assert_array_equal(table, [*searched.conf_int(), *result.conf_int()])


def test_a_given_date_is_told_with_its_interval_whether_significant_or_not():
    changed, quiet = dated_sales()[1], dated_sales(0.02)[1]
    assert finding(changed).startswith("A significant jump at the given date")
    said = "from 200.0 to 155.8 (-22%, 95% CI -30% to -14%), adjusted for the season; p = 2.33e-05"
    assert said in finding(changed)
    assert finding(quiet).startswith("No significant jump at the given date")
    assert "the estimate is +2.0% (95% CI -7.9% to +13%); p = 0.692" in finding(quiet)
    for result in (changed, quiet, batch_of(a=changed, b=quiet), batch_of(b=quiet)):
        for said in (
            flat(getattr(result, "summary", result.__repr__)()),
            flat(result._repr_html_()),
        ):
            assert "jump at the given date" in finding(result)
            assert "given beforehand, not searched for" in said
            assert "makes the p-value invalid" in said
            assert "infer() without at" in said
            assert not any(
                words in said for words in ("Any change", "plausibly", "location", "would be found")
            )


def test_each_of_several_dates_gets_a_sentence():
    table = pd.DataFrame({"a": stepping([10, 14, 14]), "b": 9 - stepping([0])}, MONTHS)
    table.iloc[39] = np.nan
    result = infer_on(table, [40, 80, 120], nan_policy="omit")
    result = with_fields(
        result,
        dated=True,
        locations=objects(map(Location.only, [39, 79])),
    )
    said = finding(result)
    assert said.startswith("A significant change of level at 1 of the 2 given dates")
    assert "At 2003-05, the level of a rose from 9.97 to 14.00 (+4.03, 95% CI +3." in said
    assert "At 2006-09, the level of a, the clearest of 2 channels, shows no significant" in said
    np.testing.assert_array_equal(result.location_int(), [[40, 40], [np.nan, np.nan]])


def test_a_dated_figure_says_when_nothing_is_significant():
    _, (panel,) = dated_sales(0.02)[1].plot(plt.subplots(figsize=(9, 9))[1])
    assert "significant" not in lines(panel)
    assert panel.get_legend().texts[-1].get_text() == "no significant jump at the given date"


def test_covariates_have_a_table_and_a_place_in_the_hypothesis():
    assert seasonal_sales()[1].coefficients is None
    result = with_fields(seasonal_sales()[1], covariates=FIT)
    ends = stats.t.interval(0.95, 20, 0.1, 0.02)
    expected = [0.1, 0.02, *ends, 2 * stats.t.sf(5, 20), *100 * np.expm1([0.1, *ends])]
    assert result.coefficients.loc["price"].tolist() == pytest.approx(expected)
    for said in (flat(result.summary()), flat(result._repr_html_())):
        assert "price +10.5% +6.00% to +15.2% 6.87e-05" in said
        assert "with price, rain held fixed" in said.partition("Null:")[2]


def test_several_channels_have_a_row_for_each_covariate():
    result = infer_on(pd.DataFrame({"a": stepping([0, 5]), "b": -stepping([0])}))
    fit = Coefficients(FIT.names, np.array([[1.0, 2], [3, 4]]), np.ones((2, 2)), 9, PRICE * [1, 1])
    result = with_fields(result, covariates=fit)
    assert result.coefficients.loc[("rain", "a"), "coefficient"] == 3
    assert "percent" not in result.coefficients
    assert "rain b 4.00 1.74 to 6.26" in flat(result.summary())


def test_a_figure_adds_the_covariates_to_the_fit_or_takes_them_off():
    sales, result = seasonal_sales()
    sales *= np.exp(PRICE[:, 0])
    result = with_fields(result, signal=as_signal(sales), covariates=FIT)
    factors = np.exp(SEASON + PRICE[:, 0])
    whole = lines(result.plot()[1][0])["with the season and covariates"].get_ydata()
    np.testing.assert_allclose(np.delete(whole, [60, 61]), np.repeat([200, 150], 60) * factors)
    drawn = lines(result.plot(adjusted=True)[1][0])["signal without its season and covariates"]
    np.testing.assert_allclose(drawn.get_ydata(), sales / factors)


def bent(log, step, **fields):
    slopes = np.log([1.012, 0.966]) / 12 if log else np.array([0.5, -0.25])
    line = 50 * (not log) + np.repeat(slopes, 60) * (np.arange(120) - 60)
    result = infer_on(stepping([0, 9]))
    return as_kind(
        result,
        "bend",
        "slope",
        signal=as_signal(pd.Series(np.exp(line) if log else line, MONTHS)),
        log=log,
        step=step,
        before=slopes[None, :1],
        after=slopes[None, 1:],
        std_errors=np.abs(slopes[None, :1]) / 5,
        **fields,
    )


@pytest.mark.parametrize(
    ("log", "step", "slopes"),
    [
        (True, (12.0, "year"), "+1.2% to -3.4% a year"),
        (False, (60.0, "hour"), "+30.0 to -15.0 an hour"),
        (False, (1.0, ""), "+0.50 to -0.25 per step"),
    ],
)
def test_slopes_are_told_in_the_calendars_units_and_tabled_per_step(log, step, slopes):
    result = bent(log, step)
    assert finding(result).startswith(
        f"1 significant bend in 120 samples At 2005-01, the slope fell from {slopes}; p = "
    )
    assert slopes in result.plot()[1][0].texts[0].get_text()
    per_step = np.log(0.966 / 1.012) / 12 if log else -0.75
    assert result.to_frame()["shift"].tolist() == pytest.approx([per_step])
    assert ("Slopes in the table are per step" in result.summary()) == bool(step[1])


def test_the_least_bend_that_would_be_found_is_a_change_of_slope():
    result = infer_on(stepping([50]))
    result = as_kind(
        result,
        "bend",
        "slope",
        step=(12.0, "year"),
        detectable=np.array([0.25]),
    )
    assert "a lasting change of slope of about 3.0 a year would be found" in finding(result)


def test_a_batch_keeps_each_series_on_its_chosen_scale():
    logs = seasonal_sales()[1]
    logs = with_fields(logs, chosen=True)
    plain = with_fields(infer_on(pd.Series(stepping([8, 6]), MONTHS)), chosen=True)
    assert (logs.log, plain.log) == (True, False)
    assert 'Scale: logarithms, as chosen by log="auto"' in flat(logs.summary())
    assert "Scale: the plain scale" in flat(plain.summary())
    for results in ({"logs": logs, "plain": plain}, {"plain": plain, "logs": logs}):
        batch = batch_of(**results)
        for key, rows in batch.to_frame().groupby("series"):
            own = batch[key].to_frame()
            pd.testing.assert_frame_equal(rows[own.columns].reset_index(drop=True), own)
            assert own["log"].tolist() == [key == "logs"]
        said = flat(repr(batch))
        assert "logarithms for 1 series and the plain scale for 1" in said
        assert "geometric" not in said
        fits = {one.get_title(): lines(one)["levels"].get_ydata()[0] for one in batch.plot()[1]}
        assert fits == pytest.approx({"logs": 200, "plain": 8})


def test_the_new_fields_are_pickled_as_plain_data():
    result = with_fields(dated_sales()[1], covariates=FIT)
    stored = pickle.dumps(result)
    again = pickle.loads(stored)
    assert stored.count(b"ruptures_si") == 1
    assert again.summary() == result.summary()
    pd.testing.assert_frame_equal(again.coefficients, result.coefficients)
