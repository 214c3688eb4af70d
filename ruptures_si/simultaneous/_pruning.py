"""Choosing each breakpoint's window. The threshold holds for all triples, so any choice is valid.

Each breakpoint is tested between its neighbours. The weakest go, and their neighbours are tested
again on wider windows, until all that remain are significant.
"""

import math

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints
from .._runtime.progress import Progress
from ..noise._free.pilot import weakest_apart
from ._evidence import Evidence

_NARROWEST = 16  # samples a side
_WORTH_TESTING = 8.0  # a split's gain


def triples_of(cuts: Ints, n_samples: int) -> Ints:
    edges = np.concatenate([[0], cuts, [n_samples]])
    return np.column_stack([edges[:-2], edges[1:-1], edges[2:]])


class Pruning:
    """Each cut keeps its best window so far; else one removal would set off a cascade."""

    def __init__(self, evidence: Evidence, cuts: Ints, alpha: float, progress: bool | None) -> None:
        self._evidence, self._limit = evidence, math.log(alpha)
        self.cuts, self.alive = cuts, np.arange(len(cuts))
        self.triples = triples_of(cuts, evidence.n_samples)
        self.by_test = evidence.log_pvalues(self.triples)
        self.log_pvalues = self.by_test.min(axis=1)
        self._look_closer()
        with Progress("pruning", len(cuts), progress, "breakpoint") as bar:
            while (gone := self._next_to_go()).any():
                self._remove(gone)
                bar.advance(int(gone.sum()))
            bar.advance(len(self.alive))

    def best_places(self) -> Ints:
        """Return those of the survivors, each between its neighbours."""
        windows = triples_of(self.cuts[self.alive], self._evidence.n_samples)[:, ::2].tolist()
        return np.array([self._evidence.location(*one).best for one in windows], dtype=np.int64)

    def _look_closer(self) -> None:
        """A long side may hold changes that nobody listed, which would mask this one."""
        whole, reach = self.triples.copy(), _NARROWEST
        longest = np.diff(whole).max(axis=1)
        while len(rows := np.flatnonzero((self.log_pvalues > self._limit) & (longest > 2 * reach))):
            cuts = whole[rows, 1:2]
            self._offer(rows, np.clip(whole[rows], cuts - reach, cuts + reach))
            reach *= 3

    def _offer(self, rows: Ints, triples: Ints) -> None:
        by_test = self._evidence.log_pvalues(triples)
        better = by_test.min(axis=1) < self.log_pvalues[rows]
        self._set(rows[better], triples[better], by_test[better])

    def _set(self, rows: Ints, triples: Ints, by_test: Floats) -> None:
        self.triples[rows], self.by_test[rows] = triples, by_test
        self.log_pvalues[rows] = by_test.min(axis=1)

    def _next_to_go(self) -> Bools:
        strengths = -self.log_pvalues[self.alive]
        weak = strengths < -self._limit
        return weakest_apart(strengths, weak, 0.25) if weak.any() else self._doubles(strengths)

    def _doubles(self, strengths: Floats) -> Bools:
        """Mark the survivors that owe their p-value to a neighbour's change.

        A step at 52 makes both 50 and 55 significant. With the other moved to its best place, 52,
        neither is; so the weaker goes, and the stronger gets the whole window.
        """
        places = np.concatenate([[0], self.best_places(), [self._evidence.n_samples]])
        trimmed = self.triples[self.alive]
        trimmed[:, 0] = np.maximum(trimmed[:, 0], places[:-2])
        trimmed[:, 2] = np.minimum(trimmed[:, 2], places[2:])
        changed = np.flatnonzero((trimmed != self.triples[self.alive]).any(axis=1))
        by_test = self._evidence.log_pvalues(trimmed[changed])
        fails = np.zeros(len(self.alive), dtype=bool)
        fails[changed] = by_test.min(axis=1) > self._limit
        gone = weakest_apart(strengths, fails, 1)
        settled = (gone | ~fails)[changed]
        self._set(self.alive[changed[settled]], trimmed[changed[settled]], by_test[settled])
        return gone

    def _remove(self, gone: Bools) -> None:
        beside = np.append(gone[1:], False) | np.append(False, gone[:-1])
        self.alive, widened = self.alive[~gone], beside[~gone]
        triples = triples_of(self.cuts[self.alive], self._evidence.n_samples)
        self._offer(self.alive[widened], triples[widened])


def search(evidence: Evidence, alpha: float, progress: bool | None) -> Pruning:
    """Find candidates, prune them, move the survivors to their best places, and look between."""
    n_samples = evidence.n_samples
    found = [test.candidates() for test in evidence.tests]
    cuts = np.unique(np.concatenate([_best_splits(evidence, np.empty(0, np.int64)), *found]))
    pruned = Pruning(evidence, cuts, alpha, progress)
    for _ in range(2):
        survivors = pruned.cuts[pruned.alive]
        moved = _moved(survivors, pruned.best_places())
        cuts = np.union1d(moved, _best_splits(evidence, moved)) if len(moved) else moved
        if np.array_equal(cuts, survivors) or n_samples < 2:
            break
        pruned = Pruning(evidence, cuts, alpha, progress)
        if len(pruned.alive) <= len(moved):
            break
    return pruned


def _moved(cuts: Ints, places: Ints) -> Ints:
    """Two neighbours may be drawn to the stronger of their changes; then the farther stays."""
    moved, distances = places.copy(), np.abs(places - cuts)
    for first in np.flatnonzero(places[:-1] >= places[1:]):
        farther = first + int(distances[first + 1] > distances[first])
        moved[farther] = cuts[farther]
    return np.unique(moved)


def _best_splits(evidence: Evidence, cuts: Ints) -> Ints:
    edges = [0, *cuts.tolist(), evidence.n_samples]
    found = [evidence.location(*one) for one in zip(edges, edges[1:]) if one[1] - one[0] > 1]
    needed = _WORTH_TESTING + math.log(len(edges) - 1) if len(cuts) else 0
    return np.array([one.best for one in found if one.gain >= needed], dtype=np.int64)
