"""Regions of the optimal segmentations, by parametric DP."""

from collections.abc import Sequence

import numpy as np

from ..._laws.truncated import Selection
from ..._pipeline import Pipeline
from ..._runtime.arrays import Floats, Ints
from ..._runtime.work import Work
from ...detectors._kernels.sweep import Cells, Sweep
from ...detectors._rule import Rule
from ...detectors._search import OptimalSearch
from ...detectors._segments import segment_means
from .._contrasts import REACH, Contrasts
from .._kernels.optimal import Event, optimal_regions
from .._kernels.outside import Outside, live_starts
from .._kernels.path import path_regions
from .exact import ExactSelector

MAX_FIXED_COUNT = 3000
MAX_STEPS = 1e13
MAX_ENVELOPES = 10**7
_WHOLE_LINE = 1e6  # standard errors; it costs nothing more when whole segments move


class OptimalSelector(ExactSelector):
    def __init__(self, pipeline: Pipeline, rule: Rule, path: bool, work: Work) -> None:
        super().__init__(pipeline, rule, path, work)
        self._dp = OptimalSearch(pipeline.signal.values, rule, self.min_size, self.jump, work)
        if rule.name == "n_bkps" and rule.value > MAX_FIXED_COUNT:
            raise ValueError(
                f"testing n_bkps={rule.value} needs tables that grow with its square, and is "
                f"limited to {MAX_FIXED_COUNT:,}; use Pelt with a penalty"
            )

    def _detect(self, preferred: list[int] | None) -> list[int]:
        best = self._dp.best()
        return (
            preferred if preferred and preferred != best and self._ties(preferred, best) else best
        )

    def _ties(self, bkps: list[int], best: list[int]) -> bool:
        if not self._is_allowed(bkps, best):
            return False
        # Only the segments that differ count, so the tolerance does not grow with the signal.
        values, costs = self.pipeline.signal.values, []
        segments = [set(zip([0, *points], points)) for points in (bkps, best)]
        for own in (segments[0] - segments[1], segments[1] - segments[0]):
            parts = ((values[first:stop] - values[first]) / self._dp.scale for first, stop in own)
            scatter = sum(np.square(part - part.mean(axis=0)).sum() for part in parts)
            costs.append(scatter + self._dp.search.penalty * len(own))
        return bool(costs[0] <= costs[1] * (1 + 1e-10))

    def select(self, bkps: Sequence[int], contrasts: Contrasts) -> Selection:
        reach = _WHOLE_LINE if contrasts.moves_whole_segments else REACH
        find = self._along_path if self.path else self._by_parametric_dp
        return find(bkps, contrasts, reach)

    def _along_path(self, bkps: Sequence[int], contrasts: Contrasts, reach: float) -> Selection:
        dp, edges = self._dp, self._dp.cells.edges
        steps = np.full(len(contrasts), 3.0 * dp.n_sweeps * len(edges) ** 2)
        _check_steps(
            steps,
            "conditioning='path' visits every pair of positions",
            "use conditioning='minimal'",
        )
        cuts = edges.searchsorted([0, *bkps])
        moving = contrasts.moving_cells(edges)

        def task(rows: slice) -> Floats:
            lines = contrasts.lines(rows, edges, moving, dp.scale, reach)
            return path_regions(dp.cells, dp.search, cuts, lines, self.work.halt)

        return self._selection(task, steps, contrasts, reach)

    def _by_parametric_dp(
        self, bkps: Sequence[int], contrasts: Contrasts, reach: float
    ) -> Selection:
        dp, edges = self._dp, self._dp.cells.edges
        event = Event(
            self._is_cut(edges, bkps), contrasts.window is not None, contrasts.moves_whole_segments
        )
        first, stop = moving = contrasts.moving_cells(edges, whole_segments=not event.one_cut)
        sizes = (stop - first + 20).astype(float)
        steps = sizes * (100 if event.screen else 1000)
        if (channels := dp.cells.means.shape[1]) > 1:
            longest = np.diff(np.flatnonzero(event.is_cut))
            steps += (
                sizes
                * np.maximum(longest[1:], longest[:-1])
                * (channels + (5 if event.screen else 30))
            )
        _check_steps(
            steps, "these segments are too long for this noise and these channels", "raise jump"
        )
        left, left_floors = self._outside(first, backward=False)
        right, right_floors = self._outside(len(edges) - 1 - stop, backward=True)
        bands = np.zeros((len(contrasts), 4), dtype=np.int64)
        rises = np.zeros(len(contrasts))

        def task(rows: slice) -> Floats:
            lines = contrasts.lines(rows, edges, moving, dp.scale, reach)
            columns = slice(rows.start, rows.stop + 1)
            sides = tuple(
                side._replace(offsets=side.offsets[:, columns].copy()) for side in (left, right)
            )
            found, rises[rows] = optimal_regions(
                dp.cells, dp.search, event, lines, (sides[0], sides[1]), bands[rows], self.work.halt
            )
            return found

        if dp.search.layer_step:
            cuts = np.flatnonzero(event.is_cut)
            if not event.screen:
                # Any band bounds from above how far the optimal cost rises along a line.
                bands = _observed_bands(cuts, first, stop)
                self._in_tasks(task, steps * _layers(bands, dp.n_sweeps))
            ceilings = (self._cost(cuts) + rises) * (1 + 1e-9) + 1e-200
            bands = _possible_bands(left_floors, right_floors, ceilings)
            steps *= (layers := _layers(bands, dp.n_sweeps))
            sizes *= layers
        if not event.screen and sizes.max() > MAX_ENVELOPES:
            raise ValueError(
                f"one test needs a table of {sizes.max():,.0f} envelopes, above the limit of "
                f"{MAX_ENVELOPES:,}; pass a window of fewer samples, raise jump, or use a penalty"
            )
        return self._selection(task, steps, contrasts, reach)

    def _outside(self, borders: Ints, backward: bool) -> tuple[Outside, Floats]:
        """Return one side of every line, and per layer and line a floor under its cost."""
        ascending = borders[::-1].copy() if backward else borders

        def layer(_: int, cells: Cells, sweep: Sweep) -> tuple[Ints, np.ndarray, Floats, Floats]:
            offsets, distances, costs, floors = live_starts(cells, sweep, ascending)
            if backward:
                return offsets[-1] - offsets[::-1], distances[::-1], costs[::-1], floors[::-1]
            return offsets, distances, costs, floors

        offsets, distances, costs, floors = zip(*self._dp.sweeps(layer, backward=backward))
        table = np.array(offsets)
        if len(table) > 1:
            table[1:] += table[:-1, -1].cumsum()[:, None]
        return Outside(table, np.concatenate(distances), np.concatenate(costs)), np.array(floors)

    def _cost(self, cuts: Ints) -> float:
        """Return the cost of a segmentation as the sweeps count it, between cells."""
        edges, means, _ = self._dp.cells
        lengths = np.diff(edges)[:, None]
        levels = segment_means(means * lengths, cuts) / segment_means(lengths, cuts)
        return float((lengths * (means - np.repeat(levels, np.diff(cuts), axis=0)) ** 2).sum())


def _check_steps(steps: Floats, cause: str, cure: str) -> None:
    if steps.sum() > MAX_STEPS:
        raise ValueError(
            f"the test would take about {steps.sum():.0e} steps, above the limit of "
            f"{MAX_STEPS:.0e}: {cause}; {cure}, or split the signal"
        )


def _layers(bands: Ints, n_segments: int) -> Ints:
    return n_segments - bands[:, 0] - bands[:, 2]


def _observed_bands(cuts: Ints, first: Ints, stop: Ints) -> Ints:
    """Allow on each side the observed number of whole segments, or one fewer."""
    left = cuts.searchsorted(first, "right") - 1
    right = len(cuts) - 1 - cuts.searchsorted(stop)
    return np.column_stack([np.maximum(left - 1, 0), left, np.maximum(right - 1, 0), right])


def _possible_bands(left_floors: Floats, right_floors: Floats, ceilings: Floats) -> Ints:
    """Return the numbers of whole segments on each side with which a path can be optimal.

    The moving cells cost at least nothing and take at least one segment.
    """
    bands = []
    for own, other in ((left_floors, right_floors), (right_floors, left_floors)):
        possible = own + np.minimum.accumulate(other)[::-1] <= ceilings
        bands += [possible.argmax(axis=0), len(possible) - 1 - possible[::-1].argmax(axis=0)]
    return np.column_stack(bands)
