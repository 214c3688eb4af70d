"""Checks for a signal that moves gradually, which a detector cuts into stairs.

Each compares the fit of the pilot's steps, at a price for each, with that of a drift. The prices
are set by simulation. A short walk or a faint trend cannot be told from a few steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..._runtime.arrays import Floats
from ..._runtime.work import Work
from ...detectors._segments import residuals, segment_means
from .._covariance import Stationary
from .._estimation import difference_sigma, ordinary
from .._pilot import clear_steps, dot, fit_ar1, largest_steps
from .residuals import LEVEL, Finding, Residuals

_FOLLOWS = 1.645  # standard errors: a one-sided test at 5%


class _Stairs(NamedTuple):
    """The pilot's segments, in units of the noise. A segment's slope is moment / leverage."""

    lengths: Floats
    centres: Floats
    means: Floats
    moments: Floats
    leverages: Floats


def random_walk(pilot: Residuals, level: float) -> Finding | None:
    time, estimated = pilot.time, "time" in pilot.estimated
    if not isinstance(time, Stationary) or not (time.is_white or estimated):
        return None
    n_samples, differences = len(pilot.signal), np.diff(pilot.signal)
    innovation = pilot.variance * time.innovation_variance
    moves = differences[ordinary(differences)]  # a walk may have gross steps too
    walk = max(dot(moves, moves) / len(moves), 1e-300)
    n_steps = max(pilot.n_steps - (len(differences) - len(moves)), 0)
    lead = n_samples * math.log(innovation / walk)
    lead += min(3 * math.log(n_samples), 10.5) * n_steps
    # A high estimated correlation must rule a walk out; otherwise the walk must prove itself.
    if lead - _surcharge(level) < (-8 if estimated and time.decay > 0.7 else 9):
        return None
    cure = "test its differences, np.diff(signal, axis=0)"
    return Finding(
        "The signal wanders like a random walk or a trend",
        "that fits as well as steps do, or better",
        f"{cure}, or pass a cov=AR(coefs, sigma) that is known to hold"
        if estimated
        else f"pass cov='ar1', and if it still wanders, {cure}",
    )


def trend(pilot: Residuals, level: float) -> Finding | None:
    edges, lengths = pilot.edges, np.diff(pilot.edges).astype(float)
    if not pilot.n_steps:
        return None
    scale = math.sqrt(pilot.variance * max(pilot.time.long_run_variance, 1))
    stairs = _Stairs(
        lengths,
        edges[:-1] + lengths / 2,
        segment_means(pilot.signal[:, None], edges)[:, 0] / scale,
        np.add.reduceat(np.arange(len(pilot.raw)) * pilot.raw, edges[:-1]) / scale,
        lengths * (lengths**2 - 1) / 12,
    )
    evidence = _common_slope(stairs, level) or _climb(stairs, level)
    if not evidence:
        return None
    return Finding(
        "The signal has a trend",
        f"a slope of {evidence:.1f} standard errors, which fits as well as more steps",
        "remove the trend first, or test the differences, np.diff(signal, axis=0)",
    )


def curve(pilot: Residuals, level: float) -> Finding | None:
    """Compare steps with a smooth curve, such as a season, each under AR(1) noise of its own."""
    signal, n_samples = pilot.signal, len(pilot.signal)
    if n_samples < 40 or (pilot.time.is_white and pilot.n_steps < 2):
        return None
    # The cosine transform splits both the squares and the squared differences by frequency, so
    # two cumulative sums give the fit of the k slowest cosines for every k.
    cosines = fft.dct(signal, norm="ortho")
    power = cosines**2
    roughness = power * (1 - np.cos(np.pi * np.arange(n_samples) / n_samples))
    counts = np.arange(2, n_samples // 10)
    squares, rough = (np.cumsum(part[::-1])[::-1][counts + 1] for part in (power, roughness))
    variances = rough * (2 - rough / np.maximum(squares, 1e-300)) / (n_samples - counts - 1)
    price = math.log(n_samples)
    costs = n_samples * np.log(np.maximum(variances, 1e-300)) + price * counts
    needed = costs.min() - 2 * math.log(level)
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
    smooth = fft.idct(cosines[: counts[costs.argmin()] + 1], n=n_samples, norm="ortho")
    bends, misfit = residuals(np.column_stack([smooth, signal]), steps.edges).T
    if dot(bends, misfit) < _FOLLOWS * math.sqrt(dot(bends, bends) * steps.innovation_variance):
        return None
    return Finding(
        "The signal follows a smooth curve, such as a season or a trend",
        "that fits better than steps do",
        "remove the season or trend first, for example with statsmodels' STL",
    )


def _common_slope(stairs: _Stairs, level: float) -> float:
    """Return the z-score of one slope that replaces some or all of the steps, or else 0."""
    lengths, centres, means = stairs[:3]
    moment, leverage = stairs.moments.sum(), stairs.leverages.sum()
    weighted = np.array([lengths, lengths * centres, lengths * means])
    price = 2.5 * math.log(lengths.sum())
    for kept in list(largest_steps(means))[:-1]:
        merged, counts = np.add.reduceat(weighted, kept[:-1], axis=1), kept[1:] - kept[:-1]
        run, rise = np.array([centres, means]) - np.repeat(merged[1:] / merged[0], counts, axis=1)
        between = dot(lengths * run, rise)
        gain = (moment + between) ** 2 / (leverage + dot(lengths * run, run))
        loss, dropped = dot(lengths * rise, rise) - gain, len(means) - len(counts)
        allowed = min(price * dropped - 17, 7 * dropped + 3) - 2 * (len(counts) - 1)
        if between * (moment + between) > 0 and gain > 12 and loss < allowed - _surcharge(level):
            return math.sqrt(gain)
    return 0.0


def _climb(stairs: _Stairs, level: float) -> float:
    """Return the z-score of segments that slope the way their neighbours lead, or else 0."""
    rises = np.sign(stairs.means[1:] - stairs.means[:-1])
    expected = np.concatenate([rises[:1], (rises[1:] + rises[:-1]) / 2, rises[-1:]])
    # One steep segment is more likely to hold a step that the pilot missed.
    slopes = np.clip(stairs.moments / np.sqrt(stairs.leverages), -2, 2)
    climb = dot(expected, slopes) / math.sqrt(max(dot(expected, expected), 1))
    return climb * (climb > max(-special.ndtri(2 * level), 0.6 * math.sqrt(len(slopes))))


def _surcharge(level: float) -> float:
    """Return what a fit must gain on top, since other channels have their chance too."""
    return 2 * math.log(LEVEL / level)
