"""The result of the simultaneous test."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import level
from .._runtime.arrays import Floats, Ints
from . import _simultaneous_tables as tables
from ._base import Result, read_only
from ._intervals import effect_intervals, place_intervals
from ._records import SeriesVerdicts, SimultaneousRecord, Verdicts
from ._stored import Stored, load_simultaneous, store_simultaneous


class SimultaneousResult(Result[SimultaneousRecord]):
    """The tests of one signal's breakpoints, as `SimultaneousInference.infer` returns them.

    It is immutable and can be pickled. Its arrays have one entry per breakpoint, and are empty
    when there is none. Its `pvalues` already allow for all the breakpoints of the signal, and for
    the search that found them. Printing it gives the table of `summary`.
    """

    __module__ = "ruptures_si.result"
    _TEST = "Simultaneous inference"
    _CALLED = "a SimultaneousResult"
    _verdicts: SeriesVerdicts

    def __init__(self) -> None:
        raise TypeError("a SimultaneousResult comes from SimultaneousInference(...).infer(...)")

    @property
    def change(self) -> str:
        """The kind of change that was tested."""
        return self._record.wording.change

    @property
    def shift(self) -> Floats:
        """After less before, on the two sides of each window, with a column per channel.

        It is of the mean, with outliers clipped unless the noise is Gaussian. For ``"variance"``
        it is of the spread, and for ``"trend"`` of the slope. For ``"regression"`` and ``"ar"``
        there is a column per coefficient.
        """
        return read_only(self._record.shift)

    @property
    def windows(self) -> Ints:
        """The start and stop of each test's window, of shape ``(n_breakpoints, 2)``.

        A small p-value says that something changes in ``signal[start:stop]``.
        """
        return read_only(self._record.signal.original(self._record.windows))

    @property
    def series_pvalue(self) -> float:
        """The p-value of "nothing changes anywhere". It includes the best single split."""
        return float(np.exp(self._record.series_log_pvalue))

    @property
    def series_pvalue_corrected(self) -> float:
        """`series_pvalue` after the correction across the series of `infer_many`."""
        return self._verdicts.series_corrected

    def location_int(self, alpha: float | None = None) -> Floats:
        """Return the first and the last plausible place of each change.

        Each interval is approximate, holds for its own change alone, and assumes one change
        between the neighbouring significant breakpoints.

        Parameters
        ----------
        alpha : float, optional
            One less the coverage. The default is the level of the tests.

        Returns
        -------
        ndarray of shape (n_breakpoints, 2)
            Both ends are included. A row is NaN if its breakpoint is not significant.
        """
        return place_intervals(self._record, self.reject, self._level(alpha))

    def conf_int(self, alpha: float | None = None) -> Floats:
        """Return confidence intervals for the effects, which hold for all breakpoints at once.

        An effect compares the true averages over the two sides of the window: their difference,
        or for a spread their ratio. With several channels or coefficients it is that of the
        clearest, which the table names. Allowing for every window makes these intervals about
        twice as wide as naive ones, and that of a very short side is infinite.

        Parameters
        ----------
        alpha : float, optional
            One less the coverage. The default is the level of the tests.

        Returns
        -------
        ndarray of shape (n_breakpoints, 2)
        """
        return effect_intervals(self._record, self._level(alpha))[:, 1:]

    def to_frame(self) -> pd.DataFrame:
        """Return a table with one row per breakpoint.

        The columns are ``bkp``, ``window_start``, ``window_stop``, ``location_first`` and
        ``location_last``; ``label``, ``label_first`` and ``label_last``, if the signal has an
        index; ``changed``, which names the channels or aspects, if there are several;
        ``<term>_before`` and ``<term>_after`` for each term, such as ``mean`` or ``slope``; the
        clearest ``term``, with its ``statistic``, ``ci_lower`` and ``ci_upper``; and ``pvalue``,
        ``log_pvalue``, ``pvalue_corrected`` and ``reject``.
        """
        return self._frame([self])

    def plot(self, ax: Any = None) -> tuple[Any, list[Any]]:
        """Draw the signal, its fit and its breakpoints. This needs matplotlib.

        The plausible places of each significant change are shaded. Outliers that would flatten
        the rest are marked at the edge of the panel.

        Parameters
        ----------
        ax : matplotlib Axes or sequence of Axes, optional
            One per channel.

        Returns
        -------
        figure, list of Axes
            As ``ruptures.display`` does.
        """
        from ._figures import Marks, plot_signal

        record, name = self._record, "corr. p" if self._verdicts.family else "p"
        marks = Marks(record.cuts, self.reject, self.pvalues_corrected, name, self.location_int())
        return plot_signal(record.signal, record.curve, record.wording.curve, marks, ax)

    def _level(self, alpha: float | None) -> float:
        return self._verdicts.alpha if alpha is None else level(alpha)

    @property
    def _changes(self) -> bool:
        return self._verdicts.series_reject

    def _headline(self) -> str:
        if not self._record.wording.searched:
            return super()._headline()
        count = int(np.sum(self.reject))
        found = f"{count or 'no'} significant change{'s' * (count > 1)}"
        return f"{self._TEST} on {self._record.signal.describe_length()}: {found}"

    def _store(self) -> Stored:
        return store_simultaneous(self._record, self._verdicts)

    @staticmethod
    def _load(stored: Stored) -> tuple[SimultaneousRecord, Verdicts]:
        return load_simultaneous(stored)

    @staticmethod
    def _frame(results: Sequence["SimultaneousResult"]) -> pd.DataFrame:
        return tables.frame([one._record for one in results], [one._verdicts for one in results])

    def _fields(self) -> dict[str, str]:
        return tables.fields(self._record, self._verdicts)

    def _table(self, brief: bool) -> tuple[dict[str, list[str]], list[str]]:
        return tables.string_table(self._record, self._verdicts, brief)
