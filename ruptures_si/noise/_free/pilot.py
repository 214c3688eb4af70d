"""What a pilot fit is, and how one is chosen: which of the signal is change, and which noise.

A few steps with correlated noise and many steps with white noise can fit alike. A robust
likelihood decides, at a price for each step. The prices are set by simulation.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats, Ints
from ...detectors._coarse import sweep_edges
from ...detectors._segments import segment_means
from .._estimation import median
from .._pilot import dot
from .long_run import ar_fits, autocorrelations
from .robust import per_sample, scale_of, segments, standardised

_MOST_LAGS = 3  # with more, an autoregression predicts regular steps
_LEAST_PRICE, _FEW_STEPS = 10.5, 8
_STUDENT_CONSTANT = -2 * math.log(3 / 8) - math.log(2 * math.pi) - 1
_CORRELATED = 0.15  # from here on, dense steps get no discount at all
_CELL = 5  # samples; a change of spread need not be placed more finely


class Rival(NamedTuple):
    """The fit without any step, which takes everything for correlated noise."""

    lag: float  # how much more it costs than the pilot
    inflation: float  # its long-run variance, over the variance of the pilot's residuals


class Fit(NamedTuple):
    cost: float
    edges: Ints
    correlation: float  # of its residuals, at lag 1
    variance: float


def choose(fits: Sequence[Fit]) -> tuple[int, Rival]:
    """Return which of ever sparser fits is the best; the last has no step."""
    best = min(reversed(range(len(fits))), key=lambda row: fits[row].cost)
    correlation = min(max(fits[-1].correlation, 0), 0.9999)
    lag = math.inf if best == len(fits) - 1 else fits[-1].cost - fits[best].cost
    louder = fits[-1].variance / max(fits[best].variance, 1e-12)
    return best, Rival(lag, max(louder, 1) * (1 + correlation) / (1 - correlation))


class Pilot(NamedTuple):
    edges: Ints
    residuals: Floats  # in the signal's units, outliers included
    pieces: Ints  # the edges of the stretches of one spread
    n_coefs: int  # per segment
    rival: Rival
    # Given the noise's inflation, the residuals around the clear steps alone, if most are not.
    around_clear_steps: Callable[[float], tuple[Ints, Floats] | None] = lambda inflation: None


def step_price(n_samples: int, n_steps: int) -> float:
    """Return about twice the nats that say where a step is. Dense steps are cheaper to place."""
    return 2 * math.log(n_samples / max(n_steps, 1)) + 2


def judge_fit(residuals: Floats, edges: Ints, n_coefs: int, rounding: float = 0) -> Fit:
    """The cost is -2 log likelihood with autoregressive noise, and the price of the steps.

    The residuals are in units of the noise. `rounding` is the variance that rounding would add:
    without it, taking a few runs out of 0/1 data would look like a large gain.
    """
    n_samples, n_steps = len(residuals), len(edges) - 2
    variance = dot(residuals, residuals) / n_samples
    if n_samples < 4 or variance < 1e-12:
        return Fit(-math.inf, edges, 0.0, variance)
    correlations = autocorrelations(residuals, _MOST_LAGS)
    coefs = ar_fits(correlations, n_samples)[1].coefs
    squares = residuals[len(coefs) :].copy()
    for lag, coef in enumerate(coefs, 1):
        squares -= coef * residuals[len(coefs) - lag : -lag]
    np.square(squares, out=squares)
    squares += rounding + 1e-12
    price = step_price(n_samples, n_steps) + (n_coefs - 1) * math.log(n_samples)
    # Steps are dearer if they leave correlated residuals, as the stairs of a wander do.
    left = max(sum(coefs), float(correlations[0])) + (n_steps + 1) * n_coefs / n_samples
    left -= 0.5 / math.sqrt(n_samples)
    dear = max(min(n_steps, _FEW_STEPS), n_steps * min(left / _CORRELATED, 1))
    prices = (n_steps * price + dear * max(_LEAST_PRICE - price, 0)) * (1 + max(left, 0))
    cost = n_samples * _mean_cost(squares) + len(coefs) * math.log(n_samples) + prices
    return Fit(cost, edges, float(correlations[0]), variance)


def _mean_cost(squares: Floats) -> float:
    """Return -2 log likelihood per innovation, as Gaussian or as t(4), less a constant.

    Were they always Gaussian, it would pay to make a step of each large one.
    """
    variance = float(squares.mean())
    if dot(squares, squares) < 4 * len(squares) * variance**2:  # the kurtosis is low
        return math.log(variance)
    scale, terms = median(squares[:: len(squares) // 2000 + 1]) / 0.55, np.empty(len(squares))
    for _ in range(2):
        scale *= 5 * float(np.divide(squares, squares + 4 * scale, out=terms).mean())
    tails = np.log1p(np.divide(squares, 4 * scale, out=terms), out=terms)
    return min(math.log(variance), math.log(scale) + 5 * float(tails.mean()) + _STUDENT_CONSTANT)


def spread_pieces(sizes: Floats, unit: float = 1.0) -> tuple[Ints, Floats]:
    """Return the edges of the stretches in which `sizes` are alike, and each sample's scale.

    `unit` is the scale if all the sizes are zero.
    """
    n_samples, overall = len(sizes), scale_of(sizes) or unit
    pieces = np.array([0, n_samples])
    if n_samples >= 4 * _CELL:
        bounded = standardised(sizes, overall, 1e3)
        bounded /= 1 + bounded
        cells = np.append(np.arange(0, n_samples - _CELL + 1, _CELL), n_samples)
        # Neighbouring differences share a sample, which inflates the variance by half.
        price = 1.5 * step_price(n_samples, 1) * bounded.var() + 1e-12
        pieces = sweep_edges(cells, segment_means(bounded, cells), 2 * _CELL, price)
    if len(pieces) == 2:
        return pieces, np.full(n_samples, overall)
    scales = [scale_of(piece) or overall for piece in segments(sizes, pieces)]
    return pieces, per_sample(np.array(scales), pieces)


def weakest_apart(strengths: Floats, weak: Bools, share: float) -> Bools:
    """Mark up to a `share` of the weak, weakest first, and no two neighbours.

    Removing a share at once keeps the number of rounds logarithmic.
    """
    rows = np.flatnonzero(weak)
    rows = rows[np.argsort(strengths[rows], kind="stable")][: max(1, int(share * len(rows)))]
    marked = [False] * (len(strengths) + 2)
    for row in rows.tolist():
        marked[row + 1] = not (marked[row] or marked[row + 2])
    return np.array(marked[1:-1], dtype=bool)
