"""The pilot fit of a regression whose coefficients step."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.medians import median
from ...background._robust import SMALLEST, per_sample, standardised, typical_size
from ...background._spread import Precision
from .designs import Design, split_gains
from .pilot import Fit, Pilot, choose, judge, promising, weakest_apart
from .spread import find_pieces, fit_spread
from .steps import RISE

_JUMP = 4  # prices; the fit of a block would smear such a change
_BLOCK, _PER_COEF = 16, 4  # samples at least, and for each coefficient: enough to outvote outliers
_SPARE = 3  # samples of a segment beyond its coefficients, so that it has residuals
_THINNED = 5  # one in so many cuts goes at each price, which keeps the path short
_SPREAD, _GROSS = 0.75, 10  # a block's start drops what lies this many times beyond this quantile
_HUBER, _ROUNDS = 3, 5  # Huber's limit in median sizes, about 2 sigma; a rough fit is enough


class Lines:
    """A response, `cleaned` of outliers, and where its regression is likely to change."""

    def __init__(self, response: Floats, design: Design, precision: Precision) -> None:
        n_samples, n_coefs = design.with_level.shape
        self._response, self._design = response, design
        moves = np.abs(np.diff(response, prepend=response[0]))
        self._roots = precision.roots(moves, order=1)
        self._block = max(min(_BLOCK, n_samples // 2), _PER_COEF * n_coefs)  # one has no cut to try
        self._shortest = n_coefs + _SPARE
        # Smaller residuals come from rounding.
        spread = typical_size(np.abs(response - median(response)))
        self.unit = max(1e-10 * spread + 1e-15 * abs(median(response)), SMALLEST)
        lowest = math.log(n_samples) + 2 * n_coefs
        blocks = self._clean(np.array([0, n_samples]))
        jumps = self._polish(next(self._merged(blocks, _JUMP * lowest)).edges, _JUMP * lowest)
        if len(jumps) > 2:
            blocks = self._clean(jumps)
        self._fits = list(self._merged(blocks, lowest))
        best, rival = choose(self._fits)
        edges = self._polish(best.edges, best.price)
        left = self._beyond_rounding(response - self.fitted(edges, 1 / self._scales))
        self.pilot = Pilot(edges, left, self._pieces, n_coefs, self.unit, rival, precision)

    def candidates(self, inflation: float) -> list[int]:
        """Return the pilot's cuts, and the weaker ones that have a chance of being significant."""
        weaker = promising(self._fits, inflation * self._fits[0].price)
        return np.union1d(self._polish(weaker.edges, weaker.price), self.pilot.edges)[1:-1].tolist()

    def fitted(self, edges: Ints, weights: Floats) -> Floats:
        parts = []
        for first, stop in zip(edges, edges[1:]):
            relative = weights[first:stop] / weights[first:stop].max()
            basis = self._design.bases(first, stop, relative)[1]
            parts.append(basis @ (basis.T @ (self.cleaned[first:stop] * relative)) / relative)
        return np.concatenate(parts)

    def _beyond_rounding(self, residuals: Floats) -> Floats:
        return np.where(np.abs(residuals) > self.unit, residuals, 0)

    def _clean(self, jumps: Ints) -> Ints:
        """Clip the response to robust fits of short blocks between the jumps; return the blocks."""
        response, n_coefs = self._response, self._design.with_level.shape[1]
        parts = [
            np.linspace(first, stop, max((stop - first) // self._block, 1) + 1)[1:]
            for first, stop in itertools.pairwise(jumps)
        ]
        blocks = np.concatenate([[0], *parts]).round().astype(np.int64)
        fitted = _robust_fits(response, self._design.with_level, blocks, self.unit)
        rough = np.minimum(self._roots, median(self._roots))  # the blocks are not weighted
        sizes = self._beyond_rounding(np.abs(response - fitted)) * rough
        self._pieces = find_pieces(sizes)
        spread = fit_spread(sizes, self._pieces, self._roots, self.unit)
        self._scales = math.sqrt(self._block / (self._block - n_coefs)) / spread.weights
        limits = spread.limits * self._roots / rough
        self.cleaned = fitted + self._scales * standardised(response - fitted, self._scales, limits)
        return blocks

    def _merged(self, edges: Ints, price: float) -> Iterator[Fit]:
        """Merge blocks at rising prices, and judge each segmentation.

        A segment is the triangle of its QR decomposition, whose last entry is its residual norm.
        """
        regressors = self._design.with_level * (self._scales.min() / self._scales)[:, None]
        response = standardised(self.cleaned - median(self.cleaned), self._scales, 1e60)
        columns = np.column_stack([regressors, response])
        triangles: Any = np.linalg.qr(_by_block(columns, edges, columns.shape[1]), mode="r")
        while True:
            merged: Any = np.linalg.qr(np.hstack([triangles[:-1], triangles[1:]]), mode="r")
            costs = triangles[:, -1, -1] ** 2
            gains = merged[:, -1, -1] ** 2 - costs[:-1] - costs[1:]
            if not (gains < price).any():
                coefs = np.linalg.pinv(triangles[:, :-1, :-1], 1e-12) @ triangles[:, :-1, -1:]
                fitted = np.einsum("ij,ij->i", regressors, per_sample(coefs[:, :, 0], edges))
                yield judge(response - fitted, edges, price, regressors.shape[1])
                if not len(gains):
                    return
                price = max(RISE * price, 1.01 * float(np.sort(gains)[len(gains) // _THINNED]))
            weak = np.flatnonzero(gains < price).tolist()
            chosen = np.array(weakest_apart(gains.tolist(), weak, 1), dtype=np.int64)
            triangles[chosen] = merged[chosen]
            triangles, edges = np.delete(triangles, chosen + 1, 0), np.delete(edges, chosen + 1)

    def _polish(self, edges: Ints, price: float) -> Ints:
        """Move each cut off the blocks' borders, and drop one that then gains too little."""
        kept, values, margin = [0], self.cleaned.copy(), self._shortest - 1
        for cut in edges[1:-1]:
            # The fit of a block smears a jump inside it, so there only its neighbours bound it.
            near = slice(max(cut - self._block, 0), cut + self._block)
            around = self.cleaned[max(cut - 2 * self._block, 0) : cut + 2 * self._block]
            values[near] = np.clip(self._response[near], around.min(), around.max())
        for stop in edges[2:]:
            window = slice(kept[-1], stop)
            scales = self._scales[window]
            basis = self._design.bases(kept[-1], stop, scales.min() / scales)[1]
            scaled = standardised(values[window] - values[kept[-1]], scales, 1e100)
            gains = split_gains(basis, scaled)[0][margin:-margin]
            if gains.max(initial=0) >= price:
                kept.append(kept[-1] + self._shortest + int(gains.argmax()))
        return np.array([*kept, len(values)])


def _by_block(rows: Floats, edges: Ints, least: int = 0) -> Floats:
    """Return the rows as (blocks, rows of a block, columns), padded with zeros."""
    lengths = np.diff(edges)
    inside = np.arange(max(lengths.max(), least)) < lengths[:, None]
    blocks = np.zeros((*inside.shape, rows.shape[1]))
    blocks[inside] = rows
    return blocks


def _robust_fits(response: Floats, regressors: Floats, edges: Ints, unit: float) -> Floats:
    """Fit each block by reweighted least squares, from a start without its gross outliers.

    With plain fits, a bend of 0.1 beside six outliers of 50 is found in 75% of series, not 99%.
    """
    inside = _by_block(np.ones((len(response), 1)), edges)[:, :, 0] > 0
    values = _by_block(response[:, None], edges)[:, :, 0]
    centres = _quantiles(values, inside, 0.5)
    values = (values - centres) * inside
    spreads = np.maximum(_quantiles(np.abs(values), inside, _SPREAD), unit)
    values = standardised(values, spreads, 1e100)
    bases, strengths, _ = np.linalg.svd(_by_block(regressors, edges), full_matrices=False)
    bases *= (strengths > 1e-12 * strengths[:, :1])[:, None, :]
    weights, ridge = (np.abs(values) <= _GROSS) * 1.0, 1e-14 * np.eye(bases.shape[2])
    for _ in range(_ROUNDS):
        weighted = np.swapaxes(bases * weights[:, :, None], 1, 2)
        coefs = np.linalg.solve(weighted @ bases + ridge, weighted @ values[:, :, None])
        fitted = (bases @ coefs)[:, :, 0]
        sizes = np.abs(values - fitted)
        limit = _HUBER * _quantiles(sizes, inside, 0.5) + 1e-3
        weights = limit / np.maximum(sizes, limit)
    return (centres + spreads * fitted)[inside]


def _quantiles(blocks: Floats, inside: Bools, share: float) -> Floats:
    places = (share * inside.sum(axis=1, keepdims=True)).astype(np.int64)
    return np.take_along_axis(np.sort(np.where(inside, blocks, np.inf)), places, axis=1)
