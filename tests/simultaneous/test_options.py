"""`weights`, `min_shift` and `horizon`, for the tests by windows."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from experiments import options
from experiments.scores import alarm, confirmed, on_top_of, rate, scores
from experiments.simulation import ar1, levels, white
from ruptures_si import SimultaneousInference, infer_many

from ..helpers import steps
from .test_calibration import assert_keeps_level
from .test_level import own

WEIGHTED = options.weighted_alarm(SimultaneousInference())


@pytest.mark.parametrize("name", options.UNCHANGED)
def test_samples_of_unequal_worth_raise_few_false_alarms(name):
    assert_keeps_level(WEIGHTED, *options.UNCHANGED[name], 100)


@pytest.mark.parametrize("name", options.CHANGED)
def test_weights_show_a_change_that_the_light_samples_hide(name):
    assert rate(WEIGHTED, *options.CHANGED[name], 60) >= 0.9


def test_a_rate_of_small_denominators_is_unbiased():
    def sides(pair):
        table = SimultaneousInference().fit(*pair).infer(bkps=[90, 180]).to_frame()
        return table[["before", "after"]].to_numpy()[0]

    found = scores(sides, options.rates(options.small_then_large, 0.02), 180, 200)
    np.testing.assert_allclose(np.mean(found, axis=0), 0.02, atol=0.001)


@pytest.mark.parametrize("change", ["level", "trend", "jump"])
def test_the_unit_of_the_weights_does_not_matter(change):
    signal, weights = options.with_error_bars(white, 2)(np.random.default_rng(0), 200)
    one, other = (
        SimultaneousInference(change=change).fit(signal, unit * weights).infer()
        for unit in (1, 1e-9)
    )
    assert one.bkps == other.bkps == [100, 200]
    np.testing.assert_allclose(one.log_pvalues, other.log_pvalues, rtol=1e-6)


@pytest.mark.parametrize("noise", options.NOISES)
@pytest.mark.parametrize("name", options.SHIFTS)
def test_only_a_shift_beyond_the_smallest_is_confirmed(name, noise):
    mean = options.SHIFTS[name]
    make = on_top_of(mean, options.NOISES[noise])
    if np.abs(np.diff(mean)).max() <= 1:
        assert_keeps_level(alarm(options.BEYOND_ONE), make, len(mean), 100)
    elif noise == "Gaussian":
        assert rate(confirmed(options.BEYOND_ONE, [1000], 50), make, 2000, 40) >= 0.9


def test_a_smallest_shift_of_the_spread_or_of_the_slope_is_in_their_units():
    noise = steps([0], 2000)
    louder = noise * np.repeat([1, 3], 1000)
    steeper = noise + 0.02 * np.maximum(np.arange(-1000, 1000), 0)
    for change, signal, size in (("variance", louder, 2), ("trend", steeper, 0.02)):
        assert own(signal, change=change, min_shift=size / 2).reject.sum() == 1
        assert not own(signal, change=change, min_shift=size).reject.any()


@pytest.mark.parametrize("noise", options.NOISES)
def test_a_horizon_covers_a_look_at_every_sample(noise):
    look = partial(options.first_alarm, SimultaneousInference(horizon=60), 2)
    assert_keeps_level(lambda signal: look(signal) < np.inf, options.NOISES[noise], 60, 100)


@pytest.mark.parametrize(("size", "delay"), [(1, 32), (3, 6)])
def test_a_step_is_confirmed_soon_under_a_horizon(size, delay):
    look = partial(options.first_alarm, SimultaneousInference(horizon=300), 151)
    found = scores(look, on_top_of(levels([0, size], 150), white), 300, 25)
    assert np.median(found) - 150 <= delay


@pytest.mark.parametrize("horizon", [None, 300])
def test_far_newest_samples_are_a_note_until_there_are_enough(horizon):
    signal = steps([0, 20], 100)
    early, later = own(signal[:101], horizon=horizon), own(signal[:108], horizon=horizon)
    assert early.bkps == [101]
    assert "newest" in early.summary()
    assert later.bkps == [100, 108]
    assert "newest" not in later.summary() + own(signal[:100], horizon=horizon).summary()


def test_all_the_options_work_together_on_many_series():
    rng, days = np.random.default_rng(0), pd.date_range("2025-01-06", periods=210)
    counts, week = rng.choice([20, 500], 210), np.tile([1, 1, 1, 1, 1, 2, 2], 30)

    def means(factor):
        values = week * np.repeat([1, factor], 105) * np.exp(white(rng, 210) / np.sqrt(counts))
        return pd.DataFrame({"mean": values, "count": counts}, days)

    test = SimultaneousInference(period="auto", log=True, min_shift=0.1, horizon=400)
    results = infer_many(test, {"slight": means(1.08), "large": means(1.5)}, weights="count")
    assert results.changed == ["large"]
    assert results.to_frame()["percent"].tolist() == [pytest.approx(50, abs=4)]


@pytest.mark.parametrize(
    ("settings", "weighted", "message"),
    [
        ({"horizon": 50}, False, "more than horizon=50.*start a new series"),
        ({"min_shift": -1}, False, "min_shift must be a finite number"),
        ({"min_shift": 1, "change": "distribution"}, False, "min_shift has no plain meaning"),
        ({"change": "variance"}, True, "weights has no plain meaning"),
        ({"sigma": 1}, True, "weights have no unit"),
    ],
)
def test_a_combination_without_meaning_is_refused(settings, weighted, message):
    weights = np.arange(1, 101) if weighted else None
    with pytest.raises(ValueError, match=message):
        SimultaneousInference(**settings).fit(steps([0], 100), weights).infer()


def test_the_shift_of_a_rare_rate_is_unbiased_and_well_placed():
    def make(rng, n):
        counts = rng.integers(1, 60, n)
        return rng.binomial(counts, np.where(np.arange(n) < 150, 0.002, 0.012)) / counts, counts

    def score(pair):
        result = SimultaneousInference().fit(*pair).infer(bkps=[150, 400])
        return result.shift.item(), np.ptp(result.location_int()[0])

    shifts, lengths = np.transpose(scores(score, make, 400, 60))
    assert shifts.mean() == pytest.approx(0.01, rel=0.1)
    assert np.nanmedian(lengths) < 90


def test_a_growing_correlated_series_pays_for_each_look_at_its_noise():
    test = SimultaneousInference(change="level", period=None, horizon=200)

    def ever_alarms(signal):
        return any(test.fit(signal[:n]).infer().series_pvalue <= 0.05 for n in range(12, 201, 4))

    assert rate(ever_alarms, ar1(0.8), 200, 150) <= 0.045
