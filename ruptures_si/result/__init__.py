"""The result of testing one signal."""

from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._checks import is_number, level
from .._laws.correction import correct
from .._runtime.arrays import Bools, Floats
from . import _tables as _report
from ._stored import Record, confidence_intervals, upgraded

__all__ = ["InferenceResult"]


class InferenceResult:
    """The tests of one signal's breakpoints, as `SelectiveInference.infer` returns them.

    It is immutable and can be pickled. Its arrays have one entry per breakpoint, and are empty
    when there is none. Printing it gives the table of `summary`.
    """

    _record: Record

    def __init__(self) -> None:
        raise TypeError("an InferenceResult comes from SelectiveInference(estimator).infer(...)")

    @classmethod
    def _corrected(cls, record: Record) -> "InferenceResult":
        """Finish a record, correcting its p-values among themselves unless that is done."""
        if "reject" not in record:
            pvalues = np.exp(record["log_pvalues"])
            corrected, reject = correct(pvalues, record["correction"], record["alpha"])
            record = record | {"pvalues_corrected": corrected, "reject": reject, "family": None}
        result = cls.__new__(cls)
        result.__setstate__(record)
        return result

    def __getstate__(self) -> Record:
        return self._record

    def __setstate__(self, state: Record) -> None:
        self.__dict__["_record"] = upgraded(state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an InferenceResult is immutable, so {name} cannot be set")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"an InferenceResult is immutable, so {name} cannot be deleted")

    @property
    def bkps(self) -> list[int]:
        """The tested breakpoints, followed by the signal's length."""
        return [*self._record["cuts"].tolist(), len(self._record["signal"])]

    @property
    def significant_bkps(self) -> list[int]:
        """The breakpoints where `reject` is true, followed by the signal's length."""
        return [*self._record["cuts"][self.reject].tolist(), len(self._record["signal"])]

    @property
    def statistic(self) -> Floats:
        """The mean after less the mean before; with several channels, the norm of that."""
        return _read_only(self._record["statistic"])

    @property
    def shift(self) -> Floats:
        """The mean after less the mean before, of shape ``(n_breakpoints, n_channels)``."""
        return _read_only(self._record["shift"])

    @property
    def std_error(self) -> Floats:
        """The standard error of `statistic`, ignoring selection."""
        return _read_only(self._record["std_error"])

    @property
    def pvalues(self) -> Floats:
        """The selective, two-sided p-values, before correction."""
        return _read_only(np.exp(self.log_pvalues))

    @property
    def log_pvalues(self) -> Floats:
        """The natural logarithms of `pvalues`, which stay finite where those underflow."""
        return _read_only(self._record["log_pvalues"])

    @property
    def pvalues_naive(self) -> Floats:
        """The p-values that ignore selection. They are not valid, and serve for comparison."""
        return _read_only(self._record["pvalues_naive"])

    @property
    def pvalues_corrected(self) -> Floats:
        """`pvalues` after the correction for multiple testing."""
        return _read_only(self._record["pvalues_corrected"])

    @property
    def reject(self) -> Bools:
        """Whether each breakpoint is significant after the correction."""
        return _read_only(self._record["reject"])

    @cached_property
    def regions(self) -> tuple[Floats, ...]:
        """Per breakpoint, the values of `statistic` at which the detector gives the same answer.

        Each is an ``(m, 2)`` array of intervals. It is exact at least out to 20 standard errors
        beyond ``±statistic``, except with the grid method, where it is a sketch.
        """
        test, lower, upper, _ = self._record["regions"]
        statistic, std_error = self.statistic[test, None], self.std_error[test, None]
        ends = np.column_stack([lower, upper])
        # Adding in standard errors makes the lower end of a chi exactly zero.
        ends = (np.abs(statistic) / std_error + ends) * std_error
        ends = np.where(statistic < 0, -ends[:, ::-1], ends)
        ends = _read_only(ends[np.lexsort((ends[:, 0], test))])
        return tuple(np.split(ends, test.searchsorted(np.arange(len(self.statistic))))[1:])

    @property
    def sigma(self) -> float | Floats:
        """The noise's standard deviation: a float, or an array with several channels."""
        sigma = self._record["sigma"]
        return float(sigma[0]) if len(sigma) == 1 else _read_only(sigma)

    @property
    def method(self) -> str:
        """How the regions were found: ``"exact"`` or ``"grid"``."""
        return self._record["method"]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each warning that was given."""
        return self._record["notes"]

    def conf_int(self, alpha: float | None = None) -> Floats:
        """Return selective, equal-tailed confidence intervals for the shifts.

        They are not corrected for multiple testing. With several channels they are for the size
        of the true shift along the observed direction, which is at most its whole size.

        Parameters
        ----------
        alpha : float, optional
            One less the coverage. The default is the level of the tests.

        Returns
        -------
        ndarray of shape (n_breakpoints, 2)
        """
        return confidence_intervals(
            [self._record], self._record["alpha"] if alpha is None else level(alpha)
        )

    def to_frame(self) -> pd.DataFrame:
        """Return a table with one row per breakpoint.

        The columns are ``bkp``; ``label``, if the signal has an index; ``mean_before`` and
        ``mean_after``, or with several channels a ``shift_<name>`` for each; and ``statistic``,
        ``std_error``, ``ci_lower``, ``ci_upper``, ``pvalue``, ``log_pvalue``, ``pvalue_naive``,
        ``pvalue_corrected`` and ``reject``.
        """
        return _report.frame([self._record])

    def summary(self) -> str:
        """Return the whole table as text, with the test, noise model, correction and warnings."""
        return _report.text(self._record, brief=False)

    def __repr__(self) -> str:
        return _report.text(self._record, brief=True)

    def _repr_html_(self) -> str:
        return _report.html(self._record)

    def plot(self, ax: Any = None) -> tuple[Any, list[Any]]:
        """Draw the signal, its segment means and its breakpoints. This needs matplotlib.

        Significant breakpoints are solid lines under a triangle, and the others dotted lines under
        a cross. Corrected p-values are written where they fit.

        Parameters
        ----------
        ax : matplotlib Axes or sequence of Axes, optional
            One per channel.

        Returns
        -------
        figure, list of Axes
            As ``ruptures.display`` does.
        """
        from ._figures import plot_signal

        return plot_signal(self._record, ax)

    def plot_region(self, k: int, ax: Any = None) -> tuple[Any, list[Any]]:
        """Draw one test: the null density, the region and the statistic. This needs matplotlib.

        Parameters
        ----------
        k : int
            The breakpoint's row in the table, from 0; not its position in the signal.
        ax : matplotlib Axes, optional
            Where to draw.

        Returns
        -------
        figure, list of Axes
            As ``ruptures.display`` does.
        """
        count = len(self.statistic)
        if not is_number(k) or k not in range(-count, count):
            raise IndexError(
                f"k={k!r} is not a row of this result, which has {count} breakpoint(s); "
                "count rows from 0, not samples"
            )
        from ._figures import plot_region

        return plot_region(self._record, int(k), self.regions[int(k)], ax)


def _read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view
