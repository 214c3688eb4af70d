"""The user's noise arguments and a signal -> a `Noise`, estimating what is not given."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import one_of
from .._runtime.arrays import Floats
from .._runtime.work import Work
from .._signal import Signal
from . import AR
from . import _estimation as estimation
from ._covariance import (
    ERROR_BARS,
    Dense,
    Noise,
    NoNoise,
    Stationary,
    checked_sigma,
    listed,
    positive_definite,
)


def check_noise_arguments(sigma: Any, cov: Any, channel_corr: Any, named: Any = ("ar1",)) -> None:
    """Check what can be checked without a signal. `named` are the strings that `cov` may be."""
    if isinstance(cov, str):
        one_of("cov, if not a matrix or AR(coefs, sigma),", cov, named)
        cov = None if cov == "white" else cov
    if sigma is not None and cov is not None:
        raise ValueError(
            "pass sigma or cov, not both: cov includes the noise level, as in AR(coefs, sigma)"
        )
    if isinstance(sigma, str):
        one_of("sigma, if not a number,", sigma, ("diff", "mad", "max_segment"))
    elif sigma is not None:
        checked_sigma(sigma)
    if hasattr(cov, "ar_lags"):
        raise TypeError("cov is a statsmodels fit; pass AR.from_autoreg(fit)")
    if isinstance(channel_corr, str):
        one_of("channel_corr, if not a matrix,", channel_corr, ("diff",))


def settle_noise(
    signal: Signal, sigma: Any, cov: Any, channel_corr: Any, work: Work, sets_penalty: bool = False
) -> Noise | NoNoise:
    """Build the noise model. An estimate that `sets_penalty` gets a wider margin."""
    try:
        return _build(signal, sigma, cov, channel_corr, work, sets_penalty)
    except NoNoise as error:
        return error.with_traceback(None)


def given_segments(noise: Noise | NoNoise, signal: Signal, bkps: Sequence[int]) -> Noise | NoNoise:
    """Finish ``sigma="max_segment"``, the one estimate that waits for the breakpoints."""
    if isinstance(noise, NoNoise) or not noise.follows_segments:
        return noise
    noisy = noise.sigma > 0
    levels = estimation.segment_sigma(signal.values, bkps) * noisy
    if (levels[noisy] == 0).any():
        return NoNoise("sigma='max_segment' estimates a noise level of 0; pass sigma as a number")
    return replace(noise, sigma=levels, source="estimated by 'max_segment'")


def _build(
    signal: Signal, sigma: Any, cov: Any, channel_corr: Any, work: Work, sets_penalty: bool
) -> Noise:
    n_samples, n_channels = signal.values.shape
    values = signal.values
    estimated = set()
    time: Stationary | Dense = Stationary()
    kind = "white"
    ignored = np.zeros(n_samples - 1, dtype=bool)
    noisy = None
    if isinstance(cov, AR):
        time = Stationary(cov.coefs, n_samples)
        sigma = cov.sigma
        kind = f"AR({listed(cov.coefs)})"
    elif isinstance(cov, str):
        noisy = estimation.noisy_channels(signal)
        correlation, ignored = estimation.estimate_ar1(values[:, noisy], work)
        time = Stationary((correlation,), n_samples)
        kind = f"AR({correlation:.3g}) (estimated)"
        estimated.add("time")
    elif cov is not None:
        time = Dense(cov, n_samples)
        kind, sigma = "given covariance matrix", time.sigma

    if sigma is None or isinstance(sigma, str):
        noisy = estimation.noisy_channels(signal) if noisy is None else noisy
        levels, source, by_median = estimation.estimate_sigma(
            values, noisy, sigma, ignored, sets_penalty
        )
        if isinstance(time, Stationary) and not time.is_white:
            levels /= math.sqrt(1 - time.acf[1:2].sum())
        estimated.add("sigma")
        channel_corr = "diff" if channel_corr is None else channel_corr
    else:
        levels = _per_channel(signal, sigma)
        source = "given"
        by_median = False

    if channel_corr is None or (isinstance(channel_corr, str) and n_channels == 1):
        corr = np.eye(n_channels)
        relation = "independent"
    elif isinstance(channel_corr, str):
        noisy = estimation.noisy_channels(signal) if noisy is None else noisy
        corr = estimation.estimate_channel_corr(signal, noisy, ignored)
        relation = "correlated (estimated)"
        estimated.add("channel_corr")
    else:
        corr = _given_channel_corr(channel_corr, n_channels)
        relation = "correlated (given)"
    for name in map(signal.channel_name, np.flatnonzero(levels == 0)):
        relation += f", {name} constant and left out"
    wording = kind, source, f", channels {relation}" * (n_channels > 1)
    follows_segments = isinstance(sigma, str) and sigma == "max_segment"
    return Noise(time, levels, corr, *wording, frozenset(estimated), follows_segments, by_median)


def _per_channel(signal: Signal, sigma: Any) -> Floats:
    n_channels = signal.values.shape[1]
    levels = np.array(checked_sigma(sigma), ndmin=1)
    if len(levels) not in (1, n_channels):
        if len(levels) in (len(signal.values), signal.whole_length):
            raise ValueError(f"sigma has a value for each sample, not each channel; {ERROR_BARS}")
        raise ValueError(
            f"sigma has {len(levels)} values, but the signal has {n_channels} channel(s); pass one "
            "number, or one per channel"
        )
    return levels.repeat(n_channels // len(levels))


def _given_channel_corr(given: Any, n_channels: int) -> Floats:
    if np.shape(given) != (n_channels, n_channels):
        raise ValueError(
            f"channel_corr must have shape ({n_channels}, {n_channels}), a row per channel, "
            f"but has shape {np.shape(given)}"
        )
    corr, _ = positive_definite("channel_corr", given)
    if not np.allclose(np.diagonal(corr), 1):
        raise ValueError(
            "channel_corr must have ones on its diagonal; divide a covariance matrix by the "
            "standard deviations, and pass those as sigma"
        )
    return corr
