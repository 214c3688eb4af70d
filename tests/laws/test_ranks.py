import itertools

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from ruptures_si._laws._kernels.ranks import rank_z
from ruptures_si.background._robust import noise_ranks, ranks_of

from ..helpers import seeds


def z_of(values, cut, power=1):
    values = np.asarray(values, dtype=float)
    return rank_z(np.sort(values), np.sort(values[cut:]), power)


@given(seeds)
def test_midranks_are_those_of_scipy(seed):
    values = np.random.default_rng(seed).normal(size=50).round(seed % 3)
    np.testing.assert_allclose(ranks_of(values), (stats.rankdata(values) - 0.5) / 50)


def test_the_ranks_of_very_many_residuals_are_nearly_exact():
    values = np.random.default_rng(0).standard_t(2, 100_000)
    np.testing.assert_allclose(noise_ranks(values), ranks_of(values), atol=2e-4)


@pytest.mark.parametrize(("before", "after"), [(10, 10), (40, 40), (3, 300), (200, 12)])
@pytest.mark.parametrize("shift", [1, 2, 50])
def test_the_tail_is_that_of_the_exact_rank_sum_test(before, after, shift):
    values = np.random.default_rng(1).normal(size=before + after)
    values[before:] += shift
    exact = stats.mannwhitneyu(values[:before], values[before:], method="exact").pvalue
    assert z_of(values, before) == pytest.approx(stats.norm.isf(exact / 2), rel=0.03, abs=0.05)
    assert z_of(-values, before) < 0


@pytest.mark.parametrize("table", [[[97, 3], [30, 10]], [[500, 0], [2, 3]], [[20, 0], [0, 20]]])
def test_two_values_give_the_tail_of_fishers_exact_test(table):
    values = np.repeat([0, 1, 0, 1], np.ravel(table))
    exact = stats.fisher_exact(table, "greater").pvalue
    assert z_of(values, sum(table[0])) == pytest.approx(stats.norm.isf(exact), rel=0.03)


@pytest.mark.parametrize("power", [1, 3])
@pytest.mark.parametrize("values", [np.arange(14), np.arange(14) // 4, np.arange(14) // 11])
def test_over_all_permutations_small_pvalues_are_no_more_common_than_they_say(values, power):
    found = []
    for chosen in map(list, itertools.combinations(range(14), 5)):
        found.append(z_of(np.append(np.delete(values, chosen), values[chosen]), 9, power))
    for level in (0.05, 0.01, 0.002):
        assert np.mean(2 * stats.norm.sf(np.abs(found)) <= level) <= 1.2 * level


def test_equal_values_show_nothing():
    assert z_of([3] * 10, 4) == 0
