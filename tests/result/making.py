"""Results whose records are set by hand, so that their printing can be checked alone."""

import numpy as np
import pandas as pd

from ruptures_si import BatchResult, SimultaneousInference, SimultaneousResult
from ruptures_si._laws.mixture import log_two_sided
from ruptures_si._signal import as_signal
from ruptures_si.result._findings import Calibration, Location, Term, objects
from ruptures_si.result._verdicts import judge_series
from ruptures_si.simultaneous._kinds import KINDS

MONTHS = pd.date_range("2000-01", periods=120, freq="MS")
SEASON = np.tile(np.sin(np.arange(12) * np.pi / 6) / 5, 10)


def stepping(levels, n=120):
    """Return steps under a noise that leaves the mean of any even stretch exact."""
    return np.repeat(np.asarray(levels, float), n // len(levels)) + np.resize([-1, 1], n)


def infer_on(signal, bkps=None, sigma=1, **options):
    return SimultaneousInference(sigma=sigma, **options).fit(signal).infer(bkps=bkps)


def with_fields(result, **fields):
    """Set each field in whichever part of the record has it."""
    record = result._record

    def changed(part):
        return part._replace(**{key: fields[key] for key in part._fields if key in fields})

    findings, setting = changed(record.findings), changed(record.setting)
    findings = findings._replace(
        shift=findings.after - findings.before,
        terms=tuple(term._replace(log=setting.log) for term in findings.terms),
    )
    record = changed(record)._replace(findings=findings, setting=setting)
    return SimultaneousResult._of(record, result._verdicts)


def as_kind(result, change, quantity, **fields):
    """Return the result as if the model had found its changes."""
    by_model = np.ones(len(result.reject), dtype=bool)
    wording, terms = KINDS[change].wording, (Term(quantity),)
    return with_fields(result, wording=wording, terms=terms, by_model=by_model, **fields)


def seasonal_sales(missing=()):
    """Return sales that fall from 200 to 150 in 2005-01, and their result on the logarithms."""
    logarithms = pd.Series(stepping(100 * np.log([200, 150])) / 100, MONTHS, name="sales")
    logarithms.iloc[list(missing)] = np.nan
    sales = np.exp(logarithms + SEASON)
    return sales, with_fields(
        infer_on(logarithms, sigma=0.01, nan_policy="omit"),
        signal=as_signal(sales, nan_policy="omit"),
        log=True,
        periods=(12.0,),
        simulated=True,
        season=SEASON[sales.notna(), None],
    )


def batch_of(**results):
    batch = BatchResult.__new__(BatchResult)
    vars(batch).update(_results=results, _errors={}, _key_names=["series"])
    return batch


def dated_sales(shift=-0.25, error=0.05):
    """Return sales that move by a logarithm of `shift` in 2005-01, and the test of that date."""
    logarithms = np.log(200) + stepping([0, 100 * shift]) / 100
    sales, law = pd.Series(np.exp(logarithms + SEASON), MONTHS, name="sales"), [1, shift, error]
    law = np.reshape(law, (3, 1))
    log_pvalue = log_two_sided(law, 30)
    record = as_kind(
        infer_on(logarithms, [60, 120]),
        "jump",
        "level",
        signal=as_signal(sales),
        dated=True,
        log=True,
        periods=(12.0,),
        season=SEASON[:, None],
        std_errors=np.array([[error]]),
        log_pvalues=np.array([log_pvalue]),
        series_log_pvalue=log_pvalue,
        moved=np.array([[log_pvalue < np.log(0.05)]]),
        calibrations=objects([Calibration(1, 30, mixture=law)]),
        locations=objects([Location.only(60)]),
        missed=None,
    )._record
    return sales, SimultaneousResult._of(record, *judge_series([record], None, 0.05))
