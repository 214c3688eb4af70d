"""The columns of one cycle: its harmonics, each under envelopes that change ever faster in time.

Column ``(m, j)`` is ``sqrt(2) cos(pi m u) exp(2 pi i j phase)``, where ``u`` runs from 0 to 1 over
the series. Those with ``m = 0`` are the fixed pattern, and the others let it wander. Unless they
are few, they are never built: a Fourier transform over the cycle's slots sums them in linear time.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._runtime.arrays import Floats, average, diff
from .._runtime.medians import NORMAL_MAD, median
from ._cycles import Cycle
from ._kernels.spectrum import fitted_spectrum
from ._samples import OUTLIER

_PER_ENVELOPE, _MOST_ENVELOPES = 4, 32  # cycles; a faster wander would take in the noise
_FEW = 8000  # entries of all the columns
_START_CYCLES = 50  # their median is good to a sixth of the noise
_DECAYS = np.reshape([0.0, 2, 4, 8], (4, 1, 1))  # powers of j: rough, steps, corners, smooth


class Waves:
    """Coefficients are arrays (envelopes, harmonics, cosine or sine)."""

    def __init__(self, cycle: Cycle, times: Floats, shorter: Sequence[Cycle], part: slice) -> None:
        """The columns are 0 outside a `part` of the samples."""
        self.part = part
        self._margins = part.start, len(times) - part.stop
        self.cycle = cycle = cycle._replace(slots=cycle.slots[part])
        times = times[part]
        span = times[-1] - times[0]
        self._orders = orders = np.arange(1, cycle.most_harmonics + 1)
        last = int(min(max(span / cycle.period / _PER_ENVELOPE, 1), _MOST_ENVELOPES))
        self.shape = last + 1, len(orders), 2
        self.count = math.prod(self.shape)
        # Envelopes are straight between knots, so a sample touches only two.
        position = (times - times[0]) * (last / span)
        knots = np.minimum(position.astype(np.int64), last - 1)
        self._shares = position - knots
        self._cells = knots * cycle.size + cycle.slots
        turns = np.pi / last * np.arange(last + 1)
        self._envelopes = math.sqrt(2) * np.cos(np.outer(np.arange(last + 1), turns))
        self._envelopes[0] = 1
        self.mean_squares = (2 + np.cos(turns)) / 6 * np.append(np.ones(last), 2)
        self.angles: Floats = 2 * np.pi / cycle.length * orders.astype(np.float64)
        self.sizes = np.ones(self.shape[1:])  # of each column; 0 if there is none
        self.sizes[2 * orders == cycle.size] = math.sqrt(0.5), 0  # the fastest has no sine
        for other in shorter:  # a week holds the day's harmonics too
            self.sizes[orders * other.length % cycle.length < 1e-9] = 0
        self._known = self.sizes[:, 0].nonzero()[0]
        shapes = orders[self._known] ** -_DECAYS / np.arange(1, last + 1)[:, None] ** 2
        self._shapes = shapes.reshape(len(shapes), -1)
        self._dense: Floats | None = None
        if self.count * len(times) <= _FEW:
            self._dense = self._by_transform(np.eye(self.count).reshape(-1, *self.shape))

    def ahead(self, coefs: Floats, cycle: Cycle) -> Floats:
        """Return the pattern as it stands at the series' end, at the slots of later samples."""
        tables = self._tables(coefs)
        last = self._envelopes[: tables.shape[-2], -1] @ tables
        return last.take(cycle.slots, -1) * (not self._margins[1])

    def _tables(self, coefs: Floats) -> Floats:
        size = self.cycle.size
        coefs = coefs if coefs[..., 1:, :, :].any() else coefs[..., :1, :, :]
        spectrum = np.zeros((*coefs.shape[:-2], size // 2 + 1), dtype=complex)
        spectrum[..., self._orders] = (coefs * self.sizes).view(complex)[..., 0]
        spectrum[..., -1] *= 2 - size % 2
        return np.fft.irfft(spectrum * (size / 2), size)

    def evaluate(self, coefs: Floats) -> Floats:
        """Further leading axes of `coefs` give several series."""
        if self._dense is None:
            return self._by_transform(coefs)
        count = math.prod(coefs.shape[-3:])
        return coefs.reshape(*coefs.shape[:-3], count) @ self._dense[:count]

    def _by_transform(self, coefs: Floats) -> Floats:
        size = self.cycle.size
        tables = self._tables(coefs)
        if tables.shape[-2] == 1:
            return self._padded(tables[..., 0, :].take(self.cycle.slots, -1))
        tables = (self._envelopes.T @ tables).reshape(*tables.shape[:-2], -1)
        early = tables.take(self._cells, -1)
        late = tables.take(self._cells + size, -1)
        return self._padded(early + (late - early) * self._shares)

    def _padded(self, series: Floats) -> Floats:
        margins = [(0, 0)] * (series.ndim - 1) + [self._margins]
        return np.pad(series, margins) if any(self._margins) else series

    def project(self, series: Floats) -> Floats:
        """Return the product of a series with each column."""
        if self._dense is not None:
            return (self._dense @ series).reshape(self.shape)
        series = series[self.part]
        size = self.cycle.size
        later = series * self._shares
        sums = np.bincount(self._cells, series - later, self.shape[0] * size)
        sums[size:] += np.bincount(self._cells, later, len(sums) - size)
        return self._transformed(self._envelopes @ sums.reshape(-1, size))

    def _transformed(self, tables: Floats) -> Floats:
        spectrum = np.fft.rfft(tables)[:, 1 : len(self._orders) + 1, None]
        return np.ascontiguousarray(spectrum).view(float) * self.sizes

    def start(self, moves: Floats, gaps: Floats) -> Floats:
        """Return a fixed pattern from each slot's typical move, which no step or outlier spoils."""
        size = self.cycle.size
        count = int(self.cycle.length)
        coefs = np.zeros(self.shape)
        moves, gaps = (one[self.part][: len(self.cycle.slots) - 1] for one in (moves, gaps))
        part = slice(first := int(np.argmax(gaps < np.inf)), first + _START_CYCLES * count)
        slots = self.cycle.slots[first : part.stop + 1] * count // size
        moves, gaps = moves[part], gaps[part]
        if size < self.cycle.period:  # a move over dropped slots is part of the pattern
            gaps = np.where((diff(slots) % size == 1) & (gaps < self.cycle.period), 1, gaps)
        if not len(steps := np.flatnonzero(gaps < 1.5)):
            return coefs
        slots = slots[steps + 1]
        rates = moves[steps] / np.maximum(gaps[steps], 0.5)
        counts = np.bincount(slots, None, count)
        by_rate = rates.argsort()  # two plain sorts take a fifth of the time of `lexsort`
        keys = np.sort(slots[by_rate] * len(rates) + np.arange(len(rates)))
        ordered = np.append(rates[by_rate[keys % len(rates)]], 0)
        firsts = counts.cumsum() - counts
        low = ordered[firsts + (counts - 1) // 2]
        high = ordered[firsts + counts // 2]
        typical = np.clip(0, low, high)
        misses = rates - typical[slots]
        sizes = np.abs(misses[misses != 0])  # noise leaves one in each slot with several moves
        is_noisy = len(sizes) >= np.count_nonzero(counts > 1) and len(sizes)
        farthest = max(OUTLIER, math.sqrt(2 * math.log(len(rates))))  # that noise alone goes
        limit = farthest * median(sizes) / NORMAL_MAD if is_noisy else 0
        # A slot's lone far move is a step. Even clipped, it would echo in all the other cycles.
        is_far = np.abs(misses) > limit
        counted = ~is_far | (np.bincount(slots, is_far, count)[slots] > 1)
        sums = np.bincount(slots, np.clip(misses, -limit, limit) * counted, count)
        typical += sums / np.maximum(np.bincount(slots, counted, count), 1)
        # The first slot is entered once less, so a step in it may tie with the season's own move.
        # That is the one which is smaller, and which leaves less of a drift.
        tied = int(np.argmax((high - low) * (counts > 0)))
        both = np.array([low[tied], high[tied]])
        apart = abs(both[1] - both[0])
        drifts = np.minimum(np.abs(typical[counts > 0].sum() - typical[tied] + both), apart)
        if apart > limit / 2:
            typical[tied] = both[np.argmin(drifts + np.abs(both) / 2)]
        typical = np.where(counts, typical - average(typical[counts > 0]), 0)
        table = typical.cumsum()[np.arange(size) * count // size]
        coefs[:1] = self._transformed(table[None]) * (2 / size)
        return coefs

    def prior(self, estimates: Floats, errors: Floats) -> tuple[Floats, float]:
        """Return the likeliest prior variances, and twice the log likelihood that they gain.

        `errors` are the variances of the `estimates`. Variances fall with the order of a harmonic,
        and for a wander as ``1 / m^2``, which is a random walk's.
        """
        variances = np.zeros(estimates.shape[:2])
        known = self._known
        if not len(known):
            return variances, 0.0
        counts = 1 + self.sizes[known, 1]
        both = np.array([np.square(estimates), errors * (self.sizes > 0)])
        powers, errors = (both.take(known, axis=2).sum(axis=3) / counts).reshape(2, -1)
        shapes = self._shapes[:, : len(powers)].copy()
        fitted, gain = fitted_spectrum(shapes, powers, errors, counts)
        variances[:, known] = fitted.reshape(len(estimates), -1)
        return variances, float(gain)
