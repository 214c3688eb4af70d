"""The pilot fit of a regression whose coefficients step."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._runtime.arrays import Bools, Floats, Ints
from ..._runtime.medians import median
from ...background._robust import SMALLEST, per_sample, standardised, typical_size
from ...background._spread import Precision
from .designs import Design, split_gains
from .pilot import Pilot, Segmentation, choose, judge, promising, weakest_apart
from .spread import find_pieces, fit_spread
from .steps import RISE

_JUMP = 4  # penalties; the fit of a block would smear such a change
_BLOCK, _PER_COEF = 16, 4  # samples at least, and for each coefficient: enough to outvote outliers
_SPARE = 3  # samples of a segment beyond its coefficients, so that it has residuals
_THINNED = 5  # one in so many cuts goes at each penalty, which keeps the path short
_SPREAD, _GROSS = 0.75, 10  # a block's start drops what lies this many times beyond this quantile
_HUBER, _ROUNDS = 3, 5  # Huber's limit in median sizes, about 2 sigma; a rough fit is enough


class Cleaned(NamedTuple):
    """A response, clipped to robust fits of short blocks."""

    response: Floats
    design: Design
    values: Floats
    scales: Floats  # of the noise
    blocks: Ints  # their edges
    pieces: Ints  # the edges of the stretches of one spread

    def fitted(self, edges: Ints, weights: Floats) -> Floats:
        parts = []
        for first, stop in itertools.pairwise(edges):
            relative = weights[first:stop] / weights[first:stop].max()
            basis = self.design.bases(first, stop, relative)[1]
            parts.append(basis @ (basis.T @ (self.values[first:stop] * relative)) / relative)
        return np.concatenate(parts)


class LinesFit(NamedTuple):
    """A response, and where its regression is likely to change."""

    cleaned: Cleaned
    path: list[Segmentation]  # ever sparser
    pilot: Pilot

    def candidates(self, inflation: float) -> list[int]:
        """Return the pilot's cuts, and the weaker ones that have a chance of being significant."""
        weaker = promising(self.path, inflation * self.path[0].penalty)
        return np.union1d(_polished(self.cleaned, weaker), self.pilot.edges)[1:-1].tolist()


def fit_lines(response: Floats, design: Design, precision: Precision) -> LinesFit:
    n_samples, n_coefs = design.with_level.shape
    roots = precision.roots(np.abs(np.diff(response, prepend=response[0])), order=1)
    # Smaller residuals come from rounding.
    spread = typical_size(np.abs(response - median(response)))
    unit = max(1e-10 * spread + 1e-15 * abs(median(response)), SMALLEST)
    lowest = math.log(n_samples) + 2 * n_coefs
    cleaned = _cleaned(response, design, roots, unit, np.array([0, n_samples]))
    jumps = _polished(
        cleaned, next(_merged(cleaned, _JUMP * lowest))._replace(penalty=_JUMP * lowest)
    )
    if len(jumps) > 2:
        cleaned = _cleaned(response, design, roots, unit, jumps)
    path = list(_merged(cleaned, lowest))
    best, rival = choose(path)
    edges = _polished(cleaned, best)
    left = response - cleaned.fitted(edges, 1 / cleaned.scales)
    left[np.abs(left) <= unit] = 0
    return LinesFit(
        cleaned, path, Pilot(edges, left, cleaned.pieces, n_coefs, unit, rival, precision)
    )


def _block_length(design: Design) -> int:
    n_samples, n_coefs = design.with_level.shape
    return max(min(_BLOCK, n_samples // 2), _PER_COEF * n_coefs)  # one has no cut to try


def _cleaned(response: Floats, design: Design, roots: Floats, unit: float, jumps: Ints) -> Cleaned:
    """No block reaches over one of the `jumps`."""
    length = _block_length(design)
    parts = [
        np.linspace(first, stop, max((stop - first) // length, 1) + 1)[1:]
        for first, stop in itertools.pairwise(jumps)
    ]
    blocks = np.concatenate([[0], *parts]).round().astype(np.int64)
    fitted = _robust_fits(response, design.with_level, blocks, unit)
    rough = np.minimum(roots, median(roots))  # the blocks are not weighted
    sizes = np.abs(response - fitted)
    sizes *= rough * (sizes > unit)
    pieces = find_pieces(sizes)
    spread = fit_spread(sizes, pieces, roots, unit)
    scales = math.sqrt(length / (length - design.with_level.shape[1])) / spread.weights
    values = fitted + scales * standardised(
        response - fitted, scales, spread.limits * roots / rough
    )
    return Cleaned(response, design, values, scales, blocks, pieces)


def _merged(cleaned: Cleaned, penalty: float) -> Iterator[Segmentation]:
    """Merge blocks at rising penalties, and judge each segmentation.

    A segment is the triangle of its QR decomposition, whose last entry is its residual norm.
    """
    _, design, values, scales, edges, _ = cleaned
    regressors = design.with_level * (scales.min() / scales)[:, None]
    response = standardised(values - median(values), scales, 1e60)
    columns = np.column_stack([regressors, response])
    triangles: Any = np.linalg.qr(_by_block(columns, edges, columns.shape[1]), mode="r")
    while True:
        merged: Any = np.linalg.qr(np.hstack([triangles[:-1], triangles[1:]]), mode="r")
        costs = triangles[:, -1, -1] ** 2
        gains = merged[:, -1, -1] ** 2 - costs[:-1] - costs[1:]
        if not (gains < penalty).any():
            coefs = np.linalg.pinv(triangles[:, :-1, :-1], 1e-12) @ triangles[:, :-1, -1:]
            fitted = np.einsum("ij,ij->i", regressors, per_sample(coefs[:, :, 0], edges))
            yield judge(response - fitted, edges, penalty, regressors.shape[1])
            if not len(gains):
                return
            penalty = max(RISE * penalty, 1.01 * float(np.sort(gains)[len(gains) // _THINNED]))
        weak = np.flatnonzero(gains < penalty).tolist()
        chosen = np.array(weakest_apart(gains.tolist(), weak, 1), dtype=np.int64)
        triangles[chosen] = merged[chosen]
        triangles = np.delete(triangles, chosen + 1, 0)
        edges = np.delete(edges, chosen + 1)


def _polished(cleaned: Cleaned, fit: Segmentation) -> Ints:
    """Move each cut off the blocks' borders, and drop one that then gains too little."""
    length = _block_length(cleaned.design)
    margin = cleaned.design.with_level.shape[1] + _SPARE - 1
    values = cleaned.values.copy()
    for cut in fit.edges[1:-1]:
        # The fit of a block smears a jump inside it, so there only its neighbours bound it.
        near = slice(max(cut - length, 0), cut + length)
        around = cleaned.values[max(cut - 2 * length, 0) : cut + 2 * length]
        values[near] = np.clip(cleaned.response[near], around.min(), around.max())
    kept = [0]
    for stop in fit.edges[2:]:
        first = kept[-1]
        scales = cleaned.scales[first:stop]
        basis = cleaned.design.bases(first, stop, scales.min() / scales)[1]
        scaled = standardised(values[first:stop] - values[first], scales, 1e100)
        gains = split_gains(basis, scaled)[0][margin:-margin]
        if gains.max(initial=0) >= fit.penalty:
            kept.append(first + margin + 1 + int(gains.argmax()))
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
    weights = (np.abs(values) <= _GROSS) * 1.0
    ridge = 1e-14 * np.eye(bases.shape[2])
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
