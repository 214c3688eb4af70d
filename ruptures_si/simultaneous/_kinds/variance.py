"""A change of spread, with the level free to change anywhere."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ...background._kernels.cleaning import CLIP
from ...background._robust import per_sample, ranks_of, standardised, typical_size
from ...noise._free.steps import Steps
from ...noise._kernels.huber import SHORTEST
from .._local import Effect, Kind, sides
from .._ranks import RankTest
from .level import Level


class Spread(RankTest):
    """Ranks the sizes of the level's innovations. Cubed, they are nearly as sharp as squares."""

    aspect = "spread"
    power = 3

    def __init__(self, level: Level, white: bool, is_shift: bool = True) -> None:
        self.channel, self.subject, self._level = level.channel, level.subject, level
        sizes, self._is_shift = np.abs(level.noise.innovations), is_shift
        super().__init__(sizes, white, Steps(ranks_of(sizes) ** self.power))

    def effects(self, triples: Ints) -> list[Effect]:
        fits = np.array([self._fit(*side) for side in sides(triples).tolist()]).reshape(2, -1, 2)
        std_error = np.hypot(*fits[:, :, 1]) * np.sqrt(self.noise.inflation(triples))
        before, after = fits[:, :, 0]
        return [Effect("spread", self.subject, before, after, std_error, True, self._is_shift)]

    def fitted(self, edges: Ints) -> Floats:
        return self._level.steps.levels

    def band(self, edges: Ints) -> Floats:
        spreads = [self._fit(first, stop)[0] for first, stop in zip(edges, edges[1:])]
        return per_sample(np.array(spreads), edges)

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


WEIGHTS = "weights say how the spread varies, which is what it tests"
KIND = Kind(
    "a change of variance",
    "level ± 2 spreads",
    lambda request: [Spread(Level(request, one), request.white) for one in request.channels],
    takes_gaussian=False,
    refuses={"weights": WEIGHTS},
)
