"""Quick versions of the simulations in ``experiments``.

A bound is the target plus three standard errors, since these runs are short.
"""

import numpy as np
import pytest

from experiments import studies
from experiments.simulation import (
    ALPHA,
    Study,
    coverage,
    distance_from_uniform,
    pooled,
    power,
    stairs,
    warned,
)


def chance(rate, count):
    return 3 * np.sqrt(rate * (1 - rate) / count)


def assert_false_positives_at_most(target, study, trials):
    pvalues = pooled(study.run(trials))
    assert len(pvalues) >= 100
    assert np.mean(pvalues <= ALPHA) <= target + chance(target, len(pvalues))


@pytest.mark.parametrize("name", studies.EXACT)
def test_on_pure_noise_selective_pvalues_are_uniform_and_naive_ones_are_not(name):
    results = studies.EXACT[name].run(500)
    # The p-values of one signal depend on each other, so signals count, not tests.
    limit = 1.63 / np.sqrt(sum(len(result.bkps) > 1 for result in results.values()))
    assert distance_from_uniform(pooled(results)) < limit
    assert distance_from_uniform(pooled(results, "pvalues_naive")) > 2 * limit


@pytest.mark.parametrize("name", [name for name in studies.DEFAULT_SIGMA if "bic" not in name])
def test_the_default_sigma_keeps_false_positives_low(name):
    assert_false_positives_at_most(0.065, studies.DEFAULT_SIGMA[name], 700)


def test_a_penalty_made_from_the_estimate_keeps_false_positives_low():
    assert_false_positives_at_most(
        0.065, studies.DEFAULT_SIGMA["default sigma, n=20, pen=bic"], 12_000
    )


def test_an_estimated_correlation_keeps_false_positives_low():
    assert_false_positives_at_most(0.075, studies.OTHER_ESTIMATES[studies.AR1], 300)


@pytest.mark.parametrize("name", studies.GRID)
def test_the_grid_method_keeps_false_positives_low(name):
    assert_false_positives_at_most(0.06, studies.GRID[name], 100)


@pytest.mark.parametrize("step", [1, 2, 3, 4])
@pytest.mark.parametrize("rule", ["n_bkps=2", "pen=2 log n"])
def test_the_default_sigma_costs_little_power(rule, step):
    known, estimated, guarded = (
        power(Study(stairs(step), studies.PAPER_RULES[rule], options).run(400), [20, 40])
        for options in (studies.KNOWN, {"sigma": "diff"}, {})
    )
    assert abs(known - estimated) <= 0.04
    assert estimated - guarded <= 0.04


@pytest.mark.parametrize("name", studies.INTERVALS)
def test_intervals_cover_the_true_shift(name):
    study = studies.INTERVALS[name]
    assert coverage(study, study.run(500)) == pytest.approx(0.95, abs=chance(0.95, 700))


@pytest.mark.parametrize("name", studies.ASSUMPTIONS_HOLD)
def test_data_that_meets_the_assumptions_seldom_gets_a_warning(name):
    assert warned(studies.ASSUMPTIONS_HOLD[name].run(400)).mean() < 0.02
