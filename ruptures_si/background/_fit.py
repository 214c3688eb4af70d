"""One channel's model: a set of changes, and the backgrounds that are plausible beside them."""

import bisect
import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Bools, Floats
from ._grid import SLOWEST, Family, Models, backgrounds, log_total
from ._kernels.columns import orthogonalise
from ._kernels.kalman import BEND, ERROR, KINK, OUTLIER, STEP, VALUE, WALK, WEIGHT, run_filter
from ._likelihood import Excerpt, LeastSquares, Smoothed, Totals, smooth, smoothed_level, sums_of
from ._samples import LASTING, Samples

_IMPLAUSIBLE = 30.0  # log odds against a background; it can only matter to p-values below 1e-10
_BEYOND = 200  # samples past its neighbours that the test of a change still reads
_FARTHEST = 20_000  # samples; a neighbour is taken to lie within twice as many, to bound the work
_PROBES, _PROBE = 8, 500  # stretches of a long signal that sift the backgrounds, and their length


class Change(NamedTuple):
    """In a fit, the level is free at each sample of a ramp, so that it need not be straight."""

    start: int
    length: int  # the samples that a move takes: 1 for a step, more for a ramp, 0 for a kink

    @property
    def stop(self) -> int:
        return self.start + max(self.length, 1)

    def cells(self, first: int = 0) -> tuple[slice, int]:
        """Return where it lies in a table of what is free, which begins at the sample `first`."""
        return slice(self.start - first, self.stop - first), STEP if self.length else KINK


class Fit:
    """It does not change: a method that adds, moves or drops a change returns another fit."""

    changes: list[Change]  # ascending
    free: Bools  # as the kernel takes them
    models: Models  # the plausible ones; the likeliest came first when they were chosen
    sums: Totals  # of `models`, with the columns' prior
    log_weights: Floats
    dof: float
    merit: float  # twice the log likelihood, with the changes' sizes at their best

    def __init__(self, samples: Samples, family: Family, changes: Sequence[Change] = ()) -> None:
        self.samples = samples
        self.n_samples = len(samples.table)
        self.family = family
        self._grid = backgrounds(samples.table, samples.drift, family)
        self._plain = np.full(len(self._grid.table), np.nan)  # log determinants without changes
        self._probed: dict[tuple[int, bytes], Totals] = {}  # by start, and what is free
        self._refit(changes)

    def with_changes(self, more: Sequence[Change]) -> "Fit":
        return self.with_only([*self.changes, *more])

    def with_only(self, changes: Sequence[Change]) -> "Fit":
        other = copy.copy(self)
        other._refit(changes)
        return other

    def _refit(self, changes: Sequence[Change]) -> None:
        self.changes = sorted(set(changes))
        self.free = np.zeros((self.n_samples, 2), dtype=bool)
        for change in changes:
            self.free[change.cells()] = True
        count = self.n_samples - 1 - np.count_nonzero(self.samples.outliers) - self.samples.spent
        self.dof = count - int(np.count_nonzero(self.free))
        models = self._grid.rows(rows := self._sifted())
        sums = self._with_prior(sums_of(self.stretch(), models.table))
        log_dets, squares = sums.restricted()
        if not changes:
            self._plain[rows] = log_dets
        elif (is_new := np.isnan(self._plain) & rows).any():
            nothing = self.stretch()._replace(free=np.zeros_like(self.free))
            plain = sums_of(nothing, self._grid.table[is_new])
            self._plain[is_new] = self._with_prior(plain).restricted()[0]
        variances = squares / max(self.dof, 1)
        merits = np.fmax(models.log_weights(self._plain[rows], variances, count), -np.inf)
        self.merit = 2 * float(log_total(merits))
        weights = models.log_weights(log_dets, squares, self.dof)
        kept = (-weights).argsort(kind="stable")[: np.count_nonzero(_plausible(weights))]
        self.models = models.rows(kept)
        self.sums = sums.rows(kept)
        self.log_weights = weights[kept]

    def _with_prior(self, sums: Totals) -> Totals:
        return Totals(sums.log_dets, sums.grams + self.samples.prior)

    def _sifted(self) -> Bools:
        """Mark the backgrounds that are worth a pass over the whole signal."""
        if self.n_samples < 2 * _PROBES * _PROBE:
            return np.ones(len(self._plain), dtype=bool)
        # No test spans more than two stretches between jumps.
        reach = 2 * np.diff([0, *np.flatnonzero(self.free[:, 0]), self.n_samples]).max()
        walks = self._grid.table[:, WALK]
        is_seen = (walks == 0) | (walks * reach**2 > SLOWEST / 2)
        starts = np.linspace(0, self.n_samples - _PROBE, _PROBES).astype(np.int64)
        parts = map(self._probe, starts)
        sums = self._with_prior(Totals(*(np.sum(one, axis=0) for one in zip(*parts))))
        each = self._grid._replace(log_priors=self._grid.log_priors * _PROBES)  # has its own line
        log_weights = each.log_weights(*sums.restricted(), _PROBES * (_PROBE - 1))
        return _plausible(np.where(is_seen, log_weights, -np.inf))

    def _probe(self, start: int) -> Totals:
        stretch = self.stretch(slice(start, start + _PROBE))
        if (key := (start, stretch.free.tobytes())) not in self._probed:
            self._probed[key] = sums_of(stretch, self._grid.table)
        return self._probed[key]

    def stretch(self, part: slice = slice(None)) -> Excerpt:
        return Excerpt(self.samples.table[part], self.samples.columns[part], self.free[part])

    def sums_outside(self, part: slice) -> Totals:
        if part.stop - part.start == self.n_samples:
            return self._with_prior(
                Totals(np.zeros(len(self.log_weights)), np.zeros(self.sums.grams.shape))
            )
        return self.sums.plus(sums_of(self.stretch(part), self.models.table), -1)

    @property
    def best(self) -> Floats:
        """The row of the likeliest background."""
        return self.models.table[self.log_weights.argmax()]

    def scan(self, alone: bool = False) -> Smoothed:
        """Return the scores of one more change under the best background, or of one `alone`.

        A curve would follow a ramp, so the best background without one comes last.
        """
        stretch = self.stretch()._replace(free=self.free & (not alone))
        models = self.best[None]
        if models[0, BEND]:
            models = np.concatenate(
                [models, self.models.table[self.models.table[:, BEND] == 0][:1]]
            )
        return smooth(stretch, models, Totals(np.zeros(1), self.samples.prior[None]))

    def least_squares(self) -> LeastSquares:
        return LeastSquares(self.stretch(), self.best, self.samples.prior)

    def innovations(self, table: Floats) -> Floats:
        """Return those of a changed copy of the table, in which every outlier is made to count."""
        table[:, OUTLIER] = 0
        traces = np.empty((1, self.n_samples, WEIGHT + 1))
        run_filter(table, self.free, self.best[None], traces)
        return traces[0, :, ERROR] * np.sqrt(traces[0, :, WEIGHT])

    def transform(self) -> Floats:
        """Return that of `orthogonalise` under the best background: the columns' least squares."""
        return orthogonalise(self.sums.grams[self.log_weights.argmax(), None])[2][0]

    def excerpt(self, part: slice) -> tuple[Samples, list[Change]]:
        """Return some samples less their columns, and the changes that lie well inside them."""
        table = self.less_columns(part)
        samples = self.samples._replace(
            table=table,
            outliers=self.samples.outliers[part],
            columns=table[:, :0],
            prior=np.zeros((1, 1)),
            spent=0,
        )
        inside = (one for one in self.changes if part.start < one.start < part.stop - LASTING)
        return samples, [one._replace(start=one.start - part.start) for one in inside]

    def less_columns(self, part: slice = slice(None)) -> Floats:
        """Return the table, with what the columns still explain taken off its values."""
        table, columns, _ = self.stretch(part)
        if columns.size:
            table = table.copy()
            table[:, VALUE] += columns @ self.transform()[-1, :-1]
        return table

    def levels(self) -> Floats:
        """Return the channel without its noise and its columns, in its own units."""
        samples = self.samples
        levels = smoothed_level(self.less_columns(), self.free, self.best)
        return samples.cleaned - (samples.table[:, VALUE] - levels) * samples.unit

    def between(self, place: int, own: Change | None = None) -> tuple[int, int]:
        """Return the samples between the jumps on the two sides of a place."""
        at = bisect.bisect_left(self.changes, (place,))
        coarse = place - place % _FARTHEST
        before = (self.changes[k] for k in range(at - 1, -1, -1))
        after = (self.changes[k] for k in range(at, len(self.changes)))
        left = next((one.stop - 1 for one in before if one.length), 0)
        right = next((c.start for c in after if c.length and c != own), self.n_samples)
        return max(left, coarse - _FARTHEST), min(right, coarse + 2 * _FARTHEST)

    def around(self, left: int, right: int) -> slice:
        first = max(left - _BEYOND, 0)
        stop = min(right + _BEYOND, self.n_samples)
        # All of the signal takes one pass, and a part of it two.
        is_short = 2 * (stop - first) < self.n_samples
        return slice(first, stop) if is_short else slice(0, self.n_samples)

    def replaced(self, old: Change | None, new: Change | None) -> "Fit":
        """Move, drop or add a change, and mend the likelihoods by the samples around it alone."""
        part = self.around(*self.between((old or new or Change(0, 1)).start, old))
        other = copy.copy(self)
        other.changes = self.changes.copy()
        other.free = self.free.copy()
        if old is not None:
            del other.changes[bisect.bisect_left(self.changes, old)]
            other.free[old.cells()] = False
            other.dof += old.stop - old.start
        if new is not None:
            bisect.insort(other.changes, new)
            other.free[new.cells()] = True
            other.dof -= new.stop - new.start
        other.sums = self.sums_outside(part).plus(sums_of(other.stretch(part), self.models.table))
        other.log_weights = self.models.log_weights(*other.sums.restricted(), other.dof)
        return other

    def allowed(self, free: Bools, first: int) -> Bools:
        """Mark the steps and kinks, from `first` on, that leave lasting sides and are unused.

        Beside curves, a kink is never reported, and may lie anywhere.
        """
        unused = ~free.T
        unused[: 2 - self.family.curves, : max(LASTING - first, 0)] = False
        unused[: 2 - self.family.curves, max(self.n_samples - LASTING + 1 - first, 0) :] = False
        return unused


def _plausible(log_weights: Floats) -> Bools:
    """Over a long pause a fast curve may lose all its digits, and then has no weight."""
    return log_weights >= np.fmax.reduce(log_weights) - _IMPLAUSIBLE
