"""Kalman's filter and de Jong's smoother for a level with a slope, under AR(1) noise.

The state is (level, slope, noise), and a sample is level plus noise. Where `free` is set, the
level or the slope takes a step of any size. The smoother's score ``r`` and information ``N`` give
the estimate ``r / N``, of variance ``1 / N``, of one more step at each place (de Jong and Penzer,
JASA 1998).
"""

from typing import Any

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Bools, Floats
from ..._runtime.compiler import inner, kernel
from ..._runtime.scalars import lane, turns

DIFFUSE = 1e8  # a variance that stands for infinity, and leaves half the digits

# The columns of `samples`. LOUDNESS scales all the variances, and SPREAD the noise's values.
# An OUTLIER, marked by 1, counts as missing. ROUNDING is added to each squared error.
VALUE, GAP, LOUDNESS, SPREAD, OUTLIER, ROUNDING = range(6)
# The columns of `models`: a coefficient, three variances, and the first slope, or NaN if unknown.
COEF, NOISE, WALK, BEND, SLOPE = range(5)
# The columns of `free`, and the rows of scores. A PAIR is two half steps, and has only information.
STEP, KINK, PAIR = range(3)
# The columns of a filter's trace: the innovation, one over its variance, the three gains, and the
# noise's decay. Only the smoother needs the filtered level and its covariances, which follow. It
# replaces those by the covariances of a step's score with the three scores of the state.
ERROR, WEIGHT, GAIN, DECAY, LEVEL, SHARED, TRACED = 0, 1, 2, 5, 6, 7, 10
# The filter's state has those as rows, with all six covariances from SHARED on. Then come the
# slope, the noise, the sum of squares, a product of weights, the log determinant of all earlier
# ones, and the model, whose coefficient is raised to the gap.
_SLOPE, SQUARES, _PRODUCT, LOG_DET, _KEPT, _ROWS = 13, 15, 16, 17, 18, 22
MOST_MODELS = 136  # no grid has more; rows of a fixed length let the compiler use vectors


@inner
def predicted(state: Any, model: Any, sample: Any, ratio: float) -> tuple[Any, ...]:
    """Return the state's covariances a sample later, and the noise's decay.

    `sample` has its gap, loudness and spread, and `ratio` is that spread over the one before.
    """
    p00, p01, p02, p11, p12, p22 = state
    kept, noise, walk, bend = model
    gap, loud, spread = sample
    decay = kept * ratio
    turn = bend * (loud * gap / 6)
    return (
        p00 + gap * (2 * p01 + gap * (p11 + 2 * turn) + walk * loud),
        p01 + gap * (p11 + 3 * turn),
        decay * (p02 + gap * p12),
        p11 + 6 * turn,
        decay * p12,
        decay * decay * p22 + (1 - kept * kept) * noise * (loud * spread * spread),
        decay,
    )


@inner
def _four(state: Floats, row: int, m: Any) -> tuple[Any, ...]:
    """A slice would keep the compiler from using vectors."""
    return state[row, m], state[row + 1, m], state[row + 2, m], state[row + 3, m]


@inner
def _store(state: Floats, row: int, m: Any, four: Any) -> None:
    state[row, m], state[row + 1, m], state[row + 2, m], state[row + 3, m] = four


@inner
def _start(state: Floats, sample: Floats, models: Floats) -> None:
    for m in range(len(models)):
        has_line = math.isnan(models[m, SLOPE])
        state[LEVEL, m] = sample[VALUE]
        state[_SLOPE, m] = 0.0 if has_line else models[m, SLOPE]
        state[SHARED, m] = DIFFUSE * sample[LOUDNESS]
        state[SHARED + 3, m] = DIFFUSE * sample[LOUDNESS] * has_line
        state[SHARED + 5, m] = models[m, NOISE] * sample[LOUDNESS] * sample[SPREAD] ** 2
        state[_PRODUCT, m] = 1.0
        for k in range(SLOPE):
            state[_KEPT + k, m] = models[m, k] if k else 1.0


@kernel
def run_filter(samples: Floats, free: Bools, models: Floats, traces: Floats) -> Floats:
    """Return the last state, with a column for each model, and fill the columns that `traces` has.

    All models take each sample together.
    """
    state = np.zeros((_ROWS, MOST_MODELS))
    _start(state, samples[0], models)
    gap = 0.0
    for t in range(len(samples)):
        if t > 0 and samples[t, GAP] != gap:
            gap = samples[t, GAP]
            for m in range(len(models)):
                state[_KEPT, m] = models[m, COEF] ** gap
        sample = gap, samples[t, LOUDNESS], samples[t, SPREAD]
        ratio = samples[t, SPREAD] / samples[max(t - 1, 0), SPREAD]
        diffuse = DIFFUSE * samples[t, LOUDNESS]
        step = diffuse * free[t, STEP]
        kink = diffuse * free[t, KINK]
        missing = diffuse * samples[t, OUTLIER]
        value, rounding = samples[t, VALUE], samples[t, ROUNDING]
        for turn in range(turns(len(models))):
            own = lane(turn, len(models))
            slope, ar, squares, product = _four(state, _SLOPE, own)
            p00, p01, p02, p11, p12, p22, decay = predicted(
                _four(state, SHARED, own) + _four(state, SHARED + 4, own)[:2],
                _four(state, _KEPT, own),
                sample,
                ratio,
            )
            level = state[LEVEL, own] + gap * slope
            m0 = p00 + step + p02
            m1 = p01 + p12
            m2 = p02 + p22
            weight = 1 / (m0 + m2 + missing)
            error = value - level - decay * ar
            k0 = m0 * weight
            k1 = m1 * weight
            k2 = m2 * weight
            _store(state, ERROR, own, (error, weight, k0, k1))
            _store(state, GAIN + 2, own, (k2, decay, level + k0 * error, p00 + step - k0 * m0))
            _store(
                state,
                SHARED + 1,
                own,
                (p01 - k0 * m1, p02 - k0 * m2, p11 + kink - k1 * m1, p12 - k1 * m2),
            )
            state[SHARED + 5, own] = p22 - k2 * m2
            squares += (error * error + rounding) * weight
            _store(
                state,
                _SLOPE,
                own,
                (slope + k1 * error, decay * ar + k2 * error, squares, product * weight),
            )
        for m in range(len(models) if traces.shape[2] else 0):
            for k in range(traces.shape[2]):
                traces[m, t, k] = state[k, m]
        is_last = t == len(samples) - 1
        # A logarithm for each sample would take most of the time.
        for m in range(len(models) if t % 4 == 0 or is_last else 0):
            if is_last or not 1e-100 < state[_PRODUCT, m] < 1e100:
                state[LOG_DET, m] -= math.log(state[_PRODUCT, m])
                state[_PRODUCT, m] = 1.0
    return state[:, : len(models)]


@inner
def _smooth(samples: Floats, trace: Floats, scores: Floats, infos: Floats, levels: Floats) -> None:
    r0 = r1 = r2 = n00 = n01 = n02 = n11 = n12 = n22 = 0.0
    c0 = c1 = c2 = 0.0  # the covariances of r with the score of a step at the next sample
    for t in range(len(samples) - 1, -1, -1):
        weight = float(trace[t, 1])
        decay = float(trace[t, 5])
        gap = float(samples[t, GAP])
        k0 = float(trace[t, 2])
        k1 = float(trace[t, 3])
        k2 = float(trace[t, 4])
        if len(levels) > 0:
            levels[t] = trace[t, 6] + trace[t, 7] * r0 + trace[t, 8] * r1 + trace[t, 9] * r2
        u = float(trace[t, 0]) * weight - k0 * r0 - k1 * r1 - k2 * r2
        r0 += u
        r2 += u
        g0 = n00 * k0 + n01 * k1 + n02 * k2
        g1 = n01 * k0 + n11 * k1 + n12 * k2
        g2 = n02 * k0 + n12 * k1 + n22 * k2
        own = weight + g0 * k0 + g1 * k1 + g2 * k2
        n00 = n00 + own - 2 * g0
        n02 = n02 + own - g0 - g2
        n22 = n22 + own - 2 * g2
        n01 -= g1
        n12 -= g1
        scores[STEP, t], scores[KINK, t], scores[PAIR, t] = r0, r1, 0.0
        infos[STEP, t], infos[KINK, t] = n00, n11
        infos[PAIR, t] = (n00 + 2 * (c0 - k0 * c0 - k1 * c1 - k2 * c2) + c0) / 4
        trace[t, 7], trace[t, 8], trace[t, 9] = n00, n01, n02
        # Step back over the gap.
        r1 += gap * r0
        r2 = decay * r2
        n11 += gap * (2 * n01 + gap * n00)
        n01 += gap * n00
        n12 = decay * (n12 + gap * n02)
        n02 = decay * n02
        n22 = decay * decay * n22
        c0, c1, c2 = n00, n01, n02


@kernel
def run_smoother(samples: Floats, traces: Floats, fits: Floats, levels: Floats) -> None:
    """Fill `fits` (r or N, models, shapes, samples), and `levels` unless it is empty."""
    for row in range(len(traces)):
        _smooth(samples, traces[row], fits[0, row], fits[1, row], levels)
