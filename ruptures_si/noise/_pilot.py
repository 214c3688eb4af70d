"""Pilot segmentations of one channel, which tell steps from noise whatever the user's does."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import ONE_THREAD, Floats, Ints, dot
from .._runtime.work import Work
from ..detectors._coarse import sweep_edges
from ..detectors._extremes import MILD
from ..detectors._rule import Rule
from ..detectors._search import OptimalSearch
from ..detectors._segments import residuals, segment_means


class AR1Fit(NamedTuple):
    correlation: float
    innovation_variance: float
    edges: Ints
    cost: float  # -2 log likelihood, and a price for each step


def clear_steps(channel: Floats, variance: float, work: Work) -> Ints:
    """Return the edges of the segments that stand out from noise of this long-run variance."""
    rule = Rule("pen", 2 * math.log(len(channel)) * variance)
    if len(channel) < ONE_THREAD and np.abs(channel).max() ** 2 < MILD * variance:
        return sweep_edges(np.arange(len(channel) + 1), channel, 2, rule.value)  # needs no care
    return np.array([0, *OptimalSearch(channel[:, None], rule, 2, 1, work).best()])


def largest_steps(means: Floats) -> Iterator[Ints]:
    """Yield indices into the segments' edges that keep none, a few, ... or all of the steps."""
    order, count = ((-np.abs(means[1:] - means[:-1])).argsort(kind="stable") + 1).tolist(), 0
    while count < len(order):
        yield np.array([0, *sorted(order[:count]), len(means)])
        count += max(1, count // 2, len(order) // 8)
    yield np.arange(len(means) + 1)


def fit_ar1(channel: Floats, edges: Ints, step_price: float) -> AR1Fit:
    """Fit AR(1) noise together with those of the steps that are worth their price."""
    n_samples, fits = len(channel), []
    for kept in largest_steps(segment_means(channel[:, None], edges)[:, 0]):
        noise = residuals(channel[:, None], edges[kept])[:, 0]
        squares = max(dot(noise, noise) - (noise[0] ** 2 + noise[-1] ** 2) / 2, 1e-300)
        correlation = dot(noise[1:], noise[:-1]) / squares
        variance = max(squares * (1 - correlation**2) / (n_samples - len(kept) + 1), 1e-300)
        cost = n_samples * math.log(variance) + step_price * (len(kept) - 2)
        fits.append(AR1Fit(correlation, variance, edges[kept], cost))
    return min(fits, key=lambda fit: fit.cost)
