"""The test of several channels together."""

import math
from collections.abc import Sequence

import numpy as np

from ..._laws.squares import z_of_squares
from ..._runtime.arrays import Floats, Ints
from .._engine import Request
from ._local import LocalTest, threshold_for

_SHORTEST = 10  # samples; the extremes of channels may coincide without any correlation
_SMOOTHING = 5  # samples; unsmoothed, ten channels that lag each other give 36% false alarms
_WORTH = 1.5  # independent samples per stretch of that length, since the stretches overlap


class Joint:
    """The sum of some tests' squares. Their correlation is no worse than `overlap` copies."""

    def __init__(self, tests: dict[int, LocalTest], share: float, request: Request) -> None:
        self.columns = list(tests)
        self.share = share
        first = next(iter(tests.values()))
        scores = np.column_stack([test.scores() for test in tests.values()])
        overlap = _largest_eigenvalue(scores, len(scores))
        sums = np.cumsum(scores, axis=0)
        if len(scores) >= _SHORTEST * _SMOOTHING:
            smooth = sums[_SMOOTHING:] - sums[:-_SMOOTHING]
            overlap = max(overlap, _largest_eigenvalue(smooth, _WORTH * len(scores) / _SMOOTHING))
        self.aspect = first.aspect
        self.overlap = overlap
        count = math.ceil(len(tests) / overlap)
        self.threshold = threshold_for(request, count * first.dof, first.roughness)

    def log_pvalues(self, z: Sequence[Floats], triples: Ints) -> Floats:
        squares = sum(np.minimum(z[column], 1e100) ** 2 for column in self.columns)
        together = z_of_squares(np.divide(squares, self.overlap), len(self.columns) / self.overlap)
        together *= np.diff(triples).min(axis=1) >= _SHORTEST
        return self.threshold.log_pvalues(together, triples) - math.log(self.share)


def _largest_eigenvalue(scores: Floats, n_independent: float) -> float:
    """Return that of the correlation matrix, less what sampling alone adds to a spike."""
    centred = scores - scores.mean(axis=0)
    centred /= np.maximum(np.abs(centred).max(axis=0), 1e-300)  # or its squares might underflow
    centred /= np.maximum(np.sqrt(np.square(centred).sum(axis=0)), 1)
    found = np.linalg.eigvalsh(centred.T @ centred)[-1]
    ratio = scores.shape[1] / n_independent
    middle = (found + 1 - ratio) / 2
    spike = middle + math.sqrt(max(middle**2 - found, 0))
    return float(np.clip(round(max(spike, math.sqrt(found)), 9), 1, scores.shape[1]))
