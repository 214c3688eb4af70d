"""Slow, plain versions of the algorithms, which share no code with the package."""

import itertools
import math

import numpy as np


def line(signal, bkps, k, cov=None, window=None):
    """Return (a, b) such that a + b * z is the signal whose k-th statistic is z."""
    signal = np.asarray(signal, dtype=float).reshape(len(signal), -1)
    left, cut, right = [0, *bkps][k : k + 3]
    if window is not None:
        left, right = max(cut - window, 0), min(cut + window, len(signal))
    eta = np.zeros(len(signal))
    eta[left:cut], eta[cut:right] = -1 / (cut - left), 1 / (right - cut)
    moved = eta if cov is None else cov @ eta
    shift = eta @ signal
    statistic = shift[0] if len(shift) == 1 else np.linalg.norm(shift)
    b = np.outer(moved / (eta @ moved), [1] if len(shift) == 1 else shift / statistic)
    return signal - b * statistic, b


def segment_cost(a, b, start, stop):
    """Return the L2 cost of a segment of a + b z, as polynomial coefficients."""
    a, b = a[start:stop] - a[start:stop].mean(axis=0), b[start:stop] - b[start:stop].mean(axis=0)
    return np.array([(b * b).sum(), 2 * (a * b).sum(), (a * a).sum()])


def total_cost(a, b, bkps, pen=None):
    segments = sum(segment_cost(a, b, start, stop) for start, stop in zip([0, *bkps], bkps))
    return segments + [0, 0, (pen or 0) * len(bkps)]


def all_segmentations(n, min_size, jump, n_bkps=None):
    places = range(jump, n, jump)
    for count in range(len(places) + 1) if n_bkps is None else [n_bkps]:
        for cuts in itertools.combinations(places, count):
            if np.diff([0, *cuts, n]).min() >= min_size:
                yield [*cuts, n]


def envelope(costs, low, high):
    """Return (index, lower, upper) for each piece of the least of some quadratics."""
    costs, pieces, z = np.asarray(costs), [], low
    while z < high:
        probe = z + 1e-7
        best = int(np.argmin(costs @ [probe**2, probe, 1]))
        a, b, c = np.where(np.abs(costs - costs[best]) < 1e-11, 0, costs - costs[best]).T
        with np.errstate(all="ignore"):
            half = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            roots = np.concatenate([half / a, c / half])
        end = roots[roots > probe].min(initial=high)
        pieces.append((best, z, end))
        z = end
    return pieces


def where_optimal(candidates, costs, wanted, low, high):
    """Return the intervals on which the cheapest candidate is one that is `wanted`."""
    intervals = []
    for index, lower, upper in envelope(costs, low, high):
        if wanted(candidates[index]) and intervals and intervals[-1][1] == lower:
            intervals[-1][1] = upper
        elif wanted(candidates[index]):
            intervals.append([lower, upper])
    return np.array(intervals)


def positions(n, jump):
    return [*range(0, n, jump), n]


def plain_parametric_dp(a, b, min_size, jump, low, high, n_bkps=None, pen=None):
    """Return the segmentations that are optimal for some z, and their costs. Nothing is pruned."""
    n, step = len(a), int(n_bkps is not None)
    table = {(0, 0): ([[]], [np.zeros(3)])}
    for stop, layer in itertools.product(positions(n, jump)[1:], range((n_bkps or 0) + 1)):
        paths, costs = [], []
        for start in range(0, stop - min_size + 1, jump):
            before, before_costs = table.get((layer, start), ([], []))
            added = segment_cost(a, b, start, stop) + [0, 0, pen or 0]
            paths += [[*path, stop] for path in before]
            costs += [cost + added for cost in before_costs]
        if paths:
            kept = sorted({index for index, _, _ in envelope(costs, low, high)})
            table[layer + step, stop] = [paths[i] for i in kept], [costs[i] for i in kept]
    return table[(n_bkps or 0) + step, n]


def plain_dp(signal, min_size, jump, n_bkps=None, pen=None):
    """Return the optimal breakpoints, and the choice made in every cell of the table."""
    signal = np.asarray(signal, dtype=float).reshape(len(signal), -1)
    edges, step = np.array(positions(len(signal), jump)), int(n_bkps is not None)
    sums = np.vstack([0 * signal[0], np.cumsum(signal - signal.mean(axis=0), axis=0)])[edges]
    best = np.full((1 + step * ((n_bkps or 0) + 1), len(edges)), math.inf)
    best[0, 0], choices = 0, np.zeros(best.shape, dtype=int)
    for end in range(1, len(edges)):
        lengths = edges[end] - edges[:end]
        costs = (pen or 0) - ((sums[end] - sums[:end]) ** 2).sum(axis=1) / lengths
        totals = best[: len(best) - step, :end] + np.where(lengths >= min_size, costs, math.inf)
        best[step:, end], choices[step:, end] = totals.min(axis=1), totals.argmin(axis=1)
    bkps, layer, end = [], len(best) - 1, len(edges) - 1
    while end:
        bkps.insert(0, int(edges[end]))
        layer, end = layer - step, choices[layer, end]
    return bkps, choices
