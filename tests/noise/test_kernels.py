"""The loops of the checks and estimates equal the plain formulas."""

import numpy as np
import pytest
from scipy import fft, linalg, ndimage
from statsmodels.tsa.stattools import acf

from ruptures_si._runtime.medians import median
from ruptures_si.noise._diagnostics._kernels.cosines import best_cosines
from ruptures_si.noise._diagnostics._kernels.spread import scatter_of_sizes
from ruptures_si.noise._diagnostics._kernels.stairs import fit_slope, stairs_of
from ruptures_si.noise._diagnostics.shape import _correlations
from ruptures_si.noise._kernels.cleaning import running_median
from ruptures_si.noise._kernels.memory import autoregressions
from ruptures_si.noise._kernels.merging import coarsened, running_sums

from ..helpers import steps

EDGES = np.array([0, 30, 35, 80, 120])


def misfit(signal, *columns):
    design = np.column_stack(columns)
    return signal - design @ np.linalg.lstsq(design, signal, rcond=None)[0]


def segments(edges):
    return np.repeat(np.eye(len(edges) - 1), np.diff(edges), axis=0)


@pytest.mark.parametrize("kept", [[0, 4], [0, 2, 4], [0, 1, 3, 4]])
def test_a_slope_gains_and_loses_what_least_squares_says(kept):
    time = np.arange(120)
    signal = steps([0], 120) + time / 20
    raw = misfit(signal, segments(EDGES))
    flat, sloped = (misfit(signal, segments(EDGES[kept]), *more) for more in ([], [time]))
    found = fit_slope(stairs_of(signal, raw, EDGES, 2.0), np.array(kept))
    expected = flat @ flat - sloped @ sloped, sloped @ sloped - raw @ raw
    np.testing.assert_allclose(found, np.array(expected) / 4)


def test_the_best_cosines_are_those_of_fitting_each_count():
    signal = steps([0], 700) + 2 * np.sin(np.arange(700) / 15)
    cosines, costs = fft.dct(signal, norm="ortho"), {}
    for count in range(2, 70):
        noise = signal - fft.idct(cosines[: count + 1], n=700, norm="ortho")
        rough = np.square(np.diff(noise)).sum() / 2
        costs[count] = (
            700 * np.log(rough * (2 - rough / (noise @ noise)) / (699 - count)) + 6 * count
        )
    best = min(costs, key=costs.get)
    assert best_cosines(cosines, 70, 6.0) == (pytest.approx(costs[best], rel=1e-10), best)


def test_the_scatter_of_sizes_leaves_out_short_segments():
    noise = steps([0], 120)
    parts = [np.abs(part) for part in np.split(noise, EDGES[1:-1]) if len(part) >= 10]
    overall = np.concatenate(parts).mean()
    between = sum(len(part) * (part.mean() - overall) ** 2 for part in parts)
    np.testing.assert_allclose(scatter_of_sizes(noise, EDGES), (3, overall, between))


@pytest.mark.parametrize("n", [50, 5000])
def test_correlations_are_those_of_statsmodels(n):
    noise = steps([0], n)
    np.testing.assert_allclose(_correlations(noise - noise.mean(), 6), acf(noise, nlags=6)[1:])


@pytest.mark.parametrize("n", [1, 2, 7, 100_000, 100_001])
def test_the_median_is_exact_even_if_a_sample_misleads(n):
    noise = steps([0], n)
    for numbers in (noise, noise.round(), np.sort(noise), noise + 9 * (np.arange(n) % 13 == 0)):
        assert median(numbers) == np.median(numbers)


@pytest.mark.parametrize("n", [5, 9, 200])
def test_the_running_median_is_that_of_scipy(n):
    for values in (steps([0], n), steps([0], n).round()):
        expected = ndimage.median_filter(values, 9, mode="mirror")
        np.testing.assert_array_equal(running_median(values), expected)


def test_levinsons_recursion_solves_the_yule_walker_equations():
    correlations = acf(steps([0, 1, 0], 50), nlags=6)
    for order, found in enumerate(autoregressions(correlations[1:]), 1):
        coefs = linalg.solve_toeplitz(correlations[:order], correlations[1 : order + 1])
        np.testing.assert_allclose(found, [1 - coefs @ correlations[1 : order + 1], coefs.sum()])


@pytest.mark.parametrize("seed", range(5))
def test_merging_keeps_only_edges_that_gain_their_price(seed):
    signal = steps([0, 4, 1, 1.2], 40, seed)
    edges, least = coarsened(running_sums(signal, np.ones(160)), np.arange(161), 6.0, 5)

    def cost(kept):
        return np.square(misfit(signal, segments(kept))).sum()

    gains = [cost(np.delete(edges, k)) - cost(edges) for k in range(1, len(edges) - 1)]
    assert least == pytest.approx(min(gains))
    assert least >= 6
    assert np.diff(edges).min() >= 5
    assert np.abs(edges - 40).min() <= 1
