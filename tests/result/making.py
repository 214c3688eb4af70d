"""Results whose records are set by hand, so that their printing can be checked alone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ruptures_si import SimultaneousInference, SimultaneousResult
from ruptures_si._signal import as_signal
from ruptures_si.result._records import Setting

MONTHS = pd.date_range("2000-01", periods=120, freq="MS")
SEASON = np.tile(np.sin(np.arange(12) * np.pi / 6) / 5, 10)


def stepping(levels, n=120):
    """Return steps under a noise that leaves the mean of any even stretch exact."""
    return np.repeat(np.asarray(levels, float), n // len(levels)) + np.resize([-1, 1], n)


def infer_on(signal, bkps=None, sigma=1, **options):
    return SimultaneousInference(sigma=sigma, **options).fit(signal).infer(bkps=bkps)


def with_fields(result, **fields):
    return SimultaneousResult._of(replace(result._record, **fields), result._verdicts)


def seasonal_sales(missing=()):
    """Return sales that fall from 200 to 150 in 2005-01, and their result on the logarithms."""
    logarithms = pd.Series(stepping(100 * np.log([200, 150])) / 100, MONTHS, name="sales")
    logarithms.iloc[list(missing)] = np.nan
    sales = np.exp(logarithms + SEASON)
    return sales, with_fields(
        infer_on(logarithms, sigma=0.01, nan_policy="omit"),
        signal=as_signal(sales, nan_policy="omit"),
        setting=Setting(log=True, periods=(12.0,)),
        season=SEASON[sales.notna(), None],
    )
