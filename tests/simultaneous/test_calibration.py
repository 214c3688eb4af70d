"""Quick versions of ``experiments.verdicts``. A bound is the target plus three standard errors."""

import numpy as np
import pytest

from experiments import kinds, noises, verdicts
from experiments.brute_force import least_pvalue
from experiments.scores import alarm, confirmed, on_top_of, rate, scores
from experiments.simulation import ALPHA, ar1, changes, white
from ruptures_si import Dynp, Pelt, SimultaneousInference

from ..test_calibration import chance


def assert_keeps_level(score, make, n, trials):
    """With 100 trials or more, a rate of three times the level fails nine times in ten."""
    assert trials >= 100
    assert rate(score, make, n, trials) <= ALPHA + chance(ALPHA, trials)


@pytest.mark.parametrize("name", noises.COVERED)
def test_noise_without_change_seldom_gets_one(name):
    assert_keeps_level(alarm(SimultaneousInference()), noises.COVERED[name], 50, 200)
    forced = alarm(SimultaneousInference(Dynp(jump=1)), n_bkps=5)
    assert_keeps_level(forced, noises.COVERED[name], 600, 100)


@pytest.mark.parametrize("name", ["t(3)", "0/1 at 0.05", "AR 0.6"])
def test_no_choice_of_triple_breaks_the_level(name):
    assert_keeps_level(lambda x: least_pvalue(x) <= ALPHA, noises.COVERED[name], 24, 100)


@pytest.mark.parametrize("name", kinds.UNCHANGED)
@pytest.mark.parametrize("noise", ["lognormal", "gross outlier", "AR 0.5"])
def test_what_is_not_the_tested_change_seldom_counts(name, noise):
    change, make = kinds.UNCHANGED[name]
    assert_keeps_level(
        alarm(SimultaneousInference(change=change)), make(kinds.NOISES[noise]), 300, 100
    )


@pytest.mark.parametrize("name", kinds.CHANGED)
def test_each_kind_finds_its_change(name):
    change, _, make = kinds.CHANGED[name]
    assert rate(confirmed(SimultaneousInference(change=change), [150], 75), make, 300, 20) >= 0.9


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("4 of 1, every 100", 0.97),
        ("the same, pen=3", 0.95),
        ("49 of 2, every 20", 0.74),
        ("49 of 4, every 10", 0.99),
    ],
)
def test_clear_steps_are_confirmed(name, target):
    mean, noise, rule, _ = verdicts.STEPS[name]
    truth = changes(mean)
    score = confirmed(SimultaneousInference(Pelt(jump=1)), truth, truth[0] / 2, **rule)
    assert rate(score, on_top_of(mean, noise), len(mean), 40) >= target


@pytest.mark.parametrize("noise", [white, noises.student(3), ar1(0.4)])
def test_intervals_cover_the_places_and_the_shifts(noise):
    mean = verdicts.alternating(4, 2, 100)
    found = scores(lambda x: verdicts.interval_scores(mean, x), on_top_of(mean, noise), 500, 100)
    places, _, shifts = (np.hstack(part) for part in zip(*found))
    assert places.mean() >= 0.95 - chance(0.95, len(places))
    assert shifts.mean() >= 0.95


def test_an_outlier_that_the_autoregression_follows_is_no_change():
    make = noises.arma([0.7], noises.one_gross_outlier)
    assert_keeps_level(alarm(SimultaneousInference(change="ar")), make, 300, 100)


def test_bursts_of_spread_are_no_change_of_level():
    assert_keeps_level(alarm(SimultaneousInference()), noises.garch, 5000, 200)
