"""The pilot fit of a level that steps."""

import math

import numpy as np

from ..._runtime.arrays import Floats
from ..._runtime.medians import median
from ...background._kernels.cleaning import CLIP, cleaned_of, sharpened
from ...background._kernels.kalman import WALK
from ...background._likelihood import plain_stretch, sums_of
from ...background._robust import per_sample, running_median
from ...background._spread import Precision, mixed
from .._kernels.huber import SHORTEST, levels_of
from .._kernels.merging import coarsened, less_levels, running_sums
from .pilot import HOPELESS, Fit, Pilot, choose, judge, promising, step_price
from .spread import find_pieces, fit_spread

WIDTH, _TALLEST = 2 * SHORTEST - 1, 50.0  # of the running median; and of a step, in deviations
RISE = 1.6  # of the price, from one fit to the next
_PROMISING = 0.7  # of a step's price; a significant one gains well over the whole
_ALLOWANCE = 5.0  # the most below the price, so that false candidates stay few at any length
_CLEAR = 2.5  # prices; about what a step needs to be significant
_MANY, _WEAK_SHARE = 6, 1 / 3  # of weak steps; fewer are likely to be real, and unlucky
# Backgrounds with walks that show in 200 to 5 samples; a faster one counts as correlation.
_WALKS = np.array([(0, 1, span**-2, 0, 0) for span in np.geomspace(200, 5, 7)])
_ONE_BY_ONE = 12  # edges; among so few, no count may be passed over
_ALIKE = 0.97  # among many steps, a few more or less hardly change the noise


class Steps:
    """One channel, `cleaned` of outliers and in units of its noise, and its likely steps.

    Without a `precision`, the spread is taken to be the same throughout.
    """

    def __init__(self, values: Floats, precision: Precision | None = None) -> None:
        n_samples, sizes = len(values), np.zeros(len(values))
        steady, precision = precision is None, precision or Precision()
        np.abs(values[1:] - values[:-1], out=sizes[1:])
        sizes[0], finest = sizes[min(1, n_samples - 1)], sizes.min(where=sizes > 0, initial=np.inf)
        sizes /= math.sqrt(2)
        self.roots = widths = precision.roots(sizes, order=1)
        if not precision.is_equal:
            sizes /= np.sqrt(mixed(self.roots**-2, order=1))
            widths = 1 / np.minimum(self.roots, median(self.roots))  # no median is more precise
        pieces = np.array([0, n_samples]) if steady else find_pieces(sizes)
        spread = fit_spread(sizes, pieces, self.roots, 1.0)
        scales = self.roots / spread.weights
        medians = sharpened(running_median(values, WIDTH), scales, WIDTH)
        self.cleaned = cleaned_of(values, medians, scales, widths, np.full(n_samples, _TALLEST))
        self._sums = running_sums(self.cleaned, self.roots**2)
        self._fits = self._path(min(float(finest) / float(scales.max()), CLIP) ** 2 / 12)
        self._best, rival = choose(self._fits)
        edges = self._best.edges
        self._price = step_price(n_samples, len(edges) - 2) * self._best.variance
        if precision.is_equal:  # medians keep ties among the residuals, but cannot weigh samples
            levels = np.array([*map(median, np.split(values, edges[1:-1]))])
        else:
            levels = levels_of(values, spread, edges)
        self.levels, unit, walk = per_sample(levels, edges), scales.item(0), self._walk()
        self.pilot = Pilot(edges, values - self.levels, pieces, 1, unit, rival, precision, walk)

    def candidates(self, inflation: float) -> list[int]:
        """Return every step that has a chance of being significant."""
        price = max(_PROMISING * self._price, self._price - _ALLOWANCE * self._best.variance)
        price *= inflation
        fit = promising(self._fits, price)
        edges = fit.edges
        if fit.price < price and len(edges) > _ONE_BY_ONE:
            edges = coarsened(self._sums, edges, price, SHORTEST)[0]
        return [*edges[1:-1].tolist(), *self.pilot.pieces[1:-1].tolist()]

    @property
    def leaps(self) -> bool:
        """Whether the running median moves by twice what the clipping allows two samples."""
        roots = np.minimum(self.roots[1:], self.roots[:-1]).clip(max=1)
        return bool((np.abs(np.diff(self.cleaned)) * roots).max(initial=0) > 4 * CLIP)

    def _walk(self) -> float:
        """Many steps that are too weak to confirm are the stairs of a random walk, so noise.

        Without this, a walk of 0.1 under unit noise gets over half as many findings again in
        3,000 samples.
        """
        edges, variance = self._best.edges, self._best.variance
        if len(edges) - 2 < _MANY or not variance:
            return 0.0
        price = _CLEAR * self._price * self._best.inflation
        clear = coarsened(self._sums, edges, price, SHORTEST)[0]
        if len(edges) - len(clear) < max(_MANY, _WEAK_SHARE * (len(edges) - 2)):
            return 0.0
        rest = less_levels(self.cleaned, self._sums, self.roots, clear)
        log_dets, squares = sums_of(plain_stretch(rest), _WALKS).restricted()
        best = (log_dets + len(rest) * np.log(squares)).argmin()
        return float(_WALKS[best, WALK] * squares[best] / len(rest) / variance)

    def _path(self, rounding: float) -> list[Fit]:
        """Merge samples at rising prices, and judge each segmentation."""
        n_samples, sums = len(self.cleaned), self._sums
        # In units of the noise, half of the BIC price leaves a few false steps.
        price, edges = math.log(n_samples) + 1e-12, np.arange(n_samples + 1)
        edges = coarsened(sums, edges, price / RISE**2, SHORTEST)[0]
        fits: list[Fit] = []
        while not fits or len(edges) > 2:
            edges, least = coarsened(sums, edges, price, SHORTEST)
            if not fits or len(edges) < _ALIKE * len(fits[-1].edges):
                residuals = less_levels(self.cleaned, sums, self.roots, edges)
                fits.append(judge(residuals, edges, price, 1, rounding))
            is_hopeless = fits[-1].cost > min(fit.cost for fit in fits) + HOPELESS
            price *= RISE if len(edges) > _ONE_BY_ONE else 1
            price = math.inf if is_hopeless else max(price, least * (1 + 1e-9) + 1e-12)
        return fits
