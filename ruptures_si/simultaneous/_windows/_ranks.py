"""The rank test that the level, the spread and the correlation share."""

import numpy as np

from ..._laws._kernels.ranks import rank_z
from ..._laws._kernels.splits import split_squares
from ..._laws.squares import moderated
from ..._runtime.arrays import Floats, Ints
from ...noise._free import FreeNoise
from ...noise._free.steps import Steps
from .._engine import Request
from ._local import LocalTest


class RankTest(LocalTest):
    """Compares the ranks of a series within the window, raised to a `power`.

    It is exact for independent samples. Correlation divides its square by the inflation.
    """

    noise: FreeNoise
    power = 1

    def __init__(self, request: Request, channel: int | None, series: Floats, steps: Steps) -> None:
        """The `steps` are fitted to the series, or to scores of it, and give the noise."""
        self.channel = channel
        self.subject = request.signal.subject(channel or 0)
        self.series = series
        self.is_constant = not (series != series[0]).any()
        self.steps = steps
        self.noise = FreeNoise(steps.pilot, request.noise.white)
        self.error_dof = self.noise.size_dof

    def rank_z(self, left: int, cut: int, right: int) -> float:
        window = self.series[left:right].copy()
        after = self.series[cut:right].copy()
        window.sort()
        after.sort()
        return rank_z(window, after, self.power)

    def z(self, triples: Ints) -> Floats:
        squares = np.square([self.rank_z(*triple) for triple in triples.tolist()])
        squares /= self.noise.inflation(triples)
        return np.sqrt(moderated(squares, 1, self.noise.dependence.error_dof))

    def gains(self, left: int, right: int) -> Floats:
        scores, roots = self.steps.cleaned[left:right], self.noise.spread.roots[left:right]
        falls, variance = split_squares(scores, roots)
        return falls / (variance * self.noise.dependence.inflation)

    def candidates(self) -> list[int]:
        return self.steps.candidates(self.noise.dependence.inflation)

    def scores(self) -> Floats:
        return self.noise.ranks
