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
from ._location import Location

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

    def locations(self) -> list[Location]:
        """Return where each survivor's own change lies."""
        windows = triples_of(self.cuts[self.alive], self._evidence.n_samples)[:, ::2]
        found = self._locate(windows)
        places, (first, last) = _best(found), self._own_stretches(_best(found))
        # Outside the window that was tested, the best place is that of a change nobody listed.
        start, _, stop = self.triples[self.alive].T
        outside = (places <= start) | (places >= stop)
        first, last = np.where(outside, [start, stop], [first, last])
        for row in np.flatnonzero((places <= first) | (places >= last)):
            found[row] = self._evidence.location(int(first[row]), int(last[row]))
        return found

    def _locate(self, windows: Ints) -> list[Location]:
        return [self._evidence.location(*window) for window in windows.tolist()]

    def _own_stretches(self, places: Ints) -> tuple[Ints, Ints]:
        """Return each survivor's window, less what lies beyond the changes of its neighbours.

        A change belongs to the nearer of the two breakpoints around it.
        """
        first, cuts, last = triples_of(self.cuts[self.alive], self._evidence.n_samples).T.copy()
        middles, earlier, later = (cuts[:-1] + cuts[1:]) / 2, places[:-1], places[1:]
        same, centres = earlier >= later, (earlier + later) / 2
        of_earlier = np.where(same, centres, earlier) <= middles
        of_later = np.where(same, centres, later) > middles
        first[1:] = np.where(of_earlier, np.maximum(first[1:], earlier), first[1:])
        last[:-1] = np.where(of_later, np.minimum(last[:-1], later), last[:-1])
        return first, last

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

        A step at 52 makes both 50 and 55 significant. It belongs to 50, so 55 must hold from 52 on.
        """
        windows = triples_of(self.cuts[self.alive], self._evidence.n_samples)[:, ::2]
        first, last = self._own_stretches(_best(self._locate(windows)))
        trimmed = np.clip(self.triples[self.alive], first[:, None], last[:, None])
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
    found = [test.candidates() for test in evidence.tests]
    cuts = np.unique(np.concatenate([_best_splits(evidence, np.empty(0, np.int64)), *found]))
    pruned = Pruning(evidence, cuts, alpha, progress)
    for _ in range(2):
        survivors = pruned.cuts[pruned.alive]
        moved = np.unique(_best(pruned.locations()))
        cuts = np.union1d(moved, _best_splits(evidence, moved)) if len(moved) else moved
        if np.array_equal(cuts, survivors):
            break
        pruned = Pruning(evidence, cuts, alpha, progress)
        if len(pruned.alive) <= len(moved):
            break
    return pruned


def _best(locations: list[Location]) -> Ints:
    return np.array([location.best for location in locations], dtype=np.int64)


def _best_splits(evidence: Evidence, cuts: Ints) -> Ints:
    edges = [0, *cuts.tolist(), evidence.n_samples]
    found = [evidence.location(*one) for one in zip(edges, edges[1:]) if one[1] - one[0] > 1]
    needed = _WORTH_TESTING + math.log(len(edges) - 1) if len(cuts) else 0
    return np.array([one.best for one in found if one.gain >= needed], dtype=np.int64)
