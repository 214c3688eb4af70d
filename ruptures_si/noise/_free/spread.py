"""The spread: the part that `Precision` gives, times one that is constant on unknown pieces."""

import math

import numpy as np

from ..._laws.squares import OVERLAP
from ..._runtime.arrays import Bools, Floats, Ints, diff, dot
from ...background._kernels.cleaning import CLIP
from ...background._robust import clipped_scale, per_sample
from .._kernels.huber import Spread
from .._kernels.merging import coarsened, running_sums
from .pilot import step_penalty

_TIE = -0.5
_CELL = 5  # samples; a piece has at least two
_RAMP = (0.25, 0.5, 1)  # of the penalty; a weak edge must find its place before it is judged
_BURST = 16  # samples: enough to tell a spread, and few enough to lie within a burst
_CLEAR = 2.0  # standard errors by which spreads must differ beyond chance
_FEWEST_BLOCKS = 4  # for their scatter to mean anything
_MOST_CARRIED = 0.9  # of the sizes' correlation; in a block, more changes nothing


def find_pieces(sizes: Floats, ties_apart: bool = False) -> Ints:
    """Return the edges of the stretches in which `sizes` are alike.

    With `ties_apart`, a stretch of rare, large events does not look like one of fine noise. Lines
    do without, since a stated Gaussian noise is fitted to theirs, and its p-values are promised.
    """
    n_samples = len(sizes)
    if n_samples < 4 * _CELL or not (overall := clipped_scale(sizes)[0]):
        return np.array([0, n_samples])
    bounded = np.where(sizes > 0, sizes / (sizes + overall), _TIE * ties_apart)
    sums = running_sums(bounded, np.ones(n_samples))
    edges = np.arange(0, n_samples + 1, _CELL)
    variance = dot(bounded, bounded) / n_samples - (sums[1, -1] / n_samples) ** 2
    # Ties come in runs, and rare events have a long tail, so both call for Hoeffding's bound.
    hoeffding = np.ptp(bounded) ** 2 / 4
    tied = 1 - np.count_nonzero(sizes) / n_samples
    variance = (
        hoeffding if tied >= 0.5 else variance + ties_apart * 2 * tied * (hoeffding - variance)
    )
    edges[-1] = n_samples
    penalty = OVERLAP * step_penalty(n_samples, 1) * variance + 1e-12
    for share in _RAMP:
        edges = coarsened(sums, edges, share * penalty, 2 * _CELL)[0]
    return edges


def fit_spread(
    sizes: Floats, pieces: Ints, roots: Floats, unit: float, counted: Bools | None = None
) -> Spread:
    """Take sizes that are already times the `roots`. `unit` is the scale if all of them are 0."""
    overall = clipped_scale(sizes, counted)
    scales, limits = overall = overall if overall[0] else (unit, CLIP)
    if len(pieces) > 2:
        masks = [None] * len(pieces) if counted is None else np.split(counted, pieces[1:-1])
        own = np.array([*map(clipped_scale, np.split(sizes, pieces[1:-1]), masks)])
        own[own[:, 0] == 0] = overall
        own[:, 0] *= 1 + 1 / np.sqrt(diff(pieces))  # a piece was chosen for its spread
        scales, limits = per_sample(own, pieces).T
    # A light sample may lie far out and still pull little; clipping it would bias a small rate.
    return Spread(roots / scales, roots, limits / np.minimum(roots, 1))


def burst_dof(noise: Floats, correlation: float) -> float:
    """Return the degrees of freedom of a chi-square that varies as the local variance does.

    That is the weight of a piece's spread, in samples, against that of a short stretch in it.
    It is infinite if blocks of samples differ in size no more than chance has it.
    """
    if (count := len(noise) // _BURST) < _FEWEST_BLOCKS:
        return math.inf
    sizes = np.minimum(np.abs(noise[: count * _BURST]), CLIP)
    mean = sizes.sum() / len(sizes)
    carried = min(correlation**2, _MOST_CARRIED)
    blocks = sizes.reshape(count, _BURST).sum(axis=1) / _BURST - mean
    chance = (dot(sizes, sizes) / len(sizes) - mean**2) / _BURST * (1 + carried) / (1 - carried)
    excess = dot(blocks, blocks) / (count - 1) - chance * (1 + _CLEAR * math.sqrt(2 / count))
    return float(mean**2 / (2 * excess)) if excess > 1e-9 * mean**2 else math.inf
