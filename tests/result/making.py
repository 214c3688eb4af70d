"""Results whose records are set by hand, so that their printing can be checked alone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ruptures_si import BatchResult, SimultaneousInference, SimultaneousResult
from ruptures_si._laws.mixture import log_two_sided
from ruptures_si._signal import as_signal
from ruptures_si.result._records import Setting, Term, Wording
from ruptures_si.result._stored import BatchParts
from ruptures_si.result._verdicts import judge_series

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


def batch_of(**results):
    batch = BatchResult.__new__(BatchResult)
    batch._parts = BatchParts(results, {}, ["series"])
    return batch


def dated_sales(shift=-0.25, error=0.05):
    """Return sales that move by a logarithm of `shift` in 2005-01, and the test of that date."""
    logarithms = np.log(200) + stepping([0, 100 * shift]) / 100
    sales, law = pd.Series(np.exp(logarithms + SEASON), MONTHS, name="sales"), [1, shift, error]
    posterior = np.reshape(law, (1, 1, 3, 1))
    record, log_pvalue = infer_on(logarithms, [60, 120])._record, log_two_sided(posterior[0, 0], 30)
    record = replace(
        record,
        signal=as_signal(sales),
        wording=Wording("jump", "a jump", "background", searched=False, dated=True),
        setting=Setting(log=True, periods=(12.0,)),
        season=SEASON[:, None],
        terms=(Term("level", False, 1, 1.0, 1.0, 30.0),),
        std_errors=np.array([[error]]),
        log_pvalues=np.array([log_pvalue]),
        series_log_pvalue=log_pvalue,
        moved=np.array([[log_pvalue < np.log(0.05)]]),
        posterior=posterior,
        without=(np.log(200) + SEASON + np.array([[0], [-0.1], [0.1]]))[:, :, None],
    )
    return sales, SimultaneousResult._of(record, *judge_series([record], None, 0.05))
