"""The pilot fit of a level that steps."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..._runtime.arrays import Floats, diff
from ..._runtime.medians import median
from ...background._kernels.cleaning import CLIP, cleaned_of, running_median, sharpened
from ...background._kernels.kalman import WALK
from ...background._likelihood import plain_stretch, sums_of
from ...background._robust import per_sample
from ...background._spread import Precision, mixed
from ...detectors._segments import segment_means
from .._kernels.huber import SHORTEST, levels_of
from .._kernels.merging import coarsened, less_levels, running_sums
from .pilot import HOPELESS, Pilot, Segmentation, choose, judge, promising, step_penalty
from .spread import find_pieces, fit_spread

WIDTH, _TALLEST = 2 * SHORTEST - 1, 50.0  # of the running median; and of a step, in deviations
RISE = 1.6  # of the penalty, from one fit to the next
_PROMISING = 0.7  # of a step's penalty; a significant one gains well over the whole
_ALLOWANCE = 5.0  # the most below the penalty, so that false candidates stay few at any length
_CLEAR = 2.5  # penalties; about what a step needs to be significant
_MANY, _WEAK_SHARE = 6, 1 / 3  # of weak steps; fewer are likely to be real, and unlucky
# Backgrounds with walks that show in 200 to 5 samples; a faster one counts as correlation.
_WALKS = np.array([(0, 1, span**-2, 0, 0) for span in np.geomspace(200, 5, 7)])
_BRIEF = 10  # samples; a shorter segment may be a stair of a ramp, or a bump
_CROWDED = 100  # edges; among more, steps are so cheap that a few false and brief ones get in
_ONE_BY_ONE = 12  # edges; among so few, no count may be passed over
_ALIKE = 0.97  # among many steps, a few more or less hardly change the noise


class Steps(NamedTuple):
    """One channel, and its likely steps."""

    cleaned: Floats  # of outliers, and in units of its noise
    roots: Floats  # one over the relative spread that was known beforehand
    sums: Floats  # the running ones of those
    path: list[Segmentation]  # ever sparser
    best: Segmentation
    levels: Floats  # of its segments
    pilot: Pilot

    def candidates(self, inflation: float) -> list[int]:
        """Return every step that has a chance of being significant."""
        whole = _penalty_of(self.best)
        penalty = max(_PROMISING * whole, whole - _ALLOWANCE * self.best.variance) * inflation
        fit = promising(self.path, penalty)
        edges = fit.edges
        if fit.penalty < penalty and len(edges) > _ONE_BY_ONE:
            edges = coarsened(self.sums, edges, penalty, SHORTEST)[0]
        return [*edges[1:-1].tolist(), *self.pilot.pieces[1:-1].tolist()]

    @property
    def are_sharp(self) -> bool:
        """Whether each step lasts, and is over at once. Beside a ramp the level runs ahead."""
        edges, cleaned = self.best.edges, self.cleaned
        if len(edges) > _CROWDED:
            edges = coarsened(self.sums, edges, _CLEAR * _penalty_of(self.best), SHORTEST)[0]
        if len(edges) == 2 or diff(edges).min() < _BRIEF:
            return len(edges) == 2 and not self.leaps
        means = segment_means(cleaned, edges)
        ahead = np.arange(SHORTEST) + edges[1:-1, None]
        early = cleaned[ahead - SHORTEST].sum(axis=1) - SHORTEST * means[:-1]
        late = cleaned[ahead].sum(axis=1) - SHORTEST * means[1:]
        z = (early - late) * np.sign(diff(means)) / math.sqrt(2 * SHORTEST)
        return bool(z.max() <= (math.sqrt(2 * math.log(len(z))) + 2) * self.best.variance**0.5)

    @property
    def leaps(self) -> bool:
        """Whether the running median moves by twice what the clipping allows two samples."""
        roots = np.minimum(self.roots[1:], self.roots[:-1]).clip(max=1)
        return bool((np.abs(diff(self.cleaned)) * roots).max(initial=0) > 4 * CLIP)


def fit_steps(values: Floats, precision: Precision | None = None) -> Steps:
    """Without a `precision`, the spread is taken to be the same throughout."""
    n_samples = len(values)
    is_steady = precision is None
    precision = precision or Precision()
    sizes = np.zeros(n_samples)
    np.abs(values[1:] - values[:-1], out=sizes[1:])
    sizes[0] = sizes[min(1, n_samples - 1)]
    finest = float(sizes.min(where=sizes > 0, initial=np.inf))
    sizes /= math.sqrt(2)
    roots = widths = precision.roots(sizes, order=1)
    if not precision.is_equal:
        sizes /= np.sqrt(mixed(roots**-2, order=1))
        widths = 1 / np.minimum(roots, median(roots))  # no median is more precise
    pieces = np.array([0, n_samples]) if is_steady else find_pieces(sizes, ties_apart=True)
    spread = fit_spread(sizes, pieces, roots, 1.0)
    scales = roots / spread.weights
    medians = sharpened(running_median(values, WIDTH), scales, WIDTH)
    cleaned = cleaned_of(values, medians, scales, widths, np.full(n_samples, _TALLEST))
    sums = running_sums(cleaned, roots**2)
    path = _path(cleaned, sums, roots, min(finest / float(scales.max()), CLIP) ** 2 / 12)
    best, rival = choose(path)
    if precision.is_equal:  # medians keep ties among the residuals, but cannot weigh samples
        levels = np.array([median(values[a:b]) for a, b in itertools.pairwise(best.edges.tolist())])
    else:
        levels = levels_of(values, spread, best.edges)
    residuals = values - per_sample(levels, best.edges)
    walk = _walk(cleaned, sums, roots, best)
    pilot = Pilot(best.edges, residuals, pieces, 1, scales.item(0), rival, precision, walk)
    return Steps(cleaned, roots, sums, path, best, levels, pilot)


def _penalty_of(fit: Segmentation) -> float:
    return step_penalty(fit.edges.item(-1), len(fit.edges) - 2) * fit.variance


def _walk(cleaned: Floats, sums: Floats, roots: Floats, best: Segmentation) -> float:
    """Many steps that are too weak to confirm are the stairs of a random walk, so noise.

    Without this, a walk of 0.1 under unit noise gets over half as many findings again in
    3,000 samples.
    """
    count = len(best.edges) - 2
    if count < _MANY or not best.variance:
        return 0.0
    clear = coarsened(sums, best.edges, _CLEAR * _penalty_of(best) * best.inflation, SHORTEST)[0]
    if len(best.edges) - len(clear) < max(_MANY, _WEAK_SHARE * count):
        return 0.0
    rest = less_levels(cleaned, sums, roots, clear)
    log_dets, squares = sums_of(plain_stretch(rest), _WALKS).restricted()
    chosen = (log_dets + len(rest) * np.log(squares)).argmin()
    return float(_WALKS[chosen, WALK] * squares[chosen] / len(rest) / best.variance)


def _path(cleaned: Floats, sums: Floats, roots: Floats, rounding: float) -> list[Segmentation]:
    """Merge samples at rising penalties, and judge each segmentation."""
    # In units of the noise, half of the BIC penalty leaves a few false steps.
    penalty = math.log(len(cleaned)) + 1e-12
    edges = coarsened(sums, np.arange(len(cleaned) + 1), penalty / RISE**2, SHORTEST)[0]
    fits: list[Segmentation] = []
    while not fits or len(edges) > 2:
        edges, least = coarsened(sums, edges, penalty, SHORTEST)
        if not fits or len(edges) < _ALIKE * len(fits[-1].edges):
            residuals = less_levels(cleaned, sums, roots, edges)
            fits.append(judge(residuals, edges, penalty, 1, rounding))
        is_hopeless = fits[-1].cost > min(fit.cost for fit in fits) + HOPELESS
        penalty *= RISE if len(edges) > _ONE_BY_ONE else 1
        penalty = math.inf if is_hopeless else max(penalty, least * (1 + 1e-9) + 1e-12)
    return fits
