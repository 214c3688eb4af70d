"""No two parts of a result contradict each other."""

import numpy as np
import pytest

from experiments.scores import confirmed, on_top_of, rate
from experiments.simulation import levels, white
from ruptures_si import Pelt, SimultaneousInference

from ..helpers import any_noise, random_steps, steps
from .test_level import at, own


def busy_trace(seed):
    """Steps, skewed noise whose size changes, and spikes: as in round-trip times."""
    rng = np.random.default_rng(seed)
    spread = np.repeat(rng.lognormal(size=10), 60)
    spikes = 100 * (rng.random(600) < 0.02)
    return random_steps(rng, 600, 12, size=5)[:, 0] + spread * rng.lognormal(size=600) + spikes


def holds_zero(result):
    lower, upper = result.conf_int()[result.reject].T
    return ((lower <= 0) & (upper >= 0)).any()


@any_noise
@pytest.mark.parametrize("seed", range(25))
def test_a_change_lies_in_its_own_places_and_its_interval_leaves_out_zero(seed):
    result = own(signal := busy_trace(seed))
    first, last = result.location_int().T
    assert ((first <= result.bkps[:-1]) & (result.bkps[:-1] <= last)).all()
    assert result.reject.all()
    assert not holds_zero(result)
    assert not holds_zero(at(Pelt(jump=1).fit_predict(signal, pen=50), signal))


@any_noise
@pytest.mark.parametrize("count", range(1, 8))
@pytest.mark.parametrize("seed", range(5))
def test_the_own_search_lists_whatever_makes_the_series_significant(count, seed):
    signal = steps([0], 100, seed) + 50 * (np.arange(100) >= 100 - count)
    result = own(signal)
    assert result.reject.any() == (result.series_pvalue <= 0.05)
    assert result.bkps == [100 - count, 100] or (count < 4 and "newest" in result.summary())


def test_the_size_that_would_have_been_found_is_found_about_four_times_in_five():
    size = np.median([own(steps([0], 200, seed))._record.detectable for seed in range(20)])
    score = confirmed(SimultaneousInference(), [100], 50)
    assert 0.65 <= rate(score, on_top_of(levels([0, size], 100), white), 200, 200) <= 0.95
