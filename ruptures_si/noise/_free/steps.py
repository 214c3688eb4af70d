"""The pilot fit of a level that steps."""

import math

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ...detectors._coarse import sweep_edges
from ...detectors._segments import residuals as less_means
from ...detectors._segments import segment_means
from .._estimation import median
from .._kernels.huber import CLIP
from .._pilot import dot
from .pilot import Fit, Pilot, choose, judge_fit, spread_pieces, step_price, weakest_apart
from .robust import per_sample, scale_of, segments, standardised

SHORTEST = 5  # samples; a shorter excursion counts as outliers
_TALLEST = 50.0  # noise levels; cutting steps to this keeps fill values out of the sums
_CLEAR = 2.5  # prices; about what a step needs to be significant
_MANY = 6
_MANY_CELLS = 200
_HIGHEST_PRICE = 1e6


class Steps:
    """One channel, `cleaned` of outliers and in units of its noise, and its likely steps.

    With `steady`, the spread is taken to be the same throughout.
    """

    def __init__(self, values: Floats, *, steady: bool = False) -> None:
        self._values, n_samples = values, len(values)
        sizes = np.abs(np.diff(values, prepend=values[min(1, n_samples - 1)]))
        pieces, scales = np.array([0, n_samples]), np.full(n_samples, scale_of(sizes) or 1.0)
        if not steady:
            pieces, scales = spread_pieces(sizes)
        scales /= math.sqrt(2)
        self.unit = float(scales[0])
        self.cleaned = _cleaned(values, scales)
        resolution = min(
            float(sizes.min(where=sizes > 0, initial=np.inf)) / float(scales.max()), CLIP
        )
        fits = self._fits(resolution**2 / 12)
        best, rival = choose(fits)
        edges, self._variance = fits[best].edges, fits[best].variance
        self.levels = self._medians(edges)
        self.pilot = Pilot(edges, values - self.levels, pieces, 1, rival, self._around_clear_steps)

    def candidates(self, inflation: float) -> Ints:
        """Return every step that has a chance of being significant."""
        price = math.log(len(self.cleaned)) * max(self._variance * inflation, 1e-9)
        price = min(price, _HIGHEST_PRICE)
        edges = sweep_edges(self._fine, segment_means(self.cleaned, self._fine), 1, price)
        return np.union1d(edges, self.pilot.pieces)[1:-1]

    def _fits(self, rounding: float) -> list[Fit]:
        """Return the optimal segmentations at rising penalties."""
        cleaned, n_samples = self.cleaned, len(self.cleaned)
        moves = np.minimum(np.abs(np.diff(cleaned)), 2 * CLIP)
        penalty = math.log(n_samples) * dot(moves, moves) / 2 / n_samples + 1e-12
        edges = self._fine = sweep_edges(np.arange(n_samples + 1), cleaned, SHORTEST, penalty)
        cells, means = edges, segment_means(cleaned, edges)
        fits: list[Fit] = []
        while True:
            # Among many steps, a few more or less hardly change the noise.
            if not fits or len(edges) < 0.97 * len(fits[-1].edges):
                fits.append(judge_fit(less_means(cleaned, edges), edges, 1, rounding))
            if len(edges) == 2:
                return fits
            if _MANY_CELLS < len(edges) < len(cells) / 8:  # or a trend takes quadratic time
                cells, means = edges, segment_means(cleaned, edges)
            penalty *= 1.6
            edges = sweep_edges(cells, means, 1, penalty)

    def _medians(self, edges: Ints) -> Floats:
        return per_sample(np.array(list(map(median, segments(self._values, edges)))), edges)

    def _around_clear_steps(self, inflation: float) -> tuple[Ints, Floats] | None:
        """Many steps that are too weak to confirm are the stairs of a wander, and so are noise."""
        edges, n_samples = self.pilot.edges, len(self.cleaned)
        n_steps = len(edges) - 2
        if n_steps < _MANY:
            return None
        needed = _CLEAR * step_price(n_samples, n_steps) * self._variance * inflation
        sums = np.concatenate([[0], np.cumsum(self.cleaned)])
        while len(edges) > 2:
            lengths = np.diff(edges)
            gains = np.diff(np.diff(sums[edges]) / lengths) ** 2
            gains /= 1 / lengths[1:] + 1 / lengths[:-1]
            if not (gains < needed).any():
                break
            edges = np.delete(edges, 1 + np.flatnonzero(weakest_apart(gains, gains < needed, 0.25)))
        if n_steps - (len(edges) - 2) < max(_MANY, n_steps / 3):
            return None
        return edges, self._values - self._medians(edges)


def running_median(values: Floats) -> Floats:
    """It follows any run of `SHORTEST` samples, and no shorter one."""
    from scipy.ndimage import median_filter

    padded = np.pad(values, SHORTEST - 1, mode="reflect")
    return median_filter(padded, 2 * SHORTEST - 1)[SHORTEST - 1 : 1 - SHORTEST]


def _cleaned(values: Floats, scales: Floats) -> Floats:
    running = running_median(values)
    cleaned = standardised(values - running, scales, CLIP)
    cleaned[1:] += np.cumsum(standardised(np.diff(running), scales[1:], _TALLEST))
    return cleaned
