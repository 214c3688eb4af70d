"""The period of a season that nobody has named.

A smooth season is a line in the spectrum. A rough one spreads over many lines, and shows better as
moves that repeat. Quick screens look for both, and a test confirms what they find.
"""

import math

import numpy as np
from scipy import fft, ndimage, special

from .._laws.squares import OVERLAP
from .._runtime.arrays import Floats, average, diff, dot
from .._runtime.medians import median
from ..detectors._coarse import sweep_edges
from ..detectors._segments import residuals
from ._cycles import LEAST_CYCLES
from ._robust import standardised, typical_size

_LINE = 9.0  # beyond log n; noise passes this screen about once in a hundred
_LAG = 0.5  # standard errors beyond the largest that noise gives; likewise
_LEVEL = 1e-4  # of the tests that confirm
_REPEATS = 0.25  # the least correlation of the moves from one cycle to the next
_FIXED = 0.6  # the share of that which a fixed pattern must explain; a cycle that slips is noise
_FAINT = 0.1  # of the noise's variance; a fainter season does no harm, unless it is slow
_SLOW = 10.0  # the variance of a season times its period, from which half cycles pass for levels
_DOUBTFUL_CYCLES = LEAST_CYCLES - 0.1  # an estimate of three cycles may come out so low
_HARMONICS = 8  # the strongest line is taken to be one of so many
_SLIP = 0.04  # of a cycle; a period that is so little off over the whole series does no harm
_OWN, _NEAR = 3, 32  # half bins: those of a line itself, and those that show its background
_NEIGHBOURS = 12  # bins on each side of a line
_NEWTON_STEPS, _REACH = 4, 0.4  # each moves the fastest wave by at most this share of a turn
_DOUBT = 3.0  # standard errors within which a period is rounded
_RUN = 10  # samples; a pattern of such runs is a row of steps, and no season
_PHASES, _CYCLES = 500, 50  # at most, in a mean cycle
_FAR = 1e6  # usual moves
_SLIGHT = 0.01  # of a cycle's variance; a wander leaves so much in it
_FAMILIAR = (365, 168, 52, 96, 144, 288, 336, 1440, 10080)


def hidden_periods(series: Floats, block: int, least_cycles: float, ease: float) -> list[float]:
    """Take the `tamed` means of `block` samples, and return periods in samples.

    A line may be fainter by `ease`, in log odds, than one that a warning would name.
    """
    size = len(series)
    moves = np.diff(series, prepend=series[0])
    found = []
    run = np.arange(size, dtype=np.float64) - (size - 1) / 2
    series = series - average(series) - dot(run, series) / dot(run, run) * run
    lines = _lines(_powers(series), least_cycles / size)
    is_line = lines.max() > _LINE - ease + math.log(size)
    if is_line and (wave := _wave(series, lines, block, ease)):
        found = [wave[0]]
        moves = np.diff(wave[1], prepend=wave[1][0])
    # Blocks cut a rough pattern differently in each cycle.
    if block > 1 or not (period := _repeat(moves - average(moves), int(size / least_cycles))):
        return found
    if found and _divides(period, found[0]) and not _divides(found[0], period):
        return found
    return [period] if not found or _divides(found[0], period) else sorted([*found, period])


def _powers(series: Floats) -> Floats:
    """Return the periodogram at half bins."""
    return np.abs(np.fft.rfft(series, 2 * fft.next_fast_len(len(series), real=True))) ** 2


def _lines(powers: Floats, slowest: float) -> Floats:
    """Return each power over the geometric mean of its neighbours': steps and walks have no lines.

    Those below the `slowest` frequency are 0.
    """
    at = np.arange(round(slowest * 2 * (len(powers) - 1)), len(powers))
    logs = np.append(0, np.cumsum(np.log(powers + 1e-9) + np.euler_gamma))
    low = np.maximum(at - _NEAR, at // 3)
    high = np.minimum(at + _NEAR, 3 * at).clip(max=at[-1])
    below = (logs[at - _OWN + 1] - logs[low]) / (at - _OWN + 1 - low)
    count = np.maximum(high + 1 - at - _OWN, 1)
    above = np.where(count > _OWN, (logs[high + 1] - logs[high + 1 - count]) / count, below)
    return np.append(np.zeros(at[0]), powers[at] / np.exp((below + above) / 2))


def _divides(short: float, long: float) -> bool:
    """Whether a whole number of short cycles ends within half a sample of the long one."""
    return abs(max(round(long / short), 1) * short - long) <= 0.5 + _SLIP * short


def _wave(series: Floats, lines: Floats, block: int, ease: float) -> tuple[float, Floats] | None:
    """Return the period behind a line and what its harmonics leave, if the line is clear."""
    size = len(series)
    cycles = _harmonic_fit(series, int(lines.argmax()) * size / (2 * len(lines) - 2), 1)[0]
    order = _order(lines, cycles * (2 * len(lines) - 2) / size, size / cycles, cycles)
    count = max(min(2 * order + 2, int(size / cycles * order / 2)), 1)
    cycles, error, coefs, rest = _harmonic_fit(series, cycles / order, count)
    line = round(cycles * order)
    around = np.fft.rfft(rest)[max(line - _NEIGHBOURS, 1) : min(line + _NEIGHBOURS, 2 * line) + 2]
    dof = max(2 * len(around) * (1 - 1 / cycles) - 2, 1)
    variance = float(np.square(coefs[order - 1 :: count][:2]).sum()) / 2
    ratio = variance * size**2 / (2 * np.square(np.abs(around)).sum() / dof + 1e-300) / 2
    is_clear = special.fdtrc(2, dof, ratio) <= _LEVEL * math.exp(ease) * LEAST_CYCLES / line
    is_harmless = variance / block < _FAINT and variance * size / line < _SLOW
    if is_harmless or not is_clear or cycles < _DOUBTFUL_CYCLES:
        return None
    period = size / cycles * block
    doubt = max(_DOUBT * error, _SLIP) / cycles * period
    natural = *_FAMILIAR, *(round(period, digits) for digits in range(4))
    return next((one for one in natural if abs(one - period) <= doubt), period), rest


def _order(lines: Floats, peak: float, period: float, cycles: float) -> int:
    """Return which harmonic the strongest line is. Else two rush hours hide the day's period."""
    best, most = 1, 0.0
    for order in range(2, min(_HARMONICS, int(cycles / _DOUBTFUL_CYCLES)) + 1):
        others = [k for k in range(1, min(3 * order, int(period * order / 2) + 1)) if k % order]
        at = np.minimum(np.round(np.array(others) * peak / order).astype(int), len(lines) - 1)
        gain = float(np.maximum(lines[at] - _LINE - math.log(len(lines)), 0).sum())
        best, most = (order, gain) if gain > most else (best, most)
    return best


def _harmonic_fit(series: Floats, cycles: float, count: int) -> tuple[float, float, Floats, Floats]:
    """Fit cosines, sines and a line, and the number of `cycles` by Gauss and Newton's method.

    Return that number, its standard error, the coefficients, and the rest.
    """
    times, step = np.linspace(-0.5, 0.5, size := len(series), endpoint=False), 0.0
    for _ in range(_NEWTON_STEPS):
        cycles = min(cycles + min(max(step, -_REACH / count), _REACH / count), size / 2)
        waves = np.exp(2j * np.pi * cycles * times)[None].repeat(count, axis=0).cumprod(axis=0)
        design = np.vstack([waves.real, waves.imag, times, np.ones(size)])
        gram = design @ design.T
        gram += 1e-6 * size * np.eye(len(design))  # the fastest has no sine
        rest = series - (coefs := np.linalg.solve(gram, design @ series)) @ design
        cosines, sines = coefs[:-2].reshape(2, count) * np.arange(1, count + 1)
        slope = 2 * np.pi * times * (np.append(sines, -cosines) @ design[:-2])
        variance = dot(rest, rest) / size + 1e-300
        information = dot(slope, slope) + variance / _REACH**2  # a period of 2 has no slope
        step = dot(slope, rest) / information
    carried = min(max(dot(rest[1:], rest[:-1]) / size / variance, 0), 0.99)
    return cycles, math.sqrt(variance / information * (1 + carried) / (1 - carried)), coefs, rest


def _repeat(moves: Floats, longest: int) -> int:
    """Return the period by which the moves repeat, or 0 if no fixed pattern is clear."""
    size = len(moves)
    total = dot(moves, moves) + 1e-300
    found = np.fft.irfft(_powers(moves))[: longest + 1] / total
    lag = 2 + int(np.where(found[2:] > found[1:-1], found[2:], -1).argmax())
    correlation = found[lag] * size / (size - lag) * (found[lag] > found[lag - 1])
    z = correlation * math.sqrt((size - lag) / (1 + 2 * found[1] ** 2))
    if correlation < _REPEATS or z < math.sqrt(2 * math.log(size)) + _LAG:
        return 0

    def left_by(period: int) -> float:
        phases = np.arange(size) % period
        explained = np.square(np.bincount(phases, moves)) / np.bincount(phases)
        return max(total - float(explained.sum()), 1e-12 * total)

    lefts = {one: left_by(one) for one in range(2, lag + 1) if lag % one == 0}
    period = min(lefts, key=lambda one: size * math.log(lefts[one]) + 4 * one)
    noise = lefts[period] / (size - period)
    ratio = (total - lefts[period]) / (period - 1) / noise
    dof = max((period - 1) / OVERLAP, 1)
    error_dof = (size - period) / OVERLAP
    is_clear = special.fdtrc(dof, error_dof, ratio) < _LEVEL
    return period if is_clear and 1 - noise * size / total > _FIXED * correlation else 0


def is_square(values: Floats, times: Floats, period: float) -> bool:
    """Whether lasting steps fit the mean cycle better than any number of harmonics, by BIC."""
    if period < _RUN:
        return False
    size = min(round(period), _PHASES)
    values, times = (one[: math.ceil(_CYCLES * period)] for one in (values, times))
    values = standardised(values - median(values), typical_size(np.abs(diff(values))) or 1, _FAR)
    level = ndimage.uniform_filter1d(values, round(period), mode="nearest")
    inner = slice(round(period) // 2, -round(period) // 2)
    phases = ((times[inner] - times[0] + 0.5) / period % 1 * size).astype(np.int64)
    rest = (values - level)[inner]
    cycle = np.bincount(phases, rest, size) / np.bincount(phases, None, size).clip(1)
    variance = typical_size(np.abs(diff(rest - cycle[phases]))) ** 2 / 2
    variance *= size / max(len(rest) - size, size)
    penalty = 2 * math.log(size) * (variance + _SLIGHT * cycle.var())
    # It starts at its sharpest step.
    edge = ndimage.convolve1d(cycle, np.repeat([1.0, -1], _RUN // 2), mode="wrap")
    cycle = np.roll(cycle, -1 - np.abs(edge).argmax())
    powers = 2 * np.abs(np.fft.rfft(cycle)[1:]) ** 2 / size
    by_waves = np.min(powers.sum() - np.cumsum(powers - penalty))
    rise = diff(level[inner][[0, -1]]) / np.ptp(times[inner]) * period
    for one in cycle, cycle + rise * np.arange(size) / size:  # the second is of a staircase
        edges = sweep_edges(np.arange(size + 1), one, _RUN, penalty)
        if np.square(residuals(one, edges)).sum() + penalty * (len(edges) - 1.5) < by_waves:
            return True
    return False
