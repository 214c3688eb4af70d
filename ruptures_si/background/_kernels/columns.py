"""Regression columns under the gains of the signal's own filter (de Jong, 1991).

Least squares on the standardised innovations of the signal and of the columns is their joint fit.
"""

import numpy as np

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats
from ..._runtime.compiler import inner, kernel
from .kalman import DECAY, ERROR, GAIN, GAP, PAIR, WEIGHT

_DIGITS = 1e-12  # of a sum of squares; what a subtraction leaves below this is rounding
LEAST_LEFT = 1e-4  # of a change's information, for the same reason: `DIFFUSE` takes eight digits


@kernel
def innovations_of(samples: Floats, traces: Floats, columns: Floats) -> Floats:
    """Return them as (models, samples, columns), with the signal's as one more column."""
    count = columns.shape[1]
    found = np.empty((len(traces), len(samples), count + 1))
    for row in range(len(traces)):
        level = columns[0].copy()
        slope = np.zeros(count)
        noise = np.zeros(count)
        for t in range(len(samples)):
            gap, decay = samples[t, GAP], traces[row, t, DECAY]
            k0 = traces[row, t, GAIN]
            k1 = traces[row, t, GAIN + 1]
            k2 = traces[row, t, GAIN + 2]
            root = math.sqrt(traces[row, t, WEIGHT])
            for j in range(count):
                ahead = level[j] + gap * slope[j]
                kept = decay * noise[j]
                error = columns[t, j] - ahead - kept
                level[j] = ahead + k0 * error
                noise[j] = kept + k2 * error
                slope[j] += k1 * error
                found[row, t, j] = error * root
            found[row, t, count] = traces[row, t, ERROR] * root
    return found


@kernel
def orthogonalise(grams: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the log determinants of the columns, the signal's sums of squares, and transforms.

    This is Gram and Schmidt's process. A transform's last row takes the columns off the signal,
    and its other rows make them orthonormal.
    """
    size = grams.shape[1]
    transforms = np.zeros(grams.shape)
    log_dets = np.zeros(len(grams))
    squares = np.zeros(len(grams))
    for row in range(len(grams)):
        for i in range(size):
            pivot, transforms[row, i, i] = grams[row, i, i], 1.0
            for j in range(i):
                overlap = 0.0
                for k in range(j + 1):
                    overlap += transforms[row, j, k] * grams[row, i, k]
                for k in range(j + 1):
                    transforms[row, i, k] -= overlap * transforms[row, j, k]
                pivot -= overlap * overlap
            squares[row] = max(abs(pivot), _DIGITS * abs(grams[row, i, i]), 1e-300)
            if i < size - 1:
                log_dets[row] += math.log(squares[row])
                for k in range(i + 1):
                    transforms[row, i, k] /= math.sqrt(squares[row])
    return log_dets, squares, transforms


@kernel
def smooth_columns(samples: Floats, traces: Floats, columns: Floats, infos: Floats) -> None:
    """Replace standardised innovations by the scores of a step at each sample.

    If the columns are orthonormal, their squared scores for a change are the information that
    they take from it. That is taken off the `infos`. The last column is left as it is.
    """
    count = columns.shape[2] - 1
    for row in range(len(traces)):
        r0 = np.zeros(count)
        r1 = np.zeros(count)
        r2 = np.zeros(count)
        for t in range(len(samples) - 1, -1, -1):
            gap, decay = samples[t, GAP], traces[row, t, DECAY]
            k0 = traces[row, t, GAIN]
            k1 = traces[row, t, GAIN + 1]
            k2 = traces[row, t, GAIN + 2]
            root = math.sqrt(traces[row, t, WEIGHT])
            steps = kinks = pairs = 0.0
            for j in range(count):
                pulse = columns[row, t, j] * root - k0 * r0[j] - k1 * r1[j] - k2 * r2[j]
                step = columns[row, t, j] = r0[j] + pulse
                steps += step * step
                kinks += r1[j] * r1[j]
                pairs += (step + r0[j]) * (step + r0[j])
                r0[j] = step
                r1[j] += gap * step
                r2[j] = decay * (r2[j] + pulse)
            taken = (steps, kinks, pairs / 4)
            for shape in range(PAIR + 1):
                info = infos[row, shape, t]
                infos[row, shape, t] = max(info - taken[shape], LEAST_LEFT * info)


@kernel
def pulses_of(samples: Floats, trace: Floats, innovations: Floats) -> Floats:
    """Return the score of a pulse at each sample, given a series' standardised innovations."""
    pulses = np.empty(len(samples))
    r0 = r1 = r2 = 0.0
    for t in range(len(samples) - 1, -1, -1):
        pulse = pulses[t] = innovations[t] * math.sqrt(trace[t, WEIGHT]) - through(
            trace, t, r0, r1, r2
        )
        r0 += pulse
        r1 += samples[t, GAP] * r0
        r2 = trace[t, DECAY] * (r2 + pulse)
    return pulses


@inner
def through(trace: Floats, t: int, r0: float, r1: float, r2: float) -> float:
    return trace[t, GAIN] * r0 + trace[t, GAIN + 1] * r1 + trace[t, GAIN + 2] * r2
