import numpy as np
import pytest

from ruptures_si import AR, AssumptionWarning

from .helpers import any_noise, ar1_noise, infer

STEP = np.repeat([0.0, 4.0], 200)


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
