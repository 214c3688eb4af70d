"""The simultaneous test: signal, background, detection, noise, test, result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import _checks
from .._pipeline import Pipeline, check_estimator, pick_rule, positions_in
from .._runtime.work import Work
from .._signal import Signal, as_signal, check_table, with_gaps_noted
from .._verbs import Verbs
from ..background import adjust, check_arguments
from ..detectors._rule import Rule
from ..noise import AR
from ..result import SimultaneousResult
from ..result._records import Setting, SimultaneousRecord
from ..result._verdicts import judge_series
from . import _jumps, _noise, _windows
from ._advice import advise
from ._kinds import KINDS
from ._local import Request
from ._many import with_cautions

__all__ = ["SimultaneousInference"]

_DEFAULT_ORDER = 4  # of ruptures' CostAR


class SimultaneousInference(Verbs):
    """Familywise p-values for breakpoints from any detector, tuned in any way, or from none.

    Each breakpoint gets a window, and its null hypothesis is that nothing changes inside. One
    threshold holds for all windows and splits at once [1]_, so it does not matter how the
    breakpoints were chosen. The estimator is never run on moved data, and neither it nor the
    signal is changed. No random numbers are used.

    Parameters
    ----------
    estimator : ruptures estimator, optional
        Fitted, or else to be given a signal through `fit`. Without one, pass breakpoints to
        `infer`, or let the test find its own.
    change : {"level", "jump", "variance", "distribution", "trend", "regression", "ar"}, optional
        What to test. By default it follows the estimator's cost, and is ``"level"`` without one.
        A ``"jump"`` is a sudden, lasting move that the series' own drift, wander and noise cannot
        explain; use it for series that grow or wander.
    period : float, sequence of float or "auto", optional
        The length of a season to allow for, in samples. ``"auto"`` reads the dates of the index,
        and keeps those of the day, the week and the year that the data shows. Given a stopping
        rule, the estimator runs on the signal less its season.
    log : bool, default False
        Test the logarithms, so that season, growth and changes are factors. The result's ``shift``
        and ``conf_int()`` are then on that scale, and so are `min_shift` and `sigma`.
    min_shift : float, default 0
        Test whether a shift, up or down, is larger than this, in the units of the result's
        ``shift``. It is for ``"level"``, ``"jump"``, ``"variance"`` and ``"trend"``.
    horizon : int, optional
        For a series that is tested again as it grows: `alpha` then covers all the runs together,
        until the series has this many samples. Pass the whole series each time.
    sigma : float, sequence of float or {"diff", "mad", "max_segment"}, optional
        Assume white Gaussian noise with this standard deviation, as `SelectiveInference` does.
    cov : "white", AR, "ar1" or array of shape (n_samples, n_samples), optional
        ``"white"`` is independent noise of any distribution; the others are Gaussian. Without
        `sigma` and `cov`, the noise may have any distribution and short-range correlation.
    alpha : float, default 0.05
        The chance that any significant breakpoint has no real change in its window.
    correction : str or None, default "bonferroni"
        Across the series of `infer_many`: any method of
        :func:`statsmodels.stats.multitest.multipletests`. Within a series none is needed.
    nan_policy : {"raise", "omit"}, default "raise"
        ``"omit"`` leaves out the samples at which any channel is missing. Breakpoints stay
        positions in the whole signal.
    n_jobs : int, optional
        Threads, as in scikit-learn. It never changes a result.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after two seconds, in terminals
        and notebooks.

    References
    ----------
    .. [1] Fang, Li and Siegmund (2020). Segmentation and estimation of change-point models:
       false positive control and confidence regions. Annals of Statistics.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from ruptures_si import SimultaneousInference
    >>> flows = nile.load().data["volume"]
    >>> SimultaneousInference().fit_predict(flows)
    [28, 100]
    >>> SimultaneousInference().fit(flows).infer(bkps=[28, 60, 100]).reject
    array([ True, False])
    """

    # For objects that were pickled without them.
    period: Any = None
    log = False
    min_shift: float = 0
    horizon: int | None = None

    def __init__(
        self,
        estimator: Any = None,
        *,
        change: str | None = None,
        period: Any = None,
        log: bool = False,
        min_shift: float = 0,
        horizon: int | None = None,
        sigma: Any = None,
        cov: AR | Any = None,
        alpha: float = 0.05,
        correction: str | None = "bonferroni",
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self.estimator = estimator
        self.change = change
        self.period = period
        self.log = log
        self.min_shift = min_shift
        self.horizon = horizon
        self.sigma = sigma
        self.cov = cov
        self.alpha = alpha
        self.correction = correction
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.progress = progress
        self._signal = None
        self._check_arguments()

    def fit(self, signal: Any, weights: Any = None) -> "SimultaneousInference":
        """Set the signal. This is not needed when the estimator is already fitted.

        Parameters
        ----------
        signal : array_like, Series or DataFrame
            Of shape ``(n_samples,)`` or ``(n_samples, n_channels)``. A pandas index labels the
            breakpoints in the result, and gives the dates that `period` needs.
        weights : array_like, Series or str, optional
            How much each sample is worth: a rate's denominator, the count behind a mean, or one
            over a squared error bar. A Series is matched by its index, and a string names a
            column of `signal`. Their unit does not matter, and 0 makes a sample missing.

        Returns
        -------
        self
        """
        self._signal = as_signal(signal, nan_policy=self.nan_policy, weights=weights)
        return self

    def infer(
        self,
        n_bkps: int | None = None,
        pen: float | str | None = None,
        epsilon: float | None = None,
        *,
        bkps: Sequence[int] | None = None,
    ) -> SimultaneousResult:
        """Test the given breakpoints, or those of the estimator, or else find some.

        Parameters
        ----------
        n_bkps, pen, epsilon : optional
            One stopping rule, under which the estimator is run once. ``pen="bic"`` is as in
            `SelectiveInference.infer`.
        bkps : list of int, optional
            Increasing, and ending with the signal's length. With them the estimator is not run,
            and no stopping rule is needed.

        Returns
        -------
        SimultaneousResult
            Without an estimator and `bkps`, it lists only the significant changes.

        Warns
        -----
        AssumptionWarning
            If the data contradicts a Gaussian noise model, has a season, a growth or a wander
            that the arguments do not allow for, or has an index that shows a misread table.
        """
        self._check_arguments()
        return self._infer(self._pick_rule(n_bkps, pen, epsilon) if bkps is None else None, bkps)

    def _stages(
        self, signal: Signal | None, rule: Rule | None, claimed: Any, work: Work
    ) -> Iterator[tuple[SimultaneousRecord, list[Warning]] | None]:
        """Everything up to the correction, which may span many series."""
        pipeline = (
            None if self.estimator is None else Pipeline(self.estimator, signal, self.nan_policy)
        )
        change = str(self.change or (pipeline.change if pipeline else "level"))
        signal, alpha = _signal_of(pipeline, signal, change == "regression"), float(self.alpha)
        assumed, horizon = _noise.Assumptions(self.sigma, self.cov, work), self.horizon
        self._check_combination(change, signal, assumed.is_gaussian)
        background = adjust(
            signal, self.period, self.log, growing=horizon is not None, wanders=change == "jump"
        )
        if pipeline is not None and background.signal is not signal:
            pipeline = pipeline.on(background.signal)
        bkps, detector = _breakpoints(pipeline, signal, rule, claimed, assumed)
        is_gaussian = assumed.is_gaussian and (signal.values != signal.values[0]).any()
        request = Request(
            background,
            assumed.white,
            partial(assumed.fit, bkps=bkps) if is_gaussian else None,
            (pipeline and pipeline.ar_order) or _DEFAULT_ORDER,
            float(self.min_shift),
            horizon and int(horizon),
        )
        yield None
        cuts = None if bkps is None else bkps[:-1]
        if change == "jump":
            places = None if cuts is None else np.array(cuts, dtype=np.int64)
            record = _jumps.test_jumps(request, places, alpha, work)
        else:
            record = yield from _windows.stages(change, request, assumed, cuts, alpha, work)
        yield None
        notes = with_gaps_noted(signal, assumed.diagnose(record.series_log_pvalue, alpha))
        notes += advise(background, record, alpha, assumed.is_gaussian)
        notes += [*background.notes, *check_table(signal)]
        yield None
        shown = signal.first_channel() if change == "regression" else signal
        season = background.season
        allowed = background.log, background.periods, request.min_shift, request.horizon
        record = replace(
            record,
            signal=shown,
            detector=detector,
            warnings=tuple(map(str, notes)),
            setting=Setting(*allowed, simulated=not assumed.is_gaussian),
            season=None if season is None else season[:, : shown.values.shape[1]],
        )
        yield record, notes

    def _results(
        self, records: Sequence[SimultaneousRecord], *, together: bool
    ) -> list[SimultaneousResult]:
        verdicts = judge_series(records, self.correction if together else None, float(self.alpha))
        return list(map(SimultaneousResult._of, with_cautions(records, verdicts), verdicts))

    def _pick_rule(self, n_bkps: Any, pen: Any, epsilon: Any) -> Rule | None:
        if self.estimator is not None:
            return pick_rule(self.estimator, n_bkps, pen, epsilon, instead="pass its bkps=[...]")
        if any(value is not None for value in (n_bkps, pen, epsilon)):
            raise ValueError(
                "a stopping rule needs an estimator, as in SimultaneousInference(rpt.Pelt()); "
                "leave the rule out to let the test find its own breakpoints, or pass bkps=[...]"
            )
        return None

    def _check_arguments(self) -> None:
        if self.estimator is not None:
            check_estimator(self.estimator)
        _checks.one_of("change", self.change, (None, *KINDS, "jump"))
        check_arguments(self.period, self.log)
        if not _checks.is_number(self.min_shift) or not 0 <= self.min_shift < math.inf:
            raise ValueError(
                "min_shift must be a finite number of at least 0, the size of the largest shift "
                f"that does not matter, up or down; got {self.min_shift!r}"
            )
        if self.horizon is not None:
            _checks.whole_number("horizon", self.horizon, 2)
        _noise.check_arguments(self.sigma, self.cov)
        super()._check_arguments()

    def _check_combination(self, change: str, signal: Signal, is_gaussian: bool) -> None:
        if self.horizon is not None and len(signal.values) > self.horizon:
            raise ValueError(
                f"the signal has {len(signal.values):,} samples, more than horizon={self.horizon}, "
                "so alpha is spent; start a new series from the recent samples, which gets an "
                "alpha of its own, and next time choose a horizon that the series will not reach"
            )
        if is_gaussian and signal.weights is not None:
            raise ValueError(
                "weights have no unit, so the noise level must be estimated; leave out sigma and "
                "cov, or for known Gaussian errors drop weights and pass cov=np.diag(errors**2)"
            )
        given = {
            "weights": signal.weights is not None,
            "min_shift": self.min_shift,
            "log": self.log,
        }
        for name, reason in KINDS[change].refuses.items() if change in KINDS else ():
            if given[name]:
                raise ValueError(
                    f"{name} has no plain meaning for change={change!r}, since {reason}; leave "
                    f"{name} out, or pass change='level', 'jump' or 'trend'"
                )


def _signal_of(pipeline: Pipeline | None, signal: Signal | None, has_regressors: bool) -> Signal:
    if pipeline is not None:
        return pipeline.with_regressors if has_regressors else pipeline.signal
    if signal is None:
        raise ValueError("there is no signal; call fit(signal) first, or pass a fitted estimator")
    return signal


def _breakpoints(
    pipeline: Pipeline | None,
    signal: Signal,
    rule: Rule | None,
    claimed: Any,
    assumed: _noise.Assumptions,
) -> tuple[list[int] | None, str]:
    """Return them, or None if the test is to find its own, and where they come from."""
    if claimed is not None:
        source = "breakpoints as given"
        return positions_in(signal, claimed), f"{pipeline.name}, {source}" if pipeline else source
    if pipeline is None:
        return None, "the test's own search"
    rule = assumed.resolve(rule, pipeline)
    return pipeline.run(rule), pipeline.describe(rule)
