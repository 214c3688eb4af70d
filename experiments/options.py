"""Measure the default test under `weights`, `min_shift` and `horizon`."""

from functools import partial

import numpy as np

from ruptures_si import SimultaneousInference

from . import noises
from .output import make_parser, run_parts
from .scores import alarm, claims_change, confirmed, on_top_of, rate, scores
from .simulation import ar1, levels, white

OWN, BEYOND_ONE = SimultaneousInference(), SimultaneousInference(min_shift=1)
NOISES = {"Gaussian": white, "t(3)": noises.student(3), "AR 0.6": ar1(0.6)}


def small_then_large(_, n):
    return np.repeat([10, 1000], n // 2)


def small_or_large(rng, n):
    return rng.choice([15, 1500], n)


def scattered(rng, n):
    return np.ceil(rng.lognormal(4, 1.5, n)).astype(int)


def rates(denominators, before=0.03, after=None, wobble=0.0):
    """Return pairs (rates, denominators). The true rate varies by `wobble` from day to day."""

    def make(rng, n):
        counts, chance = denominators(rng, n), levels([before, after or before], n // 2)
        return rng.binomial(counts, chance * np.exp(wobble * white(rng, n))) / counts, counts

    return make


def counts_per_exposure(rng, n):
    exposure = np.exp(np.linspace(0, 4, n) + 0.5 * white(rng, n))
    return rng.poisson(0.5 * exposure) / exposure, exposure


def with_error_bars(noise, step=0.0):
    def make(rng, n):
        errors = np.exp(white(rng, n))
        return levels([0, step], n // 2) + errors * noise(rng, n), errors**-2

    return make


def weighted_alarm(test):
    return lambda pair: claims_change(test.fit(pair[0], weights=pair[1]).infer())


UNCHANGED = {
    "rate 0.02 of 10, then of 1,000": (rates(small_then_large, 0.02), 180),
    "rate 0.03 of 15 or 1,500": (rates(small_or_large), 160),
    "the same, varying by 15%": (rates(small_or_large, wobble=0.15), 160),
    "rate 0.002 of lognormal counts": (rates(scattered, 0.002), 200),
    "counts over a growing exposure": (counts_per_exposure, 200),
    "error bars, t(3)": (with_error_bars(noises.student(3)), 200),
    "error bars, AR 0.6": (with_error_bars(ar1(0.6)), 200),
}
CHANGED = {
    "rate 0.03 to 0.038 of 15 or 1,500": (rates(small_or_large, 0.03, 0.038), 160),
    "step of 0.45, error bars": (with_error_bars(white, 0.45), 200),
}


def weights(output):
    trials = output.trials(500)
    rows = [
        {
            "signal": name + " (no change)" * (name in UNCHANGED),
            "with weights": rate(weighted_alarm(OWN), make, n, trials),
            "without": rate(lambda pair: alarm(OWN)(pair[0]), make, n, trials),
        }
        for name, (make, n) in (UNCHANGED | CHANGED).items()
    ]
    output.table("options_weights", rows)


SHIFTS = {
    "a shift of 1": levels([0, 1], 1000),
    "a shift of 1, n=200": levels([0, 1], 100),
    "4 shifts of 0.6, all up": levels(0.6 * np.arange(5), 400),
    "a shift of 1.5": levels([0, 1.5], 1000),
    "a shift of 2 between two of -0.7": levels([0, -0.7, 1.3, 0.6], 500),
}


def smallest_shift(output):
    """Where a shift is beyond 1, it lies in the middle, and only it counts as found."""
    rows = []
    for name, mean in SHIFTS.items():
        matters = np.abs(np.diff(mean)).max() > 1
        score = confirmed(BEYOND_ONE, [len(mean) // 2], 50) if matters else alarm(BEYOND_ONE)
        rows.append({"min_shift=1": name})
        for key, noise in NOISES.items():
            rows[-1][key] = rate(score, on_top_of(mean, noise), len(mean), output.trials(200))
    output.table("options_min_shift", rows)


def first_alarm(test, start, signal):
    """Return the length at which a look at each sample, from `start` on, first raises an alarm."""
    lengths = range(start, len(signal) + 1)
    return next((n for n in lengths if alarm(test)(signal[:n])), np.inf)


def repeated_looks(output):
    watched, rows = SimultaneousInference(horizon=100), []
    for name, noise in (NOISES | {"lognormal": noises.lognormal}).items():
        rows.append({"noise": name})
        for key, test, trials in (("false alarms", watched, 100), ("no horizon", OWN, 50)):
            found = scores(partial(first_alarm, test, 2), noise, 100, output.trials(trials))
            rows[-1][key] = np.isfinite(found).mean()
        for size in (2, 4):
            make = on_top_of(levels([0, size], 50), noise)
            found = scores(partial(first_alarm, watched, 51), make, 100, output.trials(50))
            delay = np.median(found) - 50
            rows[-1][f"delay, step of {size}"] = f"{delay:.0f}" if delay < np.inf else "over 50"
    output.table("options_horizon", rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (weights, smallest_shift, repeated_looks)}
    run_parts(parts, make_parser(__doc__).parse_args())
