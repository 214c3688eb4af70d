"""What a fixed pattern leaves over: a season in the spread, and a season that drifts."""

import math

import numpy as np

from .._runtime.arrays import Floats
from ._kernels.drift import from_other_cycles
from ._kernels.level import phase_sums, take_off
from ._pattern import dot, fit_table, spectrum_of
from ._season import DUST, SeasonFit

_LOUDEST = 5.0  # noise levels; one outlier must not make its phase loud
_CLEAR = 0.001  # the level at which the spread must show a season
_PRICE = 4.0  # of a harmonic of the spread: twice Akaike's, as unsure weights do harm
_WORTHWHILE = 1.3  # the least ratio of the largest spread to the smallest that is allowed for
_QUIETEST = 0.3  # of the mean spread; a shop's closed hours have none, yet they tell nothing
_FEWEST_CYCLES = 6  # to follow a drift; with fewer, it cannot be told from steps
_MEMORIES = (1.5, 3, 6, 12, 24)  # cycles
_LEAST_GAIN = 0.03  # of the variance


def seasonal_precision(fit: SeasonFit) -> Floats | None:
    """Return one over the relative variance of each sample, if the spread has a season.

    The sizes of the residuals are given a pattern as the values were, but on a logarithmic scale
    from cycle to cycle, so that a quiet night stays quiet on a loud day.
    """
    if fit.scale <= DUST:
        return None
    sizes = np.minimum(np.abs(fit.rest) * np.sqrt(fit.worth), _LOUDEST * math.sqrt(fit.noise()[0]))
    sizes /= max(sizes.mean(), 1e-300)
    ones, spread = np.ones(len(sizes)), None
    for cycle in [one for one, count in zip(fit.cycles, fit.harmonics) if count]:
        sums = phase_sums(centred := sizes - sizes.mean(), ones, cycle.slots, cycle.size)
        take_off(centred, fit_table(sums, cycle, cycle.most_harmonics), cycle.slots)
        free = max(len(sizes) - 2 * cycle.most_harmonics, 1)
        squares = max(dot(centred, centred), 1e-300)
        correlation = min(max(dot(centred[1:], centred[:-1]) / squares, 0), 0.99)
        # The residuals of one phase share the error of its mean, so their sizes go together.
        variance = squares / free * (len(sizes) / fit.error_dof) ** 2
        spectrum = spectrum_of(sums, cycle, variance, correlation)
        if spectrum.pvalue(free) > _CLEAR or not (count := spectrum.worth_fitting(_PRICE)):
            continue
        table = np.maximum(1 + fit_table(sums, cycle, count) / sizes.mean(), _QUIETEST)
        if (own := table[cycle.slots]).max() >= _WORTHWHILE * own.min():
            sizes, spread = sizes / own, own if spread is None else spread * own
    return None if spread is None else np.maximum(spread / spread.mean(), _QUIETEST) ** -2


def seasonal_drift(fit: SeasonFit) -> Floats | None:
    """Return what the neighbouring cycles predict of each residual, if that lowers their variance.

    No sample enters its own prediction. So the noise is not understated, and no jump is absorbed.
    """
    total, n_samples = None, len(fit.rest)
    rest = fit.rest * np.sqrt(fit.weights / fit.worth)
    for cycle, count in zip(fit.cycles, fit.harmonics):
        if not count or fit.scale <= DUST or n_samples < _FEWEST_CYCLES * cycle.period:
            continue
        size = round(cycle.period) if cycle.is_fine else cycle.size
        slots = cycle.slots * size // cycle.size if cycle.is_fine else cycle.slots
        best, least = None, (1 - _LEAST_GAIN) * dot(rest, rest)
        for memory in _MEMORIES:
            drift = from_other_cycles(rest, slots, size, math.exp(-1 / memory))
            # Noise gives no covariance, and a drift shows best in the nearest cycles.
            if memory == _MEMORIES[0] and dot(rest, drift) <= _LEAST_GAIN * dot(rest, rest):
                break
            if (squares := dot(rest - drift, rest - drift)) < least:
                best, least = drift, squares
        if best is not None:
            total, rest = best if total is None else total + best, rest - best
    return total
