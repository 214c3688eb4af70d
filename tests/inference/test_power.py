"""What the conditional test says beside "no significant change"."""

import numpy as np
import pytest
import ruptures as rpt

from ruptures_si import SelectiveInference

from ..helpers import any_noise, infer, steps

pytestmark = any_noise


@pytest.mark.parametrize("options", [{"pen": "bic"}, {"pen": 150}, {"n_bkps": 1, "alpha": 0.01}])
def test_a_step_of_the_stated_size_is_found_about_four_times_in_five(options):
    (size,) = infer(2 * steps([0], 120), sigma=2, **options)._record.detectable

    def power(step):
        signals = (2 * steps([0, step / 2], 60, seed) for seed in range(100))
        return np.mean([infer(one, sigma=2, **options).reject.any() for one in signals])

    assert 0.65 < power(size) < 0.95
    assert power(size / 2) < 0.5


def test_the_size_follows_each_channels_noise_and_is_unknown_for_other_costs():
    sizes = infer(steps([0], 100, channels=2), sigma=[1, 3], n_bkps=1)._record.detectable
    assert sizes[1] == pytest.approx(3 * sizes[0])
    other = SelectiveInference(rpt.Binseg("l1", jump=10)).fit(steps([0], 40)).infer(pen=50)
    assert np.isnan(other._record.detectable).all()


@pytest.mark.parametrize(
    ("signal", "options", "reason"),
    [
        (steps([0, 9], 10), {"pen": 5, "min_size": 11}, "no breakpoint fits into 20 samples"),
        (steps([0, 9], 10), {"n_bkps": 0}, "nothing to test"),
        (np.repeat([0, 1], 10), {"pen": 50}, "pass sigma"),
        (steps([0], 80).cumsum(), {"pen": 1e5, "cov": "ar1"}, "too few independent samples"),
        (steps([0], 100) / 1000 + np.repeat([0, 2], 50), {"pen": 99.9, "sigma": 1}, "nearly"),
    ],
)
def test_where_the_test_cannot_tell_it_says_why(signal, options, reason):
    result = infer(signal, **options)
    assert not result.reject.any()
    assert reason in result._record.obstacle


@pytest.mark.parametrize("signal", [steps([0, 0], 50), steps([0, 3], 50), np.zeros(100)])
def test_an_ordinary_result_has_no_obstacle(signal):
    assert infer(signal, pen=10)._record.obstacle == ""
