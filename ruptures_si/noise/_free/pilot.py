"""The pilot: a first fit that says which of a signal is change, and which noise.

A few steps in correlated noise and many steps in white noise can fit alike. Likelihood decides
among ever sparser fits, at a penalty for each step.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._laws.squares import FOUR_IN_FIVE
from ..._runtime.arrays import Floats, Ints
from ...background._spread import Precision
from .._kernels.memory import MOST_CORRELATED, best_autoregression, student_cost
from .dependence import Rival

_LAGS = 3  # at most; with more, an autoregression predicts regular steps
HOPELESS = -2 * math.log(5e-324)  # a cost so far above the best is beyond any p-value in a float
# These were set by simulation: the lowest penalties at which short correlated series keep
# their level. The first few steps decide whether there is any change, so they get no discount.
_FIRST_STEPS = 8
LEAST_PENALTY, _SHORT_SURCHARGE = 10.5, 120.0  # the second is over the number of samples
_CORRELATED, _CHANCE = 0.15, 0.5  # from this correlation, less these standard errors, none does
_FAINT, _MOST_RISES = 0.1, 100  # a share of the variance that hardly matters; and a guard
_STAIRS = 0.3  # surcharge per unit of correlation that is left, as by the stairs of a wander


class Segmentation(NamedTuple):
    edges: Ints
    penalty: float  # each of its steps gains at least this
    variance: float  # of its residuals
    inflation: float  # of that, in a long mean
    cost: float  # -2 log likelihood with autoregressive noise, and the penalty of the steps


class Pilot(NamedTuple):
    edges: Ints
    residuals: Floats  # in the signal's units, outliers included
    pieces: Ints  # the edges of the stretches of one spread
    n_coefs: int  # per segment
    unit: float  # the scale to assume if there is no noise at all
    rival: Rival
    precision: Precision
    walk: float = 0.0  # as in `Dependence`


def step_penalty(n_samples: int, n_steps: int) -> float:
    """Return about twice the nats that say where a step is. Dense steps are cheaper to place."""
    return 2 * math.log(n_samples / max(n_steps, 1)) + 2


def judge(
    residuals: Floats, edges: Ints, penalty: float, n_coefs: int, rounding: float = 0
) -> Segmentation:
    """The residuals are in units of the noise. `rounding` is the variance that rounding adds.

    Without that, taking a few runs out of 0/1 data would look like a large gain.
    """
    n_samples = len(residuals)
    n_steps = len(edges) - 2
    variance, correlation, order, unexplained, total = best_autoregression(residuals, _LAGS, False)
    if n_samples < 4 or variance < 1e-12:
        return Segmentation(edges, penalty, variance, 1.0, -math.inf)
    per_number = math.log(n_samples)
    each = step_penalty(n_samples, n_steps) + (n_coefs - 1) * per_number
    least = LEAST_PENALTY + _SHORT_SURCHARGE / n_samples
    # Each fitted number takes some correlation away, and chance alone leaves a little.
    taken = (n_steps + 1) * n_coefs / n_samples
    left = max(total, correlation) + taken - _CHANCE / math.sqrt(n_samples)
    dear = max(min(n_steps, _FIRST_STEPS), n_steps * min(left / _CORRELATED, 1))
    penalties = (n_steps * each + dear * max(least - each, 0)) * (1 + _STAIRS * max(left, 0))
    cost = n_samples * math.log(variance * unexplained + rounding) + (order - 1) * per_number
    # Were the innovations always Gaussian, it would pay to make a step of each large one.
    cost = min(cost, n_samples * student_cost(residuals, correlation, rounding))
    correlation = min(max(correlation, 0), MOST_CORRELATED)
    inflation = (1 + correlation) / (1 - correlation)
    return Segmentation(edges, penalty, variance, inflation, cost + penalties)


def choose(fits: Sequence[Segmentation]) -> tuple[Segmentation, Rival]:
    """Return the best of ever sparser fits, and its rival without steps."""
    best = min(reversed(fits), key=lambda fit: fit.cost)
    plain = fits[-1]
    lag = math.inf if best is plain else plain.cost - best.cost
    return best, Rival(lag, max(plain.variance / max(best.variance, 1e-12), 1) * plain.inflation)


@np.errstate(all="ignore")  # with very few independent samples, no finite sum will do
def seen_by_pilot(squares: float, n_samples: int, correlation: float) -> float:
    """Return the least sum of squares, from `squares` on, at which a step is not taken for noise.

    A step that is left in the noise raises its variance and its correlation. So either that must
    hardly matter, or the step must beat it by the pilot's penalty, with some room for luck.
    """
    penalty = LEAST_PENALTY + _SHORT_SURCHARGE / n_samples
    own = min(correlation, MOST_CORRELATED)
    for _ in range(_MOST_RISES):
        share = squares / n_samples
        carried = (own + share * (1 - 3 / n_samples)) / (1 + share)
        lead = n_samples * math.log((1 + share) * (1 - carried**2) / (1 - own**2))
        if math.sqrt(max(lead, 0)) > math.sqrt(penalty) + FOUR_IN_FIVE / 2 or share < _FAINT:
            return squares
        squares *= 1.1
    return math.inf


def promising(fits: Sequence[Segmentation], penalty: float) -> Segmentation:
    """Return the sparsest fit that has every step which gains `penalty`."""
    return next((fit for fit in reversed(fits) if fit.penalty <= penalty), fits[0])


def weakest_apart(strengths: Sequence[float], weak: Sequence[int], share: float) -> list[int]:
    """Return up to a `share` of the `weak` rows, weakest first, and no two neighbours.

    Removing a share at once keeps the number of rounds logarithmic.
    """
    chosen: set[int] = set()
    for row in sorted(weak, key=strengths.__getitem__)[: max(1, int(share * len(weak)))]:
        if row - 1 not in chosen and row + 1 not in chosen:
            chosen.add(row)
    return sorted(chosen)
