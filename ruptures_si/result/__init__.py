"""The results of testing one signal."""

from functools import cached_property
from typing import Any

import numpy as np

from .._checks import is_number
from .._runtime.arithmetic import usual_arithmetic
from .._runtime.arrays import Floats
from ._base import Result, read_only
from ._intervals import effect_intervals
from ._simultaneous import SimultaneousResult

__all__ = ["InferenceResult", "SimultaneousResult"]


class InferenceResult(Result):
    """The tests of one signal's breakpoints, as `SelectiveInference.infer` returns them.

    It is immutable and can be pickled. Its arrays have one entry per breakpoint, and are empty
    when there is none. Printing it gives the findings, and `summary` their table and method.

    Its `to_frame` also has ``mean_before``, ``mean_after``, ``std_error`` and ``pvalue_naive``.
    With several channels it has a ``shift_<name>`` for each instead of the means, the clearest
    as ``term``, and their norm as ``size``.
    """

    def __init__(self) -> None:
        raise TypeError("an InferenceResult comes from SelectiveInference(estimator).infer(...)")

    @property
    def _laws(self) -> Any:
        return self._record.findings.truncation

    @property
    def _procedure(self) -> Any:
        return self._record.setting.procedure

    @property
    def statistic(self) -> Floats:
        """The mean after less the mean before; with several channels, the norm of that."""
        return read_only(self._laws.statistic)

    @property
    def std_error(self) -> Floats:
        """The standard error of `statistic`, ignoring selection."""
        return read_only(self._laws.std_error)

    @property
    def pvalues_naive(self) -> Floats:
        """The p-values that ignore selection. They are not valid, and serve for comparison."""
        return read_only(self._laws.pvalues_naive)

    @cached_property
    @usual_arithmetic
    def regions(self) -> tuple[Floats, ...]:
        """Per breakpoint, the values of `statistic` at which the detector gives the same answer.

        Each is an ``(m, 2)`` array of intervals. It is exact at least out to 20 standard errors
        beyond ``±statistic``, except with the grid method, where it is a sketch.
        """
        test, lower, upper, _ = self._laws.regions
        statistic, std_error = self.statistic[test, None], self.std_error[test, None]
        ends = np.column_stack([lower, upper])
        # Adding in standard errors makes the lower end of a chi exactly zero.
        ends = (np.abs(statistic) / std_error + ends) * std_error
        ends = np.where(statistic < 0, -ends[:, ::-1], ends)
        ends = read_only(ends[np.lexsort((ends[:, 0], test))])
        return tuple(np.split(ends, test.searchsorted(np.arange(len(self.statistic))))[1:])

    @property
    def sigma(self) -> float | Floats:
        """The noise's standard deviation: a float, or an array with several channels."""
        sigma = self._procedure.sigma
        return float(sigma[0]) if len(sigma) == 1 else read_only(sigma)

    @property
    def method(self) -> str:
        """How the regions were found: ``"exact"`` or ``"grid"``."""
        return self._procedure.method

    @usual_arithmetic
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
        return effect_intervals([self._record], self._level(alpha))[0][:, 1:]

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
        from ._figures.region import plot_region

        with np.errstate(all="ignore"):
            return plot_region(self._record, int(k), self.regions[int(k)], ax)
