import numpy as np
import pytest
from hypothesis import given
from scipy import optimize

from experiments.noises import COVERED, arma
from ruptures_si.background._kernels.cleaning import CLIP
from ruptures_si.background._spread import Precision
from ruptures_si.noise._free import FreeNoise
from ruptures_si.noise._free.designs import Design, split_gains
from ruptures_si.noise._free.steps import fit_steps
from ruptures_si.noise._kernels.huber import Spread, levels_of

from ..helpers import seeds


@given(seeds)
def test_hubers_level_is_the_root_of_the_clipped_sum_beside_any_fill_value(seed):
    rng = np.random.default_rng(seed)
    values, (weights, roots) = rng.standard_t(2, 41), rng.uniform(0.5, 2, (2, 41))
    values[rng.integers(41, size=5)] = values[20] = 10.0 ** rng.integers(300)
    found = levels_of(values, Spread(weights, roots, np.full(41, CLIP)), np.array([0, 41]))
    root = optimize.brentq(lambda x: roots @ np.clip((values - x) * weights, -CLIP, CLIP), -50, 50)
    assert found[0] == pytest.approx(root, abs=1e-6)


def test_the_gains_of_splits_are_those_of_separate_fits():
    rng = np.random.default_rng(0)
    plain, response = (
        np.column_stack([np.arange(30), rng.normal(size=30), np.ones(30)]),
        rng.normal(size=30),
    )
    awkward = np.column_stack([plain * [1e3, 1e-9, 5] + [1.7e18, 0, 0], 2 * plain[:, 1]])
    awkward[:, 0] = 2.0**60 + 1024 * np.arange(30)

    def error(rows):
        return np.linalg.lstsq(plain[rows], response[rows], rcond=None)[1][0]

    gains, whole = split_gains(Design(awkward).bases(0, 30, np.ones(30))[1], response)
    expected = [whole - error(slice(cut)) - error(slice(cut, None)) for cut in range(4, 27)]
    assert whole == pytest.approx(error(slice(None)))
    np.testing.assert_allclose(gains[3:26], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("noise", "inflation"),
    [(COVERED["Cauchy"], 1), (COVERED["AR 0.6"], 4), (arma([0.3, 0.3]), 4.64)],
)
@pytest.mark.parametrize("step", [0, 1000])
def test_the_long_run_variance_is_found_beside_steps_and_outliers(noise, inflation, step):
    values = noise(np.random.default_rng(0), 5000) + step * (np.arange(5000) // 500 % 2)
    values[777] = 1e30
    found = FreeNoise(fit_steps(values, Precision()).pilot, white=False).dependence.inflation
    assert found == pytest.approx(inflation, rel=0.15)
