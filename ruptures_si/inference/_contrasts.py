"""The statistic of each breakpoint, and the line along which the signal slides to change it."""

from collections.abc import Sequence

import numpy as np

from .._runtime.arrays import Floats, Ints
from ..detectors._extremes import farthest
from ..detectors._segments import centred, segment_means
from ..noise._covariance import Dense, Noise, Stationary
from ._kernels.lines import Lines, fill_stationary_slopes

REACH = 20.0  # standard errors beyond the statistic out to which a region is always exact
_MOST_ERRORS = 1e140  # its square, times a segment's length, must be finite


class Contrasts:
    """For each breakpoint, the mean after less the mean before.

    Its direction over the channels (with one channel, its sign) is held fixed, and its length
    is ``z`` standard errors. Along a line, 0 is the observed signal and ``-z`` has no shift.
    """

    def __init__(
        self, values: Floats, bkps: Sequence[int], noise: Noise, window: int | None
    ) -> None:
        self.noise = noise
        self.window = window
        self._n_samples = len(values)
        edges = np.array([0, *bkps], dtype=np.int64)
        cuts = edges[1:-1]
        left, right = edges[:-2], edges[2:]
        if window is not None:
            window = min(window, len(values))
            left = np.maximum(cuts - window, 0)
            right = np.minimum(cuts + window, len(values))
        self.bounds = np.array([left, cuts, right]).T.copy()
        self.cuts = cuts

        relative = centred(values)
        if window is None:
            means = segment_means(relative, edges)
            before, after = means[:-1], means[1:]
        else:
            sums = np.add.reduceat(np.vstack([relative, relative[:1]]), self.bounds.ravel(), axis=0)
            before = sums[0::3] / (cuts - left)[:, None]
            after = sums[1::3] / (right - cuts)[:, None]
        origin = values[0] - relative[0]
        self.mean_before = before + origin
        self.mean_after = after + origin
        self.shift = after - before

        self.signed = values.shape[1] == 1
        self.dof = noise.whitener.shape[1]
        self.length = np.hypot.reduce(np.abs(self.shift), axis=1)
        self.direction = np.zeros(self.shift.shape)
        self.direction[:, (noise.sigma > 0).argmax()] = 1.0  # any will do where nothing shifts
        np.divide(
            self.shift, self.length[:, None], out=self.direction, where=self.length[:, None] > 0
        )
        self._variances = noise.time.variances(self.bounds)
        precision = np.hypot.reduce(np.abs(self.direction @ noise.whitener), axis=1)
        self.std_error = np.sqrt(self._variances) / precision
        self._check_range(values)
        self.z = self.length / self.std_error

    def _check_range(self, values: Floats) -> None:
        if (too_large := self.length / _MOST_ERRORS > self.std_error).any():
            raise ValueError(
                f"the shift at index {self.cuts[too_large][0]} is over {_MOST_ERRORS:g} standard "
                f"errors, too many for 64-bit floats; check that sigma, "
                f"{self.noise.sigma.max():g}, is in the signal's units, and that "
                f"{farthest(values)} is no fill value"
            )
        if 0 < self.length.max() < self.std_error.min() / _MOST_ERRORS:
            raise ValueError(
                f"sigma, {self.noise.sigma.max():g}, is over {_MOST_ERRORS:g} times every shift, "
                "too much for 64-bit floats; pass it in the signal's units"
            )

    def __len__(self) -> int:
        return len(self.cuts)

    @property
    def moves_whole_segments(self) -> bool:
        return self.window is None and self.noise.time.is_white

    def moving_cells(self, edges: Ints, whole_segments: bool = False) -> tuple[Ints, Ints]:
        """Return for each line the first cell that moves, and the one after the last."""
        first = np.maximum(self.bounds[:, 0] - self.noise.time.memory, 0)
        stop = np.minimum(self.bounds[:, 2] + self.noise.time.memory, self._n_samples)
        if whole_segments and not self.moves_whole_segments:
            ends = np.concatenate([[0], self.cuts, [self._n_samples]])
            first = ends[ends.searchsorted(first, "right") - 1]
            stop = ends[ends.searchsorted(stop)]
        return edges.searchsorted(first, "right") - 1, edges.searchsorted(stop)

    def line_range(self, reach: float) -> tuple[Floats, Floats]:
        return -2 * self.z - reach if self.signed else -self.z, np.full(len(self), reach)

    def lines(
        self,
        rows: slice,
        edges: Ints,
        moving: tuple[Ints, Ints],
        scale: float,
        reach: float = REACH,
    ) -> Lines:
        """Return some of the lines, through cells of a signal that was divided by `scale`."""
        first, stop = moving[0][rows], moving[1][rows]
        offsets = np.concatenate([[0], (stop - first).cumsum()])
        lower, upper = self.line_range(reach)
        lines = Lines(
            edges.searchsorted(self.cuts[rows]),
            first,
            stop,
            offsets,
            np.empty(offsets[-1]),
            self.direction[rows],
            lower[rows],
            upper[rows],
        )
        gains = self.std_error[rows] / scale / self._variances[rows]
        _fill_slopes(self.noise.time, lines, edges, self.bounds[rows], gains)
        return lines


def _fill_slopes(
    time: Stationary | Dense, lines: Lines, edges: Ints, contrasts: Ints, gains: Floats
) -> None:
    """Set each line's slopes to the cell means of ``gain * R eta``."""
    if isinstance(time, Stationary):
        summed = np.concatenate([[0.0], time.acf[:0:-1], time.acf]).cumsum()
        fill_stationary_slopes(lines, edges, contrasts, gains, summed)
        return
    for slopes, contrast, gain in zip(lines.slopes.reshape(len(gains), -1), contrasts, gains):
        slopes[:] = gain * np.add.reduceat(time.times_contrast(*contrast), edges[:-1])
        slopes /= np.diff(edges)
