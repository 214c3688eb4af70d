"""What the results of all tests share."""

from typing import Any, NoReturn, TypeVar

import numpy as np
import pandas as pd

from .._checks import abridged, level
from .._runtime.arithmetic import usual_arithmetic
from .._runtime.arrays import Bools, Floats, Ints
from ._components import components
from ._frame import frame
from ._layout import as_html, as_text
from ._page import brief_page, whole_page
from ._records import Record, Verdicts
from ._stored import Stored, load_result, store_result

_Self = TypeVar("_Self", bound="Result")
_MOST_ROWS = 50  # of the table in a notebook


class Result:
    """An immutable record with its verdicts. A subclass adds what only its own test finds."""

    _record: Record
    _verdicts: Verdicts

    @classmethod
    def _of(cls: type[_Self], record: Record, verdicts: Verdicts) -> _Self:
        result = cls.__new__(cls)
        result.__dict__.update(_record=record, _verdicts=verdicts)
        return result

    def __getstate__(self) -> Stored:
        return store_result(self._record, self._verdicts)

    def __setstate__(self, state: Stored) -> None:
        record, verdicts = load_result(state)
        self.__dict__.update(_record=record, _verdicts=verdicts)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a result is immutable, so {name} cannot be set")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a result is immutable, so {name} cannot be deleted")

    @property
    def bkps(self) -> list[int]:
        """The tested breakpoints, followed by the signal's length."""
        return self._with_length(self._record.findings.cuts)

    @property
    def significant_bkps(self) -> list[int]:
        """The breakpoints where `reject` is true, followed by the signal's length."""
        return self._with_length(self._record.findings.cuts[self.reject])

    @property
    def shift(self) -> Floats:
        """The mean after less the mean before, of shape ``(n_breakpoints, n_channels)``."""
        findings = self._record.findings
        return read_only(findings.shift[:, [term.is_shift for term in findings.terms]])

    @property
    @usual_arithmetic
    def pvalues(self) -> Floats:
        """The test's two-sided p-values, before the chosen ``correction``."""
        return read_only(np.exp(self.log_pvalues))

    @property
    def log_pvalues(self) -> Floats:
        """The natural logarithms of `pvalues`, which stay finite where those underflow."""
        return read_only(self._record.findings.log_pvalues)

    @property
    def pvalues_corrected(self) -> Floats:
        """`pvalues` after the correction for multiple testing."""
        return read_only(self._verdicts.pvalues_corrected)

    @property
    def reject(self) -> Bools:
        """Whether each breakpoint is significant after the correction."""
        return read_only(self._verdicts.reject)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each warning that was given."""
        return self._record.warnings

    @property
    def components(self) -> pd.DataFrame:
        """The parts of the fit at each sample.

        The columns ``background``, ``season``, ``covariates``, ``changes`` and ``residual`` add up
        to the signal, or under ``log`` to its logarithm. They are NaN where a sample was left out.
        ``outlier`` marks the samples that were set aside or clipped. The index is the signal's,
        followed by the ``channel`` if there are several. Of a regression or an autoregression,
        ``background`` is the whole fit.
        """
        return components(self._record, self._verdicts)

    def summary(self) -> str:
        """Return the finding, the whole table, the method and the warnings, as text."""
        return as_text(whole_page(self._record, self._verdicts))

    def __repr__(self) -> str:
        return as_text(brief_page(self._record, self._verdicts))

    def _repr_html_(self) -> str:
        return as_html(whole_page(self._record, self._verdicts, _MOST_ROWS))

    def to_frame(self) -> pd.DataFrame:
        """Return a table with one row per breakpoint.

        Both tests give ``bkp``, and ``label`` if the signal has an index; ``statistic``, with
        ``ci_lower`` and ``ci_upper`` as in `conf_int`; and ``pvalue``, ``log_pvalue``,
        ``pvalue_corrected`` and ``reject``. The class says which columns its own test adds.

        The last columns are named as in the printed table, and are of the clearest term:
        ``before`` and ``after``, in the data's units; ``shift``; ``percent``, which is NaN
        unless it is a level of values that are never negative; and ``significant``, which is
        ``reject``.
        """
        return frame([self._record], [self._verdicts])

    def plot(self, ax: Any = None, *, adjusted: bool = False) -> tuple[Any, list[Any]]:
        """Draw the signal, its fit and its breakpoints, in matplotlib's current style.

        A significant breakpoint is a solid line under a triangle, on the channels that changed,
        and the others are dotted lines under a cross. The clearest are labelled with their place,
        size and p-value, and their plausible places are shaded if the test gives them. A ramp is a
        shaded stretch without a line, and a shift a hatched one. Weights show as the sizes of dots.
        Outliers that would flatten the fit are marked at the edge.

        Under ``at``, the forecast and its band replace the fit. Two panels beneath show the data
        less that, and the running total of this difference.

        Parameters
        ----------
        ax : matplotlib Axes or sequence of Axes, optional
            One per channel. Under ``at``, give two or three per channel to get those panels too.
        adjusted : bool, default False
            Draw the signal without its season and its covariates, if the test allowed for any.

        Returns
        -------
        figure, list of Axes
            As ``ruptures.display`` does.
        """
        from ._figures.signal import plot_signal

        with np.errstate(all="ignore"):
            return plot_signal(self._record, self._verdicts, ax, adjusted)

    def plot_components(self, ax: Any = None, *, channel: Any = 0) -> tuple[Any, list[Any]]:
        """Draw the `components`, and the autocorrelation of the residuals without the outliers.

        Parameters
        ----------
        ax : sequence of matplotlib Axes, optional
            Four, and one more each for a season and for covariates.
        channel : int or str, default 0
            Its name or its position.

        Returns
        -------
        figure, list of Axes
        """
        from ._figures.components import plot_components

        labels = self._record.signal.labels
        number = labels.index(str(channel)) if str(channel) in labels else channel
        if number not in range(len(labels)):
            raise ValueError(
                f"channel={channel!r} is none of {abridged(labels, 5)}, nor a position"
            )
        with np.errstate(all="ignore"):
            return plot_components(self._record, self._verdicts, int(number), ax)

    def _level(self, alpha: float | None) -> float:
        return self._verdicts.alpha if alpha is None else level(alpha)

    def _with_length(self, cuts: Ints) -> list[int]:
        return [*self._record.signal.original(cuts).tolist(), self._record.signal.whole_length]


def read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view
