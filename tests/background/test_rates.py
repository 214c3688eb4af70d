"""Short versions of the rates in experiments/seasons.py."""

from functools import partial

import numpy as np
import pytest

from experiments import seasons
from experiments.jumps import walk
from experiments.scores import alarm, rate, scores
from ruptures_si import SimultaneousInference


@pytest.mark.parametrize(("period", "cycles"), [(4, 10), (52, 3), (168, 4)])
def test_a_season_raises_few_false_alarms(period, cycles):
    score = alarm(SimultaneousInference(period=period))
    rates = [
        rate(score, seasons.seasonal(period, noise), period * cycles, 60)
        for noise in seasons.NOISES.values()
    ]
    assert np.mean(rates) <= 0.05


@pytest.mark.parametrize(("period", "cycles"), [(7, 26), (168, 4)])
def test_a_step_is_found_about_as_often_as_without_the_season(period, cycles):
    make = partial(seasons.stepped, period, seasons.white, 5)
    found = scores(partial(seasons.found_both_ways, period), make, period * cycles, 100)
    without, with_season = np.mean(found, axis=0)
    assert with_season >= without - 0.1 >= 0.5


@pytest.mark.parametrize(("period", "cycles"), [(168, 4), (365, 3)])
def test_a_season_that_grows_over_a_few_long_cycles_is_no_change(period, cycles):
    def make(rng, n):
        return np.linspace(1, 1.3, n) * seasons.season(rng, n, period) + seasons.white(rng, n)

    assert rate(alarm(SimultaneousInference(period=period)), make, period * cycles, 60) <= 0.1


def test_three_cycles_do_not_turn_a_wander_into_jumps():
    score = alarm(SimultaneousInference(change="jump", period=52))
    assert rate(score, seasons.seasonal(52, walk(0.5, 1)), 156, 150) <= 0.07
