"""The rank test that the level, the spread and the correlation share."""

import numpy as np

from .._laws._kernels.ranks import rank_z
from .._laws.squares import moderated
from .._runtime.arrays import Floats, Ints
from ..noise._free import FreeNoise
from ..noise._free.steps import Steps
from ._kernels.splits import split_squares
from ._local import LocalTest

_FAINT = 4.0  # a gain at which no likelihood, however sharp, would find a change worth testing


class RankTest(LocalTest):
    """Compares the ranks of a series within the window, raised to a `power`.

    It is exact for independent samples. Correlation divides its square by the inflation.
    """

    noise: FreeNoise
    power = 1

    def __init__(self, series: Floats, white: bool, steps: Steps) -> None:
        """The `steps` are fitted to the series, or to scores of it, and give the noise."""
        self.series, self.is_constant = series, not (series != series[0]).any()
        self.steps, self.noise = steps, FreeNoise(steps.pilot, white)
        self.error_dof = self.noise.size_dof

    def rank_z(self, left: int, cut: int, right: int) -> float:
        window, after = self.series[left:right].copy(), self.series[cut:right].copy()
        window.sort()
        after.sort()
        return rank_z(window, after, self.power)

    def z(self, triples: Ints) -> Floats:
        squares = np.square([self.rank_z(*triple) for triple in triples.tolist()])
        squares /= self.noise.inflation(triples)
        return np.sqrt(moderated(squares, 1, self.noise.dependence.error_dof))

    def gains(self, left: int, right: int) -> Floats:
        falls, cut, variance = self.rough_splits(left, right)
        variance, inflation = max(variance, 1e-12), self.noise.dependence.inflation
        is_faint = falls[cut - 1] < _FAINT * variance * inflation
        gains = None if is_faint else self.sharpened(left, left + cut, right)
        return falls / (variance * inflation) if gains is None else gains / inflation

    def rough_splits(self, left: int, right: int) -> tuple[Floats, int, float]:
        """Return `split_squares` of a window, in a form that no outlier dominates."""
        return split_squares(self.steps.cleaned[left:right], self.noise.spread.roots[left:right])

    def sharpened(self, left: int, cut: int, right: int) -> Floats | None:
        """Return better gains, given a rough split, if the kind has a likelihood."""
        return None

    def candidates(self) -> list[int]:
        return self.steps.candidates(self.noise.dependence.inflation)

    def scores(self) -> Floats:
        return self.noise.ranks
