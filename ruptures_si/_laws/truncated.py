"""Truncated normal and chi laws, in log space: p-values and confidence limits.

Places are offsets, in standard errors, from the observed ``z >= 0``, and masses are relative
to the density there. So the distance to a nearby end keeps its digits, however large z is.
With a true shift of ``theta``, the density at t is ``t^(dof - 1) exp(-(t - theta)^2 / 2)``.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._runtime.arrays import Floats, Ints

_TIE = 1e-8  # an end of the region that is this close is an exact tie, but for rounding
_FARTHEST_LIMIT = 1e12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Support(NamedTuple):
    """Ascending intervals for each test in turn, or points if it is `discrete`."""

    test: Ints
    lower: Floats
    upper: Floats
    discrete: bool = False

    def within(self, lower: Floats, upper: Floats, closed: bool = True) -> "Support":
        """Return the part between each test's bounds."""
        lower, upper = lower[self.test], upper[self.test]
        if self.discrete:
            margin = _TIE if closed else -_TIE
            kept = (self.lower >= lower - margin) & (self.lower <= upper + margin)
            return Support(self.test[kept], self.lower[kept], self.lower[kept], True)
        lower = np.maximum(self.lower, lower)
        upper = np.minimum(self.upper, upper)
        kept = lower < upper
        return Support(self.test[kept], lower[kept], upper[kept])


class Bracket(NamedTuple):
    """A region, between what is `sure` to be in it and what is `possible`.

    The doubtful part always counts against significance.
    """

    sure: Support
    possible: Support


class Selection(NamedTuple):
    """What every way of finding regions returns."""

    regions: Support  # as they are reported
    for_pvalues: Bracket
    for_limits: Bracket


def exact_selection(regions: Support, n_tests: int) -> Selection:
    """Describe regions that are known exactly.

    Rounded data can put z exactly on an end, where the continuous law would give p = 0. The
    rival that ties there might as well have lost, so the hole beside z is doubtful.
    """
    test, lower, upper, _ = regions
    holds_z = np.zeros(n_tests, dtype=bool)
    holds_z[test[(lower <= _TIE) & (upper >= -_TIE)]] = True
    if not holds_z.all():  # rivals tie on both sides, and leave only the point
        lacking = np.flatnonzero(~holds_z)
        test = np.concatenate([test, lacking])
        lower, upper = (np.concatenate([end, np.zeros(len(lacking))]) for end in (lower, upper))
        order = np.lexsort((lower, test))
        regions = Support(test := test[order], lower := lower[order], upper := upper[order])
    same_test = test[1:] == test[:-1]
    following = np.concatenate([np.where(same_test, lower[1:], np.inf), [np.inf]])[: len(test)]
    preceding = np.concatenate([[-np.inf], np.where(same_test, upper[:-1], -np.inf)])[: len(test)]
    widened_down = np.where(np.abs(lower) <= _TIE, preceding, lower)
    widened_up = np.where(np.abs(upper) <= _TIE, following, upper)
    bracket = Bracket(regions, Support(test, widened_down, widened_up))
    return Selection(regions, bracket, bracket)


class Law(NamedTuple):
    """The laws of the statistics before truncation."""

    z: Floats
    dof: int
    signed: bool  # normal on the whole line, or else chi on the positive half

    @property
    def floor(self) -> Floats:
        return np.full(len(self.z), -np.inf) if self.signed else -self.z

    def log_pvalues(self, region: Bracket) -> Floats:
        """Return ``log P(|Z| >= z | Z in region)`` under the null."""
        zero = np.zeros(len(self.z))
        floor = self.floor
        mirror = np.maximum(-2 * self.z, floor)
        inner_from = mirror if self.signed else mirror - 2 * _TIE * region.sure.discrete
        parts = [
            region.sure.within(inner_from, zero, closed=False),
            region.possible.within(zero, zero + np.inf),
        ]
        if self.signed:
            # With z = 0, a point at 0 is counted twice; but then nothing is less extreme.
            parts.append(region.possible.within(floor, mirror))
        masses = self._null_log_masses(parts)
        inner = masses[0]
        extreme = np.logaddexp(*masses[1:]) if self.signed else masses[1]
        with np.errstate(invalid="ignore"):
            return np.where(inner == -np.inf, 0.0, -np.logaddexp(0, inner - extreme))

    def naive_pvalues(self) -> Floats:
        return special.chdtrc(self.dof, self.z**2)

    def limits(self, region: Bracket, alpha: float) -> Floats:
        """Return equal-tailed confidence limits for theta, as offsets from z."""
        zero = np.zeros(len(self.z))
        top = np.full(len(self.z), np.inf)
        sure, possible = region
        lower = self._solve(
            possible.within(zero, top), sure.within(self.floor, zero, closed=False), alpha / 2, -1
        )
        upper = self._solve(
            possible.within(self.floor, zero), sure.within(zero, top, closed=False), alpha / 2, 1
        )
        return np.column_stack([lower, upper])

    def _solve(self, tail: Support, rest: Support, share: float, side: int) -> Floats:
        """Return the offset of the theta beyond which, on `side`, `tail` has less than `share`."""
        from scipy.optimize.elementwise import find_root

        def excess(place: Floats, tests: Ints) -> Floats:
            active = np.zeros(len(self.z), dtype=bool)
            gap = np.zeros(len(self.z))
            active[tests] = True
            gap[tests] = -side * np.sinh(place)
            masses = []
            for part in (tail, rest):
                kept = active[part.test]
                part = Support(part.test[kept], part.lower[kept], part.upper[kept], part.discrete)
                masses.append(self._log_mass(part, gap)[tests])
            with np.errstate(invalid="ignore"):
                odds = np.where(masses[1] == -np.inf, np.inf, masses[0] - masses[1])
            # On this scale the function is nearly straight, from near z to very far away.
            return np.arcsinh(np.clip(odds - special.logit(share), -1e300, 1e300))

        tests = np.arange(len(self.z))
        far = np.full(len(tests), np.arcsinh(_FARTHEST_LIMIT))
        root = find_root(
            excess, (-far, far), args=(tests,), tolerances={"xatol": 1e-11, "xrtol": 1e-13}
        )
        return side * np.where(root.success, np.sinh(root.x), np.inf)

    def _null_log_masses(self, parts: list[Support]) -> Floats:
        """Return a row of log masses for each part. One long call is cheaper than several."""
        z = np.concatenate([self.z] * len(parts))
        joined = Support(
            np.concatenate([part.test + row * len(self.z) for row, part in enumerate(parts)]),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
            parts[0].discrete,
        )
        return self._replace(z=z)._log_mass(joined, z).reshape(len(parts), len(self.z))

    def _log_mass(self, support: Support, gap: Floats) -> Floats:
        """Return each test's log mass, given ``gap = z - theta``."""
        test, lower, upper, discrete = support
        total = np.full(len(self.z), -np.inf)
        z = np.maximum(self.z[test], 1e-100)
        gap = gap[test]
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            if discrete:
                masses = _log_density(lower, z, gap, self.dof)
            elif self.dof == 1:
                masses = _log_normal_mass(lower, upper, gap)
            else:
                masses = _log_chi_mass(lower, upper, z, gap, self.dof)
        np.logaddexp.at(total, test, masses)
        return total


def _log_density(offset: Floats, z: Floats, gap: Floats, dof: int) -> Floats:
    log_density = -offset * (offset / 2 + gap)
    return (
        log_density if dof == 1 else log_density + (dof - 1) * np.log1p(np.maximum(offset / z, -1))
    )


def _log_normal_mass(lower: Floats, upper: Floats, gap: Floats) -> Floats:
    # Reflect, so that each interval lies above the mean or holds it.
    below = upper + gap < 0
    lower, upper = np.where(below, -upper, lower), np.where(below, -lower, upper)
    gap = np.where(below, -gap, gap)
    near = (lower + gap) / 2**0.5
    far = (upper + gap) / 2**0.5
    decay = np.exp(-(upper - lower) * (near + far) / 2**0.5)
    scaled_tail = np.maximum(special.erfcx(near) - decay * special.erfcx(far), 0)
    in_tail = np.log(scaled_tail) - lower * (lower / 2 + gap)
    in_centre = np.log(special.erf(far) - special.erf(near)) + gap**2 / 2
    return np.where(near > 1, in_tail, in_centre)


def _log_chi_mass(lower: Floats, upper: Floats, z: Floats, gap: Floats, dof: int) -> Floats:
    """Integrate the log-concave density by Gauss-Legendre, on each side of its highest point."""
    theta = z - gap
    power = dof - 1
    lift = 2 * power / (np.sqrt(theta**2 + 4 * power) + np.abs(theta))
    peak = np.clip(np.where(theta > 0, lift - gap, lift - z), lower, upper)
    height = np.maximum(z + peak, np.minimum(lift, z + upper))  # the peak, not as an offset
    mass = np.zeros(len(z))
    for side, room in ((-1, np.minimum(peak - lower, height)), (1, upper - peak)):
        pull = side * (peak + gap)
        # Go as far as the density takes to fall by e^40: Newton's method, from beyond there.
        slope = np.maximum(pull - side * power / height, 0)
        width = 80 / (slope + np.sqrt(slope**2 + 80))
        for _ in range(4 * (side > 0)):
            fall = width * (width / 2 + pull) - power * np.log1p(width / height)
            width -= (fall - 40) / (width + pull - power / (height + width))
        width = np.where(room > 0, np.minimum(width, room), 0)
        for node, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2):
            mass += (
                weight * width * np.exp(_log_density(side * node * width, height, peak + gap, dof))
            )
    return np.log(mass) - peak * (peak / 2 + gap) + power * np.log(height / z)
