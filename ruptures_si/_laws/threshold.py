"""One threshold for all triples ``l < c < r``: a local test's z -> a familywise p-value.

With ``u = c - l`` and ``v = r - c``, triples are compared by their height
``T = z^2 - 2 log(n (u + v) / (4 u v))``, whose second term spreads the error over the scales.
Those above a height come in clumps, and the expected number of clumps bounds, nearly, the chance
of any (Fang, Li and Siegmund, Annals of Statistics 2020).
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from .._runtime.arrays import Floats, Ints
from ._kernels.heights import excess_at, log_pvalues_of, needed_z

# Of alpha, for the triples that touch no end, one end and both ends of the signal.
_SHARES = np.array([0.5, 0.3, 0.2])
# Half of alpha for those that touch the first end, which are half of the second class.
_GROWING_SHARES = np.array([0.5, 2 * 0.5, 1])
# Below the first height, clumps are not rare; holding their factors there is cautious.
_HEIGHTS = np.concatenate([np.geomspace(6, 100, 14), [200, 500, 2000, 1e4, 1e6]])
_AXIS = np.log(_HEIGHTS)


class Threshold:
    """For a chi-square statistic of `dof` degrees of freedom, given as the z of its p-value.

    `roughness` is the leverage of a sample at the end of a side, over that of one in a mean.
    A signal that is `growing` to `n_samples` has no fixed last end: each sample is the newest once.
    """

    def __init__(
        self, n_samples: int, dof: float = 1, roughness: float = 1, growing: bool = False
    ) -> None:
        self._key = (n_samples, dof, roughness, growing)
        self._last = -1 if growing else n_samples

    def log_pvalues(self, z: Floats, triples: Ints) -> Floats:
        """Return the logarithms. They go on above 0, so that they still order weak evidence."""
        return log_pvalues_of(
            np.atleast_1d(z), triples, self._key[0], self._last, _AXIS, _excess(*self._key)
        )

    def needed(self, triples: Ints, alpha: float) -> Floats:
        """Return the z at which each triple has the p-value `alpha`."""
        return needed_z(triples, self._key[0], self._last, _heights(*self._key, alpha))


class Pointwise:
    """Stands in for the threshold of all triples, where `count` of them were fixed beforehand."""

    def __init__(self, count: int) -> None:
        self._count = count

    def log_pvalues(self, z: Floats, triples: Ints | None = None) -> Floats:
        return math.log(2 * self._count) + special.log_ndtr(-z)

    def needed(self, triples: Ints, alpha: float) -> Floats:
        return np.full(len(triples), -special.ndtri(alpha / 2 / self._count))


@lru_cache(maxsize=512)
def _heights(n: int, dof: float, roughness: float, growing: bool, alpha: float) -> Floats:
    """Return the height at which each class has the p-value `alpha`."""
    heights = np.full(3, 20.0)
    for ends, excess in enumerate(_excess(n, dof, roughness, growing)):
        for _ in range(30):
            heights[ends] = 2 * (excess_at(heights[ends], _AXIS, excess) - math.log(alpha))
    return heights


@lru_cache(maxsize=512)
def _excess(n: int, dof: float, roughness: float, growing: bool) -> Floats:
    """Return ``log p + T / 2`` for each class and height. It varies slowly, so it interpolates."""
    rows = []
    shares = _GROWING_SHARES if growing else _SHARES
    for ends in range(3):
        u, v, count = _splits(n) if ends == 2 else _pairs(n, ends)
        rows.append(_log_clumps(n, u, v, count, ends, dof, roughness) - math.log(shares[ends]))
    return np.array(rows)


def _grid(last: int) -> tuple[Floats, Floats]:
    """Return points that stand for 1 to `last`, and for how many each stands."""
    stops = np.unique(np.geomspace(1, max(last, 1), int(4 * math.log(last + 1)) + 2).round())
    counts = np.diff(stops, prepend=0)
    return stops - (counts - 1) / 2, counts


def _splits(n: int) -> tuple[Floats, Floats, Floats]:
    """Return sides that stand for all the splits of the whole signal, and for how many."""
    shorter, counts = _grid(n // 2)
    return shorter, n - shorter, counts * np.where(2 * shorter < n, 2, 1)


def _pairs(n: int, ends: int) -> tuple[Floats, Floats, Floats]:
    """Return sides that stand for all the triples with one end or none, and for how many."""
    points, counts = _grid(n)
    u, v = (side.ravel() for side in np.meshgrid(points, points))
    # A cell of the grid that straddles u + v = n counts by the share of it that fits.
    width = np.maximum.outer(counts, counts).ravel()
    room = n - u - v
    count = np.outer(counts, counts).ravel()
    if ends == 0:  # by symmetry, half the pairs do
        count *= np.maximum(room - 1, 0) * (np.sign(v - u) + 1)
    else:
        count *= 2 * np.clip((room - 0.5) / width + 0.5, 0, 1)
    return u[count > 0], v[count > 0], count[count > 0]


def _log_clumps(
    n: int, u: Floats, v: Floats, count: Floats, ends: int, dof: float, roughness: float
) -> Floats:
    if not len(count):
        return np.zeros(len(_HEIGHTS))
    handicap = 2 * np.log(n / 4 * (1 / u + 1 / v))
    squares = _HEIGHTS[:, None] + handicap
    clumps = count * np.exp(-handicap / 2) * special.erfcx(np.sqrt(squares / 2))
    if dof > 1:  # Wilson and Hilferty's cube root is close enough for the factors
        spread = 2 / (9 * dof)
        chi_square = dof * (1 - spread + np.sqrt(squares * spread)) ** 3
        squares = np.maximum(chi_square - (dof - 1), squares)
    moves = [(u + v) / (u * v), u / (v * (u + v)), v / (u * (u + v))]  # of c, r and l
    if ends < 2:  # the moves share the overshoot, which adds 2 to the square on average
        squares = squares + 2
    # A side of one sample cannot shrink, and a point beside an end cannot move out.
    ways = [(u > 1) * 1 + (v > 1), (v > 1) + 1, (u > 1) + 1]
    for point, (move, way) in enumerate(zip(moves[: 3 - ends], ways)):
        one_way = np.sqrt(_share_that_leads(roughness * squares * move))
        beside_end = 1 / np.maximum(n - u - v - 1 + ends, 1) if point else 0
        clumps *= one_way ** (way - 1) * (one_way + beside_end * (1 - one_way))
    return np.log(clumps.sum(axis=1))


def _share_that_leads(square: Floats) -> Floats:
    """Return ``(m^2 / 2) nu(m)``: the chance that no move of one point gives a higher z."""
    y = np.sqrt(square) / 2
    below = special.ndtr(y)
    return 2 * y * (below - 0.5) / (y * below + np.exp(-y * y / 2) / math.sqrt(2 * math.pi))
