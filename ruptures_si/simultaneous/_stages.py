"""One signal's way through the test: background, detection, noise, test, record."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._pipeline import Pipeline, positions_in
from .._runtime.work import Work
from .._signal import At, Signal, check_order, positions_at, with_gaps_noted
from ..background import adjust
from ..background._clock import calendar_unit, times_of
from ..background._fit import Change
from ..background._grid import Family
from ..background._kernels.kalman import KINK
from ..detectors._rule import Rule
from ..exceptions import AssumptionWarning
from ..result._intervals import without_changes
from ..result._records import Setting, SimultaneousRecord, Wording
from ._advice import about_neighbours, advise
from ._arguments import check_combination, check_dates
from ._kinds import KINDS
from ._local import Listing, Request
from ._noise import Assumptions
from ._record import make_record
from ._search import list_changes

if TYPE_CHECKING:
    from . import SimultaneousInference

_DEFAULT_ORDER = 4  # of ruptures' CostAR


def stages(
    given: "SimultaneousInference",
    signal: Signal | None,
    rule: Rule | None,
    claimed: Any,
    work: Work,
) -> Iterator[tuple[SimultaneousRecord, list[Warning]] | None]:
    """Everything up to the correction, which may span many series. It pauses between big steps."""
    estimator, is_dated = given.estimator, isinstance(claimed, At)
    pipeline = None if estimator is None else Pipeline(estimator, signal, given.nan_policy)
    change = str(given.change or (pipeline.change if pipeline else "jump" if is_dated else "level"))
    signal, alpha = _signal_of(pipeline, signal, change == "regression"), float(given.alpha)
    check_order(signal, has_positions=claimed is not None and not is_dated)
    kind, assumed = KINDS[change], Assumptions(given.sigma, given.cov, work)
    check_combination(given, change, signal, assumed.is_gaussian, is_dated)
    dates = positions_at(signal, claimed.dates) if is_dated else []
    is_of_slope = change in ("bend", "trend")
    if dates:
        since = (times := times_of(signal))[:, None] - times[dates]
        shapes = since.clip(0) if is_of_slope else np.heaviside(since, 1)  # kinks or steps
        check_dates(signal, dates, shapes)
    family = Family(assumed.white, curves=kind.shape != KINK or is_dated) if kind.listing else None
    changes = [Change(date, kind.shape or 0) for date in dates]
    background = adjust(signal, given.period, given.log, bool(given.horizon), family, changes)
    if pipeline is not None and not is_dated and background.signal is not signal:
        pipeline = pipeline.on(background.signal)
    bkps, detector = [*dates, len(signal.values)], "the given dates"
    if not is_dated:
        bkps, detector = _breakpoints(pipeline, signal, rule, claimed, assumed)
    is_gaussian = assumed.is_gaussian and (signal.values != signal.values[0]).any()
    request = Request(
        background,
        assumed.white,
        partial(assumed.fit, bkps=bkps or None) if is_gaussian else None,
        (pipeline and pipeline.ar_order) or _DEFAULT_ORDER,
        float(given.min_shift),
        given.horizon and int(given.horizon),
        dates,
        alpha,
        work,
    )
    yield None
    tests: Any = kind.build(request)
    yield None
    listing = (kind.listing or list_changes)(tests, request, bkps[:-1] if bkps else None)
    if not kind.listing:
        is_found = listing.strongest and listing.strongest.log_pvalue <= math.log(alpha)
        any_move = not (dates or request.min_shift)
        obstacle = "" if is_found else assumed.obstacle(tests, change, any_move)
        listing = listing._replace(noise=assumed.describe(tests), obstacle=obstacle)
    if background.waits:
        listing = _unconfirmed(listing, background.note, keeps_rows=bool(bkps))
    yield None
    wording = Wording(change, kind.description, kind.curve, not bkps, is_dated)
    record = make_record(request, tests, listing, wording)
    yield None
    notes = with_gaps_noted(signal, assumed.diagnose(record.series_log_pvalue, alpha))
    notes += advise(request, record, assumed.is_gaussian)
    notes += about_neighbours(signal, dates, listing.unlisted)
    notes += [AssumptionWarning(background.note)] * bool(background.note)
    notes += map(AssumptionWarning, signal.doubts)
    yield None
    setting = Setting(
        background.log,
        background.periods,
        request.min_shift,
        request.horizon,
        simulated=not assumed.is_gaussian,
        step=calendar_unit(signal) if is_of_slope else (1.0, ""),
        chosen=given.log == "auto",
    )
    is_column = bool(dates) and kind.shape is not None
    record = replace(
        record,
        signal=signal.first_channel() if change == "regression" else signal,
        detector=detector,
        warnings=tuple(map(str, notes)),
        setting=setting,
        without=without_changes(record, shapes, alpha) if is_column else None,
    )
    yield record, notes


def _unconfirmed(listing: Listing, obstacle: str, keeps_rows: bool) -> Listing:
    rows = [one._replace(log_pvalue=0.0, by_test=[0.0] * len(one.by_test)) for one in listing.rows]
    return listing._replace(rows=rows * keeps_rows, strongest=None, obstacle=obstacle)


def _signal_of(pipeline: Pipeline | None, signal: Signal | None, has_regressors: bool) -> Signal:
    if pipeline is not None:
        return pipeline.with_regressors if has_regressors else pipeline.signal
    if signal is None:
        raise ValueError("there is no signal; call fit(signal) first, or pass a fitted estimator")
    return signal


def _breakpoints(
    pipeline: Pipeline | None, signal: Signal, rule: Rule | None, claimed: Any, assumed: Assumptions
) -> tuple[list[int], str]:
    """Return them, or none if the test is to find its own, and where they come from."""
    if claimed is not None:
        source = "breakpoints as given"
        return positions_in(signal, claimed), f"{pipeline.name}, {source}" if pipeline else source
    if pipeline is None:
        return [], "the test's own search"
    rule = assumed.resolve(rule, pipeline)
    return pipeline.run(rule), pipeline.describe(rule)
