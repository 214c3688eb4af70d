"""Checks of one channel's noise: its correlation, tails, variance and level."""

import math

import numpy as np
from scipy import special

from ..._runtime.arrays import Floats, dot
from ...detectors._segments import segment_means
from .._free.spread import find_pieces
from .residuals import Residuals, Violation

_MOST_LAGS, _PER_LAG = 12, 10  # a year of months; and the samples that each lag needs
# Sizes below which a fault hardly moves a p-value.
_SLIGHT, _STRONG = 0.15, 0.3  # correlations; a strong one counts even if it is flat over the lags
_FLAT = 0.1  # the change of a correlation from one lag to the next
_UNEVEN, _LARGER = 1.25, 1.15  # ratios of spreads: between stretches, and to the given sigma


def autocorrelation(pilot: Residuals, level: float) -> Violation | None:
    white = pilot.white
    n_samples = len(white)
    lags = np.arange(1, min(_MOST_LAGS, n_samples // _PER_LAG) + 2)
    found = _correlations(white, len(lags))
    # Taking out a segment's mean correlates its residuals negatively.
    lengths = pilot.edges[1:] - pilot.edges[:-1]
    bias = np.maximum(1 - lags[:, None] / lengths, 0).sum(axis=1) / (n_samples - len(lengths))
    excess = found + bias
    # The error of an estimated coefficient shows up here too.
    chance = (2 if "time" in pilot.estimated else 1) / math.sqrt(n_samples)
    needed = -special.ndtri(level / lags**2 / 2)  # later lags get less of the level
    clear = np.abs(excess) > np.maximum(_SLIGHT, needed * chance)
    if clear.any():
        clear &= (excess > 0) | (found < -2 * bias - 3 * chance)  # cuts that fit noise add to it
        # Steps too small to find give a low correlation that is the same at neighbouring lags.
        clear &= (np.abs(np.diff(excess, append=excess[-1])) > _FLAT) | (np.abs(excess) > _STRONG)
    lag = int(lags[np.argmax(np.abs(excess) * clear)])
    if not clear.any() or (pvalue := _ljung_box(found[:lag], n_samples)) > 10 * level:
        return None
    shown = f"= {pvalue:.1g}" if pvalue > 1e-15 else "< 1e-15"
    only_negative = excess[clear].max() < -excess[lag - 1] / 1.1
    return Violation(
        f"The residuals are {'negatively' if only_negative else 'positively'} autocorrelated"
        + ("" if pilot.time.is_white else " beyond the noise model"),
        f"{excess[lag - 1]:.2f} at lag {lag}, Ljung-Box p {shown}",
        "pass cov='ar1', or cov=AR.from_noise(stretch_without_change, order)"
        if pilot.time.is_white
        else "pass cov=AR.from_noise(stretch_without_change, order) with a higher order",
        "too large" if only_negative else "too small",
    )


def _correlations(noise: Floats, last_lag: int) -> Floats:
    """Return the autocorrelations about zero, from lag 1 on."""
    products = np.array([dot(noise[k:], noise[: len(noise) - k]) for k in range(last_lag + 1)])
    return products[1:] / products[0]


def _ljung_box(correlations: Floats, n_samples: int) -> float:
    """Return the p-value. statsmodels would correlate at every lag, in quadratic time."""
    lags = np.arange(1, len(correlations) + 1)
    statistic = n_samples * (n_samples + 2) * np.sum(correlations**2 / (n_samples - lags))
    return float(special.chdtrc(len(lags), statistic))


def heavy_tails(pilot: Residuals, level: float) -> Violation | None:
    white = pilot.white
    if not pilot.time.is_white:
        # Whitening turns a step that the pilot missed or misplaced into a spike.
        spikes = min(len(pilot.edges), len(white) // 10)
        white = white[np.argpartition(np.abs(white), -spikes)[:-spikes]]
    squares = np.square(white)
    kurtosis = dot(squares, squares) * len(white) / max(squares.sum() ** 2, 1e-300) - 3
    # Kurtosis has a long tail in small samples, which a normal approximation ignores.
    surprise = -math.log(level)
    needed = max(1, math.sqrt(48 * surprise / len(white)) + 4 * surprise / len(white) ** 0.8)
    outlier = squares.max() > 2 * (surprise + 6 + math.log(len(white))) * pilot.variance
    if kurtosis < needed and not outlier:
        return None
    largest = math.sqrt(squares.max() / pilot.variance)
    return outliers(f"largest {largest:.1f} standard deviations, excess kurtosis {kurtosis:.1f}")


def outliers(evidence: str) -> Violation:
    return Violation(
        "The residuals are heavy-tailed or have outliers",
        evidence,
        "short segments suffer most, so remove outliers or transform the signal (log, square "
        "root, ranks), and pass a larger min_size",
    )


def unequal_variance(pilot: Residuals, level: float) -> Violation | None:
    """Compare the stretches in which the squares are alike, found as the default noise does."""
    spreads = np.sqrt(segment_means(pilot.white**2, find_pieces(pilot.white**2)))
    if spreads.max() < _UNEVEN * spreads.min():
        return None
    return Violation(
        "The residuals have unequal variance",
        f"standard deviation from {spreads.min():.2g} to {spreads.max():.2g} times sigma",
        "pass sigma='max_segment' or a diagonal cov, or transform the signal (log, square root)",
        "too small where the noise is large, and too large elsewhere",
    )


def larger_than_given(pilot: Residuals, level: float) -> Violation | None:
    dof = len(pilot.white) - len(pilot.edges) + 1
    needed = max(_LARGER**2, special.chdtri(dof, level / 2) / dof)
    if "sigma" in pilot.estimated or pilot.variance < needed:
        return None
    # Steps that are too small to find inflate the residuals, but hardly their differences.
    if np.square(np.diff(pilot.white)).mean() / 2 < needed:
        return None
    return understated(math.sqrt(pilot.variance))


def understated(ratio: float) -> Violation:
    return Violation(
        "The noise is larger than the given level",
        f"{ratio:.3g} times",
        "pass the standard deviation of the noise itself, or leave sigma out to estimate it",
    )


CHECKS = autocorrelation, heavy_tails, unequal_variance, larger_than_given
