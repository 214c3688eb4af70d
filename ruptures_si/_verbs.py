"""The verbs and the arguments that both tests share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, TypeVar

from . import _checks
from ._laws.correction import check_correction
from ._runtime.arithmetic import usual_arithmetic
from ._runtime.work import Work
from ._settings import Settings
from ._signal import Signal, as_signal
from .detectors._rule import Rule
from .exceptions import AssumptionWarning
from .result._base import Result
from .result._headline import doubts
from .result._migrations import ADDED_SETTINGS

_Self = TypeVar("_Self", bound="Verbs")


class Verbs(Settings):
    estimator: Any
    alpha: float
    correction: str | None
    nan_policy: str | None
    n_jobs: int | None
    progress: bool | None
    _signal: Signal | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(ADDED_SETTINGS | state)

    @abstractmethod
    def infer(self, n_bkps: int | None, pen: float | str | None, epsilon: float | None) -> Result:
        """Test the breakpoints."""

    @abstractmethod
    def _test(
        self, signal: Signal | None, rule: Rule | None, claimed: Any, work: Work
    ) -> tuple[Any, list[Warning]]:
        """Return the record of one signal, with its warnings not yet given."""

    @abstractmethod
    def _pick_rule(self, n_bkps: Any, pen: Any, epsilon: Any) -> Rule | None:
        """Return the stopping rule, if the test needs one."""

    @abstractmethod
    def _results(self, records: Sequence[Any], *, together: bool) -> Sequence[Any]:
        """Correct the records, and make their results."""

    @usual_arithmetic
    def _infer(self, rule: Rule | None, claimed: Any) -> Any:
        record, notes = self._test(self._signal, rule, claimed, Work(self.n_jobs, self.progress))
        for note in notes:
            _checks.warn(note)
        return self._results([record], together=False)[0]

    def fit(self: _Self, signal: Any) -> _Self:
        """Set the signal. This is not needed when the estimator is already fitted.

        Parameters
        ----------
        signal : array_like, Series or DataFrame
            Of shape ``(n_samples,)`` or ``(n_samples, n_channels)``. A pandas index labels the
            breakpoints in the result.

        Returns
        -------
        self
        """
        self._signal = self._read(signal, None, None)
        return self

    def _read(self, signal: Any, weights: Any, covariates: Any) -> Signal:
        """An estimator counts the rows as they were given, so only a test without one sorts."""
        is_alone = self.estimator is None
        nan_policy = self.nan_policy or ("omit" if is_alone else "raise")
        return as_signal(signal, "signal", nan_policy, weights, covariates, sorts=is_alone)

    def predict(
        self,
        n_bkps: int | None = None,
        pen: float | str | None = None,
        epsilon: float | None = None,
    ) -> list[int]:
        """Return the significant breakpoints, followed by the signal's length; see `infer`.

        Where the printed result would say that it cannot tell, this gives an `AssumptionWarning`.
        """
        result = self.infer(n_bkps, pen, epsilon)
        for doubt in doubts(result._record, result._verdicts):
            _checks.warn(AssumptionWarning(doubt))
        return result.significant_bkps

    def fit_predict(
        self,
        signal: Any,
        n_bkps: int | None = None,
        pen: float | str | None = None,
        epsilon: float | None = None,
    ) -> list[int]:
        """Call `fit`, then `predict`."""
        return self.fit(signal).predict(n_bkps, pen, epsilon)

    def _check_arguments(self) -> None:
        check_correction(self.correction)
        _checks.level(self.alpha)
        _checks.one_of("nan_policy", self.nan_policy, ("raise", "omit", None))
        _checks.one_of("progress", self.progress, (None, True, False))
        _checks.check_n_jobs(self.n_jobs)
