"""SMUCE (Frick, Munk and Sieling, 2014) for short signals, as a baseline.

A segment may take a level that no interval within it rejects. Among the fits with the fewest such
segments, SMUCE takes that of least squared error.
"""

import functools

import numpy as np
from scipy import stats


def _interval_means(signal):
    """Return the means and lengths of ``signal[start:stop]``, indexed by start and stop."""
    totals, places = np.concatenate([[0], np.cumsum(signal)]), np.arange(len(signal) + 1)
    lengths = np.where(places > places[:, None], places - places[:, None], np.nan)
    return (totals - totals[:, None]) / lengths, lengths


def _allowance(lengths, n_samples):
    return np.sqrt(2 * np.log(np.e * n_samples / lengths))


def _most_within(table):
    """Return, for each interval, the largest entry of any interval that it contains."""
    return np.fmax.accumulate(np.fmax.accumulate(table, axis=1)[::-1], axis=0)[::-1]


def fit(signal, threshold):
    """Return the breakpoints and levels of a signal whose noise has sigma = 1."""
    n_samples, (means, lengths) = len(signal), _interval_means(signal)
    margins = (threshold + _allowance(lengths, n_samples)) / np.sqrt(lengths)
    lowest, highest = _most_within(means - margins), -_most_within(-means - margins)
    levels = np.clip(means, lowest, highest)
    # The squared error, less the sum of squares that every fit shares.
    costs = np.where(lowest <= highest, lengths * levels * (levels - 2 * means), np.inf)
    best, starts = np.where(np.arange(n_samples + 1) == 0, 0, np.inf), []
    while best[-1] == np.inf:
        totals = best[:, None] + costs
        best = totals.min(axis=0)
        starts.append(totals.argmin(axis=0))
    edges = [n_samples]
    for start in reversed(starts):
        edges.insert(0, int(start[edges[0]]))
    return edges[1:], levels[edges[:-1], edges[1:]]


@functools.cache
def threshold(n_samples, alpha=0.05):
    """Simulate the threshold that pure noise exceeds with probability `alpha`."""
    largest = []
    for noise in np.random.default_rng(1).normal(size=(10_000, n_samples)):
        means, lengths = _interval_means(noise)
        largest.append(np.nanmax(np.abs(means) * np.sqrt(lengths) - _allowance(lengths, n_samples)))
    return np.quantile(largest, 1 - alpha)


def detect(signal, sigma=None):
    """Return the changes at level 0.05. By default sigma comes from the differences' quartiles."""
    sigma = sigma or stats.iqr(np.diff(signal), scale="normal") / 2**0.5
    return fit(signal / sigma, threshold(len(signal)))[0][:-1]
