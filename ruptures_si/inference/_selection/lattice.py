"""Which points of a line's grid are worth a run of the estimator.

Point j lies at ``z + j * step``. A point that is not run counts against significance, so any
choice is valid; these choices only keep the p-value near that of the whole grid.
"""

import math

import numpy as np

from ..._runtime.arrays import Bools, Floats, Ints

_SCAN_SPACING = 0.5  # standard errors; confidence limits use this coarser grid too
_SCAN_WIDTH = 4.0  # standard errors on each side of z
_TAIL = 12.0  # standard errors beyond which a point has no weight
_TOLERANCE = 0.02  # of the p-value, or of its logarithm if that is larger
_BATCH = 4


class Lattice:
    def __init__(self, z: float, step: float, dof: int, signed: bool) -> None:
        self.z, self.step, self._dof, self._signed = z, step, dof, signed
        self.stride = max(1, round(_SCAN_SPACING / step))
        self.selected = {0: True}
        # Enough for both tails in full. Without a limit, a huge z could be scanned down to zero.
        self._most_points = 1000 + 4 * (_TAIL + math.sqrt(dof)) / step
        # The least j of the line; a chi has no mass at or below zero.
        self._least = -math.inf if signed else min(0, math.floor(-z / step) + 1)

    def wanted(self) -> list[int]:
        """Return the next points to run; none when the p-value is settled."""
        if len(self.selected) > self._most_points:
            return []
        return self._scan() or self._bisect() or self._heaviest()

    def around(self, centre: float, width: float, stride: int = 1) -> Ints:
        """Return the points within `width` of the place `centre` on the line."""
        ends = (np.array([-width, width]) + centre - self.z) / self.step / stride
        points = stride * np.arange(math.ceil(ends[0]), math.floor(ends[1]) + 1)
        return points[points >= self._least]

    def known(self) -> tuple[Ints, Bools]:
        points = sorted(self.selected)
        return np.array(points), np.array([self.selected[point] for point in points])

    def unknown(self, points: Ints) -> Ints:
        return np.setdiff1d(points, list(self.selected))

    def tails(self) -> Ints:
        """Return the points that carry weight among those at least as extreme as z, and more."""
        width = _TAIL + math.sqrt(self._dof)
        return np.union1d(self.around(self.z, width), self.around(-self.z, width))

    def _scan(self) -> list[int]:
        """Look coarsely around z, and at the point of no shift."""
        origin = max(-round(self.z / self.step / self.stride) * self.stride, self._least)
        return self.unknown(
            np.append(self.around(self.z, _SCAN_WIDTH, self.stride), int(origin))
        ).tolist()

    def _log_weights(self, points: Ints) -> Floats:
        place = self.z + points * self.step
        return -(place**2) / 2 + (self._dof - 1) * np.log(np.maximum(np.abs(place), 1e-100))

    def _log_masses(self) -> tuple[float, float]:
        """Return the weight that counts as extreme so far, and the other selected weight."""
        points, selected = self.known()
        possible = np.union1d(points[selected], self.unknown(self.tails()))
        extreme = self._log_weights(possible[self._is_extreme(possible)])
        inner = self._log_weights(points[selected & ~self._is_extreme(points)])
        return float(np.logaddexp.reduce(extreme)), float(
            np.logaddexp.reduce(inner, initial=-np.inf)
        )

    def _is_extreme(self, points: Ints) -> Bools:
        return (points >= 0) | (points * self.step <= -2 * self.z)

    def _slack(self, extreme: float, inner: float) -> float:
        """Return the log of the factor by which a mass must change for that to matter."""
        return _TOLERANCE * max(1, inner - extreme)

    def _bisect(self) -> list[int]:
        """Halve the gaps in which the answer changes, or that could hide selected weight."""
        points, selected = self.known()
        extreme, inner = self._log_masses()
        if self._signed:  # the mirror image of the heaviest selected point starts the other side
            mirror = (
                round(-2 * self.z / self.step)
                - points[selected][self._log_weights(points[selected]).argmax()]
            )
            if points[0] > mirror + self.stride // 2 and inner - extreme < 30:
                return [math.floor(-2 * self.z / self.step)]
        lower, upper = points[:-1], points[1:]
        peak = round((math.sqrt(self._dof - 1) - self.z) / self.step)
        heaviest = self._log_weights(np.clip(peak, lower + 1, np.maximum(upper - 1, lower + 1)))
        total = np.logaddexp(inner, extreme)
        matters = heaviest + np.log(upper - lower) > total + math.log(
            math.expm1(min(self._slack(extreme, inner), 500))
        )
        changes = selected[:-1] != selected[1:]
        # An island between two rejected points is worth looking for only while p is not tiny.
        spacing = 2 * self.stride if inner - extreme < 30 else math.inf
        wide = (upper - lower > 1) & (changes | (upper - lower > spacing))
        gaps = np.flatnonzero(matters & wide & ~self._is_extreme((lower + upper) // 2))
        gaps = gaps[changes[gaps]] if changes[gaps].any() else gaps
        return ((lower + upper) // 2)[gaps[np.argsort(-heaviest[gaps])[:_BATCH]]].tolist()

    def _heaviest(self) -> list[int]:
        """Run the points that would lower the p-value most if they are as their neighbours."""
        points, selected = self.known()
        extreme, inner = self._log_masses()
        anchors = points[selected][np.argsort(-self._log_weights(points[selected]))[:2]]
        near = [
            self.around(side * (self.z + j * self.step), _SCAN_WIDTH)
            for j in anchors
            for side in (1, -1)
        ]
        open_points = self.unknown(np.concatenate([self.tails(), *near]))
        after = points.searchsorted(open_points)
        neighbours = (
            selected[np.maximum(after - 1, 0)],
            selected[np.minimum(after, len(points) - 1)],
        )
        is_extreme = self._is_extreme(open_points)
        promising = np.where(
            is_extreme, ~(neighbours[0] & neighbours[1]), neighbours[0] | neighbours[1]
        )
        total = np.logaddexp(inner, extreme)
        # Each point's effect on log p, to first order.
        effects = self._log_weights(open_points) - total + np.where(is_extreme, inner - extreme, 0)
        effects = np.exp(np.minimum(effects[promising], 0))
        if effects.sum() < self._slack(extreme, inner):
            return []
        return open_points[promising][np.argsort(-effects)[:_BATCH]].tolist()
