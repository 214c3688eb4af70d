import numpy as np
import pytest
from scipy import integrate, stats

from ruptures_si._laws.mixture import interval, log_two_sided

MIXTURE = np.array([[0.7, 0.3, 0], [2, 5, np.nan], [0.5, 3, np.nan]])


def below(place, dof):
    return MIXTURE[0, :2] @ stats.t.cdf(place, dof, *MIXTURE[1:, :2])


@pytest.mark.parametrize("dof", [1, 2.5, 40, np.inf])
@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-6])
def test_an_interval_has_equal_tails(dof, alpha):
    lower, upper = interval(MIXTURE, dof, alpha)
    assert [below(lower, dof), 1 - below(upper, dof)] == pytest.approx([alpha / 2] * 2, rel=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("beyond", [0, 1, 9])
def test_the_pvalue_is_twice_the_smaller_tail(sign, beyond):
    found = log_two_sided(MIXTURE * [[1], [sign], [1]], 7.5, beyond)
    assert np.exp(found) == pytest.approx(min(2 * below(beyond, 7.5), 1))


@pytest.mark.parametrize(("dof", "z"), [(1e4, 45), (300, 500), (5, 1e70), (1e9, 100)])
def test_the_tail_keeps_its_digits_where_it_underflows(dof, z):
    top, width = stats.t.logpdf(z, dof), 1 / z + z / dof
    area = integrate.quad(lambda x: np.exp(stats.t.logpdf(z + x * width, dof) - top), 0, np.inf)[0]
    found = log_two_sided(np.array([[1], [z], [1]]), dof)
    assert found == pytest.approx(np.log(2 * area * width) + top, abs=1e-4)


def test_scales_of_zero_and_infinity_have_an_answer():
    with np.errstate(all="raise"):
        exact, unknown = np.array([[1.0], [3], [0]]), np.array([[1], [3], [np.inf]])
        assert interval(exact, 9, 0.05) == (3, 3)
        assert -np.inf < log_two_sided(exact, 9) < -700
        assert log_two_sided(exact, 9, beyond=3) == log_two_sided(unknown, 9) == 0
        assert interval(unknown, 9, 0.05) == (-np.inf, np.inf)
