"""A date drawn at random in a real series, without a change there and with a planted one."""

import numpy as np

from .m3 import usual_move, with_bend, with_step

YEARS, EARLIEST, LATEST = 5.5, 2.5, 4.5  # the window, and the date within it
PLANTS = {"step": (with_step, 2), "bend": (with_bend, 1)}  # sizes in usual moves


def placebo(number, series, period, change):
    """Return the date's position, the series' last years, and those with a change at the date."""
    rng = np.random.default_rng([3, number])
    place = int(rng.integers(round(EARLIEST * period), round(LATEST * period), endpoint=True))
    window = series.iloc[-round(YEARS * period) :]
    plant, size = PLANTS[change]
    shift = rng.choice([-size, size]) * usual_move(series, period)
    return place, window, plant(window, place, shift)


def with_effects(number, series, period):
    """Return a window's last year as a position, then the window untouched and with two effects.

    They are a step of two usual moves, and one that builds up to four over half a year.
    """
    rng = np.random.default_rng([5, number])
    length = min(round(YEARS * period), len(series))
    first = int(rng.integers(len(series) - length, endpoint=True))
    window, place = series.iloc[first : first + length], length - period
    move = rng.choice([-1, 1]) * usual_move(series, period)
    building = np.clip((np.arange(length) - place + 1) / (period / 2), 0, 1)
    return place, window, with_step(window, place, 2 * move), window * np.exp(4 * move * building)
