"""Short versions of the rates in experiments/seasons.py."""

from functools import partial

import numpy as np
import pytest

from experiments import seasons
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
