"""One channel -> the filter's samples: in units of the noise, with the variance of each."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._runtime.arrays import Bools, Floats, Ints, average, diff, dot
from .._runtime.medians import GROSS, NORMAL_MAD, median
from ._kernels.cleaning import CLIP, pseudo_residuals, running_median
from ._kernels.table import HUGE, table_of
from ._spread import NEARBY, Precision, loudness_of

OUTLIER = 3.5  # standard deviations from the running median (Iglewicz and Hoaglin, 1993)
_CHANCE_RUNS = 0.02  # the expected number of times that outliers may outvote that median
LASTING = 3  # samples that must lie on each side of a change; fewer far ones in a row are outliers
_BLOCK = 100  # samples, over which outliers are about equally common
_LONGEST_GAP = 1e5  # usual steps; a longer pause counts as this, so the filter keeps its digits
_LARGEST = 1e30  # usual moves; the squares of a fill value must stay finite
_UNLIKE, _MOSTLY = 7.0, 0.45  # a ratio, and the share of moves that differ by it; Gaussian: 0.18
_TIED = 0.1  # rounding that matters makes at least this share of ties


class Samples(NamedTuple):
    table: Floats  # with the kernel's columns
    unit: float  # of the table, in the channel's own
    drift: float  # the slope that the table lacks
    cleaned: Floats  # the channel, with its outliers replaced
    excess: Floats  # the part of the channel's move to each sample that the table lacks
    outliers: Bools
    gross: NDArray[np.int8]  # the sign of a move to here that no background could make, or 0
    loudness_dof: float  # of the loudness at one place
    skewness: float  # of the moves, or 0 if it may well be chance
    columns: Floats  # in the table's unit; their last fit is already off the values
    prior: Floats = np.zeros((1, 1))  # of their coefficients, as the Gram matrix of more samples
    spent: float = 0.0  # degrees of freedom, on columns that have no prior or are not carried
    carried: Ints = np.empty(0, np.int64)  # the season's coefficients among the columns
    settled: float = 0.0  # the degrees of freedom of its others

    @property
    def inflation(self) -> float:
        """The factor on every variance that pays for the settled columns."""
        return len(self.table) / max(len(self.table) - self.settled, 1)


def prepare(
    values: Floats,
    times: Floats,
    precision: Precision,
    resolution: Floats | float,
    slopes: bool,
    dates: Sequence[int] = (),
) -> Samples:
    """The channel must have five samples. `resolution` is the step to which each is rounded.

    The filter sees a part of a huge jump, but all of a slope. So the noise counts as no finer than
    a share of the steepest slope, and where `slopes` are tested, also of a brief one.
    """
    gaps = gaps_of(times)
    unit = usual_move(values) or float(np.max(resolution))
    moves = _moves(values, unit)
    drift = median(moves / gaps)
    expected = running_median(moves / gaps, NEARBY) * gaps
    usual = running_median(np.abs(moves - drift * gaps), NEARBY)
    steepest = usual.max()
    if slopes:
        steepest = max(steepest, GROSS * np.abs(running_median(moves - drift * gaps, 5)).max())
    event = _event_size(moves) if precision.weights is None else 0  # or else the weights tell it
    resolution = np.full(len(values), resolution / unit).clip(max(steepest / HUGE, event), _LARGEST)
    sizes = pseudo_residuals(moves, gaps)
    roots = precision.roots(sizes, order=2)
    limits = OUTLIER * _rough_spread(sizes, moves - expected, resolution, roots) + resolution
    outliers, cleaned = _hampel(values, expected * unit, limits * unit)
    del limits
    for date in dates:  # a move that lasts from there on is what is tested
        if (count := int(np.argmin([*outliers[date:], False]))) >= LASTING:
            outliers[date : date + count] = False
            cleaned[date : date + count] = values[date : date + count]
    if outliers.any():
        moves = _moves(cleaned, unit)
        sizes = pseudo_residuals(moves, gaps)
    loudness, dof = loudness_of((sizes * roots) ** 2, (resolution * roots) ** 2, cleaned)
    scale = math.sqrt(median(loudness))
    of_moves = moves, gaps, expected, usual
    of_samples = cleaned, loudness, roots, resolution, outliers
    table, excess, gross, surprises = table_of(of_moves, of_samples, drift, unit, scale)
    skewness = _skewness(surprises, is_counter=moves.min() >= 0)
    found = cleaned, excess, outliers, gross, dof, skewness
    return Samples(table, unit * scale, drift / scale, *found, np.empty((len(values), 0)))


def usual_move(values: Floats) -> float:
    """Return the median of those that are not 0, if there are any."""
    moves = np.abs(diff(values))
    return median(moved) if len(moved := moves[moves > 0]) else 0.0


def _moves(values: Floats, unit: float) -> Floats:
    return (diff(values) / unit).clip(-_LARGEST, _LARGEST)


def gaps_of(times: Floats) -> Floats:
    return np.minimum(diff(times), _LONGEST_GAP)


def resolution_of(values: Floats, weights: Floats | None) -> Floats | float:
    """Return the step to which the values are rounded: one event, if they are rates.

    The values must not be constant.
    """
    moved = values[1:] != values[:-1]
    digits = 8 * np.spacing(median(np.minimum(abs(values[1:]), abs(values[:-1]))[moved]))
    sizes = abs(diff(values))
    digits = min(max(digits, 1e-9 * (unit := median(sizes[moved]))), 0.1 * unit)
    if weights is not None and (values == 0).any():
        events = np.abs(values * weights)
        return np.maximum(events[events > 0].min() / weights, digits)
    turns = abs(diff(diff(values)))
    if not 0 < np.count_nonzero(turns > digits) < (1 - _TIED) * len(turns):
        return digits
    least = min(sizes[moved].min(), turns[turns > digits].min())
    share = 1.0
    if median(sizes) == 0:  # steps between long flat stretches, or a few, are more likely jumps
        close = diff(np.flatnonzero(moved & (sizes <= least + digits))) < NEARBY
        share = min(2 * np.count_nonzero(close) / NEARBY, 1)
    return max(least * share, digits)


def _event_size(moves: Floats) -> float:
    """Return the size of an event, if the noise is events on a floor, as rain is; or else 0.

    Its nearby moves differ so much that their median says nothing of the next. Like the one event
    of a count, that size is then the finest that is resolved.
    """
    sizes = np.abs(moves)
    larger = np.maximum(sizes[2:], sizes[:-2])
    count = np.count_nonzero(larger)
    unlike = np.count_nonzero(larger > _UNLIKE * np.minimum(sizes[2:], sizes[:-2]))
    is_brief = 3 * np.count_nonzero(sizes[1:] * sizes[:-1]) >= np.count_nonzero(sizes)  # no steps
    if count < NEARBY or unlike < _MOSTLY * count or not is_brief:
        return 0.0
    low, middle = np.quantile(sizes, [0.15, 0.5])
    has_noise = _UNLIKE * low > middle  # the floor has its own, so the events are outliers
    return 0.0 if has_noise else float(np.quantile(sizes[sizes > 0], 0.75))


def _skewness(moves: Floats, is_counter: bool) -> float:
    """Leave out the largest move, which is the one under test.

    Far moves count fully only if the others are skewed too, as a counter's are by nature. Else they
    are more likely jumps.
    """
    moves[np.abs(moves).argmax()] = moves[-1]
    moves = moves[:-1]
    error = math.sqrt(6 / len(moves))
    if is_counter or abs(clipped_skewness(moves[np.abs(moves) < GROSS], CLIP)) > 2 * error:
        return clipped_skewness(moves, GROSS)
    skewness = clipped_skewness(moves, CLIP)
    return skewness * (abs(skewness) > 3 * error)


def clipped_skewness(moves: Floats, farthest: float) -> float:
    if not len(moves):
        return 0.0
    limit = farthest * math.sqrt(average(np.minimum(moves**2, farthest**2)))
    moves = moves.clip(-limit, limit)
    moves -= average(moves)
    return dot(moves**2, moves) / len(moves) / max(dot(moves, moves) / len(moves), 1e-9) ** 1.5


def _rough_spread(sizes: Floats, surprises: Floats, resolution: Floats, roots: Floats) -> Floats:
    """Return standard deviations by medians alone, which a cluster of outliers cannot raise."""
    spread = 1 / roots
    # An outlier spoils only two of these.
    moves = np.abs(surprises) / np.sqrt(spread[1:] ** 2 + spread[:-1] ** 2)
    local = running_median(np.append(moves, moves[-1]), 2 * NEARBY - 1)
    spread = spread * np.maximum(local, median(sizes / spread)) / NORMAL_MAD + resolution / 4
    # Over the two steps that a median of 5 spans, a walk goes further than its moves say.
    strides = np.abs(surprises[1:] + surprises[:-1]) / spread[1:-1]
    return spread * max(median(strides) / NORMAL_MAD / math.sqrt(2), 1)


def _hampel(values: Floats, expected: Floats, limits: Floats) -> tuple[Bools, Floats]:
    """Find and replace the samples that lie far from a running median, along the `expected` moves.

    A run of three survives a median of 5. It is wider where outliers are so many that they would
    make such a run by chance.
    """
    n_samples = len(values)
    trend = np.append(0, expected).cumsum()
    for run in range(LASTING, min(NEARBY // 2, (n_samples + 1) // 2) + 1):
        medians = running_median(values - trend, 2 * run - 1)
        medians[: run - 1], medians[1 - run :] = medians[run - 1], medians[-run]
        medians += trend
        high = values - medians > limits
        low = medians - values > limits
        if not (high | low).any():
            break
        counts = np.add.reduceat([high, low], np.arange(0, n_samples, _BLOCK), axis=1, dtype=int)
        overall = n_samples * (counts.sum(axis=1).max() / n_samples) ** run
        by_block = special.binom(counts, run).sum(axis=1).max() * _BLOCK / math.comb(_BLOCK, run)
        if math.comb(2 * run - 2, run - 1) * max(overall, by_block) < _CHANCE_RUNS:
            break
    return high | low, np.where(high | low, medians, values)
