"""The tail of a sum of scores over all permutations, by Skovgaard's double saddlepoint.

Scores come as groups of equal ones: ascending `values`, each `counts` times.
"""

from typing import NamedTuple

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import inner

_PLAIN = 1.5  # below this z, the normal approximation serves as well


class _Tilt(NamedTuple):
    """``sum(log(1 + exp(s + t a))) - s size - t total``, with its derivatives in s and t."""

    value: float
    ds: float
    dt: float
    dss: float
    dst: float
    dtt: float


class Draw(NamedTuple):
    """`size` of the scores were drawn, and their sum lies `total` above its mean."""

    size: float
    total: float


@inner
def _tilt(values: Floats, counts: Floats, draw: Draw, s: float, t: float) -> _Tilt:
    value = -s * draw.size - t * draw.total
    ds = -draw.size
    dt = -draw.total
    dss, dst, dtt = 0.0, 0.0, 0.0
    for group in range(len(values)):
        score, count = values[group], counts[group]
        odds = s + t * score
        small = math.exp(-abs(odds))
        chance = (1.0 if odds > 0 else small) / (1 + small)
        weight = count * small / (1 + small) ** 2
        value += count * (max(odds, 0.0) + math.log1p(small))
        ds += count * chance
        dt += count * chance * score
        dss += weight
        dst += weight * score
        dtt += weight * score * score
    return _Tilt(value, ds, dt, dss, dst, dtt)


@inner
def _log_upper_tail(
    values: Floats, counts: Floats, n_scores: float, draw: Draw, gap: float
) -> float:
    """Minimise the convex tilt by damped Newton steps, and turn that into the r* of the tail."""
    s = math.log(draw.size / (n_scores - draw.size))
    t = 0.0
    start = here = _tilt(values, counts, draw, s, t)
    for _ in range(60):
        determinant = here.dss * here.dtt - here.dst * here.dst
        if not determinant > 1e-14 * here.dss * here.dtt:
            break
        step_s = (here.dst * here.dt - here.dtt * here.ds) / determinant
        step_t = (here.dst * here.ds - here.dss * here.dt) / determinant
        fall = -(step_s * here.ds + step_t * here.dt)
        share = 1.0
        if fall < 1e-12 * (1 + start.value - here.value):
            break
        there = _tilt(values, counts, draw, s + step_s, t + step_t)
        while there.value > here.value - 0.1 * share * fall and share > 1e-6:
            share /= 2
            there = _tilt(values, counts, draw, s + share * step_s, t + share * step_t)
        if there.value >= here.value:
            break
        s += share * step_s
        t += share * step_t
        here = there
    root = math.sqrt(2 * max(start.value - here.value, 1e-300))
    curvature = max(here.dss * here.dtt - here.dst * here.dst, 1e-300) / start.dss
    wald = 2 * math.sinh(min(t * gap / 2, 300.0)) / gap * math.sqrt(curvature)
    return log_normal_tail(root + math.log(max(wald, 1e-300) / root) / root)


@inner
def log_normal_tail(z: float) -> float:
    if z < 30:
        return math.log(math.erfc(z / math.sqrt(2)) / 2)
    return -z * z / 2 - math.log(z + 1 / z) - math.log(2 * math.pi) / 2


@inner
def z_of_log_tail(log_tail: float) -> float:
    """Invert `log_normal_tail`, by Newton's method from above; 0 from a half on."""
    if log_tail >= math.log(0.5):
        return 0.0
    z = math.sqrt(-2 * log_tail)
    for _ in range(6):
        found = log_normal_tail(z)
        hazard = z if z > 1e4 else math.exp(-z * z / 2 - found) / math.sqrt(2 * math.pi)
        z += (found - log_tail) / hazard
    return z


@inner
def permutation_z(values: Floats, counts: Floats, size: float, total: float) -> float:
    """Return the signed normal quantile of the tail, for `size` scores that sum to `total`.

    This centres `values` in place.
    """
    n_scores, mean, gap, variance = 0.0, 0.0, math.inf, 0.0
    for group in range(len(values)):
        n_scores += counts[group]
        mean += counts[group] * values[group]
        if group > 0:
            gap = min(gap, values[group] - values[group - 1])
    if len(values) < 2 or not gap > 0:
        return 0.0
    mean /= n_scores
    sign = 1.0 if total > size * mean else -1.0
    for group in range(len(values)):
        values[group] = sign * (values[group] - mean)
        variance += counts[group] * values[group] ** 2
    variance *= size * (n_scores - size) / (n_scores * (n_scores - 1))
    draw = Draw(size, abs(total - size * mean) - gap / 2)  # corrected for continuity
    if draw.total < _PLAIN * math.sqrt(variance):
        return sign * max(draw.total, 0.0) / math.sqrt(variance)
    one_order = math.lgamma(size + 1) + math.lgamma(n_scores - size + 1) - math.lgamma(n_scores + 1)
    return sign * z_of_log_tail(
        max(_log_upper_tail(values, counts, n_scores, draw, gap), one_order)
    )
