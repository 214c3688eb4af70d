"""Checks for a signal that moves gradually, which a detector cuts into stairs.

Each compares the fit of the pilot's steps, at a price for each, with that of a drift. The prices
are set by simulation. A short walk or a faint trend cannot be told from a few steps.

The model of the background does worse here, where the noise is taken to be white and Gaussian: it
lets 0.59 of walks of 50 samples pass in silence, against 0.07, and takes 0.86 of ten rising levels
for a drift, against 0.12. ``experiments.calibration`` measures both.
"""

import math

import numpy as np
from scipy import fft, special

from ..._runtime.arrays import Floats, dot
from ..._runtime.work import Work
from ...detectors._segments import residuals
from .._covariance import Stationary
from .._estimation import difference_sigma, ordinary
from .._pilot import clear_steps, fit_ar1, largest_steps
from ._kernels.cosines import best_cosines
from ._kernels.stairs import MEAN, climb_of, fit_slope, stairs_of
from .residuals import LEVEL, Finding, Residuals

CURE = 'use SimultaneousInference(change="jump"), which allows for that'
_FOLLOWS = 1.645  # standard errors: a one-sided test at 5%
# All leads and prices are in twice the log likelihood.
_WALK_STEP, _WALK_STEP_MOST = 3.0, 10.5  # a step's price against a walk: per log n, and its limit
_WALK_LEAD = 9.0  # what a walk needs to prove itself
_HIGH_CORRELATION, _WALK_LAG = 0.7, 8.0  # an estimate beyond this must rule a walk out by that
_SLOPE_GAIN = 12.0  # what a slope must explain: 3.5 standard errors
# A slope may lose the lesser of two amounts by replacing steps: for a short series, a price per
# log n for each, less its own; for a long one, a fixed price for each, and some more.
_SLOPE_STEP, _SLOPE_OWN = 2.5, 17.0
_SLOPE_STEP_MOST, _SLOPE_MORE = 7.0, 3.0
_STEP_KEPT = 2.0  # for each step that the slope leaves in place
_CLIMB = 0.6  # the least mean z-score by which the segments slope with their stairs
_CURVE_SAMPLES, _PER_COSINE = 40, 10  # the least samples for a curve, and for each of its cosines


def any_drift(pilot: Residuals, level: float) -> Finding | None:
    return _random_walk(pilot, level) or _trend(pilot, level) or _curve(pilot, level)


def _random_walk(pilot: Residuals, level: float) -> Finding | None:
    time, estimated = pilot.time, "time" in pilot.estimated
    if not isinstance(time, Stationary) or not (time.is_white or estimated):
        return None
    n_samples, differences = len(pilot.signal), pilot.signal[1:] - pilot.signal[:-1]
    innovation = pilot.variance * time.innovation_variance
    moves = differences[ordinary(differences)]  # a walk may have gross steps too
    walk = max(dot(moves, moves) / len(moves), 1e-300)
    n_steps = max(pilot.n_steps - (len(differences) - len(moves)), 0)
    lead = n_samples * math.log(innovation / walk)
    lead += min(_WALK_STEP * math.log(n_samples), _WALK_STEP_MOST) * n_steps
    is_suspect = estimated and time.decay > _HIGH_CORRELATION
    if lead - _surcharge(level) < (-_WALK_LAG if is_suspect else _WALK_LEAD):
        return None
    return Finding(
        "The signal wanders like a random walk or a trend",
        "that fits as well as steps do, or better",
        f"{CURE}, or pass a cov=AR(coefs, sigma) that is known to hold"
        if estimated
        else f"pass cov='ar1', and if it still wanders, {CURE}",
    )


def _trend(pilot: Residuals, level: float) -> Finding | None:
    if not pilot.n_steps:
        return None
    scale = math.sqrt(pilot.variance * max(pilot.time.long_run_variance, 1))
    stairs = stairs_of(pilot.signal, pilot.raw, pilot.edges, scale)
    evidence = _common_slope(stairs, len(pilot.signal), level) or _climb(stairs, level)
    if not evidence:
        return None
    return Finding(
        "The signal has a trend",
        f"a slope of {evidence:.1f} standard errors, which fits as well as more steps",
        CURE,
    )


def _curve(pilot: Residuals, level: float) -> Finding | None:
    """Compare steps with a smooth curve, such as a season, each under AR(1) noise of its own."""
    signal, n_samples = pilot.signal, len(pilot.signal)
    if n_samples < _CURVE_SAMPLES or (pilot.time.is_white and pilot.n_steps < 2):
        return None
    cosines, price = fft.dct(signal, norm="ortho"), math.log(n_samples)
    cost, count = best_cosines(cosines, n_samples // _PER_COSINE, price)
    needed = cost - 2 * math.log(level)
    as_white = n_samples * math.log(dot(pilot.raw, pilot.raw) / (n_samples - pilot.n_steps - 1))
    if as_white + 2 * price * pilot.n_steps < needed:
        return None
    fits = [fit_ar1(signal, pilot.edges, 2 * price)]
    if fits[0].cost >= needed and not pilot.time.is_white:
        # The pilot allows for correlation, so it may have passed over real steps.
        edges = clear_steps(signal, difference_sigma(signal) ** 2, Work(1, False))
        fits.append(fit_ar1(signal, edges, 2 * price))
    steps = min(fits, key=lambda fit: fit.cost)
    if steps.cost < needed:
        return None
    # A curve also passes through real stairs cheaply, but then the segments do not follow it.
    smooth = fft.idct(cosines[: count + 1], n=n_samples, norm="ortho")
    bends, misfit = residuals(np.column_stack([smooth, signal]), steps.edges).T
    if dot(bends, misfit) < _FOLLOWS * math.sqrt(dot(bends, bends) * steps.innovation_variance):
        return None
    return Finding(
        "The signal follows a smooth curve, such as a trend or a slow season",
        "that fits better than steps do",
        CURE,
    )


def _common_slope(stairs: Floats, n_samples: int, level: float) -> float:
    """Return the z-score of one slope that replaces some or all of the steps, or else 0."""
    price = _SLOPE_STEP * math.log(n_samples)
    for kept in list(largest_steps(stairs[:, MEAN]))[:-1]:
        (gain, loss), n_kept = fit_slope(stairs, kept), len(kept) - 2
        dropped = len(stairs) - 1 - n_kept
        allowed = min(price * dropped - _SLOPE_OWN, _SLOPE_STEP_MOST * dropped + _SLOPE_MORE)
        if gain > _SLOPE_GAIN and loss < allowed - _STEP_KEPT * n_kept - _surcharge(level):
            return math.sqrt(gain)
    return 0.0


def _climb(stairs: Floats, level: float) -> float:
    """Return the z-score of segments that slope the way their neighbours lead, or else 0."""
    climb = climb_of(stairs)
    return climb * (climb > _CLIMB * math.sqrt(len(stairs)) and climb > -special.ndtri(2 * level))


def _surcharge(level: float) -> float:
    """Return what a fit must gain on top, since other channels have their chance too."""
    return 2 * math.log(LEVEL / level)
