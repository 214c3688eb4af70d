"""The pattern of one cycle: a value for each slot, or a few harmonics where it is smooth."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._runtime.arrays import Floats, dot
from ._cycles import Cycle
from ._kernels.level import phase_sums, take_off

_LEADING = 4  # harmonics; these are fitted exactly before the others are measured
_MOST_ROUNDS = 12  # of conjugate gradients; the outer fit takes up what is left
_SOLVED = 1e-4  # of the first squared gradient


class Spectrum(NamedTuple):
    """The power of a pattern's harmonics, from the first on. Noise gives each 1 on average."""

    powers: Floats
    most_dof: int

    def pvalue(self, error_dof: float) -> float:
        """Test for any pattern, by F-tests of the first 1, 2, 4, ... and all of the harmonics."""
        counts = 2 ** np.arange(math.ceil(math.log2(len(self.powers))) + 1)
        counts = np.minimum(counts, len(self.powers))
        dof = np.minimum(2 * counts, self.most_dof)
        ratios = 2 * np.cumsum(self.powers)[counts - 1] / dof
        return float(special.fdtrc(dof, max(error_dof, 1), ratios).min() * len(counts))

    def worth_fitting(self, price: float) -> int:
        """Return how many harmonics repay their price in power. Akaike's is 2."""
        return int(np.argmax(np.cumsum(np.append(0, self.powers - price))))


class Pattern:
    """Each sample gets the `table`'s value at its slot, times its `gain` if there is one."""

    def __init__(self, cycle: Cycle, gain: Floats | None = None) -> None:
        self.cycle, self.gain = cycle, gain
        self.harmonics, self.table = cycle.most_harmonics, np.zeros(cycle.size)

    @property
    def most_dof(self) -> int:
        return min(2 * self.cycle.most_harmonics, self.cycle.size - 1)

    def sums(self, series: Floats, weights: Floats) -> Floats:
        """Return two rows: the weighted sum in each slot, and its weight."""
        slots, size = self.cycle.slots, self.cycle.size
        if self.gain is None:
            return phase_sums(series, weights, slots, size)
        tilted = weights * self.gain
        return np.array([phase_sums(one, tilted, slots, size)[0] for one in (series, self.gain)])

    def take_off(self, series: Floats, table: Floats, rest: Floats) -> None:
        if self.gain is None:
            take_off(series, table, self.cycle.slots, rest)
        else:
            np.subtract(series, table[self.cycle.slots] * self.gain, out=rest)

    def fit(self, sums: Floats, harmonics: int) -> Floats:
        """Return the least-squares table with so many harmonics."""
        (totals, weights), size = sums, self.cycle.size
        if harmonics >= size // 2:
            return totals / np.maximum(weights, 1e-300)
        # Harmonics are all but orthogonal over the samples, so conjugate gradients end quickly.
        table, direction = np.zeros(size), (gradient := _smoothed(totals, harmonics))
        first = squares = dot(gradient, gradient)
        for _ in range(_MOST_ROUNDS):
            if squares <= _SOLVED * first or not (bend := dot(direction * weights, direction)):
                break
            table += squares / bend * direction
            gradient = _smoothed(totals - weights * table, harmonics)
            previous, squares = squares, dot(gradient, gradient)
            direction = gradient + squares / previous * direction
        return table

    def spectrum(self, sums: Floats, variance: float, correlation: float) -> Spectrum:
        """Measure the pattern against AR(1) noise that has this variance at a weight of 1."""
        (totals, weights), most = sums, self.cycle.most_harmonics
        # Where slots differ in weight, a strong harmonic would pass for all the others too.
        leading = self.fit(sums, min(_LEADING, most))
        waves = np.fft.rfft(totals + leading * (weights.mean() - weights))[1 : most + 1]
        cosines = np.cos(2 * np.pi / self.cycle.period * np.arange(1, most + 1))
        colour = (1 - correlation**2) / (1 - 2 * correlation * cosines + correlation**2)
        powers = np.square(np.abs(waves)) / (max(variance, 1e-60) * weights.sum() * colour)
        powers[-1] /= 1 + (2 * most == self.cycle.size)  # the fastest wave has no sine
        return Spectrum(powers, self.most_dof)


def _smoothed(table: Floats, harmonics: int) -> Floats:
    return np.fft.irfft(np.fft.rfft(table)[: harmonics + 1], len(table))
