import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import ArmaProcess

from ruptures_si import AR

from .. import oracles
from ..helpers import any_noise, ar1_noise, infer, steps

pytestmark = any_noise
ESTIMATORS = ["diff", "mad", "max_segment"]


def test_each_estimator_is_its_formula():
    signal = steps([0, 3], 50)
    differences = np.diff(signal)
    expected = {
        "diff": np.sqrt(np.mean(differences**2) / 2),
        "mad": 1.482602 * np.median(np.abs(differences - np.median(differences))) / 2**0.5,
        "max_segment": max(signal[:50].std(ddof=1), signal[50:].std(ddof=1)),
    }
    for name, sigma in expected.items():
        result = infer(signal, jump=5, n_bkps=1, sigma=name)
        assert result.sigma == pytest.approx(sigma, rel=1e-6)
        assert f"estimated by '{name}'" in result.summary()
    assert infer(signal, n_bkps=1).sigma == pytest.approx(expected["diff"])


@pytest.mark.parametrize("rule", [{"n_bkps": 1}, {"pen": "bic"}])
def test_a_short_signal_gets_a_margin_and_the_reported_sigma_repeats_the_result(rule):
    signal = steps([0, 4], 10)
    result, plain = infer(signal, **rule), np.sqrt(np.mean(np.diff(signal) ** 2) / 2)
    assert result.sigma > 1.04 * plain
    assert f"margin of {result.sigma / plain - 1:.0%}" in result.summary()
    again = infer(signal, sigma=result.sigma, **rule)
    np.testing.assert_allclose(again.log_pvalues, result.log_pvalues)


@pytest.mark.parametrize("options", [*({"sigma": name} for name in ESTIMATORS), {"cov": "ar1"}])
def test_a_huge_step_does_not_hide_a_small_one(options):
    assert infer(steps([0, 100, 103], 30), jump=5, pen="bic", **options).significant_bkps == [
        30,
        60,
        90,
    ]


@pytest.mark.parametrize("name", ESTIMATORS)
def test_counts_that_are_mostly_zero_work(name):
    counts = np.random.default_rng(0).poisson(np.repeat([0.05, 0.5], 400))
    result = infer(counts, min_size=20, n_bkps=1, sigma=name)
    assert 0.4 < result.sigma < 0.8
    assert result.reject.all()


def test_ar1_is_not_biased_by_steps():
    rng, estimates = np.random.default_rng(0), []
    for _ in range(20):
        signal = np.repeat([0, 4, -2, 3, 50], 120) + ar1_noise(rng, 600, 0.5)
        summary = infer(signal, n_bkps=4, cov="ar1").summary()
        estimates.append(float(summary.split("AR(")[1].split(")")[0]))
    assert np.mean(estimates) == pytest.approx(0.5, abs=0.03)


def test_a_model_comes_from_a_quiet_stretch_or_from_autoreg():
    process = ArmaProcess([1, -0.5, 0.3])
    noise = 7 + process.generate_sample(20_000, distrvs=np.random.default_rng(0).standard_normal)
    fits = AutoReg(noise, 2).fit(), AutoReg(pd.Series(noise, name="x"), [1, 2], trend="ct").fit()
    for model in (AR.from_noise(noise, 2), *map(AR.from_autoreg, fits)):
        assert model.coefs == pytest.approx([0.5, -0.3], abs=0.02)
        assert model.sigma == pytest.approx(process.acovf(1)[0] ** 0.5, rel=0.02)
    assert AR.from_autoreg(AutoReg(noise, [2]).fit()).coefs[0] == 0


def test_an_autoreg_fit_without_its_data_is_named():
    fit = AutoReg(steps([0], 50), 1).fit()
    fit.remove_data()
    with pytest.raises(ValueError, match="remove_data"):
        AR.from_autoreg(fit)


def test_an_ar_model_without_sigma_estimates_the_marginal_one():
    signal = np.repeat([0, 20], 2000) + 3 * ar1_noise(np.random.default_rng(0), 4000, 0.6)
    assert infer(signal, n_bkps=1, cov=AR([0.6])).sigma == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: AR([1.0], 1), "not stationary"),
        (lambda: AR([0.6, 0.6], 1), "not stationary"),
        (lambda: AR([np.nan], 1), "finite"),
        (lambda: AR([0.5], -1), "sigma must be"),
        (lambda: AR.from_noise([1, 2, 3]), "too few"),
        (lambda: AR.from_noise(np.ones(50)), "constant"),
        (lambda: infer(steps([0], 12), pen=1, cov="ar1"), "at least 20 samples"),
    ],
)
def test_a_bad_model_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_the_statistic_is_whitened_by_the_covariance_of_the_channels():
    sigma, corr = np.array([1, 10, 0.5]), np.array([[1, 0.6, 0], [0.6, 1, -0.3], [0, -0.3, 1]])
    signal = steps([0, 1], 40, channels=3) * sigma
    result = infer(signal, n_bkps=1, sigma=sigma, channel_corr=corr)
    cut, shift = result.bkps[0], result.shift[0]
    variance = (1 / cut + 1 / (80 - cut)) * corr * np.outer(sigma, sigma)
    assert result.pvalues_naive[0] == pytest.approx(
        chi2.sf(shift @ np.linalg.solve(variance, shift), 3), rel=1e-9, abs=0
    )
    a, b = oracles.line(signal, result.bkps, 0)
    edge = result.regions[0][-1, 0]
    assert [
        infer(a + b * z, n_bkps=1).bkps == result.bkps for z in (edge * 0.999, edge * 1.001)
    ] == [False, True]


def test_a_constant_channel_is_left_out_and_a_duplicate_is_refused_by_name():
    table = pd.DataFrame(steps([0, 2], 40, channels=2), columns=["a", "b"])
    padded, plain = infer(table.assign(off=3.0), pen="bic"), infer(table, pen="bic")
    np.testing.assert_allclose(padded.log_pvalues, plain.log_pvalues)
    np.testing.assert_allclose(padded.conf_int(), plain.conf_int())
    assert "column 'off' constant and left out" in padded.summary()
    with pytest.raises(ValueError, match="column 'copy' duplicates that of column 'a'"):
        infer(table.assign(copy=2 * table["a"] + 1), pen="bic")
