import numpy as np
import pytest
import ruptures as rpt
from hypothesis import assume, given
from hypothesis import strategies as st

from ruptures_si import SelectiveInference

from .. import oracles
from ..helpers import (
    NOISES,
    any_noise,
    contains,
    draw_noise,
    event,
    probes,
    random_steps,
    seeds,
    steps,
)

pytestmark = any_noise
RULES = ["n_bkps", "pen", "epsilon"]


def draw_case(seed, rule, channels, n=45):
    rng = np.random.default_rng(seed)
    signal = random_steps(rng, n, 3, channels)
    detector = rpt.Binseg(min_size=int(rng.integers(1, 5)), jump=int(rng.integers(1, 5)))
    value = {
        "n_bkps": int(rng.integers(1, 6)),
        "pen": rng.uniform(2, 9),
        "epsilon": n * channels * rng.uniform(0.7, 1.3),
    }[rule]
    return rng, signal, detector, {rule: value}


def signed_splits(detector, signal, rule):
    """Return ruptures' splits in order, by asking it for one more each time."""
    count, splits, before = len(detector.fit_predict(signal, **rule)) - 1, [], [len(signal)]
    for n_bkps in range(1, count + 1):
        bkps = detector._seg(n_bkps=n_bkps)
        bkps = sorted(stop for _, stop in bkps)
        (new,) = set(bkps) - set(before)
        left, cut, right = [0, *bkps][bkps.index(new) : bkps.index(new) + 3]
        rises = signal[cut:right].mean() > signal[left:cut].mean()
        splits.append((new, rises if signal.shape[1] == 1 else None))
        before = bkps
    return splits


@pytest.mark.parametrize("rule", RULES)
@given(seeds, st.sampled_from(NOISES), st.sampled_from([None, None, 6]), st.sampled_from([1, 1, 2]))
def test_ruptures_repeats_its_answer_just_in_the_region(rule, seed, noise, window, channels):
    rng, signal, detector, rule = draw_case(seed, rule, channels)
    arguments, cov = draw_noise(rng, noise, len(signal))
    result = SelectiveInference(detector, window=window, **arguments).fit(signal).infer(**rule)
    assert result.method == "exact"
    assert result.bkps == detector.fit_predict(signal, **rule)
    assume(len(result.pvalues))
    k = rng.integers(len(result.pvalues))
    a, b = oracles.line(signal, result.bkps, k, cov, window)
    for z in probes(result, k, rng, 5):
        found = detector.fit_predict(a + b * z, **rule)
        assert event(result.bkps, k, window)(found) == contains(result.regions[k], z)


@pytest.mark.parametrize("rule", RULES)
@given(seeds, st.sampled_from(NOISES), st.sampled_from([1, 1, 2]))
def test_the_path_region_keeps_the_order_and_signs_of_the_splits(rule, seed, noise, channels):
    rng, signal, detector, rule = draw_case(seed, rule, channels)
    arguments, cov = draw_noise(rng, noise, len(signal))
    minimal, path = (
        SelectiveInference(detector, conditioning=c, **arguments).fit(signal).infer(**rule)
        for c in ("minimal", "path")
    )
    assume(len(path.pvalues))
    k, observed = rng.integers(len(path.pvalues)), signed_splits(detector, signal, rule)
    a, b = oracles.line(signal, path.bkps, k, cov)
    assert len(path.regions[k]) == 1
    for z in probes(path, k, rng, 0):
        assert (signed_splits(detector, a + b * z, rule) == observed) == contains(
            path.regions[k], z
        )
    for z in probes(minimal, k, rng):
        assert contains(minimal.regions[k], z) or not contains(path.regions[k], z)


@pytest.mark.parametrize("window", [None, 25])
@pytest.mark.parametrize("rule", [{"n_bkps": 16}, {"pen": 7}, {"epsilon": 600}])
def test_regions_hold_in_a_deep_tree(rule, window):
    signal, rng = steps(np.resize([0, 2, -1, 3, -2], 15), 40), np.random.default_rng(1)
    detector = rpt.Binseg(jump=4)
    result = SelectiveInference(detector, sigma=1, window=window).fit(signal).infer(**rule)
    for k in (1, 8):
        a, b = oracles.line(signal, result.bkps, k, window=window)
        for z in probes(result, k, rng, 3):
            found = detector.fit_predict(a + b * z, **rule)
            assert event(result.bkps, k, window)(found) == contains(result.regions[k], z)


def test_an_epsilon_below_the_precision_is_refused():
    inference = SelectiveInference(rpt.Binseg(), sigma=1).fit(steps([0, 1e8], 20))
    with pytest.raises(ValueError, match="use pen or n_bkps"):
        inference.infer(epsilon=40)
