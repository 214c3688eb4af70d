"""Quadratics in z, the distance moved along a line."""

from typing import NamedTuple

from ..._runtime import scalars as math
from ..._runtime.compiler import inner


class Quadratic(NamedTuple):
    """``a z^2 + b z + c``."""

    a: float
    b: float
    c: float


@inner
def value(q: Quadratic, z: float) -> float:
    return (q.a * z + q.b) * z + q.c


@inner
def plus(p: Quadratic, q: Quadratic) -> Quadratic:
    return Quadratic(p.a + q.a, p.b + q.b, p.c + q.c)


@inner
def minus(p: Quadratic, q: Quadratic) -> Quadratic:
    return Quadratic(p.a - q.a, p.b - q.b, p.c - q.c)


@inner
def parallel(p: Quadratic, q: Quadratic) -> bool:
    """Whether they differ only by a constant, up to rounding, whose roots would mean nothing."""
    a = abs(q.a)
    slope_scale = abs(q.b) + math.sqrt(a * abs(q.c))
    return abs(p.a - q.a) <= 1e-11 * a and abs(p.b - q.b) <= 1e-11 * slope_scale


@inner
def dips(q: Quadratic, lower: float, upper: float) -> bool:
    """Whether q is negative somewhere in a finite interval."""
    vertex_inside = (2 * q.a * lower + q.b < 0) & (2 * q.a * upper + q.b > 0)
    at_vertex = vertex_inside & (q.b * q.b > 4 * q.a * q.c)
    return (value(q, lower) < 0) | (value(q, upper) < 0) | at_vertex


@inner
def sign_changes(q: Quadratic) -> tuple[float, float, bool]:
    """Return ``first <= second``, and whether q is negative between them or else outside."""
    if q.a == 0:
        if q.b == 0:
            return -math.inf, math.inf, q.c < 0
        return -math.inf, -q.c / q.b, q.b > 0
    discriminant = q.b * q.b - 4 * q.a * q.c
    if discriminant <= 0:
        return -math.inf, math.inf, q.a < 0
    # This form subtracts no nearly equal numbers.
    half_sum = -0.5 * (q.b + math.copysign(math.sqrt(discriminant), q.b))
    one = half_sum / q.a
    other = q.c / half_sum
    return min(one, other), max(one, other), q.a > 0
