"""What every check takes and returns."""

from dataclasses import dataclass
from typing import NamedTuple

from .._covariance import Dense, Noise, Stationary
from .._estimation import difference_sigma
from .._kernels.compiler import Floats, Ints
from .._pilot import clear_steps, dot
from .._segmentation import centred, residuals
from .._work import Work

LEVEL = 0.002  # of each test, shared among the channels


class Finding(NamedTuple):
    problem: str
    evidence: str
    cure: str
    direction: str = "too small"  # of the p-values


@dataclass(frozen=True)
class Residuals:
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

    @property
    def n_steps(self) -> int:
        return len(self.edges) - 2


def pilot_residuals(values: Floats, channel: int, noise: Noise, work: Work) -> Residuals | None:
    """Return None if the channel has no noise to check."""
    time = noise.time
    if noise.sigma[channel] == 0:
        return None
    signal = centred(values[:, channel]) / noise.sigma[channel]
    spread = difference_sigma(signal) ** 2 if time.is_white else max(time.long_run_variance, 1)
    if not 0 < spread < 1e200:
        return None
    for _ in range(2):
        edges = clear_steps(signal, spread, work)
        raw = residuals(signal[:, None], edges)[:, 0]
        white = time.whiten(raw)
        variance = dot(white, white) / (len(signal) - len(edges) + 1)
        if variance < 1e-12 * spread:
            return None
        # Frequent steps inflate the differences, so the first search may have missed some.
        if not time.is_white or len(edges) < 5 or variance > 0.9 * spread:
            break
        spread = variance
    return Residuals(signal, edges, raw, white, variance, time, noise.estimated)


def pvalue_text(pvalue: float) -> str:
    return f"p = {pvalue:.1g}" if pvalue > 1e-15 else "p < 1e-15"
