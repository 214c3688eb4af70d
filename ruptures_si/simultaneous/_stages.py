"""One signal's way through the test: read, fit the background, choose breakpoints, test, record.

The sixth step, the correction, may span many series, so the caller takes it.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

from .._pipeline import Pipeline, positions_in
from .._runtime.work import Work
from .._signal import At, Period, Signal, check_order, periods_at
from .._signal.covariates import are_enough, check_enough
from ..background import Background, adjust
from ..background._clock import calendar_unit
from ..background._fit import Change
from ..background._grid import Family
from ..detectors._rule import Rule
from ..exceptions import AssumptionWarning
from ..result._records import Record, Setting
from ._arguments import check_combination, check_dates
from ._cautions import cautions
from ._effects import effects_of, pooled
from ._engine import Kind, Request
from ._kinds import KINDS
from ._noise import Assumptions
from ._record import make_record, with_effects

if TYPE_CHECKING:
    from . import SimultaneousInference


class Question(NamedTuple):
    signal: Signal
    pipeline: Pipeline | None
    kind: Kind
    noise: Assumptions
    periods: list[Period]  # from each date that was fixed beforehand
    season: Any
    controls: Signal  # with its covariates as given, where `signal` has only their mean

    @property
    def dates(self) -> list[int]:
        return [one.start for one in self.periods]

    @property
    def family(self) -> Family:
        # A rounded corner is a bend too, so a search for bends has no curves in its background.
        slopes = self.kind.is_of_slope
        return Family(self.noise.white, curves=bool(self.dates) or not slopes, slopes=slopes)


def stages(
    given: "SimultaneousInference",
    signal: Signal | None,
    rule: Rule | None,
    claimed: Any,
    work: Work,
) -> tuple[Record, list[Warning]]:
    question = read_question(given, signal, claimed)
    background = _fit_background(given, question)
    bkps, detector = _choose_breakpoints(question, background, rule, claimed, work)
    request = _request(given, question, background, bkps, work)
    answer = question.kind.engine(request, None if bkps is None else bkps[:-1])
    setting = _setting(given, question, answer.background, detector, answer.noise, bkps is None)
    record = make_record(question.signal, question.kind, setting, request, answer)
    if question.periods and question.kind.is_column:
        effects = effects_of(question.controls, question.periods, question.season, request)
        record = with_effects(record, *effects, request.alpha)
    notes = [*answer.notes, *map(AssumptionWarning, cautions(request, answer, question.season))]
    return record._replace(warnings=tuple(map(str, notes))), notes


def read_question(given: "SimultaneousInference", signal: Signal | None, claimed: Any) -> Question:
    is_dated = isinstance(claimed, At)
    pipeline = None
    if given.estimator is not None:
        pipeline = Pipeline(given.estimator, signal, given.nan_policy)
    change = given.change or (pipeline.change if pipeline else "mean")
    noise = Assumptions.of(given.sigma, given.cov)
    period = given.period
    if noise.is_gaussian:  # such a noise leaves no room for a drift, or a season that nobody named
        change = "level" if change == "mean" else change
        period = None if isinstance(period, str) else period
    kind = KINDS[change]
    if pipeline:
        signal = pipeline.with_regressors if kind.has_regressors else pipeline.signal
    elif signal is None:
        raise ValueError("there is no signal; call fit(signal) first, or pass a fitted estimator")
    if not kind.seeks_season and signal.axis.local is None and isinstance(period, str):
        period = None
    check_order(signal, has_positions=claimed is not None and not is_dated)
    check_combination(given, kind, signal, noise.is_gaussian, is_dated)
    periods = periods_at(signal, claimed) if is_dated else []
    controls = signal
    if signal.covariates and not are_enough(count := len(signal.covariates.names), signal):
        if not (periods and kind.is_column):
            check_enough(count, signal, "leave some out, pass a longer series, or test a date")
        signal = pooled(signal, periods[0].start)[0]
    question = Question(signal, pipeline, kind, noise, periods, period, controls)
    if periods:
        check_dates(signal, question.dates, kind, claimed.until)
    return question


def _fit_background(given: "SimultaneousInference", question: Question) -> Background:
    kind = question.kind
    family = question.family if kind.in_model else None
    changes = [Change(date, int(not kind.is_of_slope)) for date in question.dates]
    return adjust(question.signal, question.season, given.log, bool(given.horizon), family, changes)


def _choose_breakpoints(
    question: Question, background: Background, rule: Rule | None, claimed: Any, work: Work
) -> tuple[list[int] | None, str]:
    """Return them, or None if the test is to find its own, and where they come from."""
    signal, pipeline = question.signal, question.pipeline
    if question.dates:
        return [*question.dates, len(signal.values)], "the given dates"
    if claimed is not None:
        source = "breakpoints as given"
        return positions_in(signal, claimed), f"{pipeline.name}, {source}" if pipeline else source
    if pipeline is None:
        return None, "the test's own search"
    if background.signal is not signal:
        pipeline = pipeline.on(background.signal)
    rule = question.noise.resolve(rule, pipeline, work)
    return pipeline.run(rule), pipeline.describe(rule)


def _request(
    given: "SimultaneousInference",
    question: Question,
    background: Background,
    bkps: list[int] | None,
    work: Work,
) -> Request:
    values = question.signal.values
    noise = question.noise._replace(bkps=bkps)
    if noise.is_gaussian and (values == values[0]).all():  # it has no noise to estimate
        noise = Assumptions()
    horizon = given.horizon and int(given.horizon)
    order = (question.pipeline and question.pipeline.ar_order) or Request._field_defaults["order"]
    return Request(
        background,
        noise,
        order,
        float(given.min_shift),
        horizon,
        question.dates,
        float(given.alpha),
        work,
        family=question.family,
    )


def _setting(
    given: "SimultaneousInference",
    question: Question,
    background: Background,
    detector: str,
    noise: str,
    searched: bool,
) -> Setting:
    return Setting(
        question.kind.wording,
        detector,
        noise,
        searched,
        dated=bool(question.dates),
        log=background.log,
        chosen=given.log == "auto",
        periods=background.periods,
        restarts=background.restarts,
        min_shift=float(given.min_shift),
        horizon=given.horizon and int(given.horizon),
        simulated=not question.noise.is_gaussian,
        step=calendar_unit(question.signal) if question.kind.is_of_slope else (1.0, ""),
    )
