import numpy as np
import pytest
from scipy import stats

from experiments.brute_force import all_triples
from ruptures_si._laws.squares import moderated, standard_errors, z_of_squares
from ruptures_si._laws.threshold import Threshold


@pytest.mark.parametrize("n", [3, 6, 12, 40])
def test_searching_all_triples_of_gaussian_noise_keeps_the_level_without_much_waste(n):
    left, cut, right = (triples := all_triples(n)).T
    needed = Threshold(n).needed(triples, 0.05) * np.sqrt(1 / (cut - left) + 1 / (right - cut))
    noise = np.random.default_rng(0).normal(size=(4000, n))
    found = []
    for sums in np.column_stack([np.zeros(len(noise)), noise.cumsum(axis=1)]):
        shifts = (sums[right] - sums[cut]) / (right - cut) - (sums[cut] - sums[left]) / (cut - left)
        found.append((np.abs(shifts) > needed).any())
    assert 0.015 < np.mean(found) < 0.05


@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-30])
@pytest.mark.parametrize(("n", "dof"), [(2, 1), (100, 1), (100, 5), (10**6, 2)])
def test_the_needed_z_has_the_pvalue_alpha_which_is_above_its_own(n, dof, alpha):
    triples = np.array([[0, n // 2, n], [0, 1, 2], [n // 2 - 1, n // 2, n // 2 + 1]])
    threshold = Threshold(n, dof)
    z = threshold.needed(triples, alpha)
    np.testing.assert_allclose(threshold.log_pvalues(z, triples), np.log(alpha), rtol=1e-6)
    assert (2 * stats.norm.sf(z) < alpha).all()


@pytest.mark.parametrize("dof", [1, 2, 5, 16.5])
def test_the_z_of_a_chi_square_has_its_tail_also_beyond_underflow(dof):
    import mpmath

    squares = np.array([0.5, 30, 1200, 1400, 1e5])
    tails = [mpmath.log(mpmath.gammainc(dof / 2, x / 2, regularized=True)) for x in squares]
    found = stats.norm.logsf(z_of_squares(squares, dof)) + np.log(2)
    np.testing.assert_allclose(found, np.array(tails, dtype=float), rtol=1e-6, atol=1e-14)


@pytest.mark.parametrize(("dof", "error_dof"), [(1, 20), (2, 50), (5, 300)])
def test_an_estimated_variance_gives_the_tail_of_f_and_intervals_invert_it(dof, error_dof):
    squares = np.array([10.0, 40, 100])
    z = z_of_squares(moderated(squares, dof, error_dof), dof)
    expected = stats.norm.isf(stats.f.sf(squares / dof, dof, error_dof) / 2)
    np.testing.assert_allclose(z, expected, rtol=0.01)
    np.testing.assert_allclose(standard_errors(z, dof, error_dof) ** 2, squares)
