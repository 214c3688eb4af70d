"""The truncated laws against arbitrary-precision integrals."""

import mpmath as mp
import numpy as np
import pytest

from ruptures_si._laws.truncated import Law, Support, exact_selection

INF = np.inf
REGIONS = [
    (0.3, [(-INF, INF)]),
    (2.5, [(-INF, -3), (2, INF)]),
    (2.5, [(-7, -1), (0.5, 0.6), (2.4, 2.7), (9, INF)]),
    (3.0, [(3 - 1e-6, INF)]),
    (3.0, [(1, 3 + 1e-6)]),
    (3.0, [(3 - 1e-4, 3 + 1e-4)]),
    (60.0, [(-INF, -20), (4, INF)]),
    (1e4, [(5e3, INF)]),
]


def selection(z, intervals, dof):
    ends = np.array(intervals, dtype=float)
    ends = np.maximum(ends[ends[:, 1] > 0], 0) if dof > 1 else ends
    support = Support(np.zeros(len(ends), dtype=int), ends[:, 0] - z, ends[:, 1] - z)
    return Law(np.array([z]), dof, dof == 1), exact_selection(support, 1), ends


def mass(ends, low, high, dof, theta=0):
    """Integrate t^(dof - 1) exp(-(t - theta)^2 / 2), by parts, over the ends within bounds."""

    def tail(power, t):
        if t == mp.inf:
            return mp.mpf(0)
        if power == 0:
            return mp.sqrt(mp.pi / 2) * mp.erfc((t - theta) / mp.sqrt(2))
        lower = (power - 1) * tail(power - 2, t) if power > 1 else 0
        edge = t ** (power - 1) * mp.exp(-((t - theta) ** 2) / 2)
        return edge + theta * tail(power - 1, t) + lower

    parts = [(mp.mpf(max(lower, low)), mp.mpf(min(upper, high))) for lower, upper in ends]
    if dof == 1:  # reflect what lies below the mean, where the tail is nearly whole
        parts = [(2 * theta - b, 2 * theta - a) if b < theta else (a, b) for a, b in parts]
    return sum(tail(dof - 1, a) - tail(dof - 1, b) for a, b in parts if a < b)


@pytest.mark.parametrize("dof", [1, 2, 3, 12])
@pytest.mark.parametrize(("z", "intervals"), REGIONS)
def test_log_pvalues_are_accurate_far_into_the_tail(z, intervals, dof):
    law, found, ends = selection(z, intervals, dof)
    with mp.workdps(80):
        extreme = mass(ends, z, INF, dof) + mass(ends, -INF, -z, dof)
        expected = float(mp.log(extreme / mass(ends, -INF, INF, dof)))
    assert law.log_pvalues(found.for_pvalues)[0] == pytest.approx(expected, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("dof", [1, 3])
@pytest.mark.parametrize(("z", "intervals"), REGIONS)
def test_confidence_limits_leave_equal_tails_even_beside_an_end(z, intervals, dof):
    law, found, ends = selection(z, intervals, dof)
    limits = z + law.limits(found.for_limits, 0.1)[0]
    assert np.isfinite(limits).all()
    for theta, expected in zip(limits, (0.05, 0.95)):
        if dof > 1 and theta > z + 30:  # beyond the oracle's digits; the density is exponential
            continue
        with mp.workdps(400):
            theta = mp.mpf(theta)
            above = mass(ends, z, INF, dof, theta) / mass(ends, -INF, INF, dof, theta)
        assert float(above) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("dof", [1, 3])
@pytest.mark.parametrize("intervals", [[(1, 3)], [(3, INF)], [(1, 2), (5, 6)]])
def test_a_statistic_on_an_end_is_never_called_significant_for_that(intervals, dof):
    law, found, _ = selection(3.0, intervals, dof)
    assert 1e-3 < np.exp(law.log_pvalues(found.for_pvalues)[0]) <= 1
    assert not np.isnan(law.limits(found.for_limits, 0.05)).any()
