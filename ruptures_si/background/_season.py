"""A season as columns of the model: the waves of all its cycles, times a depth.

Its coefficients have a normal prior, whose variances the data choose. The first columns are
*carried* through the filter, so that every test pays for them exactly. Beyond what the work allows,
the others are *settled*: fitted under the best background, and paid for by their count.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special
from scipy.sparse.linalg import LinearOperator, cg

from .._runtime.arrays import Floats, Ints, average, diff, dot
from .._runtime.medians import NORMAL_MAD, median
from .._runtime.memo import remembered
from ._cycles import Cycle
from ._grid import spectrum_of
from ._likelihood import LeastSquares
from ._samples import OUTLIER
from ._spread import NEARBY
from ._waves import Waves

_SHOWN = float(special.chdtri(1, 0.01))  # twice the log likelihood that a pattern must gain
_CLEAR = special.chdtri(1, 0.001)  # the same in the spread, since that takes the ranks from a test
_NEGLIGIBLE = 0.02  # of a degree of freedom for a column, or of them for each sample
_WORK = 400_000  # samples times squared columns that may be carried; it covers 3 years of weeks
_MOST_TURNS, _SOLVED = 50, 0.05  # of conjugate gradients, and the chi-square that they may leave
_FEW_ENVELOPES, _SLOW = 2, 3  # over so few long cycles, the first harmonics wander like a walk
_QUIETEST = 0.2  # of the mean spread; below it, a phase's own is not known well enough


@dataclass(frozen=True)
class Season:
    """Its arrays have an entry for each coefficient of each cycle, in one unit."""

    waves: Sequence[Waves]
    coefs: Floats
    variances: Floats  # of their prior
    shares: Floats  # of each coefficient, that the data decide
    depth: Floats  # at each sample
    periods: Sequence[float]  # of the cycles that are kept
    wanders: bool = False
    on_trial: bool = False  # it has a wander that the data have not chosen, and that hides steps

    @property
    def restarts(self) -> list[int]:
        return [one.part.start for one in self.waves if one.part.start]

    def _parts(self, flat: Floats) -> list[tuple[Waves, Floats]]:
        parts, first = [], 0
        for waves in self.waves:
            own = flat[..., first : first + waves.count]
            parts.append((waves, own.reshape(flat.shape[:-1] + waves.shape)))
            first += waves.count
        return parts

    def _joined(self, parts: Sequence[Floats]) -> Floats:
        flat = np.empty(len(self.coefs))
        for (_, own), part in zip(self._parts(flat), parts):
            own[:] = part
        return flat

    def evaluate(self, coefs: Floats) -> Floats:
        nothing = np.zeros((*coefs.shape[:-1], 1))
        return self.depth * sum((waves.evaluate(own) for waves, own in self._parts(coefs)), nothing)

    def ahead(self, coefs: Floats, cycles: Sequence[Cycle]) -> Floats:
        """Evaluate it at later samples, whose slots the `cycles` have."""
        later = {one.period: one for one in cycles}
        parts = (waves.ahead(own, later[waves.cycle.period]) for waves, own in self._parts(coefs))
        return self.depth[-1] * sum(parts, np.zeros((*coefs.shape[:-1], 1)))

    def _project(self, series: Floats) -> Floats:
        return self._joined([waves.project(series * self.depth) for waves in self.waves])

    def pattern(self) -> Floats:
        """Return the fixed part, at a depth of 1."""
        return sum(waves.evaluate(own[:1]) for waves, own in self._parts(self.coefs))  # type: ignore[return-value]

    def started(self, moves: Floats, gaps: Floats) -> tuple["Season", Floats]:
        """Fit a rough fixed pattern, under a prior that is too wide to matter; add its moves."""
        depth = self.depth
        # A stretch that stands still for a cycle has no season, and would outvote the others.
        has_moved = np.append(moves, moves[-1]) != 0
        width = max([NEARBY, *map(int, self.periods)]) | 1
        if np.count_nonzero(~has_moved) >= width:
            depth = ndimage.grey_closing(1.0 * has_moved, width, mode="constant", cval=1)
        gaps = np.where(depth[1:], gaps, np.inf)
        explained = np.zeros(len(moves))
        coefs, variances, on_trial = [], [], False
        for waves in self.waves:
            own = waves.start(moves - explained, gaps)
            explained += diff(depth * waves.evaluate(own))
            prior = np.zeros(waves.shape)
            prior[0] = np.square(own).sum() * (waves.sizes > 0)
            if len(own) <= _FEW_ENVELOPES and len(own[0]) > 2 * _SLOW:
                prior[1, :_SLOW] = prior[0, :_SLOW] / 10
                on_trial = True
            coefs.append(own)
            variances.append(prior)
        prior = self._joined(variances)
        fitted = self._joined(coefs), prior, np.sign(prior), depth
        return Season(self.waves, *fitted, self.periods, on_trial=on_trial), explained

    def carried(self) -> Ints:
        """Choose slow waves, which a background or a change could pass for, before fast ones.

        With none, a third of series with three years of days get a false change of level.
        """
        most = math.isqrt(_WORK // len(self.depth))
        if self.shares.sum() < _NEGLIGIBLE * len(self.depth) / 4 or most < 2 * _SLOW:
            return np.empty(0, np.int64)
        order = [
            x.angles[:, None] + _SLOW * x.angles[0] * np.arange(x.shape[0])[:, None, None]
            for x in self.waves
        ]
        live = np.flatnonzero(self.variances)
        return np.sort(live[np.argsort(self._joined(order)[live], kind="stable")[:most]])

    def columns(self, chosen: Ints) -> Floats:
        return self.evaluate(1.0 * (chosen[:, None] == np.arange(len(self.coefs)))).T

    def information(self, model: Floats, loudness: Floats) -> Floats:
        """Return each column's, as if the background were stationary (Whittle's approximation)."""
        weights = self.depth**2 / loudness
        parts = (
            x.mean_squares[:, None] * (weights[x.part].sum() / spectrum_of(model, x.angles))
            for x in self.waves
        )
        return self._joined([part[..., None] for part in parts])

    def inflation(self, coef: float) -> float:
        """Return how far the fit lowers an AR(1) estimate of the long-run variance.

        Each wave also pulls on the `coef`. Without that, three smooth cycles give 9% false alarms.
        """
        cosines = self._joined([np.cos(one.angles)[:, None] for one in self.waves])
        pulls = 2 * (1 + coef) * (cosines - coef) / (1 - 2 * coef * cosines + coef**2) * (coef > 0)
        shares = self.shares / len(self.depth)
        return math.exp(max(dot(shares, pulls), 0)) / max(1 - shares.sum(), 0.1)

    def settled(
        self, squares: LeastSquares, carried: Ints, infos: Floats, unit: float, scale: float
    ) -> tuple[Floats, LeastSquares]:
        """Fit the columns that are not carried, by conjugate gradients, and take them off.

        Return all the coefficients, and what is left of the `squares`.
        `unit` is that of the filter's samples, and `scale` the variance of their innovations.
        """
        variances = self.variances / unit / unit / scale
        variances[carried] = 0
        if not variances.any():
            return self.coefs.copy(), squares
        roots = np.sqrt(variances / (1 + variances * infos))  # they precondition the equations
        priors = (variances > 0) / np.maximum(variances, 1e-300)

        def precision_times(scaled: Floats) -> Floats:
            innovations = squares.innovations(self.evaluate(coefs := roots * scaled)[:, None])[:, 0]
            product = self._project(squares.pulses(squares.unexplained(innovations)))
            return roots * (product + priors * coefs)

        gradient = self._project(squares.pulses(squares.residuals)) - priors * self.coefs / unit
        operator = LinearOperator((len(roots), len(roots)), precision_times, dtype=float)
        slack = math.sqrt(_SOLVED * scale)
        step = roots * cg(operator, roots * gradient, atol=slack, maxiter=_MOST_TURNS)[0]
        return self.coefs + step * unit, squares.without(self.evaluate(step))

    def chosen(
        self, pulses: Floats, infos: Floats, unit: float, scale: float, may_drop: bool
    ) -> "Season":
        """Choose the prior by the likelihood, and shrink the coefficients by it."""
        estimates = self.coefs / unit + self._project(pulses) / infos
        errors = scale / infos
        chosen, periods = [], []
        for (waves, own), (_, error) in zip(self._parts(estimates), self._parts(errors)):
            fixed, gain = waves.prior(own[:1], error[:1])
            is_kept = gain > _SHOWN or not may_drop
            wander, gain = waves.prior(own[1:], error[1:])
            variances = np.concatenate([fixed, wander * (gain > _SHOWN)]) * is_kept
            chosen.append(variances[..., None] * (waves.sizes > 0))
            periods += [waves.cycle.period] * is_kept
        variances = self._joined(chosen)
        shares = variances / (variances + errors)
        shares[shares < _NEGLIGIBLE] = 0
        variances = variances * unit * unit * (shares > 0)
        wanders = any(one[1:].any() for one in chosen)
        coefs = shares * estimates * unit
        return Season(self.waves, coefs, variances, shares, self.depth, periods, wanders)

    def precision(self, sizes: Floats) -> Floats | None:
        """Return one over the relative variance of each sample, if the spread has a season.

        The sizes of the noise get a pattern as the values did. Those of several cycles multiply.
        """
        spread = None
        count = len(sizes)
        for waves in self.waves if sizes.any() else ():
            clipped = np.minimum(sizes, 2 * OUTLIER * median(sizes[sizes > 0]) / NORMAL_MAD)
            relative = clipped / average(clipped) - 1
            # Neighbouring sizes share samples, and those of one phase the error of its mean.
            carried = max(dot(relative[1:], relative[:-1]), 0) * np.cos(waves.angles)
            errors = 2 * (dot(relative, relative) + 2 * np.maximum(carried, 0))[None] + 1e-9
            errors /= max(count - self.shares.sum(), 1) ** 2
            estimates = waves.project(relative)[:1] * (2 / len(waves.cycle.slots))
            errors *= count / len(waves.cycle.slots)
            variances, gain = waves.prior(estimates, errors[..., None])
            if gain > _CLEAR:
                own = 1 + waves.evaluate(estimates * (variances / (variances + errors))[..., None])
                own = np.maximum(own, _QUIETEST)
                sizes = sizes / own
                spread = own if spread is None else spread * own
        return None if spread is None else np.maximum(spread / average(spread), _QUIETEST) ** -2


@remembered
def unfitted(times: Floats, cycles: Sequence[Cycle]) -> Season:
    waves = [
        Waves(cycle, times, cycles[:number], slice(*ends))
        for number, cycle in enumerate(cycles)
        for ends in itertools.pairwise([0, *cycle.restarts, len(times)])
    ]
    zeros = np.zeros(sum(one.count for one in waves))
    return Season(
        waves, zeros, zeros, zeros, np.broadcast_to(1.0, len(times)), [one.period for one in cycles]
    )
