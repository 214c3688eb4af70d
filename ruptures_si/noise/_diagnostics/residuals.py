"""What every check takes and returns."""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Floats, Ints, dot
from ..._runtime.work import Work
from ...background._kernels.cleaning import running_median
from ...detectors._segments import residuals
from .._covariance import Dense, Noise, Stationary
from .._estimation import difference_sigma
from .._pilot import clear_steps

LEVEL = 0.002  # of each test, shared among the channels
_FREQUENT, _INFLATED = 3, 0.9  # steps, and the residuals' variance over that of the differences


class Violation(NamedTuple):
    problem: str
    evidence: str
    cure: str
    direction: str = "too small"  # of the p-values


class Residuals(NamedTuple):
    """One channel with its clear steps taken out, in units of its sigma.

    The steps come from a pilot search. The user's breakpoints would not do: too few leave steps
    that look like correlation, and too many take the correlation away.
    """

    signal: Floats
    edges: Ints  # of the pilot's segments
    raw: Floats
    white: Floats  # independent, if the noise model is right
    variance: float  # of `white`
    time: Stationary | Dense
    estimated: frozenset[str]


def pilot_residuals(signal: Floats, noise: Noise, work: Work) -> Residuals | None:
    """Take a channel in units of its sigma. Return None if it has no noise to check."""
    time = noise.time
    spread = difference_sigma(signal) ** 2 if time.is_white else max(time.long_run_variance, 1)
    if spread < 1e-100:
        return None
    for _ in range(2):
        edges = clear_steps(signal, spread, work)
        raw = residuals(signal, edges)
        white = time.whiten(raw)
        variance = dot(white, white) / (len(signal) - len(edges) + 1)
        if variance < 1e-12 * spread:
            return None
        # Frequent steps inflate the differences, so the first search may have missed some.
        if not time.is_white or len(edges) - 2 < _FREQUENT or variance > _INFLATED * spread:
            break
        spread = variance
    return Residuals(signal, edges, raw, white, variance, time, noise.estimated)


def without_spikes(signal: Floats, caution: float = 1.0) -> tuple[Floats, Ints]:
    """Replace the samples that stand far from both neighbours, and say which those are.

    With three spikes of 15 sigma left in, a wrong cause is named too in 99% of series, not 2%.
    """
    nearest = running_median(np.concatenate([signal[2:3], signal, signal[-3:-2]]), 3)[1:-1]
    # The largest of n normal differences is about this far out.
    limit = 2 * math.sqrt(math.log(len(signal)) + 1) * difference_sigma(signal)
    is_spike = np.abs(signal - nearest) > caution * limit
    return np.where(is_spike, nearest, signal), np.flatnonzero(is_spike)
