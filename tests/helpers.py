"""Signals and assertions that several test files use."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from statsmodels.datasets import nile
from statsmodels.tsa.arima_process import arma_acf

from experiments.simulation import ar1
from ruptures_si import AR, Dynp, Pelt, SelectiveInference

REFERENCE = Path(__file__).parent / "reference"

# For tests of the arithmetic, whose signals need not follow the noise model that they pass.
any_noise = pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")


seeds = st.integers(0, 2**32 - 1)
NOISES = ["white", "ar", "dense"]


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


class _OnAnyNumPy(pickle.Unpickler):
    def find_class(self, module, name):
        if np.__version__.startswith("1."):  # NumPy 2 renamed the module that its pickles name
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)


def unpickled(name):
    with (REFERENCE / f"{name}.pickle").open("rb") as file:
        return _OnAnyNumPy(file).load()


def nile_flows():
    data = nile.load().data
    return data.set_index(data["year"].astype(int))["volume"]


def steps(levels, length, seed=0, channels=None):
    mean = np.repeat(np.asarray(levels, dtype=float), length)
    rng = np.random.default_rng(seed)
    return (
        mean + rng.normal(size=len(mean))
        if channels is None
        else mean[:, None] + rng.normal(size=(len(mean), channels))
    )


def random_steps(rng, n, n_changes, channels=1, size=2.0):
    segment = np.sort(rng.integers(0, n, n_changes)).searchsorted(np.arange(n), "right")
    return size * rng.normal(size=(n_changes + 1, channels))[segment] + rng.normal(
        size=(n, channels)
    )


def ar1_matrix(n, correlation):
    return correlation ** np.abs(np.subtract.outer(np.arange(n), np.arange(n)))


def ar1_noise(rng, n, correlation):
    return ar1(correlation)(rng, n)


def draw_noise(rng, kind, n):
    """Return the arguments for a noise model, and its covariance."""
    if kind == "white":
        return {"sigma": 1}, None
    if kind == "ar":
        coefs = [[0.5], [-0.6], [0.9], [0.5, 0.3], [1.2, -0.5, 0.1]][rng.integers(5)]
        return {"cov": AR(coefs, 1)}, toeplitz(arma_acf([1, *-np.array(coefs)], [1], n))
    factor = rng.normal(size=(n, n)) / n**0.5
    cov = factor @ factor.T + np.diag(rng.uniform(0.1, 1, n))
    return {"cov": cov}, cov


def draw_search(rng, n, most_size, most_jump, most_bkps):
    min_size, jump = (
        int(rng.integers(1, most_size + 1)),
        int(rng.choice([1, rng.integers(1, most_jump + 1)])),
    )
    most_bkps = min(most_bkps, (n - min_size) // (-(-min_size // jump) * jump))
    rule = (
        {"n_bkps": int(rng.integers(1, most_bkps + 1))}
        if rng.random() < 0.5
        else {"pen": rng.uniform(0.3, 3) * np.log(n)}
    )
    return {"min_size": min_size, "jump": jump, **rule}


def event(bkps, k, window):
    return (lambda found: found == bkps) if window is None else (lambda found: bkps[k] in found)


def detect(signal, min_size, jump, **rule):
    return _detector(min_size, jump, rule.get("n_bkps")).fit_predict(signal, **rule)


def _detector(min_size, jump, n_bkps):
    return (Pelt if n_bkps is None else Dynp)(min_size=min_size, jump=jump)


def infer(signal, min_size=2, jump=1, *, n_bkps=None, pen=None, **options):
    """Detect with our own detector for the rule, and test."""
    detector = _detector(min_size, jump, n_bkps)
    return SelectiveInference(detector, **options).fit(signal).infer(n_bkps, pen)


def contains(region, value):
    return bool(((region[:, 0] <= value) & (value <= region[:, 1])).any())


def exact_range(result, k):
    reach = abs(result.statistic[k]) + 20 * result.std_error[k]
    return (-reach if result.shift.shape[1] == 1 else 0), reach


def assert_region_equals(result, k, expected, tolerance=1e-6):
    low, high = exact_range(result, k)
    found, expected = (np.clip(region, low, high) for region in (result.regions[k], expected))
    least = tolerance * result.std_error[k]
    found, expected = (region[region[:, 1] - region[:, 0] > least] for region in (found, expected))
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=least)


def probes(result, k, rng, n_random=10):
    """Return places just inside and outside each end of a region, and some at random."""
    low, high = exact_range(result, k)
    ends = result.regions[k][(result.regions[k] > low) & (result.regions[k] < high)]
    nudge = 1e-5 * result.std_error[k]
    central = np.clip(rng.normal(size=n_random) * 4 * result.std_error[k], low, high)
    places = np.concatenate([ends - nudge, ends + nudge, rng.uniform(low, high, n_random), central])
    return places[places > low + nudge]
