"""Choosing between two segmentations in exact arithmetic."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from .._runtime.arrays import Floats


def cheapest_mix(
    values: Floats, first: Sequence[int], second: Sequence[int], penalty: float | None
) -> list[int]:
    """Between the breakpoints that both share, take the cheaper one's; `first` wins a tie.

    Without a penalty the count is fixed, so a stretch must hold equally many of both.
    """
    edges = [0, *first], [0, *second]
    places = {edge: place for place, edge in enumerate(edges[1])}
    shared = [
        (place, places[edge])
        for place, edge in enumerate(edges[0])
        if edge in places and (penalty is not None or places[edge] == place)
    ]
    mixed: list[int] = []
    for begins, ends in itertools.pairwise(shared):
        one, other = (own[begin : end + 1] for own, begin, end in zip(edges, begins, ends))
        if one != other and _cost(values, other, penalty) < _cost(values, one, penalty):
            one = other
        mixed += one[1:]
    return mixed


def _cost(values: Floats, edges: list[int], penalty: float | None) -> Fraction:
    """Return the cost, less the sum of squares, which every segmentation pays."""
    explained = sum(
        _sum(channel[start:stop].tolist()) ** 2 / (stop - start)
        for start, stop in itertools.pairwise(edges)
        for channel in values.T
    )
    return Fraction(penalty or 0) * len(edges) - explained


def _sum(numbers: list[float]) -> Fraction:
    total = Fraction(0)
    while part := math.fsum(numbers):  # each round yields the next 53 bits
        total += Fraction(part)
        numbers.append(-part)
    return total
