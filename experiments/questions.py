"""Measure the tests of bends and of known dates, and covariates."""

from functools import partial

import numpy as np
import pandas as pd

from ruptures_si import SimultaneousInference

from .jumps import walk
from .output import make_parser, run_parts
from .scores import alarm, on_top_of, rate, scores
from .simulation import ALPHA, ar1, white

BEND, JUMP = SimultaneousInference(change="bend"), SimultaneousInference(change="jump")
AUTO = SimultaneousInference(change="jump", log="auto")
BACKGROUNDS = {
    "white": white,
    "AR 0.6": ar1(0.6),
    "AR 0.9": ar1(0.9),
    "walk": walk(),
    "walk of 0.3, plus white": walk(0.3, 1),
}


def on_a_line(noise):
    return lambda rng, n: 0.05 * np.arange(n) + noise(rng, n)


def kink(size, n=200):
    return size * np.maximum(np.arange(n) - n // 2, 0)


def bend_alarms(output):
    lengths = {30: 500, 60: 500, 200: 500, 1000: 200}
    rows = [
        {"a line, plus": name}
        | {
            f"n={n:,}": rate(alarm(BEND), on_a_line(noise), n, output.trials(t))
            for n, t in lengths.items()
        }
        for name, noise in BACKGROUNDS.items()
    ]
    output.table("bend_alarms", rows)


def found_and_covered(size, signal):
    result = BEND.fit(signal).infer()
    if not result.reject.any():
        return False, np.nan, np.nan
    row = np.abs(np.subtract(result.bkps[:-1], len(signal) // 2)).argmin()
    (first, last), (lower, upper) = result.location_int()[row], result.conf_int()[row]
    return True, first <= len(signal) // 2 <= last, lower <= size <= upper


def _knowing(noise, output):
    """Return the highest z of a kink under the true covariance, and its simulated threshold."""
    rng, time = np.random.default_rng(0), np.arange(200)
    root = np.linalg.cholesky(np.cov([noise(rng, 200) for _ in range(20_000)], rowvar=False))
    line = np.linalg.qr(np.linalg.solve(root, np.vander(time, 2)))[0]
    kinks = np.linalg.solve(root, np.maximum(time[:, None] - time[3:-3], 0))
    kinks -= line @ (line.T @ kinks)
    filters = np.linalg.solve(root.T, kinks / np.linalg.norm(kinks, axis=0))

    def highest(signal):
        return np.abs(signal @ filters).max()

    return highest, np.quantile(scores(highest, noise, 200, output.trials(4000)), 1 - ALPHA)


def bend_power(output):
    rows = []
    for name, size in (
        ("walk", 1),
        ("walk", 0.5),
        ("white", 0.02),
        ("white", 0.04),
        ("AR 0.6", 0.05),
    ):
        make, trials = on_top_of(kink(size), BACKGROUNDS[name]), output.trials(400)
        found, place, slope = np.nanmean(
            scores(partial(found_and_covered, size), make, 200, trials), 0
        )
        highest, threshold = _knowing(BACKGROUNDS[name], output)
        known = np.mean(np.greater(scores(highest, make, 200, trials), threshold))
        rows.append({"background": name, "change of slope": f"{size:g}", "found": found})
        rows[-1] |= {
            "knowing the background": known,
            "place covered": place,
            "slope covered": slope,
        }
    output.table("bend_power", rows, decimals=2)


def with_a_date(noise):
    """Return a signal with a step of 2 at a date in its middle third, and that date."""

    def make(rng, n):
        date = int(rng.integers(n // 3, 2 * n // 3 + 1))
        return noise(rng, n) + 2 * (np.arange(n) >= date), date

    return make


def covers(drawn):
    lower, upper = JUMP.fit(drawn[0]).infer(at=drawn[1]).conf_int()[0]
    return lower <= 2 <= upper


def date_coverage(output):
    rows = [
        {"background": name}
        | {
            f"n={n}": rate(covers, with_a_date(noise), n, output.trials(400))
            for n in (12, 24, 36, 100)
        }
        for name, noise in BACKGROUNDS.items()
    ]
    output.table("date_coverage", rows)


def with_a_control(rng, n):
    shared = white(rng, n).cumsum()
    return shared + 0.3 * white(rng, n) + 3 * (np.arange(n) >= n // 2), shared + 0.3 * white(rng, n)


def beside_walks(noise):
    return lambda rng, n: (noise(rng, n), white(rng, (n, 3)).cumsum(axis=0))


def load_and_temperature(rng, n):
    temperature = 12 + 10 * np.sin(2 * np.pi * np.arange(n) / 365) + ar1(0.7)(rng, n)
    return 3 * np.abs(temperature - 15) + 2 * white(rng, n), temperature


def held(change, silent=False, **question):
    """Score a finding in a pair of a signal and its covariates."""

    def score(pair):
        result = (
            SimultaneousInference(change=change).fit(pair[0], covariates=pair[1]).infer(**question)
        )
        return result.reject.any() and not (silent and result.warnings)

    return score


def covariates(output):
    cases = {
        "a jump of 3 on a walk, without its control": (
            held("jump"),
            lambda *x: (with_a_control(*x)[0], None),
            200,
        ),
        "the same, with it": (held("jump"), with_a_control, 200),
        "no jump on a walk, 3 unrelated walks": (held("jump"), beside_walks(walk()), 200),
        "the same, at a date": (held("jump", at=100), beside_walks(walk()), 200),
        "no change of level, 3 unrelated walks": (held("level"), beside_walks(white), 200),
        "that, at a date": (held("level", at=100), beside_walks(white), 200),
        "a curved effect, no warning; jump": (held("jump", True), load_and_temperature, 730),
        "a curved effect, no warning; level": (held("level", True), load_and_temperature, 730),
    }
    rows = [
        {"case": name, "finding": rate(score, make, n, output.trials(100_000 // n))}
        for name, (score, make, n) in cases.items()
    ]
    output.table("covariates", rows)


MONTHS, TIME = pd.date_range("2010", periods=120, freq="MS"), np.arange(120)
# From a generator, a season and a step, each of size about 1; and whether logarithms are right.
METRICS = {
    "additive": (lambda rng, s, j: 100 + 0.8 * TIME + 8 * s + 8 * j + 2 * white(rng, 120), False),
    "multiplicative": (
        lambda rng, s, j: np.exp(TIME / 40 + (s + j + white(rng, 120) / 4) / 5),
        True,
    ),
    "counts with zeros": (lambda rng, s, j: rng.poisson(2 + s + 5 * j), False),
    "negative, wandering": (lambda rng, s, j: 4 * s + 5 * j + walk(0.3, 1)(rng, 120), False),
}


def metric(name, seasonal, dated, jump, rng, _):
    first, second = TIME / 6 * np.pi + 2 * np.pi * rng.random((2, 1))
    season = seasonal * (np.sin(first) + np.sin(2 * second) / 2)
    values = METRICS[name][0](rng, season, jump * (TIME >= 60))
    return pd.Series(values, MONTHS) if dated else values


if __name__ == "__main__":
    parts = bend_alarms, bend_power, date_coverage, covariates
    run_parts({part.__name__: part for part in parts}, make_parser(__doc__).parse_args())
