import numpy as np
import pytest
import ruptures as rpt
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf

from ruptures_si import AR, AssumptionWarning, Pelt, SelectiveInference
from ruptures_si.noise._covariance import Stationary
from ruptures_si.noise._diagnostics.residuals import Residuals
from ruptures_si.noise._diagnostics.shape import _correlations, _ljung_box, autocorrelation

from .. import helpers
from ..helpers import any_noise, ar1_noise, steps

STEP = np.repeat([0.0, 4.0], 200)


def infer(signal, **options):
    """Name the noise, or else the test would act on a doubt instead of warning."""
    return helpers.infer(signal, **({} if "cov" in options else {"sigma": "diff"}) | options)


def normal(rng, shape=400):
    return rng.normal(size=shape)


VIOLATIONS = {
    "positive": (lambda r: STEP + ar1_noise(r, 400, 0.5), {}, "positively.*too small.*cov='ar1'"),
    "negative": (lambda r: STEP + ar1_noise(r, 400, -0.5), {}, "negatively.*too large"),
    "wrong model": (
        lambda r: STEP + ar1_noise(r, 400, 0.7),
        {"cov": AR([0.1])},
        "beyond the noise model",
    ),
    "tails": (lambda r: STEP + r.standard_t(2.5, 400), {}, "heavy-tailed.*too small"),
    "outlier": (lambda r: STEP + normal(r) + 12 * (np.arange(400) == 77), {}, "outliers"),
    "variance": (lambda r: STEP + normal(r) * np.repeat([1, 2.5], 200), {}, "unequal variance"),
    "sigma": (lambda r: STEP + normal(r), {"sigma": 0.6}, "larger than the given"),
    "walk": (lambda r: normal(r).cumsum(), {}, "random walk"),
    "trend": (lambda r: np.linspace(0, 8, 400) + normal(r), {}, "trend"),
    "steep trend": (lambda r: np.arange(400) + normal(r), {}, "trend"),
    "trend and step": (lambda r: np.linspace(0, 8, 400) - 5 * STEP + normal(r), {}, "trend"),
    "channels": (
        lambda r: (STEP + normal(r))[:, None] + normal(r, (400, 2)),
        {"sigma": 2**0.5},
        "between channels.*channel_corr='diff'",
    ),
    "one of two channels": (
        lambda r: np.column_stack([STEP + normal(r), normal(r).cumsum()]),
        {},
        "trend in channel 1",
    ),
    "many channels": (lambda r: normal(r, (30, 12)), {}, "too few samples"),
    "transposed": (lambda r: normal(r, (12, 200)), {"sigma": 1}, "transposed"),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("make", "options", "message"), VIOLATIONS.values(), ids=VIOLATIONS)
def test_a_violation_gives_one_warning_that_the_summary_repeats(make, options, message, seed):
    with pytest.warns(AssumptionWarning, match=message) as caught:
        result = infer(make(np.random.default_rng(seed)), n_bkps=2, **options)
    assert len(caught) == 1
    assert " ".join(str(caught[0].message).split()) in " ".join(result.summary().split())


@any_noise
@pytest.mark.parametrize("options", [{}, {"cov": "ar1"}, {"sigma": "max_segment"}])
@pytest.mark.parametrize(
    "drift", [lambda r: normal(r, 200).cumsum(), lambda r: np.linspace(0, 10, 200) + normal(r, 200)]
)
def test_a_walk_or_a_trend_gets_no_small_pvalue_in_silence(drift, options):
    rng = np.random.default_rng(0)
    results = [infer(drift(rng), n_bkps=2, **options) for _ in range(40)]
    assert not any(result.reject.any() and not result.warnings for result in results)


@any_noise
@pytest.mark.parametrize("period", [365, 120])
@pytest.mark.parametrize("options", [{}, {"cov": "ar1"}])
def test_a_season_gets_no_small_pvalue_in_silence(options, period):
    rng, season = np.random.default_rng(0), 10 * np.sin(2 * np.pi * np.arange(365) / period)
    results = [infer(season + 3 * normal(rng, 365), pen="bic", **options) for _ in range(30)]
    assert not any(result.reject.any() and not result.warnings for result in results)


@any_noise
def test_the_stairs_of_a_faint_wave_seldom_pass_in_silence():
    rng, wave = np.random.default_rng(0), 3 * np.sin(np.linspace(0, 4 * np.pi, 200))
    results = [infer(wave + normal(rng, 200), pen="bic") for _ in range(60)]
    assert sum(result.reject.any() and not result.warnings for result in results) <= 3


@any_noise
def test_real_stairs_along_a_curve_are_seldom_called_one():
    results = [
        infer(steps([0, 2, 4, 6, 8, 8, 6, 4, 2, 0], 20, seed), pen="bic") for seed in range(40)
    ]
    assert sum(bool(result.warnings) for result in results) <= 4


@any_noise
@pytest.mark.parametrize(("size", "count", "length"), [(0.5, 4, 250), (1, 10, 40), (0.7, 40, 100)])
def test_faint_steps_to_and_fro_are_seldom_called_a_wander(size, count, length):
    signals = (steps([0, size] * (count // 2), length, seed) for seed in range(40))
    assert sum("wanders" in " ".join(infer(x, pen="bic").warnings) for x in signals) <= 4


@pytest.mark.parametrize("options", [{}, {"cov": "ar1"}])
@pytest.mark.parametrize("size", [15, -100, 1e9])
@pytest.mark.parametrize("place", [0, 20, 399])
def test_a_lone_spike_is_called_an_outlier_and_nothing_else(place, size, options):
    signal = STEP + normal(np.random.default_rng(0)) + size * (np.arange(400) == place)
    with pytest.warns(AssumptionWarning, match="outliers") as caught:
        infer(signal, pen="bic", **options)
    assert str(caught[0].message).count("p-values may be") == 1


@pytest.mark.parametrize("n", [50, 5000])
def test_correlations_are_those_of_statsmodels(n):
    noise = steps([0], n)
    np.testing.assert_allclose(_correlations(noise - noise.mean(), 6), acf(noise, nlags=6)[1:])


def test_the_ljung_box_pvalue_is_that_of_statsmodels():
    noise = ar1_noise(np.random.default_rng(0), 200, 0.2)
    expected = acorr_ljungbox(noise, [1, 4])["lb_pvalue"]
    found = _correlations(noise - noise.mean(), 4)
    np.testing.assert_allclose([_ljung_box(found[:lag], 200) for lag in (1, 4)], expected)


@pytest.mark.parametrize("lag", [1, 4])
def test_the_correlation_and_its_ljung_box_pvalue_are_those_of_statsmodels(lag):
    shocks = normal(np.random.default_rng(0))
    noise = (moving := shocks + 0.4 * np.roll(shocks, lag)) - moving.mean()
    pilot = Residuals(noise, np.array([0, 400]), noise, noise, 1.0, Stationary(), frozenset())
    correlation, pvalue = acf(noise)[lag] + 1 / 400, acorr_ljungbox(noise, [lag]).iloc[0, 1]
    expected = f"{correlation:.2f} at lag {lag}, Ljung-Box p = {pvalue:.1g}"
    assert autocorrelation(pilot, 0.002).evidence == expected


@any_noise
@pytest.mark.parametrize("channels", [None, 2])
@pytest.mark.parametrize("detector", [Pelt(), rpt.Binseg()])
def test_one_step_that_is_cut_on_both_sides_is_pointed_out(detector, channels):
    inference = SelectiveInference(detector).fit(steps([0, 8], [52, 48], channels=channels))
    with pytest.warns(AssumptionWarning, match=r"\(50, 55\).*at \[52\].*jump=1"):
        assert inference.infer(pen="bic").significant_bkps == [50, 55, 100]
    real = inference.fit(steps([0, 5, 10], [50, 5, 45], channels=channels)).infer(pen="bic")
    assert (real.significant_bkps, real.warnings) == ([50, 55, 100], ())
