"""The effect after a date, against a forecast."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import stats

from experiments.effects import NOISES, covers
from ruptures_si import SimultaneousInference, infer_many
from ruptures_si.background._kernels.ahead import variances_ahead
from ruptures_si.background._kernels.kalman import run_filter

from ..background.test_season import wave
from ..helpers import any_noise
from ..jumps.test_jumps import noise, step
from ..result.reading import finding, lines
from ..test_calibration import chance

MONTHS = pd.date_range("2000", periods=200, freq="MS")
USUAL = np.exp(5 + wave(200, 12) / 20)
SALES = pd.Series(USUAL * np.exp(0.03 * noise() + step(np.log(0.8))), MONTHS, name="sales")


def at_100(signal, until=None, weights=None, covariates=None, **options):
    test = SimultaneousInference(**options).fit(signal, weights, covariates)
    return test.infer(at=100, until=until)


@pytest.mark.parametrize("model", [(0.6, 1, 0, 0, 0), (0, 1, 0.3, 0, 0), (0.3, 1, 0.1, 0.01, 0)])
def test_the_forecasts_variances_are_those_of_a_dense_covariance(model):
    coef, noise_variance, walk, bend, _ = model
    t, weights = np.arange(30.0), np.linspace(0.5, 1.5, 10)
    early, late = np.minimum.outer(t, t), np.maximum.outer(t, t)
    cov = 1e8 + noise_variance * coef ** (late - early) + walk * early
    cov += bend * early**2 * (3 * late - early) / 6
    left = cov[20:, 20:] - cov[20:, :20] @ np.linalg.solve(cov[:20, :20], cov[:20, 20:])
    table, models = np.tile([0.0, 1, 1, 1, 0, 0], (20, 1)), np.array([model], float)
    states = run_filter(table, np.zeros((20, 2), bool), models, np.empty((1, 20, 0)))
    variances, running = variances_ahead(table[:11], weights, models, states)
    sums = np.tri(10) * weights
    np.testing.assert_allclose(variances[0], left.diagonal(), 1e-5)
    np.testing.assert_allclose(running[0], (sums @ left @ sums.T).diagonal(), 1e-5)


@any_noise
@pytest.mark.parametrize("name", NOISES)
@pytest.mark.parametrize("controls", [0, 3, 40])
def test_the_interval_covers_the_mean_effect(name, controls):
    hits = [covers(np.random.default_rng(k), NOISES[name], 30, controls) for k in range(100)]
    assert np.mean(hits) >= 0.95 - chance(0.95, 100)


def test_the_table_is_in_the_datas_units_also_under_log():
    result = SimultaneousInference(log=True).fit(SALES).infer(at="2008-05", until="2009-04")
    (row,) = result.effect.itertuples()
    assert row.Index == MONTHS[100]
    assert row.observed == pytest.approx(SALES[100:112].mean())
    assert row.expected == pytest.approx(USUAL[100:112].mean(), rel=0.02)
    assert row.total == pytest.approx(12 * (row.observed - row.expected))
    assert row.percent == pytest.approx(100 * row.mean / row.expected)
    assert -25 < row.percent_lower < -20 < row.percent_upper < -15
    expected = result.expected
    assert expected.index.equals(MONTHS[100:])
    assert expected["expected"][:12].mean() == pytest.approx(row.expected)
    assert ((expected["lower"] < USUAL[100:]) & (USUAL[100:] < expected["upper"])).all()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).effect, result.effect)


def test_later_samples_neither_shape_the_forecast_nor_are_outliers():
    spiked = noise() + 500 * (np.arange(200) == 103)
    plain, result = at_100(noise(), 109), at_100(spiked, 109)
    pd.testing.assert_frame_equal(result.expected, plain.expected)
    assert result.effect["total"].item() - plain.effect["total"].item() == pytest.approx(500)
    assert result.reject.item()
    assert not at_100(spiked, 109, change="jump").reject.item()


def test_an_effect_that_builds_up_is_significant_and_the_sentence_gives_both_parts():
    result = at_100(noise() + np.clip(np.arange(200) - 99, 0, 40) / 10)
    assert result.reject.item()
    assert result.pvalues.item() == pytest.approx(2 * result.effect["pvalue"].item())
    assert "shows no significant jump" in finding(result)
    assert "differed from the forecast by +3" in finding(result)


def test_in_white_noise_it_is_not_much_weaker_than_a_t_test():
    row = at_100(noise(), 119).effect.iloc[0]
    width = 2 * stats.t.ppf(0.975, 99) * np.sqrt(1 / 100 + 1 / 20)
    assert width * 0.8 < row["ci_upper"] - row["ci_lower"] < width * 2.5


def test_more_controls_than_samples_are_shrunk_at_a_date_and_refused_in_a_search():
    rng = np.random.default_rng(0)
    common = 5 * rng.normal(size=30).cumsum()
    controls = common[:, None] + rng.normal(size=(30, 50))
    test = SimultaneousInference().fit(
        common + rng.normal(size=30) + 6 * (np.arange(30) >= 20), covariates=controls
    )
    row = test.infer(at=20).effect.iloc[0]
    assert 0 < row["ci_lower"] < 6 < row["ci_upper"]
    with pytest.raises(ValueError, match=r"too many covariates: 50 need .* or test a date"):
        test.infer()


def test_weights_and_gaps_count_in_the_mean():
    signal, weights = noise() + step(3), np.tile([1.0, 9], 100)
    signal[110] = np.nan
    kept = ~np.isnan(signal) & (np.arange(200) >= 100)
    result = at_100(signal, weights=weights)
    observed = np.average(signal[kept], weights=weights[kept])
    assert result.effect["observed"].item() == pytest.approx(observed)
    assert result.expected.index.tolist() == np.flatnonzero(kept).tolist()


def test_each_date_and_channel_has_a_row_that_ends_before_the_next_date():
    table = pd.DataFrame({"a": noise() + step(9, 60) - step(9, 140), "b": noise()[::-1]})
    result = SimultaneousInference().fit(table).infer(at=[60, 140])
    assert result.effect.index.tolist() == [(60, "a"), (60, "b"), (140, "a"), (140, "b")]
    assert result.effect.loc[(60, "a"), "observed"] == pytest.approx(table["a"][60:140].mean())
    assert (result.effect["pvalue"] < 0.05).tolist() == [True, False, True, False]
    assert [one.get_ylabel() for one in result.plot()[1]][::3] == ["a", "b"]
    plt.close("all")


def test_a_batch_gives_each_series_its_own_effect():
    signals = {"up": noise() + step(3), "flat": noise()}
    results = infer_many(SimultaneousInference(), signals, at=100, until={"up": 119, "flat": 150})
    assert results.changed == ["up"]
    pd.testing.assert_frame_equal(results["up"].effect, at_100(signals["up"], 119).effect)
    assert "mean effect" in repr(results)


def test_the_figure_has_the_forecast_the_difference_and_its_total():
    result = SimultaneousInference(log=True).fit(SALES).infer(at=MONTHS[100])
    figure, (data, difference, total) = result.plot()
    expected = result.expected["expected"]
    np.testing.assert_allclose(lines(data)["forecast"].get_ydata()[100:], expected)
    np.testing.assert_allclose(difference.lines[1].get_ydata()[100:], SALES[100:] - expected)
    assert total.lines[1].get_ydata()[-1] == pytest.approx(result.effect["total"].item())
    plt.close(figure)


def test_placebos_see_only_the_samples_before_the_date():
    test = SimultaneousInference()
    table = test.fit(noise() + step(50)).placebo(at=100, until=109)
    pd.testing.assert_frame_equal(table, test.fit(noise()).placebo(at=100, until=109))
    assert table.index.max() == 90
    assert table["share_significant"].iloc[0] == table["reject"].mean() < 0.2
    assert table.loc[90, "pvalue"] == pytest.approx(test.fit(noise()[:100]).infer(at=90).pvalues[0])


def test_a_run_from_the_date_on_is_no_run_of_outliers():
    signal = noise()[:104] + 50 * (np.arange(104) % 7 == 0) + step(30)[:104]
    lower, upper = at_100(signal, period=None).conf_int()[0]
    assert 25 < lower < 30 < upper < 35


def test_too_short_a_past_gives_the_jump_alone_and_says_so():
    result = SimultaneousInference().fit(noise() + step(9, 4)).infer(at=4)
    assert result.effect is None and result.expected is None
    assert result.reject.item()
    assert "The mean effect is not tested" in finding(result)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("infer", {"until": 120}, "until.*at"),
        ("infer", {"at": 100, "until": 90}, "before"),
        ("placebo", {"at": 4}, "placebos need a forecast"),
        ("placebo", {"at": 50}, "only 50 before the date.*until"),
    ],
)
def test_a_bad_period_is_named(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(SimultaneousInference().fit(noise()), method)(**arguments)
