"""The noise's covariance: one matrix over time, times one over channels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, signal

from .._checks import positive_number
from .._runtime.arrays import Floats, Ints

MAX_DENSE_SAMPLES = 20_000
_NEGLIGIBLE = 1e-17  # an autocorrelation that no longer changes a sum with 1
_FEW_CHANNELS = 10  # a longer sigma may well be meant for the samples
ERROR_BARS = (
    "pass error bars as weights, in SimultaneousInference().fit(signal, weights=1 / errors**2), "
    "or give the conditional test cov=np.diag(errors**2)"
)


class Stationary:
    """The correlation of autoregressive noise, or with no coefficients of white noise.

    A contrast is a row (left, breakpoint, right) and stands for the vector eta of the
    difference of two means.
    """

    def __init__(self, coefs: tuple[float, ...] = (), n_samples: int = 0) -> None:
        self.coefs = np.trim_zeros(np.array(coefs, dtype=float), "b") if coefs else np.empty(0)
        self.is_white = len(self.coefs) == 0
        self._polynomial = np.concatenate([[1.0], -self.coefs])
        self._n_samples = n_samples

    @cached_property
    def decay(self) -> float:
        return float(np.abs(np.roots(self._polynomial)).max(initial=0))

    @cached_property
    def first_correlations(self) -> Floats:
        """The autocorrelations from lag 0 to the order."""
        from statsmodels.tsa.arima_process import arma_acf

        return arma_acf(self._polynomial, [1.0], lags=len(self._polynomial))

    @property
    def innovation_variance(self) -> float:
        return 1.0 if self.is_white else float(self._polynomial @ self.first_correlations)

    @property
    def long_run_variance(self) -> float:
        return self.innovation_variance / self._polynomial.sum() ** 2

    @cached_property
    def acf(self) -> Floats:
        """The autocorrelations from lag 0, for as long as they matter."""
        if self.is_white:
            return np.ones(1)
        # Twice the lags that the slowest root needs, since repeated roots decay more slowly.
        lags = min(self._n_samples, int(2 * np.log(_NEGLIGIBLE) / np.log(self.decay)) + 20)
        known = self.first_correlations
        state = signal.lfiltic([1.0], self._polynomial, known[:0:-1])
        acf = np.append(known, signal.lfilter([1.0], self._polynomial, np.zeros(lags), zi=state)[0])
        return acf[: np.flatnonzero(np.abs(acf) > _NEGLIGIBLE)[-1] + 1]

    @property
    def memory(self) -> int:
        """How many samples beyond a contrast its line moves."""
        return len(self.acf) - 1

    def variances(self, contrasts: Ints) -> Floats:
        """Return ``eta' R eta``."""
        before = contrasts[:, 1] - contrasts[:, 0]
        after = contrasts[:, 2] - contrasts[:, 1]
        if self.is_white:
            return 1 / before + 1 / after
        sums = np.cumsum(self.acf)
        moments = np.cumsum(self.acf * np.arange(len(self.acf)))
        lengths = np.array([before, after, before + after])
        lags = np.minimum(lengths - 1, self.memory)
        of_before, of_after, of_both = lengths * (2 * sums[lags] - 1) - 2 * moments[lags]
        between = of_both - of_before - of_after
        return of_before / before**2 + of_after / after**2 - between / before / after

    def summed_variances(self, positions: Ints) -> Floats:
        """Return the sum of the variances of the samples before each position."""
        return positions.astype(float)

    def times(self, vectors: Floats, first: int) -> Floats:
        """Return ``R v`` within a window that starts at `first`, for each column v."""
        if self.is_white:
            return vectors
        column = np.zeros(len(vectors))
        column[: len(self.acf)] = self.acf[: len(vectors)]
        return linalg.matmul_toeplitz(column, vectors)

    def whiten(self, noise: Floats) -> Floats:
        if self.is_white:
            return noise
        order = len(self.coefs)
        white = signal.lfilter(self._polynomial, self.innovation_variance**0.5, noise, axis=0)
        head = np.linalg.cholesky(linalg.toeplitz(self.first_correlations[:order][: len(noise)]))
        white[:order] = linalg.solve_triangular(head, noise[:order], lower=True)
        return white


class Dense:
    """Any covariance over time, scaled to a mean variance of 1. Its methods are `Stationary`'s."""

    is_white = False

    def __init__(self, cov: Any, n_samples: int) -> None:
        if np.shape(cov) != (n_samples, n_samples):
            raise ValueError(
                f"cov must have shape ({n_samples}, {n_samples}), a row per sample, but has shape "
                f"{np.shape(cov)}; for the channels, pass sigma and channel_corr instead"
            )
        if n_samples > MAX_DENSE_SAMPLES:
            raise ValueError(
                f"a full cov is limited to {MAX_DENSE_SAMPLES:,} samples, but the signal has "
                f"{n_samples:,}; describe the noise with cov=AR(coefs, sigma)"
            )
        matrix, factor = positive_definite("cov", cov)
        self.sigma = float(np.sqrt(np.diagonal(matrix).mean()))
        self.memory = n_samples
        self._matrix = matrix / self.sigma**2
        self._factor = factor / self.sigma

    @property
    def long_run_variance(self) -> float:
        return float(self._matrix.sum(axis=1).max())

    def times_contrast(self, left: int, cut: int, right: int) -> Floats:
        """Return ``R eta``."""
        return self._matrix[cut:right].mean(axis=0) - self._matrix[left:cut].mean(axis=0)

    def variances(self, contrasts: Ints) -> Floats:
        variances = np.empty(len(contrasts))
        for row, (left, cut, right) in enumerate(contrasts):
            product = self.times_contrast(left, cut, right)
            variances[row] = product[cut:right].mean() - product[left:cut].mean()
        return variances

    def summed_variances(self, positions: Ints) -> Floats:
        return np.cumsum(np.append(0, np.diagonal(self._matrix)))[positions]

    def times(self, vectors: Floats, first: int) -> Floats:
        window = slice(first, first + len(vectors))
        return self._matrix[window, window] @ vectors

    def whiten(self, noise: Floats) -> Floats:
        return linalg.solve_triangular(self._factor, noise, lower=True)


@dataclass(frozen=True)
class Noise:
    """Samples s, t of channels i, j covary by ``time[s, t] sigma[i] corr[i, j] sigma[j]``."""

    time: Stationary | Dense
    sigma: Floats  # 0 for a constant channel, which the test leaves out
    channel_corr: Floats
    kind: str  # these three are for the summary: the model over time,
    source: str  # where sigma comes from,
    channels: str  # and how the channels relate
    # What came from the signal itself: any of "sigma", "channel_corr" and "time".
    estimated: frozenset[str]
    follows_segments: bool = False  # sigma is to be estimated again, from the detected segments
    by_median: bool = False  # sigma is from the median of the differences

    @property
    def description(self) -> str:
        return f"{self.kind}, sigma = {listed(self.sigma)} ({self.source}){self.channels}"

    def error_dof(self, n_samples: int) -> float:
        """Return how well the variance of a long mean is known, as degrees of freedom."""
        if "time" in self.estimated:
            return n_samples / 2 / max(self.time.long_run_variance, 1)
        if "sigma" not in self.estimated:
            return np.inf
        # Neighbouring differences share a sample, and a median wastes half of the rest.
        return n_samples / 3 if self.by_median else 2 * n_samples / 3

    @cached_property
    def whitener(self) -> Floats:
        """The matrix that takes a row of channels to independent ones of variance 1."""
        if len(self.sigma) == 1:
            return 1 / (self.sigma * np.sqrt(self.channel_corr))
        noisy = self.sigma > 0
        whitener = np.zeros((len(noisy), noisy.sum()))
        factor = np.linalg.cholesky(self.channel_corr[noisy][:, noisy])
        whitener[noisy] = np.linalg.inv(factor).T / self.sigma[noisy, None]
        return whitener


class NoNoise(ValueError):
    """The signal has no noise to estimate, which matters only once something needs it."""


def required(noise: Noise | NoNoise) -> Noise:
    if isinstance(noise, NoNoise):
        raise ValueError(*noise.args)
    return noise


def listed(numbers: Any) -> str:
    return ", ".join(f"{number:.4g}" for number in numbers[:6]) + ", ..." * (len(numbers) > 6)


def checked_sigma(sigma: Any) -> float | tuple[float, ...]:
    if isinstance(sigma, int | float) or np.ndim(sigma) == 0:
        return positive_number("sigma", sigma)
    if np.ndim(sigma) > 1 or len(sigma) == 0:
        raise ValueError(
            f"sigma must be a number or one number per channel, but has shape {np.shape(sigma)}; "
            "pass the correlation between channels as channel_corr, and that over time as cov"
        )
    try:
        return tuple(positive_number("sigma", value) for value in np.asarray(sigma).tolist())
    except ValueError as error:
        hint = f". If it has a value for each sample, {ERROR_BARS}" * (len(sigma) > _FEW_CHANNELS)
        raise ValueError(f"{error}{hint}") from None


def positive_definite(name: str, given: Any) -> tuple[Floats, Floats]:
    """Return a square matrix as floats, with its Cholesky factor."""
    matrix = np.asarray(given)
    if matrix.dtype.kind not in "iuf" or not np.isfinite(matrix).all():
        raise ValueError(f"{name} must hold finite real numbers; remove any NaN or infinity")
    matrix = matrix.astype(float, copy=False)
    if np.abs(matrix - matrix.T).max() > 1e-7 * np.abs(matrix).max():
        raise ValueError(
            f"{name} is not symmetric; pass the whole matrix, not a triangle or a factor"
        )
    try:
        return matrix, np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(
            f"{name} is not positive definite; check its entries, or add a little to its diagonal"
        ) from None
