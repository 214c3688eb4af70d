"""The simultaneous test: signal, candidates, noise, local tests, threshold, pruning, result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import _checks
from .._pipeline import Pipeline, check_estimator, pick_rule, positions_in
from .._runtime.arrays import Ints
from .._runtime.work import Work
from .._signal import Signal, check_time_order, with_gaps_noted
from .._verbs import Verbs
from ..background import adjust, check_arguments
from ..detectors._rule import Rule
from ..noise import AR
from ..result import SimultaneousResult
from ..result._records import Setting, SimultaneousRecord, Wording
from ..result._verdicts import judge_series
from . import _jumps, _noise
from ._advice import advise
from ._evidence import Evidence
from ._kinds import KINDS
from ._local import Request
from ._many import with_cautions
from ._pruning import Pruning, search
from ._record import make_record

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
    change : {"level", "variance", "distribution", "trend", "regression", "ar"}, optional
        What to test. By default it follows the estimator's cost, and is ``"level"`` without one.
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
            If the data contradicts a Gaussian noise model, or wanders too much to tell anything.
        """
        self._check_arguments()
        rule = self._pick_rule(n_bkps, pen, epsilon) if bkps is None else None
        record, notes = self._test(self._signal, rule, bkps, Work(self.n_jobs, self.progress))
        for note in notes:
            _checks.warn(note)
        return self._results([record], together=False)[0]

    def _test(
        self, signal: Signal | None, rule: Rule | None, claimed: Any, work: Work
    ) -> tuple[SimultaneousRecord, list[Warning]]:
        """Everything up to the correction, which may span many series."""
        pipeline = (
            None if self.estimator is None else Pipeline(self.estimator, signal, self.nan_policy)
        )
        change = str(self.change or (pipeline.change if pipeline else "level"))
        signal, alpha = _signal_of(pipeline, signal, change == "regression"), float(self.alpha)
        background = adjust(signal, self.period, self.log)
        if pipeline is not None and background.signal is not signal:
            pipeline = Pipeline(self.estimator, background.signal)
        assumed = _noise.Assumptions(self.sigma, self.cov, work)
        bkps, detector = _breakpoints(pipeline, signal, rule, claimed, assumed)
        has_noise = (signal.values != signal.values[0]).any()
        gaussian = partial(assumed.fit, bkps=bkps) if assumed.is_gaussian and has_noise else None
        order = (pipeline and pipeline.ar_order) or _DEFAULT_ORDER
        request = Request(
            background, assumed.white, gaussian, order, float(self.min_shift), self.horizon
        )
        cuts = None if bkps is None else np.array(bkps[:-1], dtype=np.int64)
        if change == "jump":
            record = _jumps.test_jumps(request, cuts, alpha, work)
        else:
            record = _test_windows(change, request, assumed, cuts, alpha, work)
        setting = Setting(
            background.log,
            background.periods,
            request.min_shift,
            request.horizon,
            simulated=not assumed.is_gaussian,
        )
        notes = assumed.diagnose(record.series_log_pvalue, alpha)
        notes = with_gaps_noted(signal, notes) + advise(background, record, alpha)
        notes += [*background.notes, *check_time_order(signal)]
        return replace(
            record,
            signal=signal.first_channel() if change == "regression" else signal,
            detector=detector,
            warnings=tuple(map(str, notes)),
            setting=setting,
            season=background.season,
        ), notes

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
        _noise.check_arguments(self.sigma, self.cov)
        super()._check_arguments()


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


def _test_windows(
    change: str,
    request: Request,
    assumed: _noise.Assumptions,
    cuts: Ints | None,
    alpha: float,
    work: Work,
) -> SimultaneousRecord:
    kind, signal = KINDS[change], request.signal
    if assumed.is_gaussian and not kind.takes_gaussian:
        raise ValueError(
            f"sigma and a Gaussian cov fix the noise, which change={change!r} is to test; leave "
            "them out, pass cov='white' for independent samples, or pass change='level'"
        )
    tests = kind.build(request)
    evidence = Evidence(tests, len(signal.values), work, request.background.inflation)
    if cuts is None:
        rows = (pruned := search(evidence, alpha, work.progress)).alive
    else:
        pruned, rows = Pruning(evidence, cuts, alpha, work.progress), np.arange(len(cuts))
    shown = signal.first_channel() if kind.has_regressors else signal
    wording = Wording(change, kind.description, kind.curve, searched=cuts is None)
    record = make_record(shown, tests, evidence, pruned, rows, alpha, wording)
    obstacle = assumed.obstacle(tests, record.series_log_pvalue, alpha)
    return replace(record, noise=assumed.describe(tests), obstacle=obstacle)
