"""Searches of a whole real series, untouched and with a planted change."""

import numpy as np

from experiments.comparison import ruptures_at_bic as at_bic
from ruptures_si import SimultaneousInference

from . import yardstick
from .m3 import usual_move, with_bend

BEND_SIZE, BEND_REACH = 1, 0.5  # usual moves per sample, and years within which it counts as found


def our_default(series, period):
    return SimultaneousInference().fit_predict(series)[:-1]


def ruptures_at_bic(series, period):
    return at_bic(series)


def beast(series, period):
    """Return the changes of its trend that are more likely than not."""
    import Rbeast

    quiet = {"quiet": True, "print_progress": False, "print_param": False}
    trend = Rbeast.beast(series.to_numpy(), start=0, period=period, mcmc_seed=1, **quiet).trend
    return np.atleast_1d(trend.cp)[np.atleast_1d(trend.cpPr) > 0.5]


def our_jumps(series, period):
    return yardstick.jumps_in(series)


def our_bends(series, period):
    return SimultaneousInference(change="bend", log=True).fit_predict(series)[:-1]


def jump_trial(search, number, series, period):
    """Count the findings in the untouched series, and tell if the planted jump is found."""
    return yardstick.flagged_and_found(lambda one: search(one, period), number, series, period)


def bend_trial(search, number, series, period):
    """Count the findings in the untouched series, and tell if the planted bend is found."""
    rng = np.random.default_rng([4, number])
    place = int(rng.integers(len(series) // 4, 3 * len(series) // 4))
    size = rng.choice([-BEND_SIZE, BEND_SIZE]) * usual_move(series, period)
    bends = search(with_bend(series, place, size), period)
    found = any(abs(one - place) <= BEND_REACH * period for one in bends)
    return len(search(series, period)), found
