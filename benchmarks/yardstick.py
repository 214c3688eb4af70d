"""The share of real series that the jump test flags, and of planted jumps that it finds.

Run ``python -m benchmarks.yardstick`` before and after any change to the model of the background.
"""

import argparse
import warnings

import numpy as np

from ruptures_si import SelectiveInferenceWarning, SimultaneousInference

from .m3 import PERIODS, collection, usual_move, with_step

SIZE, REACH = 5, 1  # usual moves, and samples within which the jump counts as found


def planted(number, series, period):
    """Return a place in the middle half, and the series with a jump up or down there."""
    rng = np.random.default_rng([2, number])
    place = int(rng.integers(len(series) // 4, 3 * len(series) // 4))
    return place, with_step(series, place, rng.choice([-SIZE, SIZE]) * usual_move(series, period))


def flagged_and_found(search, number, series, period):
    """`search` gives the places of a series' jumps."""
    place, jumped = planted(number, series, period)
    return len(search(series)), any(abs(one - place) <= REACH for one in search(jumped))


def jumps_in(series):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SelectiveInferenceWarning)
        test = SimultaneousInference(change="jump", log=True)
        return test.fit_predict(series)[:-1]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take one series in so many")
    every = parser.parse_args().every
    for kind, period in PERIODS.items():
        chosen = list(enumerate(collection(kind)))[::every]
        found = [flagged_and_found(jumps_in, *one, period) for one in chosen]
        shares = np.mean(np.greater(found, 0), axis=0)
        print(f"{len(chosen)} {kind} series: {shares[0]:.3f} flagged, {shares[1]:.3f} found")
