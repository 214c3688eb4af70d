"""One channel's whole model: its columns, outliers, spread and background, fitted together.

Outliers and spread are read from the signal less its columns, and the columns are fitted given
those. So the two take turns, from a robust start, until few moves change by more than noise.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Floats, Ints
from .._runtime.medians import GROSS, median
from .._signal import Signal
from ._changes import SHARES, Prices, gross_changes, likely, without_echoes
from ._covariates import averaged_coefs, rough_coefs
from ._cycles import FEWEST_CYCLES, Cycle
from ._depth import depths
from ._fit import LASTING, Change, Fit
from ._grid import Family, log_total
from ._kernels.kalman import COEF, LOUDNESS, NOISE, OUTLIER, SPREAD, VALUE
from ._likelihood import LeastSquares, Stretch
from ._samples import Samples, prepare, resolution_of
from ._season import Season
from ._spread import Precision, pseudo_residuals

_MOST_ROUNDS = 8  # most series take one or two
_FARTHEST = 1e6  # usual moves; the start sees no larger one
_FLAT = 1e-8  # the precision of a prior that says nothing, yet keeps the equations solvable
_MANY_CYCLES = 12  # with more, a step that is not gross moves the season by under half the noise
_UNSETTLED = 0.01  # the share of the moves that may still change by more than their noise
_ASTRAY, _RETRIES = 0.03, 3  # of a move's variance: a season so far off has passed for a walk
_OUTLIER_COST = 3.5**2 / 2  # of log likelihood: what a normal law charges where outliers begin
_LEVEL = 0.05  # at which a change is put into the model, whatever the test is to use


class Given(NamedTuple):
    """What all channels share."""

    signal: Signal
    times: Floats
    log: bool
    family: Family | None  # if a test is to work in the model itself
    may_drop: bool  # a cycle that the data do not show is left out
    dates: Sequence[Change]  # changes that are in the model from the start


class ChannelModel:
    """Its arrays and positions are of the `active` samples: those at phases that have a spread."""

    fit: Fit  # the latest
    precision: Floats | None = None  # where the spread has a season
    _seasonal_inflation = 1.0

    def __init__(self, given: Given, channel: int, cycles: Sequence[Cycle]) -> None:
        signal, log, values = given.signal, given.log, given.signal.channel(channel)
        self.active = at = _active(values, cycles)
        self.family, self.times, self._given = given.family or Family(), given.times[at], given
        self._weights = None if signal.weights is None else signal.weights[at]
        self._resolution = resolution_of(values[at], self._weights) / (values[at] if log else 1)
        self.values = np.log(values[at]) if log else values[at]
        moves = np.diff(self.values)
        self._base = median(np.abs(moves[moves != 0])) if moves.any() else 1.0
        self.dates = [one._replace(start=int(at.searchsorted(one.start))) for one in given.dates]
        self.season = Season([one.among(at) for one in cycles], self.times, given.may_drop)
        columns = signal.covariates.values if signal.covariates else np.empty((len(values), 0))
        self._spans = np.ptp(columns[at], axis=0) + 1e-300
        self._columns = (columns - columns[at].mean(axis=0)) / self._spans  # of all samples
        self.covariates = self._columns[at]
        self._coefs, self._scale = np.zeros(len(self._spans)), 2.0
        self.fitted = self.seasonal = np.zeros(len(at))
        self._plain: Samples | None = None
        self.has_columns = bool(cycles or len(self._coefs))
        if self.has_columns:
            self._start(np.clip(moves / self._base, -_FARTHEST, _FARTHEST))
            self._take_turns()
            self._seasonal_inflation = self.season.inflation(self.fit.best[COEF])

    def samples(self) -> Samples:
        """Return the signal less its fitted columns, with those that the filter is to carry."""
        season, count = self.season, len(self._coefs)
        if self._plain is None:
            adjusted = self.values - self.fitted
            if season.shares.any():
                moves = np.clip(np.diff(adjusted) / self._base, -_FARTHEST, _FARTHEST)
                self.precision = season.precision(pseudo_residuals(moves, np.diff(self.times)))
            precision = Precision(self._weights, self.precision)
            self._plain = prepare(adjusted, self.times, precision, self._resolution)
        self._carried = carried = season.carried()
        # A column is in units of its prior's deviation, which grows with the fitted scale.
        self._sizes = np.sqrt(season.variances[carried] / self._scale)
        unit, self._before = self._plain.unit / self._base, self._coefs
        rows = np.diag(np.append(np.full(count, math.sqrt(_FLAT)), np.ones(len(carried))))
        means = np.append(np.zeros(count), -season.coefs[carried] / self._sizes)
        rows = np.column_stack([rows, means])
        self.settled = float(np.delete(season.shares, carried).sum())
        self.settled_inflation = len(self.values) / max(len(self.values) - self.settled, 1)
        # Under a prior that is too wide, a column takes a degree of freedom and returns none.
        unpaid = max(season.shares[carried].sum() - means @ means / self._scale, 0)
        return self._plain._replace(
            columns=np.hstack([self.covariates, season.columns(carried) * (self._sizes / unit)]),
            prior=rows.T @ rows,
            spent=count + self.settled + unpaid,
        )

    def first_fit(self) -> Fit:
        """Return the fit with the given dates and the gross moves alone."""
        samples = self.samples()
        return Fit(samples, self.family, [*self.dates, *gross_changes(samples)])

    def absorb(self, fit: Fit) -> LeastSquares:
        """Update the columns' coefficients by a fit of the latest `samples`."""
        season, count, unit = self.season, len(self._coefs), fit.samples.unit / self._base
        self.fit, squares = fit, fit.least_squares()
        self._scale = squares.squares / max(fit.dof, 1)
        self._infos = season.information(fit.best, fit.samples.table[:, LOUDNESS])
        season.settle(squares, self._carried, self._infos, unit, self._scale)
        left = np.square(squares.root[count:]).sum(axis=1)  # of each column's prior variance
        self._infos[self._carried] = np.maximum(1 / left - 1, 1e-9) * (unit / self._sizes) ** 2
        season.coefs[self._carried] += squares.coefs[count:] * self._sizes
        self._coefs = self._before + squares.coefs[:count] * unit
        self._root = squares.root[:count]
        self._refresh()
        return squares

    def explained(self) -> Floats:
        return self._columns @ self._coefs * self._base

    def coefficients(self) -> tuple[Floats, Floats]:
        """Return those of the covariates, and their standard errors."""
        changes, errors = averaged_coefs(self.fit, len(self._coefs))
        units = self.fit.samples.unit / self._spans
        return self._before * self._base / self._spans + changes * units, errors * units

    def inflation(self, triples: Ints, degree: int) -> Floats | float:
        """Return what a test of the signal less its columns pays, as a factor on its variance.

        It compares polynomials of this `degree` on the two sides of each triple.
        """
        if self._given.family or not len(self._coefs):  # a test in the model has paid there
            return 1.0 if self._given.family else self._seasonal_inflation
        errors = self._columns @ self._root  # what the coefficients' error adds to the signal
        found = np.empty(len(triples))
        for row, (left, cut, right) in enumerate(triples.tolist()):
            powers = np.vander(np.linspace(-1, 1, right - left), degree + 1)
            design = np.hstack([powers, powers * (np.arange(left, right) >= cut)[:, None]])
            contrasts = np.linalg.qr(design)[0][:, degree + 1 :]
            found[row] = np.square(contrasts.T @ errors[left:right]).sum()
        coef, noise = self.fit.best[[COEF, NOISE]]  # such a test allows for no walk
        return self._seasonal_inflation * (1 + found / max(noise * (1 + coef) / (1 - coef), 1 / 2))

    def is_like(self, other: "ChannelModel") -> bool:
        return np.array_equal(self.active, other.active)

    def _refresh(self) -> None:
        self.seasonal = self.season.evaluate(self.season.coefs) * self._base
        self.fitted = self.seasonal + self.covariates @ self._coefs * self._base

    def _start(self, moves: Floats) -> None:
        seasonal = self.season.start(moves)
        for _ in range(2 * bool(len(self._coefs))):
            self._coefs = rough_coefs(moves - seasonal, self.covariates)
            seasonal = self.season.start(moves - np.diff(self.covariates @ self._coefs))
        self._refresh()

    def _take_turns(self) -> None:
        size, season = len(self.values), self.season
        period = season.waves[-1].cycle.period if season.waves else 1
        # The echo of a step shrinks with the cycles, and shows better with the root of the period.
        is_long = size > period * max(_MANY_CYCLES, math.sqrt(period))
        for turn in range(_MOST_ROUNDS):
            before, fit, was_on_trial = self.fitted, self.first_fit(), season.on_trial
            if len(self._coefs) or not is_long:
                fit = self._with_likely_changes(fit)
                if self.settled and fit.changes:
                    fit = without_echoes(fit, self.times, period, self.dates)
            squares = self.absorb(fit)
            moved = np.var((self.fitted - before) / fit.samples.unit) / self._scale
            is_same = not (self.settled and turn < _RETRIES and moved > _ASTRAY)
            # A wander takes in any further change of depth, and the two would only trade places.
            is_same = not season.waves or season.wanders or (is_same and self._keeps_depth(before))
            if is_same and season.waves:
                season.choose(squares, self._infos, fit.samples.unit / self._base, self._scale)
            self._refresh()
            table, self._plain = fit.samples.table, None
            spread = np.sqrt(self._scale * table[1:, LOUDNESS]) * table[1:, SPREAD]
            changes = np.abs(np.diff(self.fitted - before)) / (fit.samples.unit * spread)
            is_still = changes.max() < GROSS / 2 and np.mean(changes > 1) < _UNSETTLED
            if is_same and is_still and not was_on_trial:
                break

    def _with_likely_changes(self, first: Fit) -> Fit:
        """For a test by windows, a flat level wins unless it is behind by the price of a step.

        Else a walk takes a step of 2 into three cycles of a season, and 7% get false changes.
        """
        prices = Prices.of(first.n_samples / SHARES, _LEVEL, self.settled_inflation)
        fit = likely(first, prices, faint=False)
        if len(self._coefs) or self._given.family:  # a chance step would bend or help those
            return fit
        # A step that is left out passes for correlated noise, under which it is placed badly.
        flats = (Fit(first.samples, Family(k, drifts=False), first.changes) for k in (True, False))
        flat = max((likely(one, prices, faint=True) for one in flats), key=prices.net_merit)
        is_near = prices.net_merit(flat) > prices.net_merit(fit) - prices.by_shape[0]
        return first.with_changes(flat.changes) if is_near else fit

    def _keeps_depth(self, taken: Floats) -> bool:
        """Fit the season's depth, and say whether it changes at the same places as before.

        `taken` is what the fit's samples lack. Their outliers count, as far as a season reaches.
        """
        fit, season, pattern = self.fit, self.season, self.season.pattern() * self._base
        samples, table, reach = fit.samples, fit.samples.table.copy(), 2 * np.ptp(pattern)
        outlying = np.clip(self.values - taken - samples.cleaned, -reach, reach)
        table[:, VALUE] += (outlying + taken - self.fitted + self.seasonal) / samples.unit
        table[:, OUTLIER] = 0
        whole = LeastSquares(Stretch(table, table[:, :0], fit.free), fit.best, np.zeros((1, 1)))
        innovations = whole.innovations(pattern[:, None] / samples.unit)[:, 0]
        shortest = min(math.ceil(season.waves[-1].cycle.period), len(table) // 6)
        depth = depths(whole.residuals, innovations, fit.free[:, 0], max(shortest, LASTING))
        cuts, old = (np.flatnonzero(np.diff(one)) + 1 for one in (depth, season.depth))
        for part, values in zip(np.split(depth, cuts), np.split(self.values, cuts)):
            part *= values.min() < values.max()  # exactly 0 where the series has stopped
        season.depth = depth
        return np.array_equal(cuts, old)

    def log_evidence(self, rivals: Sequence["ChannelModel"]) -> float:
        """Return the log likelihood of the values as given, under an even spread.

        It leaves out the outliers and the changes of all `rivals`, so that theirs compare with it.
        """
        others = [one.samples() for one in (self, *(one for one in rivals if one is not self))]
        samples, outliers = others[0], np.any([one.outliers for one in others], axis=0)
        table = samples.table.copy()
        table[:, OUTLIER], table[:, LOUDNESS] = outliers, 1
        table[:, SPREAD] = 1 if self._weights is None else table[:, SPREAD]
        changes = [*self.dates, *(change for one in others for change in gross_changes(one))]
        fit = Fit(samples._replace(table=table, outliers=outliers), self.family, changes)
        count, shares = int((~outliers).sum()), np.delete(self.season.shares, self._carried)
        total = log_total(fit.models.log_weights(*fit.sums.restricted(), count))
        total -= (shares - np.log(np.maximum(1 - shares, 1e-16))).sum() / 2  # the settled columns
        total -= _OUTLIER_COST * np.count_nonzero(samples.outliers)
        jacobian = self.values[~outliers].sum() if self._given.log else 0
        return float(total - count * math.log(samples.unit) - jacobian)


def _active(values: Floats, cycles: Sequence[Cycle]) -> Ints:
    """Leave out the phases that always lie at the floor, as nights may: they show no level."""
    is_active, is_above = np.ones(len(values), dtype=bool), values > values.min()
    for cycle in cycles if np.count_nonzero(~is_above) >= FEWEST_CYCLES else ():
        counts, above = (np.bincount(cycle.slots, one) for one in (None, is_above))
        is_active &= ((above > 0) | (counts < FEWEST_CYCLES))[cycle.slots]
    rest = values[is_active]
    is_enough = len(rest) >= 2 * LASTING and rest.min() < rest.max()
    return np.flatnonzero(is_active | (not is_enough))
