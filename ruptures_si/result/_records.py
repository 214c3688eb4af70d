"""What a result holds beside its findings."""

from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Bools, Floats
from .._signal import Signal
from ._findings import Findings


class Procedure(NamedTuple):
    """How the conditional test was carried out."""

    method: str
    has_exact_method: bool
    runs: int  # of the estimator, by the grid method
    grid_step: float
    window: int | None
    conditioning: str
    sees_more_than_level: bool
    sigma: Floats  # per channel


class Wording(NamedTuple):
    """The words for a kind of change."""

    change: str  # as the user names it
    noun: str  # with {s} where the plural goes
    description: str
    curve: str  # the legend of the fit
    has_shapes: bool = False  # each change is a step, a ramp or a shift


class Setting(NamedTuple):
    """What was asked, and what the test allowed for."""

    wording: Wording
    detector: str
    noise: str
    searched: bool = False  # the test found its own breakpoints
    dated: bool = False  # the cuts are dates that were given beforehand
    log: bool = False
    chosen: bool = False  # `log` was chosen from the data
    periods: tuple[float, ...] = ()  # of the season, in samples
    min_shift: float = 0.0
    horizon: int | None = None
    simulated: bool = False  # no Gaussian noise was stated, so the level is checked but not proved
    # How many usual steps a unit of the calendar has, and its name, such as (12.0, "year").
    step: tuple[float, str] = (1.0, "")
    procedure: Procedure | None = None
    restarts: tuple[int, ...] = ()  # the samples at which the season's pattern starts afresh
    no_forecast: str = ""  # why the given dates have no `effects`
    doubt: str = ""  # what speaks against the conditional test's noise, and voids its intervals
    raised: tuple[int, ...] = ()  # the rows that then got the simultaneous test's p-value


class Curve(NamedTuple):
    """A fit, as the corners of a line, so that steps take no room."""

    positions: Floats
    values: Floats  # (positions, channels)
    spreads: Floats  # likewise, or without columns

    @classmethod
    def of(cls, values: list[Floats], spreads: list[Floats]) -> "Curve":
        """Take each channel's, at every sample."""
        curves = np.array(values + spreads).T
        moves = np.ones(len(curves) + 1, dtype=bool)
        (curves[1:] != curves[:-1]).any(axis=1, out=moves[1:-1])
        corners = np.flatnonzero(moves[1:] | moves[:-1])
        curves = curves[corners]
        return cls(corners.astype(float), curves[:, : len(values)], curves[:, len(values) :])

    def at_samples(self, columns: Floats) -> Floats:
        samples = np.arange(self.positions[-1] + 1)
        return np.transpose([np.interp(samples, self.positions, one) for one in columns.T])


class Course(NamedTuple):
    """What a channel's background does."""

    shape: str = "flat"  # or "line", "curve" or "walk"
    slope: float = 0.0  # per usual step, beside the changes; 0 unless it is clear


class Coefficients(NamedTuple):
    """The covariates' effects."""

    names: tuple[str, ...]
    estimates: Floats  # (covariates, channels)
    std_errors: Floats
    dof: float
    fitted: Floats  # (samples, channels): their part of the signal, centred on their means


class MeanEffect(NamedTuple):
    """One channel's samples after a date, against what the samples before it forecast."""

    start: int
    stop: int
    channel: int
    observed: float  # their mean
    # The mixture of t laws of that mean less the forecast's; under `log`, of their ratio's log.
    law: Floats
    dof: float
    share: float  # of alpha
    log_pvalue: float
    # These run on to the next date. The forecast and the ends of its band, in the data's units,
    forecast: Floats
    reach: Floats  # and that of the interval of the mean up to each sample, on the tested scale


class Record(NamedTuple):
    """What a test finds in one signal, before the correction, which may span many."""

    signal: Signal  # as given; under `setting.log`, all else is of its logarithms
    setting: Setting
    findings: Findings
    series_log_pvalue: float
    curve: Curve  # without the season and the covariates
    season: Floats | None  # (samples, channels)
    covariates: Coefficients | None
    effects: tuple[MeanEffect, ...]  # for each given date, and within it for each channel
    # Per channel, in the units of `shift`: about the least lasting change in the middle that would
    # be found four times in five. It is infinite if none would, and NaN if that is unknown.
    detectable: Floats
    obstacle: str  # why the test could tell nothing, and the next step, as whole sentences
    missed: int | None  # the cut that makes the series' p-value small, if none listed does
    recent: int  # how many of the newest samples lie far from the rest, too few to confirm
    inflation: float  # the largest estimated one of a long mean's variance; 1 if none is
    warnings: tuple[str, ...]
    courses: tuple[Course, ...] = ()  # of each channel; none if the test did not look
    outliers: Bools | None = None  # (samples, channels): those that were set aside or clipped
    # (samples, channels, 3): in place of a forecast, format 4 stored the signal without the changes
    # at its dates, and the ends of a band. It is in the data's units, and NaN before the dates.
    without: Floats | None = None

    @property
    def tested(self) -> Floats:
        return np.log(self.signal.values) if self.setting.log else self.signal.values

    @property
    def explained(self) -> tuple[Floats | None, str]:
        """The part of the signal that was taken out before the test, if any, and its name."""
        parts = {"season": self.season, "covariates": self.covariates and self.covariates.fitted}
        found = {name: part for name, part in parts.items() if part is not None}
        return np.sum(list(found.values()), axis=0) if found else None, " and ".join(found)


class Verdicts(NamedTuple):
    pvalues_corrected: Floats
    reject: Bools
    correction: str | None
    alpha: float
    family: tuple[int, int] | None  # the numbers of tests and of series, if corrected across them
    series_corrected: float  # of "nothing changes anywhere"
    series_reject: bool
