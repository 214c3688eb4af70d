"""Checks of one channel's noise: its correlation, tails, variance and level."""

import functools
import math

import numpy as np
from scipy import special

from ..._runtime.arrays import ONE_THREAD, Floats, dot
from ...detectors._segments import residuals, segment_means
from .._pilot import fit_ar1
from ._kernels.spread import SHORTEST, scatter_of_sizes
from .residuals import Finding, Residuals, pvalue_text

_SHORT = 2000  # samples; in longer signals the residuals show a correlation by themselves
_MOST_LAGS, _PER_LAG = 12, 10  # a year of months; and the samples that each lag needs
# Sizes below which a fault hardly moves a p-value.
_SLIGHT, _STRONG = 0.15, 0.3  # correlations; a strong one counts even if it is flat over the lags
_FLAT = 0.1  # the change of a correlation from one lag to the next
_TRACE, _HIDDEN = 0.05, 0.25  # a correlation that steps may be hiding, and what it must then be
_UNEVEN, _LARGER = 1.25, 1.15  # ratios of spreads: between stretches, and to the given sigma
_SMOOTH = 1.2  # the variance of moves over two samples, over one; white noise has 1
_STEP_PRICE = 1.75  # times log n; just under BIC's, so that real steps stay in the rival fit
_BLOCK, _MOST_BLOCKS = 25, 10  # samples whose spread is known within 15%, and such stretches
_DOUBT = 1.5  # over the root of its length: two standard errors of a stretch's log spread


def autocorrelation(pilot: Residuals, level: float) -> Finding | None:
    white, n_samples = pilot.white, len(pilot.white)
    lags = np.arange(1, min(_MOST_LAGS, n_samples // _PER_LAG) + 2)
    found = _correlations(white, len(lags))
    # Taking out a segment's mean correlates its residuals negatively.
    lengths = pilot.edges[1:] - pilot.edges[:-1]
    bias = np.maximum(1 - lags[:, None] / lengths, 0).sum(axis=1) / (n_samples - len(lengths))
    excess = found + bias
    # The error of an estimated coefficient shows up here too.
    chance = (2 if "time" in pilot.estimated else 1) / math.sqrt(n_samples)
    clear = np.abs(excess) > np.maximum(_SLIGHT, _lag_thresholds(len(lags), level) * chance)
    if clear.any():
        clear &= (excess > 0) | (found < -2 * bias - 3 * chance)  # cuts that fit noise add to it
        # Steps too small to find give a low correlation that is the same at neighbouring lags.
        clear &= (np.abs(np.diff(excess, append=excess[-1])) > _FLAT) | (np.abs(excess) > _STRONG)
    any_clear = clear.any()
    if not any_clear and excess[0] < _TRACE:
        return None
    lag = int(lags[np.argmax(np.abs(excess) * clear)])
    correlation = excess[lag - 1]
    if not any_clear or correlation < 0:
        if (hidden := _correlation_behind_steps(pilot, level)) is not None:
            (correlation, white), lag = hidden, 1
        elif not any_clear:
            return None
    pvalue = _ljung_box(white, lag)
    if pvalue > 10 * level:
        return None
    only_negative = correlation < 0 and excess[clear].max() < -correlation / 1.1
    return Finding(
        f"The residuals are {'negatively' if only_negative else 'positively'} autocorrelated"
        + ("" if pilot.time.is_white else " beyond the noise model"),
        f"{correlation:.2f} at lag {lag}, Ljung-Box {pvalue_text(pvalue)}",
        "pass cov='ar1', or cov=AR.from_noise(stretch_without_change, order)"
        if pilot.time.is_white
        else "pass cov=AR.from_noise(stretch_without_change, order) with a higher order",
        "too large" if only_negative else "too small",
    )


@functools.lru_cache
def _lag_thresholds(last_lag: int, level: float) -> Floats:
    """Return the z-score that each lag must reach; later lags get less of the level."""
    return -special.ndtri(level / np.arange(1, last_lag + 1) ** 2 / 2)


def _correlations(noise: Floats, last_lag: int) -> Floats:
    """Return the autocorrelations about zero, from lag 1 on."""
    if len(noise) < ONE_THREAD:
        products = np.correlate(np.concatenate([noise, np.zeros(last_lag)]), noise)
    else:
        products = np.array([dot(noise[k:], noise[: len(noise) - k]) for k in range(last_lag + 1)])
    return products[1:] / products[0]


def _ljung_box(noise: Floats, last_lag: int) -> float:
    """Return the p-value. statsmodels would correlate at every lag, in quadratic time."""
    noise, n_samples, lags = noise - noise.mean(), len(noise), np.arange(1, last_lag + 1)
    found = _correlations(noise, last_lag)
    statistic = n_samples * (n_samples + 2) * np.sum(found**2 / (n_samples - lags))
    return float(special.chdtrc(last_lag, statistic))


def _correlation_behind_steps(pilot: Residuals, level: float) -> tuple[float, Floats] | None:
    """Return a correlation and its residuals, if that explains the pilot's steps much better."""
    signal, n_samples = pilot.signal, len(pilot.signal)
    if not (pilot.time.is_white and pilot.n_steps and n_samples < _SHORT):
        return None
    near, far = signal[1:] - signal[:-1], signal[2:] - signal[:-2]
    if dot(far, far) < _SMOOTH * dot(near, near):
        return None
    price = _STEP_PRICE * math.log(n_samples)
    fit = fit_ar1(signal, pilot.edges, price)
    lead = n_samples * math.log(pilot.variance) + price * pilot.n_steps - fit.cost
    if fit.correlation < _HIDDEN or lead < -2 * math.log(level):
        return None
    return fit.correlation, residuals(signal[:, None], fit.edges)[:, 0]


def heavy_tails(pilot: Residuals, level: float) -> Finding | None:
    white = pilot.white
    if not pilot.time.is_white:
        # Whitening turns a step that the pilot missed or misplaced into a spike.
        spikes = min(2 + pilot.n_steps, len(white) // 10)
        white = white[np.argpartition(np.abs(white), -spikes)[:-spikes]]
    squares = np.square(white)
    kurtosis = dot(squares, squares) * len(white) / max(squares.sum() ** 2, 1e-300) - 3
    # Kurtosis has a long tail in small samples, which the Jarque-Bera p-value ignores.
    surprise = -math.log(level)
    needed = max(1, math.sqrt(48 * surprise / len(white)) + 4 * surprise / len(white) ** 0.8)
    outlier = squares.max() > 2 * (surprise + 6 + math.log(len(white))) * pilot.variance
    if kurtosis < needed and not outlier:
        return None
    from statsmodels.stats.stattools import jarque_bera

    return outliers(
        f"largest {math.sqrt(squares.max() / pilot.variance):.1f} standard deviations, excess "
        f"kurtosis {kurtosis:.1f}, Jarque-Bera {pvalue_text(jarque_bera(white)[1])}"
    )


def outliers(evidence: str) -> Finding:
    return Finding(
        "The residuals are heavy-tailed or have outliers",
        evidence,
        "short segments suffer most, so remove outliers or transform the signal (log, square "
        "root, ranks), and pass a larger min_size",
    )


def unequal_variance(pilot: Residuals, level: float) -> Finding | None:
    """Levene's test, between the pilot's segments and between equal stretches of time."""
    n_samples = len(pilot.white)
    n_blocks = min(max(n_samples // _BLOCK, 2), _MOST_BLOCKS)
    for edges in (pilot.edges, np.arange(n_blocks + 1) * n_samples // n_blocks):
        count, overall, between = scatter_of_sizes(pilot.white, edges)
        variance = (math.pi / 2 - 1) * overall**2  # of the size of a normal variable
        if count < 2 or between <= variance * _chi2_quantile(count - 1, level / 2):
            continue
        sizes, long_enough = np.abs(pilot.white)[:, None], (lengths := np.diff(edges)) >= SHORTEST
        means, lengths = segment_means(sizes, edges)[long_enough, 0], lengths[long_enough]
        doubt = np.exp(_DOUBT / np.sqrt(lengths))
        if (means / doubt).max() < _UNEVEN * (means * doubt).min():
            continue
        from statsmodels.stats.oneway import anova_generic

        squares = segment_means(sizes**2, edges)[long_enough, 0]
        variances = np.maximum(squares - means**2, 1e-12) * lengths / (lengths - 1)
        pvalue = anova_generic(means, variances, lengths, use_var="equal").pvalue
        if pvalue < level:
            low, high = np.sqrt([squares.min(), squares.max()])
            return Finding(
                "The residuals have unequal variance",
                f"standard deviation from {low:.2g} to {high:.2g} times sigma, "
                f"Levene {pvalue_text(pvalue)}",
                "pass sigma='max_segment' or a diagonal cov, or transform the signal (log, "
                "square root)",
                "too small where the noise is large, and too large elsewhere",
            )
    return None


def larger_than_given(pilot: Residuals, level: float) -> Finding | None:
    dof = len(pilot.white) - pilot.n_steps - 1
    needed = max(_LARGER**2, _chi2_quantile(dof, level / 2) / dof)
    if "sigma" in pilot.estimated or pilot.variance < needed:
        return None
    # Steps that are too small to find inflate the residuals, but hardly their differences.
    if np.square(np.diff(pilot.white)).mean() / 2 < needed:
        return None
    return understated(math.sqrt(pilot.variance))


@functools.lru_cache
def _chi2_quantile(dof: int, tail: float) -> float:
    return float(special.chdtri(dof, tail))


def understated(ratio: float) -> Finding:
    return Finding(
        "The noise is larger than the given level",
        f"{ratio:.3g} times",
        "pass the standard deviation of the noise itself, or leave sigma out to estimate it",
    )
