"""Times in any unit -> usual steps, and the grid that they lie on, if there is one."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints, average, diff

DAY = 86_400_000_000  # microseconds
_USUAL = 0.1  # the least share of the gaps that a grid's step must make up
_WOBBLE = 0.35  # steps; "the last Friday" and "the 15th or the Monday after" move within this
_RECURRING = 1.5  # visits to a place, on average; places that are seen once make no timetable
_STRAY = 0.1  # of the visits to the busiest place; one with no more, or with only one, is closed
_FULL, _FEWEST_VISITS = 0.8, 4  # but only if the others are seen in this share and number of cycles


class Ticks(NamedTuple):
    ticks: Floats
    on_grid: bool  # the ticks are whole numbers
    step: float  # in the unit of the times; 0 if they are all the same


def microseconds(dates: pd.DatetimeIndex) -> Ints:
    return dates.values.astype("M8[us]", copy=False).view(np.int64)


def in_steps(stamps: Ints | Floats) -> Ticks:
    gaps = np.abs(diff(stamps))
    if len(gaps) and 0 < gaps.min() == gaps.max() and abs(stamps[-1] - stamps[0]) == gaps.sum():
        ticks = np.arange(len(stamps), dtype=float)
        return Ticks(ticks if stamps[0] < stamps[-1] else ticks[::-1], True, float(gaps[0]))
    gaps = diff(np.sort(stamps, kind="stable"))
    if not len(gaps := gaps[gaps > 0]):
        return Ticks(np.arange(len(stamps), dtype=float), True, 0.0)
    elapsed = (stamps - stamps.min()).astype(float)
    least = float(gaps.min())
    multiples = gaps / least
    if np.abs(multiples - multiples.round()).max() < 1e-4 and average(multiples < 1.5) >= _USUAL:
        step = elapsed.max() / multiples.round().sum()
        return Ticks((elapsed / step).round(), True, step)
    step = float(np.median(gaps))
    return Ticks(elapsed / step, False, step)


def in_months(wall: Ints) -> Ticks | None:
    """Count local times, in microseconds, that lie whole months, halves or thirds of one apart."""
    if len(wall) < 2 or np.ptp(wall) < 9 * DAY * (len(wall) - 1):
        return None
    months = wall.view("M8[us]").astype("M8[M]")
    starts, ends = (
        one.astype("M8[us]").view(np.int64) for one in (months, months + np.timedelta64(1, "M"))
    )
    exact = months.view(np.int64) + (wall - starts) / (ends - starts)
    # Fortnights, or any other fixed number of days, pass for parts of months for a while.
    is_fixed = not np.diff(wall, 2).any()
    for parts in (1,) if is_fixed else (1, 2, 3):
        places = (exact - exact[0]) * parts
        whole = places.round()
        if np.ptp(places - whole) < _WOBBLE and len(np.unique(whole)) == len(whole):
            ticks, on_grid, step = in_steps(whole)
            if parts == 1 or (on_grid and step == 1):
                return Ticks(ticks, on_grid, step / parts)
    return None


def in_days(wall: Ints) -> Ticks | None:
    """Count local times of which there is one a day, at whatever hour."""
    if np.ptp(wall) < DAY * (len(wall) - 1) * 0.99:
        return None
    # In UTC, a local midnight may fall on either side of midnight, as summer time comes and goes.
    from_first = (wall - wall[0] + DAY // 2) // DAY
    is_steady = np.ptp(wall - from_first * DAY) < _WOBBLE * DAY
    days = from_first + wall[0] // DAY if is_steady else wall // DAY
    return in_steps(days * DAY) if len(np.unique(days)) == len(days) else None


def sample_counts(ticks: Floats) -> Ints:
    """Number the samples that lie off any grid as a user would: by row, with the absent ones."""
    counts = np.append(0, np.maximum(diff(ticks).round(), 1).cumsum()).astype(np.int64)
    strays = (ticks - ticks[0]) * counts[-1] / (ticks[-1] - ticks[0] or 1) - counts
    pauses = np.flatnonzero(diff(counts) > 1)
    are_nights = len(pauses) > 2 and not np.diff(pauses, 2).any()  # rows go absent by chance
    return counts if np.ptp(strays) < 2 * _WOBBLE and not are_nights else np.arange(len(ticks))


def open_places(cycles: Ints, places: Ints, size: int, bridged: bool) -> tuple[Ints, int]:
    """Number the places in a cycle, such as the hours of a day, that are open, and count them.

    A sample at a closed place, such as one Saturday among business days, gets the open one before.
    If places are `bridged`, a single empty one is open: rows are absent by chance, and a night is
    longer. Nothing here is as long as `size`, which may be the milliseconds in a day.
    """
    is_first = np.append(True, (diff(cycles) != 0) | (diff(places) != 0))
    seen, counts = np.unique(places[is_first], return_counts=True)
    if average(counts) < _RECURRING:
        return places, size
    n_cycles = np.count_nonzero(diff(cycles)) + 1
    is_usual = counts > max(_STRAY * counts.max(), 1)
    if average(counts[is_usual]) >= max(_FULL * n_cycles, _FEWEST_VISITS):
        seen = seen[is_usual]
    if len(seen) == size:
        return places, size
    if bridged:
        seen = np.union1d(seen, (seen[np.isin((seen + 2) % size, seen)] + 1) % size)
    return seen.searchsorted(places, "right") - 1, len(seen)
