"""Kalman's filter and de Jong's smoother for a level with a slope, under AR(1) noise.

The state is (level, slope, noise), and a sample is level plus noise. Where `free` is set, the
level or the slope takes a step of any size. The smoother's score ``r`` and information ``N`` give
the estimate ``r / N``, of variance ``1 / N``, of one more step at each place (de Jong and Penzer,
JASA 1998).
"""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Floats
from ..._runtime.compiler import inner, kernel

DIFFUSE = 1e8  # a variance that stands for infinity, and leaves half the digits

# The columns of `samples`. LOUDNESS scales all the variances, and SPREAD the noise's values.
# An OUTLIER, marked by 1, counts as missing. ROUNDING is added to each squared error.
VALUE, GAP, LOUDNESS, SPREAD, OUTLIER, ROUNDING = range(6)
# The columns of `models`: a coefficient, three variances, and the first slope, or NaN if unknown.
COEF, NOISE, WALK, BEND, SLOPE = range(5)
# The columns of `free`, and the rows of scores. A PAIR is two half steps, and has only information.
STEP, KINK, PAIR = range(3)
# The first columns of a filter's trace: the innovation, one over its variance, the three gains,
# and the noise's decay. The filtered level and its covariances follow, and the smoother replaces
# those by the covariances of a step's score with the three scores of the state.
ERROR, WEIGHT, GAIN, DECAY, SHARED, TRACED = 0, 1, 2, 5, 7, 10


@inner
def _filter(samples: Floats, free: Bools, model: Floats, trace: Floats) -> tuple[float, ...]:
    """Return the log determinant, the sum of squares and the last state's covariances.

    Fill the `trace`, if it has rows.
    """
    coef, noise, walk = float(model[COEF]), float(model[NOISE]), float(model[WALK])
    bend, loud, has_line = float(model[BEND]), float(samples[0, LOUDNESS]), math.isnan(model[SLOPE])
    level, slope, ar = float(samples[0, VALUE]), 0.0 if has_line else float(model[SLOPE]), 0.0
    spread = float(samples[0, SPREAD])
    p00, p11, p22 = DIFFUSE * loud, DIFFUSE * loud * has_line, noise * loud * spread * spread
    p01 = p02 = p12 = log_det = squares = decay = 0.0
    product, keeps = 1.0, len(trace) > 0
    for t in range(len(samples)):
        gap, loud = float(samples[t, GAP]), float(samples[t, LOUDNESS])
        if t > 0:
            kept = coef if gap == 1 else coef**gap
            decay, spread = kept * float(samples[t, SPREAD]) / spread, float(samples[t, SPREAD])
            level, ar, turn = level + gap * slope, decay * ar, bend * loud * gap
            p00 += gap * (2 * p01 + gap * (p11 + turn / 3) + walk * loud)
            p01, p11 = p01 + gap * (p11 + turn / 2), p11 + turn
            p02, p12 = decay * (p02 + gap * p12), decay * p12
            p22 = decay * decay * p22 + (1 - kept * kept) * noise * loud * spread * spread
        if free[t, 0]:
            p00 += DIFFUSE * loud
        if free[t, 1]:
            p11 += DIFFUSE * loud
        m0, m1, m2 = p00 + p02, p01 + p12, p02 + p22
        weight = 1 / (m0 + m2 + DIFFUSE * loud * float(samples[t, OUTLIER]))
        error = float(samples[t, VALUE]) - level - ar
        k0, k1, k2 = m0 * weight, m1 * weight, m2 * weight
        level, slope, ar = level + k0 * error, slope + k1 * error, ar + k2 * error
        p00, p01, p02 = p00 - k0 * m0, p01 - k0 * m1, p02 - k0 * m2
        p11, p12, p22 = p11 - k1 * m1, p12 - k1 * m2, p22 - k2 * m2
        squares += (error * error + float(samples[t, ROUNDING])) * weight
        product *= weight
        if not 1e-100 < product < 1e100:  # a logarithm for each sample would double the time
            log_det, product = log_det - math.log(product), 1.0
        if keeps:
            trace[t, 0], trace[t, 1], trace[t, 2], trace[t, 3] = error, weight, k0, k1
            trace[t, 4], trace[t, 5], trace[t, 6] = k2, decay, level
            trace[t, 7], trace[t, 8], trace[t, 9] = p00, p01, p02
    return log_det - math.log(product), squares, p00, p01, p02, p11, p12, p22


@inner
def _smooth(samples: Floats, trace: Floats, scores: Floats, infos: Floats, levels: Floats) -> None:
    r0 = r1 = r2 = n00 = n01 = n02 = n11 = n12 = n22 = 0.0
    c0 = c1 = c2 = 0.0  # the covariances of r with the score of a step at the next sample
    for t in range(len(samples) - 1, -1, -1):
        weight, decay, gap = float(trace[t, 1]), float(trace[t, 5]), float(samples[t, GAP])
        k0, k1, k2 = float(trace[t, 2]), float(trace[t, 3]), float(trace[t, 4])
        if len(levels) > 0:
            levels[t] = trace[t, 6] + trace[t, 7] * r0 + trace[t, 8] * r1 + trace[t, 9] * r2
        u = float(trace[t, 0]) * weight - k0 * r0 - k1 * r1 - k2 * r2
        r0, r2 = r0 + u, r2 + u
        g0, g1 = n00 * k0 + n01 * k1 + n02 * k2, n01 * k0 + n11 * k1 + n12 * k2
        g2 = n02 * k0 + n12 * k1 + n22 * k2
        own = weight + g0 * k0 + g1 * k1 + g2 * k2
        n00, n02, n22 = n00 + own - 2 * g0, n02 + own - g0 - g2, n22 + own - 2 * g2
        n01, n12 = n01 - g1, n12 - g1
        scores[STEP, t], scores[KINK, t], scores[PAIR, t] = r0, r1, 0.0
        infos[STEP, t], infos[KINK, t] = n00, n11
        infos[PAIR, t] = (n00 + 2 * (c0 - k0 * c0 - k1 * c1 - k2 * c2) + c0) / 4
        trace[t, 7], trace[t, 8], trace[t, 9] = n00, n01, n02
        # Step back over the gap.
        r1, r2 = r1 + gap * r0, decay * r2
        n11, n01 = n11 + gap * (2 * n01 + gap * n00), n01 + gap * n00
        n12, n02, n22 = decay * (n12 + gap * n02), decay * n02, decay * decay * n22
        c0, c1, c2 = n00, n01, n02


@kernel
def run_filter(samples: Floats, free: Bools, models: Floats, traces: Floats) -> Floats:
    """Return what the filter does, with a column for each model. A trace may have no rows."""
    sums = np.empty((8, len(models)))
    for row in range(len(models)):
        sums[:, row] = _filter(samples, free, models[row], traces[row])
    return sums


@kernel
def run_smoother(samples: Floats, traces: Floats, fits: Floats, levels: Floats) -> None:
    """Fill `fits` (r or N, models, shapes, samples), and `levels` unless it is empty."""
    for row in range(len(traces)):
        _smooth(samples, traces[row], fits[0, row], fits[1, row], levels)
