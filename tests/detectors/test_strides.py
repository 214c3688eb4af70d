"""A penalised sweep takes quiet stretches in strides, and loses nothing by that."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ruptures_si._runtime.work import Work
from ruptures_si.detectors._rule import Rule
from ruptures_si.detectors._search import OptimalSearch, sweep_gauge

from .. import oracles
from ..helpers import random_steps, seeds


def draw_sweep(seed, size):
    rng = np.random.default_rng(seed)
    min_size, jump = int(rng.choice([1, 2, 2, 7, 60])), int(rng.choice([1, 1, 3]))
    signal = random_steps(rng, 900 * jump, 3, size=size)
    signal[rng.integers(len(signal), size=3)] += 4 * rng.normal(size=(3, 1))
    pen = rng.uniform(8, 60)
    search = OptimalSearch(signal, Rule("pen", pen), min_size, jump, Work())
    (sweep,) = search.sweeps(lambda layer, cells, sweep: sweep)
    return signal, search, sweep, {"min_size": min_size, "jump": jump, "pen": pen}


@given(seeds, st.sampled_from([0, 0.3, 1, 30]))
def test_every_end_has_the_start_of_the_unpruned_dp(seed, size):
    signal, _, sweep, settings = draw_sweep(seed, size)
    np.testing.assert_array_equal(sweep.best_start, oracles.plain_dp(signal, **settings)[1][0])


@given(seeds, st.sampled_from([0, 0.3, 1, 30]))
def test_the_best_start_at_any_level_is_alive(seed, size):
    _, search, sweep, settings = draw_sweep(seed, size)
    edges, means, _ = search.cells
    levels = means.mean() + np.sinh(np.linspace(-4, 4, 801)) / search.scale / 3
    least, owner = np.full(len(levels), np.inf), np.zeros(len(levels), dtype=int)
    for start in range(len(means)):
        owner[sweep.source[start] < least] = start
        least = np.minimum(least, sweep.source[start])
        admissible_at = edges.searchsorted(edges[start] + settings["min_size"])
        assert sweep.alive_until[owner].min() >= min(admissible_at, len(means))
        least += (edges[start + 1] - edges[start]) * (means[start] - levels) ** 2


def test_the_gauge_reads_how_far_a_sweep_has_come():
    target = np.full(101, np.inf)
    gauge, target[0] = sweep_gauge(target), 0
    assert (gauge.read(), gauge.total) == (0, 100)
    for reached in (37, 99, 100):
        target[2 : reached + 1] = 1
        assert gauge.read() == reached
