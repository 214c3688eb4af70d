"""Comparing the levels of two sides."""

from typing import NamedTuple

import numpy as np

from ...._laws._kernels.splits import split_squares
from ...._runtime import scalars as math
from ...._runtime.arrays import Floats, Ints
from ...._runtime.compiler import inner, kernel
from ...._runtime.scalars import unsigned
from ....background._kernels.cleaning import CLIP
from ....noise._kernels.huber import EXACT, ROUGH, SHORTEST, Spread, level_of

_APART, _TIGHT = 3.0, 0.8  # clipping limits between two levels, and the share of a side within one
# The columns of a comparison.
BEFORE, AFTER, ERROR, BY_SIZE, RANK_VARIANCE, RANK_DOF = range(COLUMNS := 6)


class NoiseLaw(NamedTuple):
    """The numbers of a `FreeNoise`."""

    inflation: float
    walk: float
    tail_variance: float
    loudness: float
    burst_dof: float
    rank_dof: float
    size_dof: float


class _Side(NamedTuple):
    total: float  # of the clipped deviations from some level
    slope: float  # how fast that falls as the level rises
    leverage: float  # the same, if nothing were clipped
    roots: float  # the sum of the squared roots of the weights
    loudness: float  # the mean square of the deviations, up to `CLIP`
    excess: float  # the sum of what their squares have beyond `CLIP`, which no tail bound covers


@inner
def _side(values: Floats, spread: Spread, first: int, stop: int, level: float) -> _Side:
    total = slope = leverage = roots = squares = excess = 0.0
    for place in range(unsigned(first), unsigned(stop)):
        weight, root, limit = spread.weights[place], spread.roots[place], spread.limits[place]
        deviation = (values[place] - level) * weight
        clipped = min(max(deviation, -limit), limit)
        total += root * clipped
        slope += root * weight * (abs(deviation) < limit)
        leverage += root * weight
        roots += root * root
        squares += root * root * min(clipped * clipped, CLIP * CLIP)
        excess += root * root * max(clipped * clipped - CLIP * CLIP, 0.0)
    return _Side(total, slope, leverage, roots, squares / roots, excess)


@kernel
def student(z: float, dof: float) -> float:
    """Return the normal quantile with nearly the tail of Student's t (Bartlett)."""
    if dof == math.inf:
        return abs(z)
    return math.sqrt(max(dof - 0.5, dof / 2) * math.log1p(min(abs(z), 1e150) ** 2 / dof))


@inner
def _moderated(side: _Side, size: int, law: NoiseLaw) -> float:
    """Return a side's variance over its piece's, shrunk towards 1 (Smyth, 2004), and at least 1."""
    own = side.loudness * size / law.loudness
    return max(1 + (own - (size - 1)) / (min(law.burst_dof, 1e9) + size - 1), 1.0)


@inner
def _imbalance(log_ratio: float, u: int, v: int) -> float:
    """Return the factor by which a louder short side raises the variance of a rank sum."""
    # The variance of the rank of a Gaussian variable, among those of the window's spread.
    first = math.asin(1 / (1 + math.exp(min(-log_ratio * v / (u + v), 20.0))))
    second = math.asin(1 / (1 + math.exp(min(log_ratio * u / (u + v), 20.0))))
    return max((first * v + second * u) / (first * u + second * v), 1.0)


@inner
def _score(values: Floats, spread: Spread, triple: Ints, tail_variance: float) -> float:
    """Return Huber's score statistic. It is bounded, so a few outliers cannot make it large."""
    level = level_of(values, spread, triple[0], triple[2], EXACT)
    one = _side(values, spread, triple[0], triple[1], level)
    other = _side(values, spread, triple[1], triple[2], level)
    # An error in the level moves each side's sum by that side's share of the leverage.
    share = other.leverage / (one.leverage + other.leverage)
    variance = share**2 * (tail_variance * one.roots + one.excess)
    variance += (1 - share) ** 2 * (tail_variance * other.roots + other.excess)
    return ((1 - share) * other.total - share * one.total) / math.sqrt(variance)


@kernel
def compare(values: Floats, spread: Spread, law: NoiseLaw, triples: Ints, tests: bool) -> Floats:
    """Return a row for each triple. Unless it `tests`, the row has only the effect."""
    rows = np.empty((len(triples), COLUMNS), np.float64)
    other = _Side(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for k in range(len(triples)):
        left, cut, right, row = triples[k, 0], triples[k, 1], triples[k, 2], rows[k]
        u = cut - left
        v = right - cut
        if k > 0 and left == triples[k - 1, 1] and cut == triples[k - 1, 2]:
            row[BEFORE] = rows[k - 1, AFTER]
            one = other
        else:
            row[BEFORE] = level_of(values, spread, left, cut, EXACT)
            one = _side(values, spread, left, cut, row[BEFORE])
        row[AFTER] = level_of(values, spread, cut, right, EXACT)
        other = _side(values, spread, cut, right, row[AFTER])
        first = _moderated(one, u, law)
        second = _moderated(other, v, law)
        inflation = law.inflation + law.walk * u * v / 3
        dof = law.burst_dof + min(u, v) - 1
        louder = math.log(other.leverage / other.roots) - math.log(one.leverage / one.roots)
        row[RANK_VARIANCE] = inflation * _imbalance(2 * louder + math.log(first / second), u, v)
        row[RANK_DOF] = 1 / (1 / dof + 1 / law.rank_dof + 1e-12)
        row[ERROR], row[BY_SIZE] = math.inf, 0.0
        if min(u, v) < SHORTEST or not (one.slope > 0 and other.slope > 0):
            continue
        errors = (
            math.sqrt(law.tail_variance * first * one.roots + one.excess) / one.slope,
            math.sqrt(law.tail_variance * second * other.roots + other.excess) / other.slope,
        )
        larger = max(errors[0], errors[1])  # their squares might not fit a float
        row[ERROR] = larger * math.sqrt(inflation * (1 + (min(errors) / larger) ** 2))
        if not tests:
            continue
        # Wald's statistic guards against a burst, and leaves the tails to the score.
        wald = (row[AFTER] - row[BEFORE]) / row[ERROR] * math.sqrt(law.tail_variance / law.loudness)
        dof = 1 / (1 / dof + 1 / law.size_dof)
        row[BY_SIZE] = student(wald, dof)
        # No outliers could make two tight sides lie so far apart, and the score stops short of it.
        apart = abs(row[AFTER] - row[BEFORE]) * min(spread.weights[cut - 1], spread.weights[cut])
        tight = min(one.slope / one.leverage, other.slope / other.leverage)
        if apart < _APART * max(spread.limits[cut - 1], spread.limits[cut]) or tight < _TIGHT:
            score = _score(values, spread, triples[k], law.tail_variance * law.inflation)
            row[BY_SIZE] = min(student(score, law.size_dof), row[BY_SIZE])
    return rows


@kernel
def student_gains(
    values: Floats, spread: Spread, left: int, cut: int, right: int, dof: float
) -> Floats:
    """Return the gains of all splits under a t law, with the two levels that `cut` gives.

    Under the model, the variance of the samples' log likelihood ratios equals their rise.
    Otherwise the larger counts.
    """
    before = level_of(values, spread, left, cut, ROUGH)
    after = level_of(values, spread, cut, right, ROUGH)
    one = _side(values, spread, left, cut, before)
    other = _side(values, spread, cut, right, after)
    squares = one.loudness * one.roots + other.loudness * other.roots
    scale = math.sqrt(squares * (right - left)) / (one.leverage + other.leverage)
    inverse = 1 / max(scale, 1e-6 * abs(after - before), 1e-300)
    ratios = np.empty(right - left, np.float64)
    for place in range(unsigned(left), unsigned(right)):
        root = spread.roots[place]
        first = min(abs(values[place] - before) * root * inverse, 1e9) ** 2
        second = min(abs(values[place] - after) * root * inverse, 1e9) ** 2
        ratio = math.log((dof - 2 + first) / (dof - 2 + second))
        ratios[place - unsigned(left)] = (dof + 1) / (2 * root * root) * ratio
    gains, variance = split_squares(ratios, spread.roots[left:right])
    gains /= max(variance, math.sqrt(gains[cut - left - 1] * (1 / one.roots + 1 / other.roots)))
    return gains


@kernel
def means_of(values: Floats, stretches: Ints) -> Floats:
    """Return each first sample and the mean's offset from it, which keeps all its digits."""
    means = np.empty((2, len(stretches)), np.float64)
    for row in range(len(stretches)):
        first, stop, total = stretches[row, 0], stretches[row, 1], 0.0
        for place in range(first, stop):
            total += values[place] - values[first]
        means[0, row] = values[first]
        means[1, row] = total / (stop - first)
    return means
