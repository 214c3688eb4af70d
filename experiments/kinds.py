"""Signals for each kind of change: some without it, and some with it at their middle."""

import numpy as np

from . import noises
from .simulation import ar1, white

N = 300
COSTS = {
    "level": "l2",
    "variance": "normal",
    "distribution": "normal",
    "trend": "clinear",
    "regression": "linear",
    "ar": "ar",
}
NOISES = {
    "Gaussian": white,
    "t(3)": noises.student(3),
    "lognormal": noises.lognormal,
    "gross outlier": noises.one_gross_outlier,
    "AR 0.5": ar1(0.5),
}


def late(n):
    return np.arange(n) >= n // 2


def regression(noise, after=1.0):
    def make(rng, n):
        x = rng.normal(size=n)
        return np.column_stack(
            [np.where(late(n), after, 1) * x + 0.5 * noise(rng, n), x, np.ones(n)]
        )

    return make


def channels(noise, count, correlation=0.0):
    def make(rng, n):
        own = np.column_stack([noise(rng, n) for _ in range(count + 1)])
        return (1 - correlation) ** 0.5 * own[:, 1:] + correlation**0.5 * own[:, :1]

    return make


# Each takes a noise, and adds what is not the kind's change.
UNCHANGED = {
    "level, 4 channels correlated 0.8": ("level", lambda noise: channels(noise, 4, 0.8)),
    "variance": ("variance", lambda noise: noise),
    "variance, level shifts by 3": ("variance", lambda e: lambda r, n: e(r, n) + 3 * late(n)),
    "distribution": ("distribution", lambda noise: noise),
    "distribution, 3 channels correlated 0.5": ("distribution", lambda e: channels(e, 3, 0.5)),
    "trend, steady slope": ("trend", lambda e: lambda r, n: e(r, n) + 0.05 * np.arange(n)),
    "regression": ("regression", regression),
    "regression on time": (
        "regression",
        lambda e: lambda r, n: np.column_stack([e(r, n), 1.7e9 + 60 * np.arange(n), np.ones(n)]),
    ),
    "ar": ("ar", lambda noise: noise),
    "ar, steady 0.7": ("ar", lambda noise: noises.arma([0.7], noise)),
}


def _spread(noise, factor):
    return lambda rng, n: noise(rng, n) * np.where(late(n), factor, 1)


def _correlation_rises(rng, n):
    one, other = rng.normal(size=(2, n))
    return np.column_stack([one, np.where(late(n), 0.8 * one + 0.6 * other, other)])


def _one_spread_triples(rng, n):
    signal = rng.normal(size=(n, 4)) * np.geomspace(0.01, 100, 4)
    signal[late(n), 0] *= 3
    return signal


def _coefficient_falls(rng, n):
    signal = rng.normal(size=n)
    for t in range(1, n):
        signal[t] += (0.7 if t < n // 2 else -0.2) * signal[t - 1]
    return signal


def _one_of_16_shifts(rng, n):
    signal = rng.exponential(size=(n, 16))
    signal[late(n), 5] += 1
    return signal


CHANGED = {
    **{
        f"{change}: {name}": (change, COSTS[change], make)
        for change in ("variance", "distribution")
        for name, make in (
            ("spread doubles", _spread(white, 2)),
            ("spread times 2.5, t(5)", _spread(noises.student(5), 2.5)),
        )
    },
    "distribution: shift of 1": ("distribution", "normal", lambda r, n: white(r, n) + late(n)),
    "distribution: correlation 0 to 0.8": ("distribution", "normal", _correlation_rises),
    "distribution: 1 of 4 spreads triples": ("distribution", "normal", _one_spread_triples),
    "trend: slope 0.05 to 0": (
        "trend",
        "clinear",
        lambda r, n: white(r, n) + 0.05 * np.minimum(np.arange(n), n // 2),
    ),
    "regression: 1 to 0.2": ("regression", "linear", regression(white, 0.2)),
    "regression: 1 to 0.2, t(3)": ("regression", "linear", regression(noises.student(3), 0.2)),
    "ar: 0.7 to -0.2": ("ar", "ar", _coefficient_falls),
    "level: shift of 1, spike of 1,000": (
        "level",
        "l1",
        lambda r, n: noises.one_gross_outlier(r, n) + late(n),
    ),
    "level: 1 of 16 skewed channels": ("level", "l2", _one_of_16_shifts),
}
