"""Least squares on windows of regressors that may be collinear, and of any scale or offset."""

import numpy as np

from ..._runtime.arrays import Floats

_CHUNK = 2**21  # entries of the matrices that are held at once


class Design:
    """Regressors. A common level is always fitted, but may change only if it is one of them."""

    def __init__(self, regressors: Floats) -> None:
        constant = (regressors == regressors[0]).all(axis=0)
        levels = np.flatnonzero(constant & (regressors[0] != 0))
        self.has_level = len(levels) > 0
        self.level = int(levels[0]) if len(levels) else -1
        self._varies = ~constant
        self._columns = _unit_columns(self._centred(regressors))
        ones = np.ones((len(regressors), 0 if self.has_level else 1))
        self.raw = np.hstack([regressors, ones])
        self.with_level = np.hstack([self._columns, ones])

    def bases(self, first: int, stop: int, weights: Floats) -> tuple[Floats, Floats]:
        """Return orthonormal bases of a window's weighted regressors, and of those with a level."""
        columns = self._centred(self._columns[first:stop]) * weights[:, None]
        own = orthonormal(_unit_columns(columns), 1e-9)
        if self.has_level:
            return own, own
        return own, orthonormal(np.column_stack([own, weights / weights.max()]), 1e-9)

    def estimators(self, first: int, stop: int, weights: Floats, combinations: Floats) -> Floats:
        """Return the rows that take a weighted response to combinations of `raw`'s coefficients.

        The weights are at most 1. A row is NaN if collinear regressors leave its combination open.
        """
        # Centre by subtracting multiples of the constant column, from the combinations too.
        rows, level = self.raw[first:stop], self.level
        offsets = rows[len(rows) // 2] / rows[0, level]
        offsets[level] = 0
        columns = (rows - np.outer(rows[:, level], offsets)) * weights[:, None]
        combinations = combinations - np.outer(combinations[:, level], offsets)
        largest = np.abs(columns).max(axis=0)
        scales = np.where(largest > 0, largest, 1)
        basis, strengths, axes = np.linalg.svd(columns / scales, full_matrices=False)
        kept = strengths > 1e-9
        wanted = combinations / scales
        known = wanted @ axes[kept].T
        missed = np.abs(wanted - known @ axes[kept]).max(axis=1)
        is_open = missed > 1e-6 * np.abs(wanted).max(axis=1)
        return np.where(is_open[:, None], np.nan, (known / strengths[kept]) @ basis[:, kept].T)

    def share_of_level(self, combinations: Floats) -> Floats:
        """Return how far each combination moves when 1 is added to the response."""
        return combinations[:, self.level] / self.raw[0, self.level]

    def _centred(self, rows: Floats) -> Floats:
        """An offset changes no fit that has a level, and would take the digits of a timestamp."""
        return rows - rows[len(rows) // 2] * self._varies if self.has_level else rows


def _unit_columns(matrix: Floats) -> Floats:
    largest = np.abs(matrix).max(axis=0)
    return matrix / np.where(largest > 0, largest, 1)


def orthonormal(matrix: Floats, least: float) -> Floats:
    """Return a basis of the directions in which `matrix` is longer than `least`."""
    if not matrix.size:
        return matrix
    basis, strengths, _ = np.linalg.svd(matrix, full_matrices=False)
    return basis[:, strengths > least]


def split_gains(basis: Floats, response: Floats) -> tuple[Floats, float]:
    """Return how far each split lowers the squared error, and that error without a split."""
    (size, rank), gains = basis.shape, []
    residuals = response - basis @ (basis.T @ response)
    gram = np.zeros((rank, rank))
    moment = np.zeros(rank)
    for first in range(0, size - 1, step := max(_CHUNK // max(rank, 1) ** 2, 1)):
        rows = slice(first, min(first + step, size - 1))
        grams = gram + np.cumsum(basis[rows, :, None] * basis[rows, None, :], axis=0)
        moments = moment + np.cumsum(basis[rows] * residuals[rows, None], axis=0)
        # The ridge drops the directions that one side cannot fit.
        variances = grams - grams @ grams + 1e-11 * np.eye(rank)
        coefs = np.linalg.solve(variances, moments[:, :, None])[:, :, 0]
        gains.append((moments * coefs).sum(axis=1))
        gram, moment = grams[-1], moments[-1]
    return np.concatenate([np.empty(0), *gains]), float(np.square(residuals).sum())
