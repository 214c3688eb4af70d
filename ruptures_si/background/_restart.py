"""Where a season's pattern may start afresh, as when spring comes early from some year on."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage, special

from .._runtime.arrays import Floats, average, dot
from ._channel import ChannelFit
from ._cycles import Cycle

_HARMONICS = 6  # a change of the pattern shows in its slowest waves
_SHORTEST = 1.5  # cycles; a pattern over fewer could take in any change of level
_LEVEL = 1e-3  # of the search for a place


def restarted(model: ChannelFit) -> Iterator[list[Cycle]]:
    """Yield the cycles with one more restart, where that explains more than a wander does."""
    season, channel, cycles = model.season, model.channel, model.channel.cycles
    wander = model.seasonal - season.depth * season.pattern() * channel.base
    for number, cycle in enumerate(cycles):
        if cycle.period not in season.periods:
            continue
        rest = channel.values - model.fitted
        rest = (rest - ndimage.uniform_filter1d(rest, round(cycle.length))) / channel.base
        unfitted = rest + wander / channel.base
        gains = _gains(unfitted, cycle.among(channel.active))
        for edge in (0, *cycle.restarts, len(rest)):
            reach = math.ceil(_SHORTEST * cycle.length)
            gains[max(edge - reach + 1, 0) : edge + reach] = 0
        place = int(gains.argmax())
        left = dot(unfitted, unfitted) - gains[place]
        chance = special.chdtri(2 * min(cycle.most_harmonics, _HARMONICS), _LEVEL / len(rest))
        chance *= left / len(rest) * _inflation(rest, max(int(cycle.length / 2 / _HARMONICS), 1))
        if gains[place] > chance and left < dot(rest, rest):
            anew = cycle._replace(restarts=tuple(sorted([*cycle.restarts, place])))
            yield [*cycles[:number], anew, *cycles[number + 1 :]]


def _inflation(rest: Floats, block: int) -> float:
    """Return the power of slow waves over that of white noise, by an AR(1) of block means."""
    means = rest[: len(rest) // block * block].reshape(-1, block).mean(axis=1)
    squares = dot(means, means) + 1e-300
    carried = np.clip(dot(means[1:], means[:-1]) / squares, 0, 0.5)
    return block**2 * squares / (dot(rest, rest) + 1e-300) * (1 + carried) / (1 - carried)


def _gains(series: Floats, cycle: Cycle) -> Floats:
    """Return the squares that a new pattern would explain from each place on."""
    size = len(series)
    shares = np.arange(1, size) / size
    turn = np.exp(2j * np.pi / cycle.size * np.arange(cycle.size))[cycle.slots]
    products = series + 0j
    squares = np.zeros(size - 1)
    for order in range(1, min(cycle.most_harmonics, _HARMONICS) + 1):
        products *= turn
        sums = products[:-1] - average(products)
        squares += abs(sums.cumsum(out=sums)) ** 2 * (1 if 2 * order == cycle.size else 2)
    return np.append(0, squares / (size * shares * (1 - shares)))
