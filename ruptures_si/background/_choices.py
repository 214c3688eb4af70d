"""How much of a season to fit: which cycles and harmonics, a drift, and a season in the spread."""

import math

import numpy as np

from .._runtime.arrays import Floats, dot
from ._kernels.wander import from_other_cycles
from ._pattern import Pattern
from ._season import SeasonFit
from ._steps import NO_NOISE, correlation_of

_AKAIKE = 2.0  # the power that a harmonic must have, where noise gives it 1
_SHOWN = 0.01  # the level at which the data must show a season that "auto" is to keep
# What was not asked for must be clearer, and pay more for each harmonic.
_CLEAR, _PRICE = 0.001, 2 * _AKAIKE
_NEGLIGIBLE = 0.01  # numbers fitted for each sample; it is not worth saving some of so few
_LOUDEST = 4.0  # noise levels; one outlier must not make its phase loud
_WORTHWHILE = 1.3  # the least ratio of the largest spread to the smallest that is allowed for
_QUIETEST = 0.3  # of the mean spread; a shop's closed hours have none, yet they tell nothing
_FEWEST_CYCLES = 6  # for a sample to be predicted from its neighbours in phase
_LEAST_LEFT = 0.1  # of the degrees of freedom; it caps what a season can cost
_MEMORIES = (1.5, 3, 6, 12, 24)  # cycles
_SCREENED = 20_000  # samples; enough to tell whether a season wanders
_LEAST_GAIN = 0.03  # of the variance


def choose_patterns(fit: SeasonFit, may_drop: bool) -> None:
    """Keep only harmonics where a pattern is smooth, and add a steady drift where there is one."""
    fit.converge()
    noise, error_dof, chosen = fit.noise(), fit.error_dof, []
    progress = fit.times - fit.times.mean()
    progress /= fit.times[-1] - fit.times[0]
    is_same = True
    for pattern in fit.patterns:
        sums = pattern.sums(fit.rest, fit.weights)
        sums[0] += sums[1] * pattern.table
        spectrum = pattern.spectrum(sums, *noise)
        if may_drop and spectrum.pvalue(error_dof) > _SHOWN:
            is_same = False
            continue
        # A harmonic too many costs little, while one too few leaves a wave behind.
        count = 2 * spectrum.worth_fitting(_AKAIKE) + 2
        is_costly = pattern.most_dof > _NEGLIGIBLE * len(progress)
        if is_costly and count * (1 if pattern.cycle.is_fine else 2) <= pattern.harmonics:
            pattern.harmonics, pattern.table, is_same = count, pattern.fit(sums, count), False
        drift = Pattern(pattern.cycle, progress)
        spectrum = drift.spectrum(drift.sums(fit.rest, fit.weights), *noise)
        chosen.append(pattern)
        count = spectrum.worth_fitting(_PRICE) if spectrum.pvalue(error_dof) <= _CLEAR else 0
        if count := max(count, fit.turning(pattern, progress, 2 * _PRICE)):
            drift.harmonics, is_same = min(count + 1, drift.harmonics), False
            chosen.append(drift)
    if not is_same:
        fit.refit(chosen)


def inflation_of(fit: SeasonFit) -> float:
    """Return the factor by which the fit has lowered the long-run variance that a test will see.

    A sample is the share 1 / cycles of its own phase's mean, while a mean over whole cycles keeps
    all its noise. A harmonic takes more than its share of correlated noise, and the estimate of the
    correlation then falls by as much again.
    """
    correlation = max(fit.noise()[1], 0)
    taken = fit.dof(per_wave=2 * (1 + correlation) / (1 - correlation))
    return 1 / max(1 - taken / len(fit.rest), _LEAST_LEFT)


def seasonal_precision(fit: SeasonFit) -> Floats | None:
    """Return one over the relative variance of each sample, if the spread has a season.

    The sizes of the residuals are given a pattern as the values were. Those of several cycles
    multiply, so that a quiet night stays quiet on a loud day.
    """
    if fit.scale <= NO_NOISE:
        return None
    sizes, spread = np.sqrt(fit.worth), None
    sizes *= fit.rest
    np.minimum(np.abs(sizes, out=sizes), _LOUDEST * fit.scale, out=sizes)
    for pattern in [one for one in fit.patterns if one.gain is None]:
        usual = max(sizes.mean(), 1e-300)
        sums = pattern.sums(centred := sizes - usual, np.ones(len(sizes)))
        pattern.take_off(centred, pattern.fit(sums, pattern.cycle.most_harmonics), centred)
        free, squares = max(len(sizes) - pattern.most_dof, 1), max(dot(centred, centred), 1e-300)
        correlation = correlation_of(centred, squares)
        # The residuals of one phase share the error of its mean, so their sizes go together.
        shared = len(sizes) / max(len(sizes) - min(2 * pattern.harmonics, pattern.most_dof), 1)
        spectrum = pattern.spectrum(sums, squares / free * shared**2, correlation)
        if spectrum.pvalue(free) > _CLEAR or not (count := spectrum.worth_fitting(_PRICE)):
            continue
        own = np.maximum(1 + pattern.fit(sums, count) / usual, _QUIETEST)[pattern.cycle.slots]
        if own.max() >= _WORTHWHILE * own.min():
            sizes, spread = sizes / own, own if spread is None else spread * own
    return None if spread is None else np.maximum(spread / spread.mean(), _QUIETEST) ** -2


def seasonal_wander(fit: SeasonFit) -> Floats | float:
    """Return what the neighbouring cycles predict of each residual, if that lowers their variance.

    No sample enters its own prediction. So the noise is not understated, and no jump is absorbed.
    """
    total: Floats | float = 0.0
    rest = fit.weights / fit.worth
    np.multiply(np.sqrt(rest, out=rest), fit.rest, out=rest)
    for cycle in [one.cycle for one in fit.patterns if one.gain is None]:
        if fit.scale <= NO_NOISE or len(rest) < _FEWEST_CYCLES * cycle.period:
            continue
        size = round(cycle.period) if cycle.is_fine else cycle.size
        slots = cycle.slots * size // cycle.size if cycle.is_fine else cycle.slots
        # Noise gives no covariance, and a wander shows best in the nearest cycles.
        part = rest[: max(_SCREENED, _FEWEST_CYCLES * size)]
        near = from_other_cycles(part, slots, size, math.exp(-1 / _MEMORIES[0]))
        if dot(part, near) <= _LEAST_GAIN * dot(part, part):
            continue
        best, least = None, (1 - _LEAST_GAIN) * dot(rest, rest)
        for memory in _MEMORIES:
            guess = from_other_cycles(rest, slots, size, math.exp(-1 / memory))
            if (squares := dot(rest - guess, rest - guess)) < least:
                best, least = guess, squares
        if best is not None:
            total, rest = total + best, rest - best
    return total
