"""Noise without any change, as functions of a generator and a length."""

import numpy as np
from scipy.signal import lfilter

from .simulation import ar1, white

_BURN_IN = 200


def student(dof):
    return lambda rng, n: rng.standard_t(dof, n)


def lognormal(rng, n):
    return rng.lognormal(size=n)


def exponential(rng, n):
    return rng.exponential(size=n)


def arma(coefs, innovations=white, moving=(1,)):
    polynomial = [1, *-np.array(coefs, dtype=float)]
    return lambda rng, n: lfilter(moving, polynomial, innovations(rng, n + _BURN_IN))[_BURN_IN:]


def with_outliers(noise):
    return lambda rng, n: noise(rng, n) + 10 * (rng.random(n) < 0.05)


def one_gross_outlier(rng, n):
    return rng.normal(size=n) + 1000 * (np.arange(n) == rng.integers(n))


def garch(rng, n):
    values, variance = rng.normal(size=n), 1.0
    for t in range(n):
        values[t] *= variance**0.5
        variance = 0.05 + 0.1 * values[t] ** 2 + 0.85 * variance
    return values


def sticky_events(rng, n):
    """A 0/1 Markov chain that is on a tenth of the time, in runs of two on average."""
    fresh = rng.random(n) < 5 / 9
    last_fresh = np.maximum.accumulate(np.where(fresh, np.arange(n), 0))
    return (rng.random(n) < 0.1)[last_fresh] * 1.0


COVERED = {
    "Gaussian": white,
    "t(3)": student(3),
    "Cauchy": student(1),
    "lognormal": lognormal,
    "5% outliers": with_outliers(white),
    "0/1 at 0.05": lambda rng, n: 1.0 * (rng.random(n) < 0.05),
    "Poisson(2)": lambda rng, n: 1.0 * rng.poisson(2, n),
    "rounded": lambda rng, n: rng.normal(size=n).round(),
    **{f"AR {r}": ar1(r) for r in (0.3, 0.6, 0.9)},
    "AR 0.5, exponential": arma([0.5], exponential),
    "AR 0.8, lognormal": arma([0.8], lognormal),
    "random walk": lambda rng, n: white(rng, n).cumsum(),
    "spread triples": lambda rng, n: white(rng, n) * np.where(np.arange(n) < 0.75 * n, 1, 3),
}
# Dependence that a short series cannot tell from steps.
HARD = {
    "moving sum of 4": arma([], moving=[1] * 4),
    "AR (0.3, 0.3)": arma([0.3, 0.3]),
    "AR 0.6, 5% outliers": with_outliers(arma([0.6])),
    "GARCH (0.1, 0.85)": garch,
    "0/1 in runs": sticky_events,
    "counts at a rate that drifts": lambda rng, n: 1.0 * rng.poisson(np.exp(ar1(0.7)(rng, n))),
    "random walk, t(3) steps": lambda rng, n: rng.standard_t(3, n).cumsum(),
    "AR 0.9 plus white": lambda rng, n: ar1(0.9)(rng, n) + white(rng, n),
    "season of 1 sigma, 4 cycles": lambda rng, n: (
        np.sin(np.linspace(0, 8 * np.pi, n)) + white(rng, n)
    ),
}


def _arch(rng, n):
    values = rng.normal(size=n)
    for t in range(1, n):
        values[t] *= (0.5 + 0.5 * values[t - 1] ** 2) ** 0.5
    return values


# These were first tried when the windows were finished. No constant is tuned on them.
UNSEEN = {
    "Laplace": lambda rng, n: rng.laplace(size=n),
    "uniform": lambda rng, n: rng.random(n),
    "two modes": lambda rng, n: white(rng, n) + 6 * (rng.random(n) < 0.3),
    "negative binomial": lambda rng, n: 1.0 * rng.negative_binomial(0.5, 0.1, n),
    "zero or Pareto(1.5)": lambda rng, n: rng.pareto(1.5, n) * (rng.random(n) < 0.4),
    "AR -0.5": ar1(-0.5),
    "AR (0.8, -0.3), t(4)": arma([0.8, -0.3], student(4)),
    "ARMA (0.4; 0.5)": arma([0.4], moving=[1, 0.5]),
    "ARCH 0.5": _arch,
    "spread falls to a fifth": lambda rng, n: white(rng, n) * np.geomspace(5, 1, n),
}
