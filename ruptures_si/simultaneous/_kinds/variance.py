"""A change of spread, with the level free to change anywhere."""

import math
from functools import partial

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ...background._kernels.cleaning import CLIP
from ...background._robust import per_sample, ranks_of, standardised, typical_size
from ...noise._free.steps import Steps, fit_steps
from ...noise._kernels.huber import SHORTEST
from ...result._records import Wording
from .._engine import Kind, Request
from .._windows import by_windows
from .._windows._local import Effect, sides
from .._windows._ranks import RankTest
from .level import Level, levels_by_rank


class SpreadTest(RankTest):
    """Ranks the sizes of the level's innovations. Cubed, they are nearly as sharp as squares."""

    aspect = "spread"
    power = 3

    def __init__(self, request: Request, level: Level, steps: Steps, is_shift: bool) -> None:
        super().__init__(request, level.channel, np.abs(level.noise.innovations), steps)
        self._level = level
        self._is_shift = is_shift
        self.clipping = level.clipping

    def effects(self, triples: Ints) -> list[Effect]:
        fits = np.array([self._fit(*side) for side in sides(triples).tolist()]).reshape(2, -1, 2)
        std_error = np.hypot(*fits[:, :, 1]) * np.sqrt(self.noise.inflation(triples))
        before, after = fits[:, :, 0]
        return [Effect("spread", self.subject, before, after, std_error, True, self._is_shift)]

    def fitted(self, edges: Ints) -> Floats:
        return per_sample(self._level.steps.levels, self._level.steps.best.edges)

    def bands(self, edges: Ints) -> list[Floats]:
        spreads = [self._fit(first, stop)[0] for first, stop in zip(edges, edges[1:])]
        return [per_sample(np.array(spreads), edges)]

    def _fit(self, first: int, stop: int) -> tuple[float, float]:
        """Return the standard deviation with outliers clipped, and the error of its logarithm."""
        if not (typical := typical_size(self.series[first:stop])):
            return 0.0, math.inf
        squares = standardised(self.series[first:stop], typical, CLIP) ** 2
        # The limit moves with the median, so the error is never below that of Gaussian noise.
        clipped = np.mean(squares == CLIP**2) * CLIP**2 / squares.mean()
        variance = max(squares.var() / squares.mean() ** 2 / 4, 0.5) + 2 * clipped
        error = math.sqrt(variance / len(squares)) if len(squares) >= SHORTEST else math.inf
        return typical * math.sqrt(squares.mean()), error


def spreads_of(request: Request, levels: list[Level], is_shift: bool) -> list[SpreadTest]:
    scores = (ranks_of(np.abs(level.noise.innovations)) ** SpreadTest.power for level in levels)
    return [
        SpreadTest(request, level, fit_steps(own), is_shift) for level, own in zip(levels, scores)
    ]


def local_tests(request: Request) -> list[SpreadTest]:
    return spreads_of(request, levels_by_rank(request), True)


WEIGHTS = "weights say how the spread varies, which is what it tests"
KIND = Kind(
    Wording("variance", "change{s} of variance", "a change of variance", "level ± 2 spreads"),
    partial(by_windows, local_tests),
    refuses={"weights": WEIGHTS},
)
