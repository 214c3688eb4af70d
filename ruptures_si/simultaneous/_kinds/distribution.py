"""A change of level or of spread, or of the correlation of two channels."""

import itertools

import numpy as np
from scipy import special

from ..._runtime.arrays import Floats, Ints
from ...background._robust import ranks_of, standardised
from ...noise._free.steps import Steps
from ...noise._kernels.huber import SHORTEST
from .._local import Effect, Kind, LocalTest, Request, sides
from .._ranks import RankTest
from .level import Level
from .variance import WEIGHTS, Spread

MOST_CHANNELS = 12  # for all pairs; beyond, only neighbouring channels are paired


class Correlation(RankTest):
    """Ranks each sample's influence on the correlation of two channels' normal scores."""

    aspect = "correlation"
    channel = None

    def __init__(self, subject: str, one: Floats, other: Floats, white: bool) -> None:
        self.subject, self._pair = subject, (one, other)
        overall = _correlation(one, other)
        influences = (1 + overall**2) * one * other - overall * (one**2 + other**2)
        # Duplicated channels would leave only rounding to rank.
        influences *= 1 - overall**2 > 1e-9
        super().__init__(influences, white, Steps(ranks_of(influences)))

    def effects(self, triples: Ints) -> list[Effect]:
        stretches, (one, other) = sides(triples), self._pair
        found = np.array([_correlation(one[a:b], other[a:b]) for a, b in stretches.tolist()])
        lengths = np.diff(stretches)[:, 0]
        variances = np.where(lengths >= SHORTEST, (1 - found**2) / lengths, np.inf).reshape(2, -1)
        std_error = np.sqrt(variances.sum(axis=0) * self.noise.inflation(triples))
        before, after = found.reshape(2, -1)
        return [Effect("correlation", self.subject, before, after, std_error, is_shift=False)]


def _correlation(one: Floats, other: Floats) -> float:
    norms = np.sqrt(np.square(one).sum() * np.square(other).sum())
    return float(np.clip((one * other).sum() / max(norms, 1e-300), -1, 1))


def _normal_scores(level: Level) -> Floats:
    """Those of the innovations, with any clear change of spread taken out."""
    noise = level.noise
    scales = noise.spread.roots / noise.spread.weights
    return special.ndtri(ranks_of(standardised(noise.innovations, scales, 1e100)))


def _build(request: Request) -> list[LocalTest]:
    levels = [Level(request, channel) for channel in request.channels]
    tests: list[LocalTest] = [*levels, *(Spread(one, request.white, False) for one in levels)]
    varying = [level for level in levels if not level.is_constant]
    scored = [(one.subject, _normal_scores(one)) for one in varying] if len(varying) > 1 else []
    pairs = itertools.combinations(scored, 2) if len(scored) <= MOST_CHANNELS else None
    for (name, one), (partner, other) in pairs or itertools.pairwise(scored):
        tests.append(Correlation(f"{name}~{partner}", one, other, request.white))
    return tests


KIND = Kind(
    "a change of distribution: level, spread, or correlation between channels",
    "level ± 2 spreads",
    _build,
    takes_gaussian=False,
    refuses={"weights": WEIGHTS, "min_shift": "levels, spreads and correlations share no unit"},
)
