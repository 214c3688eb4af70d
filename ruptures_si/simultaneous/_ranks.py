"""The rank test that the level, the spread and the correlation share."""

import numpy as np

from .._laws._kernels.ranks import rank_z
from .._laws.squares import moderated
from .._runtime.arrays import Floats, Ints
from ..noise._free import FreeNoise
from ..noise._free.steps import Steps
from ._local import LocalTest, split_squares


class RankTest(LocalTest):
    """Compares the ranks of a series within the window, raised to a `power`.

    It is exact for independent samples. Correlation divides its square by the inflation.
    """

    noise: FreeNoise
    power = 1

    def __init__(self, series: Floats, steps: Steps, white: bool) -> None:
        self.series, self.steps = series, steps
        self.noise = FreeNoise(steps.pilot, white, steps.unit)
        self.is_constant = bool(series.min() == series.max())
        self.error_dof = self.noise.size_dof

    def z(self, triples: Ints) -> Floats:
        found = np.empty(len(triples))
        for row, (left, cut, right) in enumerate(triples.tolist()):
            window = self.series[left:right]
            found[row] = rank_z(window, window.argsort(), cut - left, self.power)
        variances = self.noise.inflation(triples) * self.noise.rank_imbalance(triples)
        return np.sqrt(moderated(found**2 / variances, 1, self.noise.dependence.error_dof))

    def gains(self, left: int, right: int) -> Floats:
        falls, variance = split_squares(self.steps.cleaned[left:right])
        gains = self.sharpened(left, left + 1 + int(falls.argmax()), right)
        gains = falls / max(variance, 1e-12) if gains is None else gains
        return gains / self.noise.dependence.inflation

    def sharpened(self, left: int, cut: int, right: int) -> Floats | None:
        """Return better gains, given a rough split, if the kind has a likelihood."""
        return None

    def candidates(self) -> Ints:
        return self.steps.candidates(self.noise.dependence.inflation)

    def scores(self) -> Floats:
        return self.noise.ranks
