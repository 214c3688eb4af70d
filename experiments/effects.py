"""Measure the interval of the mean effect after a date, with and without controls."""

from functools import partial

import numpy as np

from ruptures_si import SimultaneousInference

from .jumps import walk
from .output import make_parser, run_parts
from .scores import rate
from .simulation import ar1, white

NOISES = {"white": white, "AR 0.6": ar1(0.6), "walk": walk()}
EFFECT = 2


def covers(rng, noise, n, count):
    """The series and its controls share one draw of the noise, and each adds one of its own."""
    date = int(rng.integers(n // 2, 3 * n // 4 + 1))
    shared = noise(rng, n) if count else 0
    series, *controls = (shared + noise(rng, n) for _ in range(count + 1))
    series += EFFECT * (np.arange(n) >= date)
    test = SimultaneousInference().fit(series, covariates=np.transpose(controls) if count else None)
    row = test.infer(at=date).effect.iloc[0]
    return row["ci_lower"] <= EFFECT <= row["ci_upper"]


def _drawn(noise, count, rng, n):
    return covers(rng, noise, n, count)


def coverage(output):
    rows = [
        {"background": name, "controls": count}
        | {
            f"n={n}": rate(bool, partial(_drawn, noise, count), n, output.trials(300))
            for n in (20, 100, 500)
        }
        for name, noise in NOISES.items()
        for count in (0, 3, 40)
    ]
    output.table("effect_coverage", rows, decimals=2)


if __name__ == "__main__":
    run_parts({"coverage": coverage}, make_parser(__doc__).parse_args())
