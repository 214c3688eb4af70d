"""The steps that a season must not be fitted across, in noise of any colour."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints, dot
from ._kernels.steps import SHORTEST, fill_cleaned_sums, steps_at_scale
from ._pattern import Pattern

NO_NOISE = 1e-8  # of the range; noise below this is rounding
_MOST_CORRELATED = 0.99  # so that a long-run variance stays finite
_BY_CHANCE = 2.0  # standard errors of a correlation
_FAINT = 3.5  # standard errors; somewhat below the threshold of any test
_SAMPLED = 2000  # values; enough for a scale that is good to 3%
_MEDIAN, _QUARTILE = 0.6745, 1.1503  # of the size of a normal variable
_TIED = 1e-6  # a median this far below the quartile stands for ties, not for small noise
_CLIP = 2.0  # standard deviations from the running median
_BLOCKS = 12  # a scale is scanned if the series has this many blocks to measure its noise by
_MARGIN = 6.0  # beyond 2 log n, which chance reaches; about where the tests' own thresholds lie
_ALIKE = 1.5  # scales whose errors are within this factor measure a step about equally well
_ECHO = 1.4  # the margin on the size of an echo
_SAME_PHASE = 0.025  # of a cycle; the few samples between such steps cannot tie a season together
_WITH_SLOPE = 1.3  # the preference for a step that takes the place of some slope


class Scan(NamedTuple):
    places: Ints
    sizes: Floats
    best_side: float  # the number of samples that best tells the level at an edge; may be infinite


def sampled(count: int) -> Ints:
    """Return up to `_SAMPLED` positions, which keep in step with no period."""
    if count <= _SAMPLED:
        return np.arange(count)
    return (np.arange(_SAMPLED) * (math.sqrt(5) - 1) / 2 % 1 * count).astype(np.int64)


def spread_of(deviations: Floats) -> float:
    """Return a robust standard deviation: from the upper quartile, which ties upset less, unless
    the median shows that outliers have reached it.
    """
    sizes = np.sort(np.abs(deviations))
    upper, middle = sizes[3 * len(sizes) // 4] / _QUARTILE, sizes[len(sizes) // 2] / _MEDIAN
    return float(middle if _TIED * upper < middle < upper / 2 else upper)


def correlation_of(noise: Floats, squares: float, bias: float = 0.0) -> float:
    """Return that at lag 1, plus `bias`, within the range that a long-run variance can use."""
    return min(max(dot(noise[1:], noise[:-1]) / squares + bias, 0), _MOST_CORRELATED)


def scan(series: Floats, edges: Ints, longest: int) -> Scan:
    """Compare the means of 1, 2, 4, ... up to `longest` samples on the two sides of each place.

    Each scale is judged by its own robust spread (Allan's deviation). So a walk shows its jumps at
    the smallest, and white noise its faint steps at the largest.
    """
    n_samples, at = len(series), sampled(len(series) - 1)
    moves = series[at + 1] - series[at]
    noise = max(spread_of(moves - _median(moves)) / math.sqrt(2), NO_NOISE)
    fill_cleaned_sums(series, _CLIP * noise, sums := np.empty(n_samples + 1))
    z = math.sqrt(2 * math.log(n_samples) + _MARGIN)
    found, spreads, side, best_side = [np.empty((0, 2))], {}, 1, 0
    while side == 1 or side <= min(longest, n_samples // _BLOCKS):
        cuts = sampled(n_samples - 2 * side + 1) + side
        cuts = cuts[edges[edges.searchsorted(cuts - side, "right")] >= cuts + side]
        if len(cuts) < min(_BLOCKS * side, _SAMPLED) // 2:
            break
        shifts = (sums[cuts + side] - 2 * sums[cuts] + sums[cuts - side]) / side
        usual = _median(shifts)
        # No mean is surer than that of white noise, which makes up for a spread that is unsure.
        spreads[side] = max(spread_of(shifts - usual), noise * math.sqrt(2 / side))
        if spreads[side] <= _ALIKE * min(spreads.values()):
            found.append(steps_at_scale(sums, edges, side, usual / side, z * spreads[side]))
            best_side = side
            edges = np.union1d(edges, found[-1][:, 0].astype(np.int64))
        side *= 2
    places, sizes = np.concatenate(found).T
    return Scan(
        places.astype(np.int64), sizes, best_side if 2 * best_side < side and spreads else math.inf
    )


def faint_step(
    series: Floats, weights: Floats, edges: Ints, pattern: Pattern, wanders: bool
) -> Scan:
    """Return the best further step of flat levels, if a test would have a chance of confirming it.

    With few cycles, the season would otherwise take a good part of it. If the series
    `wanders`, the rest must look white: else the season would take from the wander and not from
    the step, which would then pass for a jump.
    """
    lengths, places = np.diff(edges), np.arange(len(series), dtype=float)

    def centred(values: Floats) -> Floats:
        sums, totals = (np.add.reduceat(one, edges[:-1]) for one in (weights * values, weights))
        return values - np.repeat(sums / (totals + 1e-300), lengths)

    def unexplained(values: Floats) -> Floats:
        rest = centred(values)
        pattern.take_off(rest, pattern.fit(pattern.sums(rest, weights), pattern.harmonics), rest)
        return centred(rest)

    rest, before = unexplained(series), places + 1 - np.repeat(edges[:-1], lengths)
    after = np.repeat(lengths, lengths) - before
    gains = np.cumsum(weights * rest) ** 2 * (1 / before + 1 / np.maximum(after, 1))
    place = int(np.argmax(gains * (np.minimum(before, after) >= SHORTEST))) + 1
    roots = np.sqrt(weights)
    step, line = (roots * unexplained(one.astype(float)) for one in (places >= place, places))
    rest = roots * rest
    size = dot(rest, step) / (dot(step, step) + 1e-300)
    noise, gain = rest - size * step, size * dot(rest, step)
    squares = dot(noise, noise) + NO_NOISE**2 * len(series)
    carried = correlation_of(noise, squares)
    variance = (
        squares
        / max(len(series) - pattern.most_dof - len(edges), 1)
        * (1 + carried)
        / (1 - carried)
    )
    if wanders and carried > _BY_CHANCE / math.sqrt(len(series)):
        gain = 0.0
    is_step = gain > max(_FAINT**2 * variance, dot(rest, line) ** 2 / (dot(line, line) + 1e-300))
    return Scan(np.full(int(is_step), place), np.full(int(is_step), size), math.inf)


def no_echoes(sizes: Floats, n_cycles: float, slope: float) -> Bools:
    """Mark the steps that are too large to be another's echo, and at least one.

    A step that has leaked into the season shows in the other cycles too, the other way and
    1 / (cycles - 1) as large. The phase at which the series starts is entered once less, so with
    three cycles a step there is as large as its echo, and only the slope tells them apart.
    """
    leader = sizes[np.argmax(np.abs(sizes) * np.where(sizes * slope > 0, _WITH_SLOPE, 1))]
    others = np.where(sizes * leader > 0, n_cycles - 1, n_cycles - 2)
    return np.abs(sizes) * others >= _ECHO * abs(leader)


def simpler_edges(
    edges: Ints, level: Floats, times: Floats, period: float, slope: float, noise: float
) -> Ints | None:
    """Return edges that fit as well with fewer numbers, by a change of the season, if any do.

    A season can trade equal steps at one phase of every cycle for nothing but a slope.
    """
    cuts, slack, fall = edges[1:-1], _SAME_PHASE * period + 0.5, -slope * period
    if (len(cuts) + 1) * 2 * period < times[-1] - times[0]:
        return None
    places, sizes = times[cuts], level[cuts] - level[cuts - 1]
    for place in places[places < times[0] + 2 * period + slack]:
        again = np.arange(times[0] + (place - times[0]) % period, times[-1], period)
        again = again[(again > times[0] + SHORTEST) & (again < times[-1] - SHORTEST)]
        rows = np.minimum(places.searchsorted(again - slack), len(cuts) - 1)
        is_cut = np.abs(places[rows] - again) <= slack
        rows = rows[is_cut]
        if len(rows) == len(again) > 1:  # the season is open; the median keeps the rest smallest
            return np.delete(edges, 1 + rows[np.abs(sizes[rows] - np.median(sizes[rows])).argmin()])
        echoes = rows[np.abs(sizes[rows] - fall) < min(abs(fall) / 4, noise)]
        if len(echoes) >= len(again) - len(rows) > 0:  # they only undo the slope
            others = times.searchsorted(again[~is_cut] - 0.5)
            return np.union1d(np.delete(edges, 1 + echoes), others)
    return None


def _median(values: Floats) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
