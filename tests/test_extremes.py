"""Fill values, and scales at the ends of float64's range."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
import ruptures as rpt
from hypothesis import given
from hypothesis import strategies as st

from ruptures_si import (
    AR,
    AssumptionWarning,
    BreakpointMismatchWarning,
    Dynp,
    Pelt,
    SelectiveInference,
)

from . import oracles
from .helpers import any_noise, contains, detect, draw_search, infer, random_steps, seeds, steps

pytestmark = any_noise
DIFF = {"sigma": "diff"}  # the exact test, without its guard
BASE = steps([0, 5], 50)
INT32_FILLS = [2**31 - 1, -(2**31), 999_999_999, 99_999_999, -999_999, -9999]


def spiked(value, place=20):
    signal = BASE.copy()
    signal[place] = value
    return signal


def planted(rng, fills, channels=1):
    n = int(rng.integers(20, 45))
    signal = random_steps(rng, n, 2, channels)
    signal = np.round(signal) if rng.random() < 0.2 else signal * rng.choice([1, 1, 0.01])
    for fill in rng.choice(fills, rng.integers(1, 4)):
        start = rng.integers(n)
        signal[start : start + rng.choice([1, 1, 2, 3, n // 2]), rng.integers(channels)] = fill
    return signal


def excess_cost(signal, bkps, min_size, jump, n_bkps=None, pen=None):
    """Return, in exact arithmetic, how much more `bkps` cost than the optimum."""
    sums = [[0, *itertools.accumulate(map(Fraction, column))] for column in signal.T.tolist()]

    def cost(start, stop):
        return Fraction(pen or 0) - sum((s[stop] - s[start]) ** 2 for s in sums) / (stop - start)

    best, step = {0: {0: 0}}, int(n_bkps is not None)
    for stop in oracles.positions(len(signal), jump)[1:]:
        reached = {}
        for start in [start for start in best if stop - start >= min_size]:
            added = cost(start, stop)
            for layer, before in best[start].items():
                if layer <= (n_bkps or 0):
                    reached.setdefault(layer + step, []).append(before + added)
        best[stop] = {layer: min(costs) for layer, costs in reached.items()}
    return sum(map(cost, [0, *bkps], bkps)) - best[len(signal)][(n_bkps or 0) + step]


@given(seeds, st.sampled_from([1, 1, 2]))
def test_beside_int32_fills_the_answer_is_that_of_exact_arithmetic(seed, channels):
    rng = np.random.default_rng(seed)
    signal = planted(rng, INT32_FILLS, channels)
    search = draw_search(rng, len(signal), 3, 4, 7)
    assert excess_cost(signal, detect(signal, **search), **search) < 1e-9


@given(seeds)
def test_beside_larger_fills_the_answer_is_exact_or_refused_by_index(seed):
    rng = np.random.default_rng(seed)
    signal = planted(rng, [1e15, -1e20, 9.97e36, 1e100, 2**31 - 1])
    search = draw_search(rng, len(signal), 3, 4, 7)
    try:
        bkps = detect(signal, **search)
    except ValueError as error:
        assert "at index" in str(error)
    else:
        assert excess_cost(signal, bkps, **search) < 1e-9


@given(seeds, st.sampled_from([None, None, 6]))
def test_beside_int32_fills_the_detector_repeats_its_answer_just_in_the_region(seed, window):
    rng = np.random.default_rng(seed)
    signal = steps([0, 3, 0], 14, seed)[:, None]
    start = rng.integers(len(signal))
    signal[start : start + rng.choice([1, 1, 3])] = rng.choice(INT32_FILLS)
    search = draw_search(rng, len(signal), 3, 3, 6)
    result = infer(signal, sigma=1, window=window, method="exact", **search)
    for k, (statistic, error) in enumerate(zip(result.statistic, result.std_error)):
        _, slope = oracles.line(signal, result.bkps, k, window=window)
        for move in error * rng.normal(size=4) * 4:
            found = detect(signal + slope * move, **search)
            same = found == result.bkps if window is None else result.bkps[k] in found
            assert same == contains(result.regions[k], statistic + move)


@pytest.mark.parametrize("value", [1e9, 2**31 - 1, 1e12, 1e15, 9.97e36, 1e100])
@pytest.mark.parametrize("rule", [{"pen": 12}, {"n_bkps": 3}])
@pytest.mark.parametrize("options", [DIFF, DIFF | {"window": 10}, {"cov": AR([0.3], 1)}])
def test_the_size_of_a_spike_changes_no_other_test(value, rule, options):
    found, expected = (infer(spiked(v), **rule, **options) for v in (value, 1e5))
    assert found.significant_bkps == [20, 22, 50, 100]
    assert found.log_pvalues[2] == pytest.approx(expected.log_pvalues[2], rel=1e-3)
    np.testing.assert_allclose(found.conf_int()[2], expected.conf_int()[2], rtol=1e-3)


@pytest.mark.parametrize("fill", [2**31 - 1, 1e17, 9.97e36])
@pytest.mark.parametrize("jump", [1, 5])
@pytest.mark.parametrize("options", [DIFF, {"cov": "ar1"}, {"sigma": "max_segment"}])
def test_a_long_run_of_fills_changes_neither_the_breakpoints_nor_the_noise(fill, jump, options):
    with pytest.warns(AssumptionWarning):
        result = infer(np.r_[np.full(120, fill), BASE], jump=jump, pen=12, **options)
    assert result.significant_bkps == [120, 170, 220]
    assert result.sigma == pytest.approx(infer(BASE, pen=12, **options).sigma, rel=0.1)


@pytest.mark.parametrize(
    ("value", "detector", "bkps"),
    [
        (2**31 - 1, rpt.Binseg(jump=1), [19, 21, 50, 100]),
        (1e20, rpt.Binseg(jump=1, min_size=1), [20, 21, 50, 100]),
        (1e100, rpt.Binseg(), [20, 25, 50, 100]),
    ],
)
def test_binseg_keeps_the_change_beside_a_spike(value, detector, bkps):
    found, expected = (
        SelectiveInference(detector, sigma=1).fit(spiked(v)).infer(pen=12) for v in (value, 1e5)
    )
    assert (found.significant_bkps, found.method) == (bkps, "exact")
    assert detector.fit_predict(spiked(value), pen=12) == bkps
    assert found.log_pvalues[2] == pytest.approx(expected.log_pvalues[2], rel=1e-3)


def test_when_ruptures_loses_the_optimum_the_warning_names_the_value():
    with pytest.warns(BreakpointMismatchWarning, match="1e\\+12 at index 20"):
        result = SelectiveInference(rpt.Pelt(jump=1).fit(spiked(1e12))).infer(pen=12)
    assert result.bkps == [20, 22, 50, 100]


def test_fills_whose_sizes_decide_the_answer_are_tested_on_the_grid():
    signal = spiked(2**31 - 1)
    signal[60:75] = 99_999_999
    result = infer(signal, n_bkps=2, sigma=1)
    assert (result.significant_bkps, result.method) == ([20, 22, 100], "grid")
    with pytest.raises(ValueError, match="at index 20"):
        infer(signal, n_bkps=2, sigma=1, method="exact")


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        (spiked(np.finfo(float).max), {"pen": 12}, "overlarge.*index 20"),
        (spiked(1e200), {"pen": 12}, "index 20 is no fill value"),
        (spiked(1e30), {"pen": 12, "method": "grid"}, "index 20.*grid"),
        (BASE, {"pen": 12, "sigma": 1e-200}, "sigma, 1e-200, is in the signal's units"),
        (BASE, {"pen": 12, "sigma": 1e200}, "pass it in the signal's units"),
        (BASE * 1e200, {"pen": "bic"}, "rescale the signal"),
        (BASE * 1e-200, {"pen": "bic"}, "rescale the signal"),
    ],
)
def test_what_float64_cannot_hold_is_refused_with_the_cause(signal, options, message):
    with pytest.raises(ValueError, match=message):
        infer(signal, **options)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_scale_whose_square_does_not_fit_changes_no_estimate(scale):
    for options in ({}, {"cov": "ar1"}, {"sigma": "max_segment"}, {"sigma": "mad"}):
        found, expected = (infer(BASE * s, n_bkps=1, **options) for s in (scale, 1))
        np.testing.assert_allclose(found.log_pvalues, expected.log_pvalues)
    found, expected = (AR.from_noise(BASE[:50] * s) for s in (scale, 1))
    np.testing.assert_allclose(
        [*found.coefs, found.sigma / scale], [*expected.coefs, expected.sigma]
    )


@pytest.mark.parametrize("detector", [Pelt(), rpt.Binseg()])
def test_a_sigma_that_is_far_too_small_is_pointed_out(detector):
    with pytest.warns(AssumptionWarning, match="larger than the given"):
        result = SelectiveInference(detector, sigma=1e-120).fit(BASE).infer(pen=12)
    assert result.significant_bkps == [50, 100]


@pytest.mark.parametrize("jump", [100, 10**20, 10**400], ids=["n", "1e20", "1e400"])
def test_a_jump_beyond_the_signal_leaves_only_its_length(jump):
    assert Pelt(jump=jump).fit_predict(BASE, 12) == Dynp(jump=jump).fit_predict(BASE, 0) == [100]
    assert infer(BASE, jump=jump, pen=12).bkps == [100]
