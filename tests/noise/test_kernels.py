"""The loops of the checks and estimates equal the plain formulas."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg
from scipy import signal as filters
from statsmodels.tsa.stattools import acf

from ruptures_si._runtime.medians import median
from ruptures_si.background._kernels.cleaning import running_median
from ruptures_si.background._spread import mixed
from ruptures_si.noise._kernels.memory import autocovariances, best_autoregression
from ruptures_si.noise._kernels.merging import coarsened, running_sums

from ..helpers import steps


def misfit(signal, *columns):
    design = np.column_stack(columns)
    return signal - design @ np.linalg.lstsq(design, signal, rcond=None)[0]


def segments(edges):
    return np.repeat(np.eye(len(edges) - 1), np.diff(edges), axis=0)


@pytest.mark.parametrize("n", [1, 2, 7, 100_000, 100_001])
def test_the_median_is_exact_even_if_a_sample_misleads(n):
    noise = steps([0], n)
    for numbers in (noise, noise.round(), np.sort(noise), noise + 9 * (np.arange(n) % 13 == 0)):
        assert median(numbers) == np.median(numbers)


@pytest.mark.parametrize(("n", "width"), [(1, 1), (6, 5), (9, 9), (200, 9), (200, 41)])
def test_the_running_median_is_that_of_each_mirrored_window(n, width):
    for values in (steps([0], n), steps([0], n).round()):
        windows = sliding_window_view(np.pad(values, width // 2, "reflect"), width)
        expected = np.median(windows, axis=1)
        np.testing.assert_array_equal(running_median(values, width), expected)


@pytest.mark.parametrize("order", range(3))
def test_a_difference_mixes_the_variances_of_its_samples(order):
    variances = np.random.default_rng(0).exponential(size=9)
    squares = np.diff(np.eye(9), order, axis=0) ** 2
    expected = squares @ variances / squares.sum(axis=1)
    np.testing.assert_allclose(mixed(variances, order)[min(order, 1) :][: 9 - order], expected)


def test_levinsons_recursion_solves_the_yule_walker_equations():
    noise, fits = filters.lfilter([1], [1, -0.3, 0.2, -0.4], steps([0], 500)), []
    correlations = np.append(1, autocovariances(noise, 6)[1:])
    np.testing.assert_allclose(correlations, acf(noise, nlags=6), atol=0.02)
    for order in range(1, 7):
        coefs = linalg.solve_toeplitz(correlations[:order], correlations[1 : order + 1])
        fits.append([order, 1 - coefs @ correlations[1 : order + 1], coefs.sum()])
        best = min(fits, key=lambda fit: 500 * np.log(fit[1]) + np.log(500) * fit[0])
        np.testing.assert_allclose(best_autoregression(noise, order, False)[2:], best)
    assert best[0] == 3


@pytest.mark.parametrize("order", range(1, 7))
def test_the_recursion_is_exact_at_every_order(order):
    noise = filters.lfilter([1], [1, *[-0.08] * (order - 1), -0.5], steps([0], 2000))
    correlations = np.append(1, autocovariances(noise, order)[1:])
    coefs = linalg.solve_toeplitz(correlations[:-1], correlations[1:])
    expected = [order, 1 - coefs @ correlations[1:], coefs.sum()]
    np.testing.assert_allclose(best_autoregression(noise, order, False)[2:], expected)


@pytest.mark.parametrize("seed", range(5))
def test_merging_keeps_only_edges_that_gain_their_penalty(seed):
    signal = steps([0, 4, 1, 1.2], 40, seed)
    edges, least = coarsened(running_sums(signal, np.ones(160)), np.arange(161), 6.0, 5)

    def cost(kept):
        return np.square(misfit(signal, segments(kept))).sum()

    gains = [cost(np.delete(edges, k)) - cost(edges) for k in range(1, len(edges) - 1)]
    assert least == pytest.approx(min(gains))
    assert least >= 6
    assert np.diff(edges).min() >= 5
    assert np.abs(edges - 40).min() <= 1
