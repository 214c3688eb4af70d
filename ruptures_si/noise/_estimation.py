"""Estimates of the noise's level and correlations, from a signal that may have steps."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from .._runtime.arrays import Bools, Floats
from .._runtime.medians import GROSS, NORMAL_MAD, median
from .._runtime.work import Work
from .._signal import Signal, transposed_hint
from ..detectors._extremes import tamed
from ..detectors._segments import centred, residuals, segment_means
from ._covariance import NoNoise
from ._pilot import clear_steps, fit_ar1

_MAX_AR1 = 0.99  # beyond it the long-run variance is all error
_RESTLESS = 0.25  # a channel that moves at this share of its samples has noise, not steps
_HARMLESS = 0.05  # an error of a variance, or a share of ties, that hardly moves a p-value
_SELECTED = 2.5  # times log(n) / n; set by simulation
_FEWEST_AR1 = 20  # samples; with fewer, a correlation of 0.4 cannot be told from none
_DOUBT = 2.5  # standard errors by which the precise correlation may leave the rough one


def ordinary(differences: Floats) -> Bools:
    """Mark the differences that are not gross, so that one huge step hides no small one.

    Those at detected breakpoints stay in: leaving them out makes p-values too small.
    """
    sizes = np.abs(differences)
    moves = sizes > 0  # counts and rounded values mostly stand still
    moved = sizes if np.count_nonzero(moves) == len(sizes) else sizes[moves]
    kept = sizes <= (GROSS / NORMAL_MAD * median(moved) if len(moved) else 0)
    if len(moved) < len(sizes) and not kept.all():
        # A flat run between gross steps is a fill value, and says nothing about the noise.
        stretch = np.cumsum(~kept)
        kept &= (np.bincount(stretch, sizes * kept) > 0)[stretch]
    return kept


def difference_sigma(channel: Floats, ignored: Bools | None = None) -> float:
    differences = channel[1:] - channel[:-1]
    kept = ordinary(differences)
    return _root_mean_square(differences[kept if ignored is None else kept & ~ignored]) / 2**0.5


def _root_mean_square(numbers: Floats) -> float:
    """BLAS scales a norm, so that no square overflows or underflows."""
    return float(linalg.norm(numbers, check_finite=False)) / math.sqrt(max(len(numbers), 1))


def noisy_channels(signal: Signal) -> Bools:
    """Mark the channels that are not constant, and refuse one that steps but has no noise."""
    values = signal.values
    if len(values) < 4:
        raise NoNoise(f"sigma cannot be estimated from {len(values)} samples; pass sigma")
    moves = np.abs(values[1:] - values[:-1]) > 4e-16 * np.abs(values[1:])
    varies = np.asarray(moves.any(axis=0))
    # Noise, however coarsely rounded, makes some sample differ from both its neighbours.
    noisy = (moves[1:] & moves[:-1]).any(axis=0) | (moves.mean(axis=0) > _RESTLESS)
    if not varies.any() or (varies & ~noisy).any():
        channel = int(np.argmax(varies & ~noisy))
        place = "the signal" if len(varies) == 1 else signal.channel_name(channel)
        raise NoNoise(
            f"sigma cannot be estimated: {place} is constant between its steps, without any "
            "noise; pass sigma, the standard deviation of the measurements"
        )
    return varies


def segment_sigma(values: Floats, bkps: Sequence[int]) -> Floats:
    """Return each channel's largest standard deviation in any segment."""
    edges = np.array([0, *bkps])
    lengths = np.diff(edges)[:, None]
    # About its first sample, a run of fill values has no rounding error.
    misfit = residuals(values - np.repeat(values[edges[:-1]], lengths[:, 0], axis=0), edges)
    largest = np.maximum(np.abs(misfit).max(axis=0), 1e-300)
    squares = segment_means((misfit / largest) ** 2, edges) * lengths
    return largest * np.sqrt((squares / np.maximum(lengths - 1, 1)).max(axis=0))


def estimate_sigma(
    values: Floats, noisy: Bools, method: str | None, ignored: Bools, sets_penalty: bool
) -> tuple[Floats, str, bool]:
    """Return each channel's level from its differences, its source, and whether by their median."""
    margin = _margin(len(values), int(noisy.sum()), sets_penalty)
    by_median = method == "mad" and not _is_coarse(values[:, noisy])
    if by_median:
        differences = np.diff(values, axis=0)
        spread = np.median(np.abs(differences - np.median(differences, axis=0)), axis=0)
        levels = spread / NORMAL_MAD / 2**0.5
    else:
        levels = np.array([difference_sigma(channel, ignored) for channel in values.T])
    if (levels[noisy] == 0).any():
        raise NoNoise(
            f"sigma={method or 'diff'!r} estimates a noise level of 0; pass sigma as a number"
        )
    source = "estimated by 'mad'" if by_median else "estimated by 'diff'"
    if method == "mad" and not by_median:
        source += ", as 'mad' fails on tied values"
    if margin >= 1.005:
        source += f", plus a margin of {margin - 1:.0%}"
    return levels * noisy * margin, source, by_median


def _margin(n_samples: int, n_channels: int, sets_penalty: bool) -> float:
    """Return the factor that keeps an estimate's own error from adding false positives.

    The inverse of an estimated covariance is too large by (d + 1) / dof, of which a little does no
    harm. And a penalty made from the estimate finds a false breakpoint mostly when the estimate
    is low.
    """
    dof = 2 * n_samples / 3  # neighbouring differences share a sample
    few_samples = max((n_channels + 1) / dof - _HARMLESS, 0)
    selected = _SELECTED * math.log(n_samples) / max(n_samples - 10, n_samples / 2)
    return math.sqrt(1 + few_samples + sets_penalty * selected)


def _is_coarse(values: Floats) -> bool:
    """Whether rounding is so coarse that a median can take only a few values."""
    ties = (values[1:] == values[:-1]).sum(axis=0).max()
    return bool(ties > max(1, _HARMLESS * len(values)))


def estimate_channel_corr(signal: Signal, is_noisy: Bools, ignored: Bools) -> Floats:
    values = signal.values
    noisy = np.flatnonzero(is_noisy)
    differences = np.diff(values[:, noisy], axis=0)[~(_gross_differences(values) | ignored)]
    if len(differences) < len(noisy) + 2:
        hint = f" Also, {transposed_hint(values.shape)}" if len(values) < values.shape[1] else ""
        raise ValueError(
            f"the correlation of {len(noisy)} channels cannot be estimated from {len(values)} "
            f"samples; pass sigma, or channel_corr=np.eye({values.shape[1]}).{hint}"
        )
    differences /= [_root_mean_square(d) or 1 for d in differences.T]
    # The diagonal of R in QR is the part of each channel that the earlier ones do not explain.
    own_part = np.abs(np.diagonal(np.linalg.qr(differences, mode="r"))) / len(differences) ** 0.5
    for channel in np.flatnonzero(own_part < 1e-5):
        weights = np.linalg.lstsq(differences[:, :channel], differences[:, channel], rcond=None)[0]
        others = " and ".join(map(signal.channel_name, noisy[:channel][np.abs(weights) > 1e-3]))
        raise ValueError(
            f"the noise of {signal.channel_name(noisy[channel])} duplicates that of "
            f"{others or 'other channels'}, up to a linear combination; drop one of them"
        )
    corr = np.eye(values.shape[1])
    corr[np.ix_(noisy, noisy)] = differences.T @ differences / len(differences)
    return corr


def estimate_ar1(values: Floats, work: Work) -> tuple[float, Bools]:
    """Return the lag-one correlation, and the differences that it leaves out as steps.

    The estimate from differences is noisy, but steps that no search finds hardly move it. That
    from residuals is precise, but such steps push it up. So the first bounds the second.
    """
    n_samples = len(values)
    if n_samples < _FEWEST_AR1:
        raise ValueError(
            f"cov='ar1' needs at least {_FEWEST_AR1} samples, but the signal has {n_samples}; "
            "pass cov=AR(coefs, sigma)"
        )
    values = np.column_stack([tamed(channel[:, None]) for channel in values.T])
    values = centred(values) / [difference_sigma(channel) for channel in values.T]
    rough, steps = _ar1_from_differences(values, work)
    edges = np.concatenate([[0], np.flatnonzero(steps) + 1, [n_samples]])
    if len(edges) > n_samples / 4:
        return rough, steps
    fits = [fit_ar1(channel, edges) for channel in values.T]
    steps = _gross_differences(values)
    for _, kept in fits:
        steps[kept[1:-1] - 1] = True
    # Each mean that is taken out lowers the correlation of the residuals.
    precise = np.mean([r + (1 + 2 * r) * (len(kept) - 1) / n_samples for r, kept in fits])
    doubt = _DOUBT * math.sqrt(2 * (1 + rough) / values.size)
    bounded = np.clip(precise, rough - doubt, rough + doubt)
    return float(np.clip(bounded, -_MAX_AR1, _MAX_AR1)), steps


def _ar1_from_differences(values: Floats, work: Work) -> tuple[float, Bools]:
    """Return ``mean(d2^2) / mean(d1^2) - 1``, for differences at lags 2 and 1, and the steps.

    Steps push it up, so those that stand out even under the inflated estimate are left out, and
    it is estimated again.
    """
    differences = np.diff(values, axis=0)
    steps = _gross_differences(values)
    for _ in range(6):
        pairs = ~(steps[1:] | steps[:-1])
        one, other = differences[1:][pairs], differences[:-1][pairs]
        squares = (one**2 + other**2).sum()
        if squares == 0:
            raise NoNoise("cov='ar1' finds no noise between the steps; pass cov=AR(coefs, sigma)")
        ratio = 2 * ((one + other) ** 2).sum() / squares
        correlation = float(np.clip(ratio - 1, -_MAX_AR1, _MAX_AR1))
        inflation = max((1 + correlation) / (1 - correlation) ** 2, 1)
        known = steps.sum()
        for channel, moves in zip(values.T, differences.T):
            variance = inflation * np.mean(moves[~steps] ** 2) / 2
            steps[clear_steps(channel, variance, work)[1:-1] - 1] = True
        if steps.sum() == known:
            break
    return correlation, steps


def _gross_differences(values: Floats) -> Bools:
    return ~np.all([ordinary(d) for d in np.diff(values, axis=0).T], axis=0)
