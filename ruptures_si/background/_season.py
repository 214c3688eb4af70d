"""The season of one channel, fitted together with the level beneath it.

The model is a level, plus a pattern for each cycle, plus noise. The level is a common slope and a
moving mean of one cycle that crosses no clear step. Level and patterns are fitted in turn, with
weights that disown outliers.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._runtime.arrays import Floats
from ._cycles import Cycle
from ._kernels.level import fill_rest, phase_sums, take_off
from ._kernels.steps import fill_weights
from ._pattern import Spectrum, dot, fit_table, spectrum_of
from ._steps import sampled, scan, spread_of

DUST = 1e-10  # of the range; noise below this is rounding
_FARTHEST = 1e6  # ranges; fill values are cut to this
_OUTLYING = 2.5  # standard deviations; from here on a sample loses weight
_SHORTEST_MEAN = 12  # samples; a shorter moving mean would take much of the noise with it
_TOLERANCE = 0.2  # standard errors of one cycle's mean
_MOST_PASSES, _MOST_SCANS = 40, 10
_BOLDEST = 30.0  # the most by which a pass is stretched
_ECHO = 1.4  # a step's echo in another cycle is 1 / (cycles - 1) of it; this is the margin on that
_SHOWN = 0.01  # the level at which the data must show a season that "auto" is to keep


class SeasonFit:
    """All arrays are in units of `unit`. A cycle with no harmonics has been dropped."""

    def __init__(self, values: Floats, worth: Floats, times: Floats, cycles: Sequence[Cycle]):
        self.cycles, self.worth, self._times = cycles, worth, times
        n_samples, self._at = len(values), sampled(len(values))
        ordered = np.sort(values[self._at])
        low, middle, high = ordered[len(ordered) * np.array([1, 5, 9]) // 10]
        self.unit = float(high - low) or float(np.ptp(values)) or 1.0
        farthest = min(_FARTHEST * self.unit, 1e301)
        self._values = np.clip(values - middle, -farthest, farthest) / self.unit
        self.harmonics = [cycle.most_harmonics for cycle in cycles]
        self.tables = [np.zeros(cycle.size) for cycle in cycles]
        self.weights, self.rest = np.empty(n_samples), np.empty(n_samples)
        self._adjusted, self._sums = self._values.copy(), np.empty((n_samples + 1, 2))
        self._edges, self._best_side, self.scale = np.array([0, n_samples]), math.inf, 1.0
        self._fit_with_steps()

    @property
    def season(self) -> Floats:
        return self._values - self._adjusted

    @property
    def dof(self) -> float:
        return self._count(1.0)

    @property
    def inflation(self) -> float:
        """The factor by which the season's fit has lowered the long-run variance that is seen.

        A sample is the share 1 / cycles of its own phase's mean, while a mean over whole cycles
        keeps all its noise. A harmonic takes more than its share of correlated noise, and the
        estimate of the correlation then falls by as much again.
        """
        correlation = max(self.noise()[1], 0)
        taken = self._count((1 + correlation) / (1 - correlation) * 2)
        return 1 / max(1 - taken / len(self.rest), 0.1)

    def noise(self) -> tuple[float, float]:
        """Return the variance of the noise at a weight of 1, and its correlation at lag 1."""
        scaled = np.sqrt(self.weights) * self.rest
        squares = max(dot(scaled, scaled), 1e-300)
        correlation = min(max(dot(scaled[1:], scaled[:-1]) / squares, -0.9), 0.999)
        return max(squares / self.error_dof, DUST**2), correlation

    @property
    def error_dof(self) -> float:
        """The moving mean takes about one degree of freedom for each of its widths."""
        n_samples = len(self.rest)
        return max((n_samples - self.dof) * (1 - 1 / (2 * self._reach + 1)) - len(self._edges), 1)

    def simplify(self, may_drop: bool) -> None:
        """Keep only harmonics where a pattern is smooth, and perhaps drop those not shown."""
        before, noise = list(self.harmonics), self.noise()
        for row, spectrum in enumerate([self._spectrum(row, noise) for row in range(len(before))]):
            # A harmonic too many costs little, while one too few leaves a wave behind.
            generous = 2 * spectrum.worth_fitting() + 2
            if may_drop and spectrum.pvalue(self.error_dof) > _SHOWN:
                self.harmonics[row] = 0
            elif 2 * generous <= before[row] or self.cycles[row].is_fine:
                self.harmonics[row] = min(generous, before[row])
        if self.harmonics != before:
            for row, (cycle, count) in enumerate(zip(self.cycles, self.harmonics)):
                if count != before[row]:
                    self.tables[row] = fit_table(self._own_sums(row), cycle, count) * (count > 0)
            self._subtract_tables()
            self.converge()

    def converge(self) -> float:
        """Fit level and patterns in turn. Return how far the season moved, in noise levels."""
        start, stretch, previous = np.concatenate(self.tables), 1.0, None
        for _ in range(_MOST_PASSES):
            old_scale, changes = self.scale, self._pass()
            move = np.concatenate(changes)
            if previous is None or abs(self.scale / old_scale - 1) > 0.5:
                stretch = 1.0
            else:  # Barzilai and Borwein's step; between many steps, plain passes would crawl
                squares = dot(previous, previous)
                fall = max(squares - dot(previous, move), 1e-300)
                stretch = min(max(stretch * squares / fall, 0.5), _BOLDEST)
            size = max(math.sqrt(one.var()) for one in changes) * max(stretch, 1)
            is_done = size <= _TOLERANCE * self.scale / math.sqrt(2 * self._reach)
            for table, change in zip(self.tables, changes):
                table += change * (1 if is_done else stretch)
            self._subtract_tables()
            if is_done and self.scale > old_scale / 2:  # or the weights were too lenient
                break
            previous = move
        return float(np.abs(np.concatenate(self.tables) - start).max()) / self.scale

    @property
    def _reach(self) -> int:
        fitted = [one.period for one, count in zip(self.cycles, self.harmonics) if count]
        longest = max(fitted, default=_SHORTEST_MEAN)
        present = len(self._times) / (self._times[-1] - self._times[0] + 1)
        return max(int(longest * math.ceil(_SHORTEST_MEAN / longest) * min(present, 1) / 2), 1)

    def _fit_with_steps(self) -> None:
        """Add the largest steps first: until they are out, they echo in the other cycles."""
        self.converge()
        n_cycles = max(len(self.rest) / max(self.dof + 1, self.cycles[-1].period), 3)
        for _ in range(_MOST_SCANS):
            found = scan(self._adjusted, self._edges, self._reach, 100 * DUST)
            if found.best_side < self._best_side / 2:
                # A wander that a wide mean cannot follow to the ends has left steps of its own.
                self._best_side = found.best_side
                self.converge()
                continue
            is_own = found.sizes >= found.sizes.max(initial=0) * _ECHO / (n_cycles - 1)
            if not is_own.any():
                return
            self._edges = np.union1d(self._edges, found.places[is_own])
            if self.converge() < _TOLERANCE and is_own.all():
                return

    def _pass(self) -> list[Floats]:
        reaches = int(min(self._best_side - 1, self._reach)), self._reach
        rest, weights = self.rest, self.weights
        # Judged by the level, the samples near a step would be outliers, and it would go unseen.
        fill_weights(self._adjusted, self.worth, _OUTLYING * self.scale, weights)
        fill_rest(self._adjusted, weights, self._times, self._edges, reaches, self._sums, rest)
        changes = [np.zeros(cycle.size) for cycle in self.cycles]
        for row, (cycle, count) in enumerate(zip(self.cycles, self.harmonics)):
            if count:
                sums = phase_sums(rest, weights, cycle.slots, cycle.size)
                changes[row] = fit_table(sums, cycle, count)
                take_off(rest, changes[row], cycle.slots)
                changes[row] -= dot(changes[row], sums[1]) / sums[1].sum()
        spread = spread_of(rest[self._at] * np.sqrt(self.worth[self._at]))
        self.scale = max(spread * math.sqrt(len(rest) / self.error_dof), DUST)
        return changes

    def _subtract_tables(self) -> None:
        self._adjusted[:] = self._values
        for table, cycle in zip(self.tables, self.cycles):
            take_off(self._adjusted, table, cycle.slots)

    def _own_sums(self, row: int) -> Floats:
        cycle = self.cycles[row]
        sums = phase_sums(self.rest, self.weights, cycle.slots, cycle.size)
        sums[0] += sums[1] * self.tables[row]
        return sums

    def _spectrum(self, row: int, noise: tuple[float, float]) -> Spectrum:
        return spectrum_of(self._own_sums(row), self.cycles[row], *noise)

    def _count(self, per_wave: float) -> float:
        """Count the numbers fitted. A week's pattern holds the day's, which then counts once."""
        total, shorter = 0.0, list[float]()
        for cycle, count in zip(self.cycles, self.harmonics):
            if count:
                most = min(2 * cycle.most_harmonics, cycle.size - 1)
                own = min(2 * count * per_wave, most)
                held = [own * one / cycle.period for one in shorter if cycle.period % one == 0]
                total, shorter = total + own - max(held, default=0), [*shorter, cycle.period]
        return total
