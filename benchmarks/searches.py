"""Searches of a whole real series, untouched and with a planted change."""

import numpy as np

from ruptures_si import SimultaneousInference

from . import yardstick
from .m3 import usual_move, with_bend

BEND_SIZE, BEND_REACH = 1, 0.5  # usual moves per sample, and years within which it counts as found


def our_jumps(series, period):
    return yardstick.jumps_in(series)


def our_bends(series, period):
    return SimultaneousInference(change="bend", period="auto", log=True).fit_predict(series)[:-1]


def jump_trial(search, number, series, period):
    """Tell whether the untouched series is flagged, and whether the planted jump is found."""
    return yardstick.flagged_and_found(lambda one: search(one, period), number, series, period)


def bend_trial(search, number, series, period):
    """Tell whether the untouched series is flagged, and whether the planted bend is found."""
    rng = np.random.default_rng([4, number])
    place = int(rng.integers(len(series) // 4, 3 * len(series) // 4))
    size = rng.choice([-BEND_SIZE, BEND_SIZE]) * usual_move(series, period)
    bends = search(with_bend(series, place, size), period)
    found = any(abs(one - place) <= BEND_REACH * period for one in bends)
    return len(search(series, period)) > 0, found
