import numpy as np
import pytest
import ruptures as rpt
from hypothesis import assume, given
from hypothesis import strategies as st

from ruptures_si import AR

from .. import oracles
from ..helpers import (
    NOISES,
    any_noise,
    assert_region_equals,
    contains,
    detect,
    draw_noise,
    draw_search,
    event,
    exact_range,
    infer,
    probes,
    random_steps,
    seeds,
    steps,
)

pytestmark = any_noise


@pytest.mark.parametrize("noise", NOISES)
@given(seeds, st.integers(1, 3), st.sampled_from([None, None, 1, 3]))
def test_regions_equal_those_from_listing_every_segmentation(noise, seed, channels, window):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(7, 11))
    signal, search = random_steps(rng, n, 2, channels), draw_search(rng, n, 2, 3, 4)
    arguments, cov = draw_noise(rng, noise, n)
    result = infer(signal, **search, **arguments, window=window)
    assume(len(result.pvalues))
    listed = list(
        oracles.all_segmentations(n, search["min_size"], search["jump"], search.get("n_bkps"))
    )
    k = rng.integers(len(result.pvalues))
    a, b = oracles.line(signal, result.bkps, k, cov, window)
    costs = [oracles.total_cost(a, b, bkps, search.get("pen")) for bkps in listed]
    expected = oracles.where_optimal(
        listed, costs, event(result.bkps, k, window), *exact_range(result, k)
    )
    assert_region_equals(result, k, expected)


@pytest.mark.parametrize("seed", range(24))
def test_regions_equal_those_of_the_plain_parametric_dp(seed):
    rng = np.random.default_rng(seed)
    signal, search = (
        random_steps(rng, 70, 2, 1 + (seed % 4 == 3), size=4),
        draw_search(rng, 70, 4, 2, 3),
    )
    (arguments, cov), window = (
        draw_noise(rng, NOISES[seed % 3 == 2], 70),
        [None, None, 12][seed // 8],
    )
    result = infer(signal, **search, **arguments, window=window)
    k = rng.integers(len(result.pvalues))
    a, b = oracles.line(signal, result.bkps, k, cov, window)
    low, high = exact_range(result, k)
    paths, costs = oracles.plain_parametric_dp(a, b, low=low, high=high, **search)
    assert_region_equals(
        result, k, oracles.where_optimal(paths, costs, event(result.bkps, k, window), low, high)
    )


def check_against_detector(seed, noise, window, channels, n=600):
    rng = np.random.default_rng(seed)
    signal = random_steps(rng, n, rng.integers(0, 8), channels, size=rng.choice([0.4, 1, 5]))
    search = draw_search(rng, n, rng.choice([2, 25]), 7, 9)
    arguments, cov = draw_noise(rng, noise, n)
    result = infer(signal, **search, **arguments, window=window)
    assert result.bkps == oracles.plain_dp(signal, **search)[0]
    for k in rng.permutation(len(result.pvalues))[:3]:
        a, b = oracles.line(signal, result.bkps, k, cov, window)
        for z in probes(result, k, rng):
            found = detect(a + b * z, **search)
            assert event(result.bkps, k, window)(found) == contains(result.regions[k], z)


@pytest.mark.parametrize("noise", NOISES)
@given(seeds, st.sampled_from([None, None, None, 7, 90]), st.sampled_from([1, 1, 3]))
def test_the_detector_repeats_its_answer_just_in_the_region(noise, seed, window, channels):
    check_against_detector(
        seed, noise, window, channels, 600 if noise == "white" and channels == 1 else 200
    )


@pytest.mark.parametrize("window", [None, 30])
@pytest.mark.parametrize("rule", [{"pen": 8}, {"n_bkps": 2}])
def test_ruptures_itself_repeats_its_answer_just_in_the_region(rule, window):
    signal, rng = steps([0, 0.8, -0.3], [230, 310, 160]), np.random.default_rng(0)
    result = infer(signal, min_size=1, sigma=1, window=window, **rule)
    assert len(result.pvalues) >= 2
    for k in range(len(result.pvalues)):
        a, b = oracles.line(signal, result.bkps, k, window=window)
        for z in probes(result, k, rng):
            found = list(rpt.KernelCPD(min_size=1).fit_predict(a + b * z, **rule))
            assert event(result.bkps, k, window)(found) == contains(result.regions[k], z)


@pytest.mark.parametrize("noise", NOISES)
@given(seeds, st.sampled_from([None, None, 4]), st.integers(1, 2))
def test_path_regions_keep_every_choice_and_lie_inside_minimal_ones(noise, seed, window, channels):
    rng = np.random.default_rng(seed)
    signal, search = random_steps(rng, 24, 2, channels), draw_search(rng, 24, 3, 3, 3)
    arguments, cov = draw_noise(rng, noise, 24)
    minimal, path = (
        infer(signal, **search, **arguments, window=window, conditioning=c)
        for c in ("minimal", "path")
    )
    assume(len(path.pvalues))
    k, choices = rng.integers(len(path.pvalues)), oracles.plain_dp(signal, **search)[1]
    a, b = oracles.line(signal, path.bkps, k, cov, window)
    for z in probes(path, k, rng, 3):
        same = np.array_equal(oracles.plain_dp(a + b * z, **search)[1], choices)
        assert same == contains(path.regions[k], z)
    for lower, upper in path.regions[k]:
        assert (
            (minimal.regions[k][:, 0] <= lower + 1e-6) & (minimal.regions[k][:, 1] >= upper - 1e-6)
        ).any()


@pytest.mark.parametrize(
    "options", [{"sigma": 1}, {"sigma": 1, "window": 15}, {"cov": AR([0.3], 1)}]
)
@pytest.mark.parametrize("rule", [{"pen": 12}, {"n_bkps": 4}])
def test_the_size_of_a_huge_step_does_not_affect_the_tests_away_from_it(rule, options):
    results = [infer(steps([0, 2, 0, 3, huge], 60), **rule, **options) for huge in (1e3, 1e9)]
    assert results[0].bkps == results[1].bkps
    np.testing.assert_allclose(results[0].log_pvalues[:2], results[1].log_pvalues[:2], rtol=1e-6)
    assert -np.inf < results[1].log_pvalues[-1] < -1e8


@pytest.mark.parametrize("options", [{}, {"window": 50}])
def test_threads_change_no_result(options):
    signal = steps(np.resize([0, 2, -1], 900), 200)
    one, two = (infer(signal, pen=20, n_jobs=n_jobs, **options) for n_jobs in (1, 2))
    assert len(one.pvalues) >= 899
    np.testing.assert_array_equal(one.log_pvalues, two.log_pvalues)
    np.testing.assert_array_equal(np.concatenate(one.regions), np.concatenate(two.regions))
