"""Values so far from the rest, such as fill values, that their squares swamp float64 sums."""

import math

import numpy as np

from .._runtime.arrays import Floats
from ._rule import Rule

MILD = 1e5  # times the fine scale; beside the square of this, a sum keeps six digits of the rest


def fine_scale(values: Floats) -> float:
    """Return roughly the size of the noise, even if most samples are fill values; 0 if flat."""
    for stride in (len(values) // 512 * 2 + 1, 1):
        later = values[1::stride]
        moves = np.abs(later - values[:-1:stride])
        moves[moves <= 1e-15 * np.abs(later)] = 0
        moves = moves[:, 0] if values.shape[1] == 1 else moves.max(axis=1)
        moves = moves[moves > 0]
        if len(moves) >= 32 or stride == 1:
            break
    tenth = len(moves) // 10  # a tenth of normal differences are under a fifth of sigma
    return 5 * float(np.partition(moves, tenth)[tenth]) if len(moves) else 0.0


def shrunk(values: Floats, widest: float) -> Floats:
    """Narrow each gap between a channel's sorted values to about `widest`.

    Values on one side of a gap keep their distances, and wider gaps stay a little wider.
    """
    narrowed = np.empty(values.shape)
    for channel, column in enumerate(values.T):
        levels = np.unique(column)
        starts = np.flatnonzero(np.diff(levels, prepend=-np.inf) > widest)
        lows = levels[starts]
        highs = levels[np.append(starts[1:], len(levels)) - 1]
        gaps = widest * (1 + (np.log10(lows[1:] - highs[:-1]) - math.log10(widest)) / 10)
        bases = np.concatenate([[0.0], np.cumsum((highs - lows)[:-1] + gaps)])
        bases -= bases[np.diff(starts, append=len(levels)).argmax()]
        group = lows.searchsorted(column, "right") - 1
        narrowed[:, channel] = column - lows[group] + bases[group]
    return narrowed


def tamed(values: Floats) -> Floats:
    """Return the values with any extreme ones shrunk, for estimates that need not their size."""
    widest = MILD * fine_scale(values)
    return shrunk(values, widest) if 0 < widest < values.max() - values.min() else values


def farthest(values: Floats) -> str:
    """Name the value that lies farthest from the others, for a message."""
    typical = [np.median(np.unique(column)) for column in values.T]
    row, channel = np.unravel_index(np.abs(values - typical).argmax(), values.shape)
    where = f" of channel {channel}" * (values.shape[1] > 1)
    return f"the value {values[row, channel]:.10g} at index {row}{where}"


def too_extreme(values: Floats, task: str) -> ValueError:
    return ValueError(
        f"{farthest(values)} is too far from the rest of the signal for 64-bit floats to {task}; "
        "if it marks missing data, make such samples NaN and pass nan_policy='omit' to the test"
    )


def extreme_unit(values: Floats, rule: Rule, spread: float | None = None) -> float | None:
    """Return the least size that matters to the search, if some values lie extremely far out.

    `spread` bounds the range of the values, if the caller knows that.
    """
    spread = float(values.max() - values.min()) if spread is None else spread
    unit = 0.0 if rule.name == "n_bkps" else math.sqrt(rule.value) / 3
    if spread <= MILD * unit:
        return None
    if 1 < len(values) < 2000 and spread <= MILD * np.abs(values[1:] - values[:-1]).min():
        return None  # even the least move is resolved, which is quicker to see
    unit = max(unit, fine_scale(values))
    return unit if 0 < MILD * unit < spread and MILD * unit < np.ptp(values, axis=0).max() else None
