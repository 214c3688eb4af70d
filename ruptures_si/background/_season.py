"""The season of one channel, fitted together with the level beneath it.

The model is a level, plus a pattern for each cycle, plus noise. The level is a common slope and a
moving mean of one cycle that crosses no clear step. Level and patterns are fitted in turn, with
weights that disown outliers.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._runtime.arrays import Floats, dot
from ._cycles import Cycle
from ._kernels.level import Smoothing, fill_rest
from ._kernels.steps import fill_spikes, fill_weights
from ._pattern import Pattern
from ._steps import NO_NOISE, faint_step, no_echoes, sampled, scan, simpler_edges, spread_of
from ._turning import turning

_DUST = NO_NOISE / 100  # the fit goes no finer
_FARTHEST = 1e6  # ranges; fill values are cut to this
_OUTLYING = 2.5  # standard deviations; from here on a sample loses weight
_SHORTEST_MEAN = 12  # samples; a shorter moving mean would take much of the noise with it
_TOLERANCE = 0.2  # standard errors of one cycle's mean
_MOST_PASSES, _MOST_SCANS = 40, 10
_BESIDE_STEP = 1e-3  # the weight that is left to a sample there
_FEW_CYCLES = 8  # with fewer, the season takes a noticeable share of a faint step
_TURNING_CYCLES, _MOST_EDGES = 12, 30  # with more of either, a turn shows beside the steps
_BY_CHANCE = 4.0  # noise variances; a slope within two standard errors is left out
_MANY_CYCLES = 100  # with more, one pass leaves too little of the season to pass for steps
_BOLDEST = 30.0  # the most by which a pass is stretched


class SeasonFit:
    """All arrays are in units of `unit`. `worth` is one over each sample's relative variance."""

    def __init__(
        self, values: Floats, worth: Floats, times: Floats, cycles: Sequence[Cycle], wanders: bool
    ):
        self._wanders = wanders
        self.patterns, self.worth, self.times = list(map(Pattern, cycles)), worth, times
        n_samples, self._at = len(values), sampled(len(values))
        ordered = np.sort(values[self._at])
        low, middle, high = ordered[len(ordered) * np.array([1, 5, 9]) // 10]
        self.unit = float(high - low) or float(np.ptp(values)) or 1.0
        farthest = min(_FARTHEST * self.unit, 1e301)
        self._values = values - middle
        np.clip(self._values, -farthest, farthest, out=self._values)
        self._values /= self.unit
        self.weights, self.rest = np.empty(n_samples), np.empty(n_samples)
        self._adjusted, self._sums = self._values.copy(), np.empty((n_samples + 1, 2))
        self._edges, self._best_side, self.scale = np.array([0, n_samples]), math.inf, 1.0
        self._has_steps = False
        self._find_steps()
        self._has_steps = True

    @property
    def season(self) -> Floats:
        return self._values - self._adjusted

    @property
    def error_dof(self) -> float:
        """The moving mean takes about one degree of freedom for each of its widths."""
        free = len(self.rest) - self.dof()
        return max(free * (1 - 1 / (2 * self._reach + 1)) - len(self._edges), 1)

    def dof(self, per_wave: float = 1.0) -> float:
        """Count the numbers fitted. A week's pattern holds the day's, which then counts once."""
        total = 0.0
        for pattern in self.patterns:
            period = pattern.cycle.period
            held = [
                one.cycle.period / period
                for one in self.patterns
                if one.gain is pattern.gain and period % one.cycle.period == 0
                if one.cycle.period < period
            ]
            own = min(2 * pattern.harmonics * per_wave, pattern.most_dof)
            total += own * (1 - max(held, default=0))
        return total

    def noise(self) -> tuple[float, float]:
        """Return the variance of the noise at a weight of 1, and its correlation at lag 1."""
        scaled = np.sqrt(self.weights, out=self._sums.reshape(-1)[: len(self.rest)])
        scaled *= self.rest
        squares = max(dot(scaled, scaled), 1e-300)
        correlation = min(max(dot(scaled[1:], scaled[:-1]) / squares, -0.9), 0.999)
        return max(squares / self.error_dof, _DUST**2), correlation

    def turning(self, pattern: Pattern, progress: Floats, price: float) -> int:
        """Return how many of its harmonics turn steadily, and drop the steps that they explain."""
        is_long = pattern.cycle.period > max(_SHORTEST_MEAN, len(self.rest) / _TURNING_CYCLES)
        # A turn would take in part of a wander, and the rest would then seem too small.
        is_flat = not self._wanders and self._best_side == math.inf
        if not (is_flat and is_long and self.scale > NO_NOISE) or len(self._edges) > _MOST_EDGES:
            return 0
        series, cycle = self._adjusted, pattern.cycle
        count, edges = turning(series, self.weights, progress, self._edges, cycle, price)
        if count:
            self._edges = edges
        return count

    def refit(self, patterns: list[Pattern]) -> None:
        self.patterns = patterns
        if patterns:
            self._subtract_patterns()
            self.converge()

    def converge(self, most_passes: int = _MOST_PASSES) -> float:
        """Fit level and patterns in turn. Return how far the season moved, in noise levels."""
        start, stretch, previous = self._tables(), 1.0, None
        for _ in range(most_passes):
            old_scale, changes = self.scale, self._pass()
            move, is_steady = np.concatenate(changes), self.scale > old_scale / 2
            if previous is None or not is_steady:
                stretch = 1.0
            else:  # Barzilai and Borwein's step; between many steps, plain passes would crawl
                squares = dot(previous, previous)
                fall = max(squares - dot(previous, move), 1e-300)
                stretch = min(max(stretch * squares / fall, 0.5), _BOLDEST)
            size = math.sqrt(max(dot(one, one) / len(one) for one in changes)) * max(stretch, 1)
            is_done = is_steady and size <= _TOLERANCE * self.scale / math.sqrt(2 * self._reach)
            for pattern, change in zip(self.patterns, changes):
                pattern.table += change * (1 if is_done else stretch)
            self._subtract_patterns()
            if is_done:
                break
            previous = move
        return float(np.abs(self._tables() - start).max()) / self.scale

    @property
    def _reach(self) -> int:
        longest = max((one.cycle.period for one in self.patterns), default=_SHORTEST_MEAN)
        present = len(self.times) / (self.times[-1] - self.times[0] + 1)
        return max(int(longest * math.ceil(_SHORTEST_MEAN / longest) * min(present, 1) / 2), 1)

    def _tables(self) -> Floats:
        return np.concatenate([pattern.table for pattern in self.patterns])

    def _find_steps(self) -> None:
        """Add the largest steps first: until they are out, they echo in the other cycles."""
        n_cycles = max(len(self.rest) / max(self.dof() + 1, self.patterns[-1].cycle.period), 3)
        passes = 1 if n_cycles > _MANY_CYCLES else _MOST_PASSES
        self.converge(passes)
        for _ in range(_MOST_SCANS):
            found = scan(self._adjusted, self._edges, self._reach)
            if found.best_side < self._best_side / 2:
                # A wander that a wide mean cannot follow to the ends has left steps of its own.
                self._best_side = found.best_side
                self.converge(passes)
                continue
            if not len(found.places) and n_cycles < _FEW_CYCLES and self._best_side == math.inf:
                found = faint_step(
                    self._adjusted, self.weights, self._edges, self.patterns[-1], self._wanders
                )
            if not len(found.places):
                return
            is_own = no_echoes(found.sizes, n_cycles, self._slope)
            self._edges = np.union1d(self._edges, found.places[is_own])
            moved = self.converge(passes)
            if not self._simplified(passes) and moved < _TOLERANCE and is_own.all():
                return

    def _simplified(self, passes: int) -> bool:
        before, period = self._edges, self.patterns[-1].cycle.period
        for _ in range(_MOST_SCANS):
            level = self._adjusted - self.rest
            edges = simpler_edges(self._edges, level, self.times, period, self._slope, self.scale)
            if edges is None:
                break
            self._edges = edges
            self.converge(passes)
        return self._edges is not before

    def _pass(self) -> list[Floats]:
        """Take off the level, and return what each pattern then has to gain."""
        narrowest = int(min(max(self._best_side - 1, 1), self._reach))
        how = Smoothing(narrowest, self._reach, _BY_CHANCE * self.scale**2)
        rest, weights, adjusted, edges = self.rest, self.weights, self._adjusted, self._edges
        if not self._has_steps:  # beside the level, the samples near a step would be outliers
            fill_spikes(adjusted, rest)
        fill_weights(rest, self.worth, _OUTLYING * self.scale, weights)
        self._slope = fill_rest(adjusted, weights, self.times, edges, how, self._sums, rest)
        # A step may be placed a sample off, and the mean beside it follows that sample closely.
        weights[edges[1:-1]] *= _BESIDE_STEP
        weights[edges[1:-1] - 1] *= _BESIDE_STEP
        changes = []
        for pattern in self.patterns:
            change = pattern.fit(sums := pattern.sums(rest, weights), pattern.harmonics)
            pattern.take_off(rest, change, rest)
            changes.append(change - dot(change, sums[1]) / sums[1].sum())
        spread = spread_of(rest[self._at] * np.sqrt(self.worth[self._at]))
        self.scale = max(spread * math.sqrt(len(rest) / self.error_dof), _DUST)
        return changes

    def _subtract_patterns(self) -> None:
        for row, pattern in enumerate(self.patterns):
            pattern.take_off(self._adjusted if row else self._values, pattern.table, self._adjusted)
