"""A change of level or of spread, or of the correlation of two channels."""

import itertools

import numpy as np
from scipy import special

from ..._runtime.arrays import Floats, Ints
from ...background._robust import ranks_of, standardised
from ...background._spread import Precision
from ...noise._free.steps import Steps, fit_steps
from ...noise._kernels.huber import SHORTEST
from ...result._records import Wording
from .._engine import Kind, Reply, Request
from .._model._channel import Modelled
from .._policy import by_both
from .._windows import windows_reply
from .._windows._local import Effect, LocalTest, sides
from .._windows._ranks import RankTest
from .level import Level, levels_by_rank
from .variance import WEIGHTS, spreads_of

_POWERS = np.array([0, 0.5, 1])  # of the level, with which a spread may grow
MOST_CHANNELS = 12  # for all pairs; beyond, only neighbouring channels are paired


class Correlation(RankTest):
    """Ranks each sample's influence on the correlation of two channels' normal scores."""

    aspect = "correlation"

    def __init__(
        self,
        request: Request,
        levels: tuple[Level, Level],
        pair: tuple[Floats, Floats],
        influences: Floats,
        steps: Steps,
    ) -> None:
        super().__init__(request, None, influences, steps)
        self.subject = "~".join(level.subject for level in levels)
        self._pair = pair
        self._first = levels[0]

    @property
    def panel(self) -> int:
        return self._first.panel

    def effects(self, triples: Ints) -> list[Effect]:
        stretches = sides(triples)
        one, other = self._pair
        found = np.array([_correlation(one[a:b], other[a:b]) for a, b in stretches.tolist()])
        lengths = np.diff(stretches)[:, 0]
        variances = np.where(lengths >= SHORTEST, (1 - found**2) / lengths, np.inf).reshape(2, -1)
        std_error = np.sqrt(variances.sum(axis=0) * self.noise.inflation(triples))
        before, after = found.reshape(2, -1)
        return [Effect("correlation", self.subject, before, after, std_error, is_shift=False)]


def _influences(one: Floats, other: Floats) -> Floats:
    overall = _correlation(one, other)
    influences = (1 + overall**2) * one * other - overall * (one**2 + other**2)
    return influences * (1 - overall**2 > 1e-9)  # duplicated channels leave only rounding to rank


def _correlation(one: Floats, other: Floats) -> float:
    norms = np.sqrt(np.square(one).sum() * np.square(other).sum())
    return float(np.clip((one * other).sum() / max(norms, 1e-300), -1, 1))


def _normal_scores(level: Level) -> Floats:
    """Those of the innovations, with any clear change of spread taken out."""
    noise = level.noise
    scales = noise.spread.roots / noise.spread.weights
    return special.ndtri(ranks_of(standardised(noise.innovations, scales, 1e100)))


def _left_by(request: Request, channel: Modelled, number: int) -> Level:
    """Return the test of what a drifting background leaves, at the spread of a usual level."""
    residuals = channel.innovations()
    if (values := request.signal.channel(number)).min() > 0:
        # Growth and counts spread with their level, which is no change of their own.
        heights = np.log(np.append(values[0], values[:-1]))
        scaled = residuals * np.exp(-np.outer(_POWERS, heights - heights.mean()))
        residuals = scaled[np.abs(scaled).mean(axis=1).argmin()]
    return Level(request, number, residuals, Precision())


def _others(request: Request, own: list[Level], drifting: dict[int, Modelled]) -> list[LocalTest]:
    levels = [_left_by(request, drifting[k], k) if k in drifting else x for k, x in enumerate(own)]
    tests: list[LocalTest] = [*spreads_of(request, levels, False)]
    varying = [level for level in levels if not level.is_constant]
    scored = [(one, _normal_scores(one)) for one in varying] if len(varying) > 1 else []
    pairs = itertools.combinations(scored, 2) if len(scored) <= MOST_CHANNELS else None
    for (level, one), (partner, other) in pairs or itertools.pairwise(scored):
        influences = _influences(one, other)
        steps = fit_steps(ranks_of(influences))
        tests.append(Correlation(request, (level, partner), (one, other), influences, steps))
    return tests


def local_tests(request: Request) -> list[LocalTest]:
    levels = levels_by_rank(request)
    return [*levels, *_others(request, levels, {})]


def _answer(request: Request, cuts: list[int] | None) -> Reply:
    if request.dates:
        return windows_reply(local_tests(request), request, cuts)
    return by_both(_others, request, cuts)


KIND = Kind(
    Wording(
        "distribution",
        "change{s} of distribution",
        "a change of distribution: level, spread, or correlation between channels",
        "level ± 2 spreads",
        has_shapes=True,
    ),
    _answer,
    refuses={"weights": WEIGHTS, "min_shift": "levels, spreads and correlations share no unit"},
)
