"""What a batch asks of a test."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol, runtime_checkable

from .._runtime.work import Work
from .._signal import Signal
from ..detectors._rule import Rule
from ..result._base import Result
from ..result._records import Record


@runtime_checkable
class Inference(Protocol):
    n_jobs: int | None
    progress: bool | None
    _signal: Signal | None  # what `fit` was given; it is not sent to the workers

    def fit(self, signal: Any) -> Any:
        """A batch only looks whether it also takes `weights` and `covariates`."""

    def infer(self) -> Any:
        """A batch only looks whether it takes `at`."""

    def _read(self, signal: Any, weights: Any, covariates: Any) -> Signal:
        """Check one series."""

    def _check_arguments(self) -> None:
        """Raise if a setting is wrong; they may have been changed since construction."""

    def _pick_rule(self, n_bkps: Any, pen: Any, epsilon: Any) -> Rule | None:
        """Return the stopping rule, if the test needs one."""

    def _stages(
        self, signal: Signal | None, rule: Rule | None, claimed: Any, work: Work
    ) -> Iterator[tuple[Record, list[Warning]] | None]:
        """Test one signal, maybe on a worker, and yield its record and its warnings, not yet given.

        Before that it may yield None, between stages.
        """

    def _results(self, records: Sequence[Any], *, together: bool) -> Sequence[Result[Any]]:
        """Correct the records of `_stages`, `together` or each alone, and make their results."""
