"""The simultaneous test, as users call it."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from .. import _checks
from .._pipeline import check_estimator, pick_rule
from .._runtime.arithmetic import usual_arithmetic
from .._runtime.work import Work
from .._signal import At, Signal
from .._signal.at import check_until
from .._verbs import Verbs
from ..background._cycles import periods_in
from ..detectors._rule import Rule
from ..noise import AR
from ..noise._settle import check_noise_arguments
from ..result import SimultaneousResult
from ..result._records import Record
from ..result._verdicts import judge_series
from ._kinds import KINDS
from ._many import with_cautions
from ._placebo import placebos
from ._stages import stages

__all__ = ["SimultaneousInference"]


class SimultaneousInference(Verbs):
    """Familywise p-values for breakpoints from any detector, tuned in any way, or from none.

    Each breakpoint gets a window, and its null hypothesis is that nothing changes inside. One
    threshold holds for all windows and splits at once [1]_, so it does not matter how the
    breakpoints were chosen. A drift, a wander and a season are allowed for. The estimator is
    never run on moved data, and neither it nor the signal is changed.
    No random numbers are used.

    Parameters
    ----------
    estimator : ruptures estimator, optional
        Fitted, or else to be given a signal through `fit`. Without one, pass breakpoints to
        `infer`, or let the test find its own.
    change : str, optional
        What to test: ``"mean"``, ``"level"``, ``"jump"``, ``"bend"``, ``"variance"``,
        ``"distribution"``, ``"trend"``, ``"regression"`` or ``"ar"``. By default it follows the
        estimator's cost, and without one it is ``"mean"``: a step, a ramp or a shift, on whatever
        background the series has. Under a stated Gaussian noise that becomes ``"level"``.
    period : float, sequence of float, "auto" or None, default "auto"
        The length of a season to allow for, in samples. ``"auto"`` reads the dates of the index,
        and keeps those of the day, the week and the year that the data shows; without dates, it
        takes a period that is clear in the values. Under a stated Gaussian noise it seeks none.
        Given a stopping rule, the estimator runs on the signal less its season and its covariates.
    log : bool or "auto", default False
        Test the logarithms, so that season, growth and changes are factors. The result's ``shift``
        and ``conf_int()`` are then on that scale, and so are `min_shift` and `sigma`.
        ``"auto"`` takes the scale that fits the series, which the result's ``log`` tells.
    min_shift : float, default 0
        Test whether a shift, up or down, is larger than this, in the units of the result's
        ``shift``. It is for means, levels, jumps, bends, variances and trends.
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
    nan_policy : {"omit", "raise"}, optional
        ``"omit"`` leaves out the samples at which any channel is missing. Breakpoints stay
        positions in the whole signal. It is the default, unless there is an estimator.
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

    def __init__(
        self,
        estimator: Any = None,
        *,
        change: str | None = None,
        period: Any = "auto",
        log: bool | str = False,
        min_shift: float = 0,
        horizon: int | None = None,
        sigma: Any = None,
        cov: AR | Any = None,
        alpha: float = 0.05,
        correction: str | None = "bonferroni",
        nan_policy: str | None = None,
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

    def fit(
        self, signal: Any, weights: Any = None, covariates: Any = None
    ) -> "SimultaneousInference":
        """Set the signal. This is not needed when the estimator is already fitted.

        Parameters
        ----------
        signal : array_like, Series or DataFrame
            Of shape ``(n_samples,)`` or ``(n_samples, n_channels)``. A pandas index labels the
            breakpoints in the result, and gives the times. Without an estimator, the rows are
            sorted by those, and empty ones are dropped.
        weights : array_like, Series or str, optional
            How much each sample is worth: a rate's denominator, the count behind a mean, or one
            over a squared error bar. A Series is matched by its index, and a string names a
            column of `signal`. Their unit does not matter, and 0 makes a sample missing.
        covariates : array_like, Series, DataFrame, str or list of str, optional
            Series that explain part of the signal, with coefficients that do not change: a
            control, the weather, holidays. Names are of columns of `signal`, and pandas objects
            are matched by their index. Booleans and categories become indicators. They are used
            as given, also under `log`. A missing value makes its sample missing.

        Returns
        -------
        self
        """
        self._signal = self._read(signal, weights, covariates)
        return self

    def infer(
        self,
        n_bkps: int | None = None,
        pen: float | str | None = None,
        epsilon: float | None = None,
        *,
        bkps: Sequence[int] | None = None,
        at: Any = None,
        until: Any = None,
    ) -> SimultaneousResult:
        """Test the given dates or breakpoints, or those of the estimator, or else find some.

        Parameters
        ----------
        n_bkps, pen, epsilon : optional
            One stopping rule, under which the estimator is run once. ``pen="bic"`` is as in
            `SelectiveInference.infer`.
        bkps : list of int, optional
            Increasing, and ending with the signal's length. With them the estimator is not run,
            and no stopping rule is needed.
        at : label, int or list, optional
            The first sample under a new regime, chosen without looking at the data, so that the
            test pays for no search. It is a label if the signal has an index, and else a position.
            A date means the month or period that it lies in, if the samples are such, and else the
            next sample. `alpha` covers several dates together. By default the verdict covers both
            the jump at a date and the mean effect after it.
        until : label, int or list, optional
            The last sample of the effect's period, as in ``.loc``. By default that is the last one
            before the next date, or else the series' last.

        Returns
        -------
        SimultaneousResult
            Without an estimator, `bkps` and `at`, it lists only the significant changes.

        Warns
        -----
        AssumptionWarning
            If the data contradicts a stated noise or kind of change, or a finding may rest on
            something that the model cannot allow for.
        """
        self._check_arguments()
        if at is not None:
            others = {"n_bkps": n_bkps, "pen": pen, "epsilon": epsilon, "bkps": bkps}
            if name := next((key for key, value in others.items() if value is not None), None):
                raise ValueError(
                    f"at is for dates that were fixed beforehand, and {name} for breakpoints that "
                    "were searched for in the data; pass only one of the two"
                )
            return self._infer(None, At(at, until))
        check_until(at, until)
        return self._infer(self._pick_rule(n_bkps, pen, epsilon) if bkps is None else None, bkps)

    @usual_arithmetic
    def placebo(self, at: Any, until: Any = None) -> pd.DataFrame:
        """Run the test of a date at up to 20 earlier ones, on the data before the real one.

        Nothing should show there, so about a share `alpha` of them should be significant. If many
        more are, do not trust the test on this series. Neighbouring dates share samples, so they
        tend to be significant together.

        Parameters
        ----------
        at, until : label or int
            As in `infer`. Each placebo gets a period of as many samples. Of several dates, the
            first counts.

        Returns
        -------
        DataFrame
            A row for each placebo date, with the columns of a result's ``effect`` for its clearest
            channel. ``pvalue`` and ``reject`` are those of the whole verdict, and
            ``share_significant`` is the share of all the rows that are rejected.
        """
        self._check_arguments()
        return placebos(self, At(at, until), Work(self.n_jobs, self.progress))

    def _test(
        self, signal: Signal | None, rule: Rule | None, claimed: Any, work: Work
    ) -> tuple[Record, list[Warning]]:
        return stages(self, signal, rule, claimed, work)

    def _results(self, records: Sequence[Record], *, together: bool) -> list[SimultaneousResult]:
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
        _checks.one_of("change", self.change, (None, *KINDS))
        periods_in(self.period)
        _checks.one_of("log", self.log, (False, True, "auto"))
        if not _checks.is_number(self.min_shift) or not 0 <= self.min_shift < math.inf:
            raise ValueError(
                "min_shift must be a finite number of at least 0, the size of the largest shift "
                f"that does not matter, up or down; got {self.min_shift!r}"
            )
        if self.horizon is not None:
            _checks.whole_number("horizon", self.horizon, 2)
        check_noise_arguments(self.sigma, self.cov, None, named=("white", "ar1"))
        super()._check_arguments()
