"""Measure the jump test: its false alarms, its power and its intervals."""

from functools import partial

import numpy as np

from ruptures_si import SimultaneousInference

from . import noises
from .options import first_alarm
from .output import make_parser, run_parts
from .scores import alarm, on_top_of, rate, scores
from .simulation import ar1, levels, white

JUMP = SimultaneousInference(change="jump")
REACH = 3  # samples within which a jump counts as found


def walk(step=1.0, noise=0.0):
    return lambda rng, n: step * white(rng, n).cumsum() + noise * white(rng, n)


def along(curve):
    """Return a background from a function of unit noise and of the time, from 0 to 1."""
    return lambda rng, n: curve(white(rng, n), np.linspace(0, 1, n))


BACKGROUNDS = {
    "white": white,
    "t(3)": noises.student(3),
    "AR 0.5": ar1(0.5),
    "AR 0.9": ar1(0.9),
    "line": along(lambda noise, time: noise + 20 * time),
    "parabola": along(lambda noise, time: noise + 20 * time**2),
    "wave of 5": along(lambda noise, time: noise + 5 * np.sin(2 * np.pi * time)),
    "walk": walk(),
    "walk of 0.1, plus white": walk(0.1, 1),
    "walk of 0.3, plus white": walk(0.3, 1),
    "mean of 7": noises.arma([], moving=np.ones(7) / np.sqrt(7)),
}
UNEVEN = {
    "5% outliers": noises.COVERED["5% outliers"],
    "lognormal": noises.lognormal,
    "0/1 at 0.05": noises.COVERED["0/1 at 0.05"],
    "counts, rate from 1 to 20": lambda rng, n: 1.0 * rng.poisson(np.linspace(1, 20, n)),
    "counts in bursts": noises.HARD["counts at a rate that drifts"],
    "spread triples": noises.COVERED["spread triples"],
    "growth, with 5% noise": along(lambda noise, time: np.exp(4 * time) * (1 + noise / 20)),
    "corner": along(lambda noise, time: noise + 300 * np.abs(time - 0.4)),
    "GARCH (0.1, 0.85)": noises.garch,
    "walk with t(3) steps": noises.HARD["random walk, t(3) steps"],
}


def false_alarms(output):
    lengths = {15: 300, 50: 300, 200: 500, 1000: 100}
    rows = [
        {"background": name}
        | {f"n={n:,}": rate(alarm(JUMP), make, n, output.trials(t)) for n, t in lengths.items()}
        for name, make in (BACKGROUNDS | UNEVEN).items()
    ]
    output.table("jump_alarms", rows)


def _found_and_covered(size, signal):
    result, middle = JUMP.fit(signal).infer(), len(signal) // 2
    distances = np.abs(np.array(result.bkps[:-1]) - middle)
    if not len(distances):
        return False, np.nan, np.nan
    row = distances.argmin()
    (first, last), (lower, upper) = result.location_int()[row], result.conf_int()[row]
    return distances[row] <= REACH, first <= middle <= last, lower <= size <= upper


def power(output):
    rows = []
    for name, make in BACKGROUNDS.items():
        small, large = (
            scores(
                partial(_found_and_covered, size),
                on_top_of(levels([0, size], 100), make),
                200,
                output.trials(150),
            )
            for size in (3, 5)
        )
        place, size = np.nanmean(small + large, axis=0)[1:]
        found = {"3 found": np.mean(small, axis=0)[0], "5 found": np.mean(large, axis=0)[0]}
        rows.append({"background": name} | found | {"place covered": place, "size covered": size})
    output.table("jump_power", rows, decimals=2)


def alarm_at_any_look(signal):
    test = SimultaneousInference(change="jump", horizon=len(signal))
    return first_alarm(test, 6, signal) < np.inf


if __name__ == "__main__":
    parts = {part.__name__: part for part in (false_alarms, power)}
    run_parts(parts, make_parser(__doc__).parse_args())
