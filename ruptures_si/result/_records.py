"""What a result holds. The arrays have one entry per breakpoint, unless they say otherwise."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._laws.truncated import Bracket, Support
from .._runtime.arrays import Bools, Floats, Ints
from .._signal import Signal


@dataclass(frozen=True, eq=False)
class Record:
    """What any test finds in one signal, before the correction, which may span many."""

    signal: Signal
    cuts: Ints
    shift: Floats  # (breakpoints, channels)
    log_pvalues: Floats
    detector: str
    noise: str
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Verdicts:
    pvalues_corrected: Floats
    reject: Bools
    correction: str | None
    alpha: float
    family: tuple[int, int] | None  # the numbers of tests and of series, if corrected across them

    def rows(self, rows: Ints) -> "Verdicts":
        return replace(
            self, pvalues_corrected=self.pvalues_corrected[rows], reject=self.reject[rows]
        )


@dataclass(frozen=True)
class Procedure:
    """How the conditional test was carried out."""

    method: str
    has_exact_method: bool
    runs: int  # of the estimator, by the grid method
    grid_step: float
    window: int | None
    conditioning: str
    sees_more_than_level: bool


@dataclass(frozen=True, eq=False)
class ConditionalRecord(Record):
    sigma: Floats  # per channel
    dof: int
    mean_before: Floats  # (breakpoints, channels)
    mean_after: Floats
    statistic: Floats
    std_error: Floats
    pvalues_naive: Floats
    regions: Support  # as they are reported
    for_limits: Bracket
    procedure: Procedure
    detectable: Floats | None = None  # as in `SimultaneousRecord`
    obstacle: str = ""

    @property
    def signed(self) -> bool:
        return self.signal.values.shape[1] == 1

    def rows(self, rows: Ints) -> "ConditionalRecord":
        """Return the record of some breakpoints, given their ascending rows."""

        def part(support: Support) -> Support:
            test, lower, upper, discrete = support
            kept = np.isin(test, rows)
            return Support(rows.searchsorted(test[kept]), lower[kept], upper[kept], discrete)

        return replace(
            self,
            cuts=self.cuts[rows],
            shift=self.shift[rows],
            log_pvalues=self.log_pvalues[rows],
            mean_before=self.mean_before[rows],
            mean_after=self.mean_after[rows],
            statistic=self.statistic[rows],
            std_error=self.std_error[rows],
            pvalues_naive=self.pvalues_naive[rows],
            regions=part(self.regions),
            for_limits=Bracket(*map(part, self.for_limits)),
        )


@dataclass(frozen=True, eq=False)
class SeriesVerdicts(Verdicts):
    """With the verdict on "nothing changes anywhere"."""

    series_corrected: float
    series_reject: bool


class Curve(NamedTuple):
    """A fit, as the corners of a line."""

    positions: Floats  # in samples; a change at sample t lies at t - 0.5
    values: Floats  # (positions, channels)
    spreads: Floats  # likewise, or without columns


class Term(NamedTuple):
    """A quantity that may change, with the test whose threshold its interval uses."""

    name: str
    is_ratio: bool  # its effect is after over before, and its error that of the logarithm
    dof: int
    roughness: float
    share: float  # of alpha
    error_dof: float
    # If its threshold is not that of all triples: ascending z, and the log p-value of each.
    law: tuple[tuple[float, ...], tuple[float, ...]] | None = None


class Places(NamedTuple):
    """The places that can end an interval, in ascending order for each row in turn."""

    rows: Ints
    places: Ints
    drops: Floats  # of twice the log likelihood, from the best place


class Wording(NamedTuple):
    change: str
    description: str
    curve: str
    searched: bool  # the test found its own breakpoints
    dated: bool = False  # the cuts are dates that were given beforehand


class Setting(NamedTuple):
    """What the test allowed for, and how that changed its hypothesis."""

    log: bool = False
    periods: tuple[float, ...] = ()  # of the season, in samples
    min_shift: float = 0.0
    horizon: int | None = None
    simulated: bool = True  # the noise was estimated, so the level is checked but not proved
    # How many usual steps a unit of the calendar has, and its name, such as (12.0, "year").
    step: tuple[float, str] = (1.0, "")
    chosen: bool = False  # `log` was chosen from the data


class Regression(NamedTuple):
    """The covariates' effects, on the tested scale."""

    names: tuple[str, ...]
    estimates: Floats  # (covariates, channels)
    std_errors: Floats
    dof: float
    fitted: Floats  # (samples, channels): their part of the signal, centred on their means


@dataclass(frozen=True, eq=False)
class SimultaneousRecord(Record):
    """`signal` is the data as given. Under `setting.log`, all else is of its logarithms."""

    wording: Wording
    windows: Ints  # (breakpoints, 2)
    series_log_pvalue: float
    inflation: float  # the largest estimated one of a long mean's variance; 1 if none is
    changed: tuple[str, ...]
    terms: tuple[Term, ...]
    before: Floats  # (breakpoints, terms)
    after: Floats
    std_errors: Floats
    lead: Ints  # the clearest term
    places: Places
    curve: Curve  # without the season and the covariates
    setting: Setting = Setting()  # noqa: RUF009 (a tuple)
    season: Floats | None = None  # (samples, channels)
    # The defaults below stand for "unknown", which is all that formats 1 and 2 can say.
    lead_log_pvalues: Floats | None = None  # of the test that gave the clearest term, by itself
    moved: Bools | None = None  # (breakpoints, channels): those that changed; all, if only jointly
    # Per channel, in the units of `shift`: about the least lasting change in the middle that would
    # be found four times in five, or infinity if none would. Levels, jumps and bends have it.
    detectable: Floats | None = None
    obstacle: str = ""  # why the test could tell nothing, and the next step, as whole sentences
    missed: int | None = None  # the cut that makes the series' p-value small, if none listed does
    recent: int = 0  # how many of the newest samples lie far from the rest, too few to confirm
    # (breakpoints, terms, 3, components): each effect's law, as a mixture of t laws with the rows
    # weight, centre and scale, and with its term's `error_dof`. It replaces the threshold.
    posterior: Floats | None = None
    # (3, samples, channels): what would have been without the changes, with the season and the
    # covariates, and the lower and the upper end of its band.
    without: Floats | None = None
    covariates: Regression | None = None
