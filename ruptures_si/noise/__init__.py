"""The noise of a signal: what is assumed of it, how that is estimated, and how it is checked.

`_free` is the simultaneous test's default, of any distribution. The other modules describe
Gaussian noise, which `_diagnostics` checks. Only `AR` is public.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import whole_number
from .._signal import as_signal
from ..detectors._segments import centred
from ._covariance import Stationary, checked_sigma

__all__ = ["AR"]


@dataclass(frozen=True)
class AR:
    """Stationary autoregressive noise, to pass as ``cov``.

    The noise follows ``e[t] = coefs[0] * e[t-1] + coefs[1] * e[t-2] + ... + innovation[t]``.
    Several channels share the coefficients.

    Parameters
    ----------
    coefs : sequence of float
        The coefficients, from lag 1 on.
    sigma : float or sequence of float, optional
        The *marginal* standard deviation of the noise, not that of the innovations; one number
        or one per channel. If omitted, it is estimated from the differences of the signal.

    Examples
    --------
    >>> from ruptures_si import AR
    >>> AR([0.5], sigma=2)
    AR(coefs=(0.5,), sigma=2.0)
    """

    coefs: Any
    sigma: Any = None

    def __post_init__(self) -> None:
        coefs = np.atleast_1d(self.coefs)
        if coefs.ndim != 1 or coefs.dtype.kind not in "iuf" or not np.isfinite(coefs).all():
            raise ValueError(f"coefs must be a list of finite numbers, got {self.coefs!r}")
        object.__setattr__(self, "coefs", tuple(coefs.astype(float).tolist()))
        if Stationary(self.coefs).decay >= 1 - 1e-9:
            raise ValueError(
                f"AR coefs {list(self.coefs)} are not stationary, so the noise has no standard "
                "deviation; if the signal is a random walk, test its differences instead"
            )
        if self.sigma is not None:
            object.__setattr__(self, "sigma", checked_sigma(self.sigma))

    @classmethod
    def from_noise(cls, noise: Any, order: int = 1) -> "AR":
        """Fit the model to a stretch that is known to have no change (Yule-Walker).

        Parameters
        ----------
        noise : array_like, Series or DataFrame
            The stretch, best taken from outside the signal that is tested. Its mean is removed.
        order : int, default 1
            The number of coefficients.

        Returns
        -------
        AR
        """
        from statsmodels.tsa.stattools import acf, levinson_durbin

        signal = as_signal(noise, "noise")
        order = whole_number("order", order, 1)
        values = signal.values
        if len(values) < 5 * (order + 1):
            raise ValueError(
                f"noise has {len(values)} samples, too few for order {order}; "
                f"pass at least {5 * (order + 1)}"
            )
        for channel in np.flatnonzero(np.ptp(values, axis=0) == 0):
            raise ValueError(
                f"{signal.channel_name(channel)} of noise is constant; pass a noisy stretch"
            )
        values = centred(values)
        scales = np.abs(values).max(axis=0)  # so that no square overflows or underflows
        values /= scales
        correlations = np.mean([acf(channel, nlags=order) for channel in values.T], axis=0)
        coefs = levinson_durbin(correlations, nlags=order, isacov=True)[1]
        sigma = scales * values.std(axis=0, ddof=1)
        return cls(coefs, sigma if len(sigma) > 1 else sigma[0])

    @classmethod
    def from_autoreg(cls, results: Any) -> "AR":
        """Take the model from a fitted statsmodels ``AutoReg``.

        Parameters
        ----------
        results : statsmodels.tsa.ar_model.AutoRegResults
            Such as ``AutoReg(noise, lags=2).fit()``. Its trend and other terms are ignored.

        Returns
        -------
        AR
        """
        if not hasattr(results, "ar_lags") or "sigma2" not in dir(results):
            raise TypeError(f"pass the result of AutoReg(...).fit(), not {type(results).__name__}")
        if results.model.endog is None:
            raise ValueError(
                "this AutoReg fit has lost its data to remove_data(), and with it the size of "
                "its noise; call AR.from_autoreg before that, or pass AR(coefs, sigma)"
            )
        lags = np.array(results.ar_lags or [], dtype=int)
        params = dict(zip(results.model.exog_names, np.asarray(results.params)))
        coefs = np.zeros(lags.max(initial=0))
        coefs[lags - 1] = [params[f"{results.model.endog_names}.L{lag}"] for lag in lags]
        innovation_share = Stationary(cls(coefs).coefs).innovation_variance
        return cls(coefs, np.sqrt(results.sigma2 / innovation_share))
