"""One channel's model: a set of changes, and the backgrounds that are plausible beside them."""

import bisect
import copy
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats
from ._kernels.kalman import KINK, WALK
from ._model import SLOWEST, Models, backgrounds, likelihoods, log_total
from ._samples import Samples

LASTING = 3  # samples that must lie on each side of a jump
_IMPLAUSIBLE = 30.0  # log odds against a background; it can only matter to p-values below 1e-10
_BEYOND = 200  # samples past its neighbours that the test of a change still reads
_FARTHEST = 20_000  # samples; a neighbour is taken to lie within twice as many, to bound the work
_PROBES, _PROBE = 8, 500  # stretches of a long signal that sift the backgrounds, and their length


class Change(NamedTuple):
    start: int
    shape: int  # a jump that takes 1, 2 or 3 samples, or a kink, which is never reported

    @property
    def stop(self) -> int:
        return self.start + self.shape % KINK + 1


class Fit:
    changes: list[Change]  # ascending
    free: Bools  # as the kernel takes them
    models: Models
    sums: Floats  # the likelihoods of `models`
    dof: int
    merit: float  # twice the log likelihood, with the changes' sizes at their best

    def __init__(self, samples: Samples, white: bool) -> None:
        self.samples, self.n_samples = samples, len(samples.table)
        self._grid = backgrounds(samples.table, samples.drift, white)
        self._plain = np.full(len(self._grid.table), np.nan)  # log determinants without changes
        self._refit([])

    def with_changes(self, more: list[Change]) -> "Fit":
        other = copy.copy(self)
        other._refit(self.changes + more)
        return other

    def _refit(self, changes: list[Change]) -> None:
        self.changes, self.free = sorted(changes), np.zeros((self.n_samples, 2), dtype=bool)
        table, nothing = self.samples.table, self.free.copy()
        for change in changes:
            self.free[change.start : change.stop, change.shape // KINK] = True
        count = self.n_samples - 1 - int(np.count_nonzero(self.samples.outliers))
        self.dof = count - int(np.count_nonzero(self.free))
        models = self._grid.rows(rows := self._sifted())
        sums = likelihoods(table, self.free, models)
        if not changes:
            self._plain[rows] = sums[0]
        elif (new := rows & np.isnan(self._plain)).any():
            self._plain[new] = likelihoods(table, nothing, self._grid.rows(new))[0]
        variances = sums[1] / max(self.dof, 1)
        self.merit = 2 * float(log_total(models.log_weights(self._plain[rows], variances, count)))
        kept = _plausible(models.log_weights(sums[0], sums[1], self.dof))
        self.models, self.sums = models.rows(kept), sums[:, kept]

    def _sifted(self) -> Bools:
        """Mark the backgrounds that are worth a pass over the whole signal."""
        if self.n_samples < 2 * _PROBES * _PROBE:
            return np.ones(len(self._plain), dtype=bool)
        # No test spans more than two stretches between jumps.
        reach = 2 * np.diff([0, *np.flatnonzero(self.free[:, 0]), self.n_samples]).max()
        walks = self._grid.table[:, WALK]
        is_seen = (walks == 0) | (walks * reach**2 > SLOWEST / 2)
        starts = np.linspace(0, self.n_samples - _PROBE, _PROBES).astype(np.int64)
        parts = [slice(start, start + _PROBE) for start in starts]
        sums = np.sum([self.sums_over(part, self._grid) for part in parts], axis=0)
        each = self._grid._replace(log_priors=self._grid.log_priors * _PROBES)  # has its own line
        log_weights = each.log_weights(sums[0], sums[1], _PROBES * (_PROBE - 1))
        return _plausible(np.where(is_seen, log_weights, -np.inf))

    def sums_over(self, part: slice, models: Models) -> Floats:
        return likelihoods(self.samples.table[part], self.free[part], models)

    def sums_outside(self, part: slice) -> Floats:
        if part.stop - part.start == self.n_samples:
            return np.zeros_like(self.sums)
        rest = self.sums - self.sums_over(part, self.models)
        rest[1] = np.maximum(rest[1], 0)
        return rest

    @property
    def best(self) -> Models:
        log_weights = self.models.log_weights(self.sums[0], self.sums[1], self.dof)
        return self.models.rows([int(log_weights.argmax())])

    def between(self, place: int, own: Change | None = None) -> tuple[int, int]:
        """Return the samples between the jumps on the two sides of a place."""
        at, coarse = bisect.bisect_left(self.changes, (place,)), place - place % _FARTHEST
        before = (self.changes[k] for k in range(at - 1, -1, -1))
        after = (self.changes[k] for k in range(at, len(self.changes)))
        left = next((one.stop - 1 for one in before if one.shape != KINK), 0)
        right = next((c.start for c in after if c.shape != KINK and c != own), self.n_samples)
        return max(left, coarse - _FARTHEST), min(right, coarse + 2 * _FARTHEST)

    def around(self, left: int, right: int) -> slice:
        first, stop = max(left - _BEYOND, 0), min(right + _BEYOND, self.n_samples)
        # All of the signal takes one pass, and a part of it two.
        return (
            slice(first, stop) if 2 * (stop - first) < self.n_samples else slice(0, self.n_samples)
        )

    def replace(self, old: Change, new: Change | None) -> None:
        """Move or drop a change, and mend the likelihoods by the samples around it alone."""
        part = self.around(*self.between(old.start, old))
        rest = self.sums_outside(part)
        del self.changes[bisect.bisect_left(self.changes, old)]
        self.free[old.start : old.stop, old.shape // KINK] = False
        self.dof += old.stop - old.start
        if new is not None:
            bisect.insort(self.changes, new)
            self.free[new.start : new.stop, new.shape // KINK] = True
            self.dof -= new.stop - new.start
        self.sums = rest + self.sums_over(part, self.models)

    def allowed(self, free: Bools, first: int) -> Bools:
        """Mark the shapes and places, from `first` on, that leave lasting sides and are unused."""
        unused = np.append(~free[:, 0], [False, False])
        unused[: max(LASTING - first, 0)] = False
        unused[max(self.n_samples - LASTING + 1 - first, 0) :] = False
        pairs = unused[:-2] & unused[1:-1]
        return np.array([unused[:-2], pairs, pairs & unused[2:], ~free[:, 1]])


def _plausible(log_weights: Floats) -> Bools:
    return log_weights >= log_weights.max() - _IMPLAUSIBLE
