"""Pilot segmentations of one channel, which tell steps from noise whatever the user's does."""

import math

import numpy as np

from .._runtime.arrays import ONE_THREAD, Floats, Ints, dot
from .._runtime.work import Work
from ..detectors._coarse import sweep_edges
from ..detectors._extremes import MILD
from ..detectors._rule import Rule
from ..detectors._search import OptimalSearch
from ..detectors._segments import residuals, segment_means


def clear_steps(channel: Floats, variance: float, work: Work) -> Ints:
    """Return the edges of the segments that stand out from noise of this long-run variance."""
    rule = Rule("pen", 2 * math.log(len(channel)) * variance)
    if len(channel) < ONE_THREAD and np.abs(channel).max() ** 2 < MILD * variance:
        return sweep_edges(np.arange(len(channel) + 1), channel, 2, rule.value)  # needs no care
    return np.array([0, *OptimalSearch(channel[:, None], rule, 2, 1, work).best()])


def fit_ar1(channel: Floats, edges: Ints) -> tuple[float, Ints]:
    """Return the correlation of AR(1) noise, and the edges of the largest steps that BIC keeps."""
    order = (-np.abs(np.diff(segment_means(channel, edges)))).argsort(kind="stable") + 1
    n_samples = len(channel)
    counts = [0]
    fits = dict[float, tuple[float, Ints]]()
    while (count := counts[-1]) < len(order):
        counts.append(min(count + max(1, count // 2, len(order) // 8), len(order)))
    for count in counts:
        kept = edges[[0, *np.sort(order[:count]), -1]]
        noise = residuals(channel, kept)
        squares = max(dot(noise, noise) - (noise[0] ** 2 + noise[-1] ** 2) / 2, 1e-300)
        correlation = dot(noise[1:], noise[:-1]) / squares
        variance = max(squares * (1 - correlation**2) / (n_samples - count - 1), 1e-300)
        cost = n_samples * math.log(variance) + 2 * math.log(n_samples) * count
        fits.setdefault(cost, (correlation, kept))
    return fits[min(fits)]
