"""The pattern of one cycle: a value for each slot, or a few harmonics where it is smooth."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._runtime.arrays import Floats
from ._cycles import Cycle

_LEADING = 4  # harmonics; these are fitted exactly before the others are measured
_AKAIKE = 2.0  # the power that a harmonic must have, where noise gives it 1
_MOST_ROUNDS = 12  # of conjugate gradients; the outer fit takes up what is left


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

    def worth_fitting(self, price: float = _AKAIKE) -> int:
        """Return how many harmonics repay their price."""
        return int(np.argmax(np.cumsum(np.append(0, self.powers - price))))


def dot(one: Floats, other: Floats) -> float:
    """BLAS would start threads, whose number changes the last digits."""
    return float(np.einsum("i,i", one, other))


def fit_table(sums: Floats, cycle: Cycle, harmonics: int) -> Floats:
    """Return the least-squares pattern, given the rows of `phase_sums`."""
    totals, weights = sums
    if harmonics >= cycle.size // 2:
        return totals / np.maximum(weights, 1e-300)
    # Harmonics are all but orthogonal over the samples, so conjugate gradients end quickly.
    table, direction = np.zeros(cycle.size), (gradient := _smoothed(totals, harmonics))
    first = squares = dot(gradient, gradient)
    for _ in range(_MOST_ROUNDS):
        if squares <= 1e-4 * first or not (curvature := dot(direction * weights, direction)):
            break
        table += squares / curvature * direction
        gradient = _smoothed(totals - weights * table, harmonics)
        previous, squares = squares, dot(gradient, gradient)
        direction = gradient + squares / previous * direction
    return table


def spectrum_of(sums: Floats, cycle: Cycle, variance: float, correlation: float) -> Spectrum:
    """Measure a pattern against AR(1) noise that has this variance at a weight of 1."""
    (totals, weights), most = sums, cycle.most_harmonics
    # Where slots differ in weight, a strong harmonic would pass for all the others too.
    leading = fit_table(sums, cycle, min(_LEADING, most))
    waves = np.fft.rfft(totals + leading * (weights.mean() - weights))[1 : most + 1]
    cosines = np.cos(2 * np.pi / cycle.period * np.arange(1, most + 1))
    colour = (1 - correlation**2) / (1 - 2 * correlation * cosines + correlation**2)
    powers = np.square(np.abs(waves)) / (max(variance, 1e-60) * weights.sum() * colour)
    powers[-1] /= 1 + (2 * most == cycle.size)  # the fastest wave has no sine
    return Spectrum(powers, min(2 * most, cycle.size - 1))


def _smoothed(table: Floats, harmonics: int) -> Floats:
    return np.fft.irfft(np.fft.rfft(table)[: harmonics + 1], len(table))
