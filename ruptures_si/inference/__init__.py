"""The conditional test: signal, noise, detection, line, region, p-value, correction, result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _checks
from .._pipeline import Pipeline, check_estimator, pick_rule, positions_in
from .._runtime.work import Work
from .._signal import Signal, check_order
from .._verbs import Verbs
from ..detectors._rule import Rule
from ..exceptions import AssumptionWarning, BreakpointMismatchWarning
from ..noise import AR
from ..noise._covariance import Noise, NoNoise, required
from ..noise._penalty import resolve_penalty
from ..noise._settle import check_noise_arguments, given_segments, settle_noise
from ..result import InferenceResult
from ..result._conditional import WORDING
from ..result._records import Procedure, Record, Setting
from ..result._verdicts import judge
from ._cautions import diagnose
from ._contrasts import Contrasts
from ._power import detectable, obstacle
from ._record import empty_record, tested_record
from ._selection import Selector, choose_selector

__all__ = ["SelectiveInference"]


class SelectiveInference(Verbs):
    """Valid p-values for the breakpoints that an estimator detects.

    For each breakpoint, the null hypothesis is that the true mean of the samples after it
    equals that of the samples before it. The test is two-sided, assumes Gaussian noise, and
    conditions on the estimator having given its answer [1]_. Neither the estimator nor the
    signal is changed.

    Parameters
    ----------
    estimator : ruptures estimator
        Fitted, or else to be given a signal through `fit`.
    sigma : float, sequence of float or {"diff", "mad", "max_segment"}, optional
        The standard deviation of the noise, one number or one per channel, or how to estimate
        it. Without it and `cov`, it is ``"diff"``, and where the data then contradict white
        Gaussian noise, each p-value is raised to at least that of `SimultaneousInference`.
    cov : AR, "ar1" or array of shape (n_samples, n_samples), optional
        Noise that is correlated in time, instead of `sigma`. ``"ar1"`` estimates it.
    channel_corr : array of shape (n_channels, n_channels) or "diff", optional
        The correlation of the noise between channels. By default it is estimated (``"diff"``)
        when the noise level is, and the channels are independent when that is given.
    correction : str or None, default "bonferroni"
        Any method of :func:`statsmodels.stats.multitest.multipletests`.
    alpha : float, default 0.05
        The level of the corrected tests and of the confidence intervals.
    window : int, optional
        Compare this many samples on each side, and condition only on that one breakpoint being
        found [2]_. By default the two adjacent segments are compared, given all breakpoints.
    conditioning : {"minimal", "path"}, default "minimal"
        ``"path"`` conditions on every step of the search. It is a baseline, with less power.
    method : {"auto", "exact", "grid"}, default "auto"
        ``"grid"`` runs the estimator many times, and so works for any. ``"auto"`` is exact
        wherever that exists.
    grid_step : float, default 0.1
        The grid method's step, in standard errors. Any step is valid; a smaller one gives
        smaller p-values for more runs.
    nan_policy : {"raise", "omit"}, default "raise"
        ``"omit"`` leaves out the samples at which any channel is missing, and runs the estimator
        on the rest. Breakpoints stay positions in the whole signal.
    n_jobs : int, optional
        Threads for the exact methods, or joblib workers for the grid method. As in
        scikit-learn, None is 1 outside ``joblib.parallel_config`` and -1 is every core.
        It never changes a result.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after two seconds, in terminals
        and notebooks.

    References
    ----------
    .. [1] Duy, Toda, Sugiyama and Takeuchi (2020). Computing valid p-value for optimal
       changepoint by selective inference using dynamic programming. NeurIPS 33.
    .. [2] Jewell, Fearnhead and Witten (2022). Testing for a change in mean after changepoint
       detection. Journal of the Royal Statistical Society B.

    Examples
    --------
    >>> import ruptures as rpt
    >>> from statsmodels.datasets import nile
    >>> from ruptures_si import SelectiveInference
    >>> algo = rpt.Dynp(jump=1).fit(nile.load().data["volume"].to_numpy())
    >>> bkps = algo.predict(n_bkps=1)
    >>> result = SelectiveInference(algo, sigma=125).infer(n_bkps=1, bkps=bkps)
    >>> result.significant_bkps, f"{result.pvalues[0]:.3e}"
    ([28, 100], '7.069e-17')
    """

    def __init__(
        self,
        estimator: Any,
        *,
        sigma: Any = None,
        cov: AR | Any = None,
        channel_corr: Any = None,
        correction: str | None = "bonferroni",
        alpha: float = 0.05,
        window: int | None = None,
        conditioning: str = "minimal",
        method: str = "auto",
        grid_step: float = 0.1,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self.estimator = estimator
        self.sigma = sigma
        self.cov = cov
        self.channel_corr = channel_corr
        self.correction = correction
        self.alpha = alpha
        self.window = window
        self.conditioning = conditioning
        self.method = method
        self.grid_step = grid_step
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
    ) -> InferenceResult:
        """Test each breakpoint that the estimator finds under one stopping rule.

        Parameters
        ----------
        n_bkps : int, optional
            The number of breakpoints.
        pen : float or "bic", optional
            The penalty. ``"bic"`` is ``(n_channels + 1) * sigma**2 * log(n_samples)``.
        epsilon : float, optional
            The cost budget.
        bkps : list of int, optional
            What ``predict`` returned under that rule. It saves asking the estimator again.

        Returns
        -------
        InferenceResult

        Warns
        -----
        AssumptionWarning
            If the data contradicts the noise model.
        BreakpointMismatchWarning
            If the estimator missed the optimum of its own search, which is then tested instead.
        HypothesisWarning
            If the estimator's cost looks for something other than a shift in the mean.
        """
        self._check_arguments()
        return self._infer(self._pick_rule(n_bkps, pen, epsilon), bkps)

    def _test(
        self, signal: Signal | None, rule: Rule | None, claimed: Any, work: Work
    ) -> tuple[Record, list[Warning]]:
        """Everything up to the correction, which may span many series."""
        pipeline = Pipeline(self.estimator, signal, self.nan_policy)
        signal = pipeline.signal
        is_bic = rule is not None and rule.is_bic
        check_order(signal, has_positions=True)
        if claimed is not None:
            claimed = positions_in(signal, claimed)
        noise = settle_noise(
            signal, self.sigma, self.cov, self.channel_corr, work, sets_penalty=is_bic
        )
        rule = resolve_penalty(rule, pipeline, noise)
        path = self.conditioning == "path"
        selector = choose_selector(pipeline, rule, self.method, path, self.grid_step, work)
        bkps = selector.breakpoints(claimed)
        noise = given_segments(noise, signal, bkps)
        alpha = float(self.alpha)
        detector = pipeline.describe(rule)
        if len(bkps) == 1:
            record = empty_record(signal, self._setting(pipeline, selector, noise, detector), alpha)
        else:
            window = self.window and int(self.window)
            contrasts = Contrasts(signal.values, bkps, required(noise), window)
            selection = selector.select(bkps, contrasts)
            setting = self._setting(pipeline, selector, noise, detector)
            record = tested_record(signal, setting, contrasts, selection, alpha)
        aside = (
            "" if signal.kept is None else " Positions count only the samples that are not missing."
        )
        notes = [
            type(x)(f"{x}{aside * isinstance(x, BreakpointMismatchWarning)}")
            for x in selector.notes
        ]
        guards = self.sigma is None and self.cov is None
        record, cautions = diagnose(record, pipeline, noise, alpha, work, guards)
        notes += [*cautions, *map(AssumptionWarning, signal.doubts)]
        case = record, pipeline, rule, noise, alpha
        texts = tuple(map(str, notes))
        return record._replace(
            warnings=texts, detectable=detectable(*case), obstacle=obstacle(*case)
        ), notes

    def _setting(
        self, pipeline: Pipeline, selector: Selector, noise: Noise | NoNoise, detector: str
    ) -> Setting:
        sigma = np.nan * pipeline.signal.values[0]
        described = "none to estimate"
        if isinstance(noise, Noise):
            sigma, described = noise.sigma, noise.description
        procedure = Procedure(
            method=selector.method,
            has_exact_method=pipeline.search is not None,
            runs=selector.runs,
            grid_step=float(self.grid_step),
            window=self.window and int(self.window),
            conditioning=self.conditioning,
            sees_more_than_level=pipeline.may_see_more_than_level,
            sigma=sigma,
        )
        return Setting(WORDING, detector, described, procedure=procedure)

    def _results(self, records: Sequence[Record], *, together: bool) -> list[InferenceResult]:
        verdicts = judge(records, self.correction, float(self.alpha), together=together)
        return list(map(InferenceResult._of, records, verdicts))

    def _pick_rule(self, n_bkps: Any, pen: Any, epsilon: Any) -> Rule | None:
        return pick_rule(self.estimator, n_bkps, pen, epsilon)

    def _check_arguments(self) -> None:
        check_estimator(self.estimator)
        check_noise_arguments(self.sigma, self.cov, self.channel_corr)
        super()._check_arguments()
        _checks.one_of("conditioning", self.conditioning, ("minimal", "path"))
        _checks.one_of("method", self.method, ("auto", "exact", "grid"))
        if self.window is not None:
            _checks.whole_number("window", self.window, 1)
        if not 1e-4 <= _checks.positive_number("grid_step", self.grid_step) <= 10:
            raise ValueError(f"grid_step must lie between 0.0001 and 10, got {self.grid_step!r}")
        if self.method == "grid" and self.conditioning == "path":
            raise ValueError(
                "method='grid' cannot see the steps of a search; use conditioning='minimal'"
            )
