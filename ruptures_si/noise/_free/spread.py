"""The spread: a part that weights give, times one that is constant on unknown pieces."""

from typing import NamedTuple

import numpy as np

from ..._laws.squares import OVERLAP
from ..._runtime.arrays import Bools, Floats, Ints, dot
from ...background._kernels.cleaning import CLIP
from ...background._spread import common_part
from .._kernels.huber import Spread
from .._kernels.merging import coarsened, running_sums
from .pilot import step_price
from .robust import clipped_scale, per_sample, segments

_CELL = 5  # samples; a piece has at least two
_RAMP = (0.25, 0.5, 1)  # of the price; a weak edge must find its place before it is judged


class Precision(NamedTuple):
    """What is known beforehand of each sample's noise."""

    weights: Floats | None = None  # its variance is ``a + b / weight``,
    seasonal: Floats | None = None  # over this

    @property
    def is_equal(self) -> bool:
        return self.weights is None and self.seasonal is None

    def roots(self, sizes: Floats, counted: Bools | None, paired: bool = False) -> Floats:
        """Return one over the relative spread. The `sizes` are of residuals or of differences."""
        variances = np.ones(len(sizes))
        if self.is_equal:
            return variances
        if self.seasonal is not None:
            variances /= self.seasonal
        if self.weights is not None:
            inverse = 1 / np.maximum(self.weights / self.weights.max(), 1e-30)
            own = paired_means(inverse) if paired else inverse
            variances *= inverse + common_part(sizes / np.sqrt(variances), own, counted)
        return 1 / np.sqrt(variances * np.mean(1 / variances))


def paired_means(values: Floats) -> Floats:
    """Return the mean over the two samples of each difference; the first stands twice."""
    return (values + np.append(values[1:2], values[:-1])) / 2 if len(values) > 1 else values


def find_pieces(sizes: Floats) -> Ints:
    """Return the edges of the stretches in which `sizes` are alike."""
    n_samples = len(sizes)
    if n_samples < 4 * _CELL or not (overall := clipped_scale(sizes)[0]):
        return np.array([0, n_samples])
    bounded = sizes / (sizes + overall)
    sums, edges = running_sums(bounded, np.ones(n_samples)), np.arange(0, n_samples + 1, _CELL)
    variance = dot(bounded, bounded) / n_samples - (sums[1, -1] / n_samples) ** 2
    if 2 * np.count_nonzero(sizes) <= n_samples:  # rare events have a long tail; use Hoeffding's
        variance = bounded.max() ** 2 / 4
    edges[-1], price = n_samples, OVERLAP * step_price(n_samples, 1) * variance + 1e-12
    for share in _RAMP:
        edges = coarsened(sums, edges, share * price, 2 * _CELL)[0]
    return edges


def fit_spread(
    sizes: Floats, pieces: Ints, roots: Floats, unit: float, counted: Bools | None = None
) -> Spread:
    """Take sizes that are already times the `roots`. `unit` is the scale if all of them are 0."""
    overall = clipped_scale(sizes, counted)
    scales, limits = overall = overall if overall[0] else (unit, CLIP)
    if len(pieces) > 2:
        masks = [None] * len(pieces) if counted is None else segments(counted, pieces)
        own = np.array([*map(clipped_scale, segments(sizes, pieces), masks)])
        own[own[:, 0] == 0] = overall
        own[:, 0] *= 1 + 1 / np.sqrt(np.diff(pieces))  # a piece was chosen for its spread
        scales, limits = per_sample(own, pieces).T
    # A light sample may lie far out and still pull little; clipping it would bias a small rate.
    return Spread(roots / scales, roots, limits / np.minimum(roots, 1))
