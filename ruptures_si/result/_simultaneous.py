"""The result of the simultaneous test."""

import numpy as np
import pandas as pd

from .._runtime.arithmetic import usual_arithmetic
from .._runtime.arrays import Floats, Ints
from ._base import Result, read_only
from ._coefficients import coefficients
from ._effects import effect_table, expected_table
from ._intervals import effect_intervals, place_intervals


class SimultaneousResult(Result):
    """The tests of one signal's breakpoints, as `SimultaneousInference.infer` returns them.

    It is immutable and can be pickled. Its arrays have one entry per breakpoint, and are empty
    when there is none. Its `pvalues` already allow for all the breakpoints of the signal, and for
    the search that found them. Printing it gives the findings, and `summary` the rest.

    Its `to_frame` also has the ``shape`` of a change of the mean: ``"step"``, ``"ramp"`` or
    ``"shift"``. It has ``window_start``, ``window_stop``, ``location_first`` and
    ``location_last``; with an index, the labels of the location's ends, ``label_first`` and
    ``label_last``, and of the window's, ``window_label_first`` and ``window_label_last``;
    ``changed``, which names the channels or aspects, if there are several; ``<term>_before`` and
    ``<term>_after`` for each term, such as ``mean`` or ``slope``; the clearest ``term``; and
    ``ratio``, for spreads. A regression adds the term ``centred_<constant>``, or ``centred``
    without a constant: the response at the means of the window's regressors.

    Under ``log``, the table has levels in the data's units and slopes in percent per step, and
    adds the interval as ``percent_lower`` and ``percent_upper``. Its ``shift``, ``statistic``,
    ``ci_lower`` and ``ci_upper`` stay on the logarithmic scale, like `shift` and `conf_int`.
    Under ``log="auto"`` the column ``log`` says which scale was used.
    """

    __module__ = "ruptures_si.result"

    def __init__(self) -> None:
        raise TypeError("a SimultaneousResult comes from SimultaneousInference(...).infer(...)")

    @property
    def change(self) -> str:
        """The kind of change that was tested."""
        return self._record.setting.wording.change

    @property
    def log(self) -> bool:
        """Whether the logarithms were tested, as asked for or as chosen by ``log="auto"``."""
        return bool(self._record.setting.log)

    @property
    def coefficients(self) -> pd.DataFrame | None:
        """The effect of one unit of each covariate, or None without covariates.

        The index is the ``covariate``, followed by the ``channel`` if there are several. The
        columns are ``coefficient``, ``std_error``, ``ci_lower``, ``ci_upper`` and ``pvalue``. Under
        ``log`` those are of the logarithms, and ``percent``, ``percent_lower`` and
        ``percent_upper`` follow. Each interval holds for its own row alone, at the tests' level.
        """
        return coefficients(self._record, self._verdicts.alpha)

    @property
    def effect(self) -> pd.DataFrame | None:
        """What each given date did over its period, or None without ``at`` or a forecast.

        The index is the date, followed by the ``channel`` if there are several. ``observed`` is the
        mean of the period, and ``expected`` that of a forecast from the samples before the date.
        Their difference is the ``mean`` effect, from ``ci_lower`` to ``ci_upper``, and its sum is
        the ``total``. ``percent``, ``percent_lower`` and ``percent_upper`` are of ``expected``.
        All is in the data's units, also under ``log``, and samples count by their weights.
        ``pvalue`` and the intervals allow for all the dates and channels.
        """
        return effect_table(self._record, self._verdicts.alpha) if self._record.effects else None

    @property
    def expected(self) -> pd.DataFrame | None:
        """The forecast of each sample from the date on, or None if there is no `effect`.

        The columns are ``expected``, ``lower`` and ``upper``, in the data's units. The band holds
        for each sample alone. At each further date, the forecast starts afresh.
        """
        return expected_table(self._record) if self._record.effects else None

    @property
    def shift(self) -> Floats:
        """After less before, on the two sides of each window, with a column per channel.

        It is of the mean, with outliers clipped unless the noise is Gaussian. For ``"variance"``
        it is of the spread, and for ``"trend"`` and ``"bend"`` of the slope per usual step. For
        ``"regression"`` and ``"ar"`` there is a column per coefficient. Under ``log`` it is of the
        logarithms.
        """
        return super().shift

    @property
    def season(self) -> Floats | None:
        """The pattern that was allowed for, shaped like the signal, or None without one.

        It is NaN where a sample was left out. Under ``log`` it is of the logarithms, so the
        adjusted signal is ``signal / np.exp(season)``, and otherwise ``signal - season``.
        """
        signal, season = self._record.signal, self._record.season
        if season is None:
            return None
        whole = np.full((signal.whole_length, season.shape[1]), np.nan)
        whole[signal.rows] = season
        return read_only(whole[:, 0] if signal.flat else whole)

    @property
    def windows(self) -> Ints:
        """The start and stop of each test's window, of shape ``(n_breakpoints, 2)``.

        A small p-value says that something changes in ``signal[start:stop]``.
        """
        return read_only(self._record.signal.original(self._record.findings.windows))

    @property
    @usual_arithmetic
    def series_pvalue(self) -> float:
        """The p-value of "nothing changes anywhere". It includes the best single split.

        Under ``at`` it is that of "nothing changes at the given dates", and of no other place.
        """
        return float(np.exp([self._record.series_log_pvalue])[0])  # to the digit as in `pvalues`

    @property
    def series_pvalue_corrected(self) -> float:
        """`series_pvalue` after the correction across the series of `infer_many`."""
        return self._verdicts.series_corrected

    def location_int(self, alpha: float | None = None) -> Floats:
        """Return the first and the last plausible place of each change.

        Each interval is approximate, holds for its own change alone, and assumes one change
        between the neighbouring significant breakpoints. It reaches back over missing samples,
        at any of which the change may have come. Under ``at`` both ends are the given date.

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

    @usual_arithmetic
    def conf_int(self, alpha: float | None = None) -> Floats:
        """Return confidence intervals for the effects, which hold for all breakpoints at once.

        An effect compares the true averages over the two sides of the window: their difference,
        or for a spread their ratio. With several channels or coefficients it is that of the
        clearest, which the table names. Allowing for every window makes these intervals about
        twice as wide as naive ones, and that of a very short side is infinite. Under ``log``
        they are of the logarithms. Under ``at`` they allow for the given dates only.

        Parameters
        ----------
        alpha : float, optional
            One less the coverage. The default is the level of the tests.

        Returns
        -------
        ndarray of shape (n_breakpoints, 2)
        """
        return effect_intervals([self._record], self._level(alpha))[0][:, 1:]
