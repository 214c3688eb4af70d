"""Correcting the p-values of records, and saying how."""

from collections.abc import Sequence

import numpy as np

from .._laws.correction import correct, selection_factor
from ._records import Record, Verdicts


def judge(
    records: Sequence[Record], correction: str | None, alpha: float, *, together: bool
) -> list[Verdicts]:
    """Correct for the tests of all the records `together`, or else within each."""
    verdicts = []
    for group in [records] if together and records else [[one] for one in records]:
        own = [one.findings.log_pvalues for one in group]
        corrected, reject = correct(np.exp(np.concatenate(own)), correction, alpha)
        family = (len(reject), len(group)) if together else None
        ends = np.cumsum(list(map(len, own)))[:-1]
        for pvalues, rejected in zip(np.split(corrected, ends), np.split(reject, ends)):
            series = float(pvalues.min(initial=1)), bool(rejected.any())
            verdicts.append(Verdicts(pvalues, rejected, correction, alpha, family, *series))
    return verdicts


def judge_series(records: Sequence[Record], correction: str | None, alpha: float) -> list[Verdicts]:
    """Correct across series, whose own p-values are already familywise."""
    series, chosen = correct(np.exp([one.series_log_pvalue for one in records]), correction, alpha)
    factor, family = 1.0, None
    if correction is not None:
        factor = selection_factor(correction, len(records), chosen.sum())
        family = sum(len(one.findings.cuts) for one in records), len(records)
    verdicts = []
    for record, least, changes in zip(records, series.tolist(), chosen.tolist()):
        own = np.minimum(factor * np.exp(record.findings.log_pvalues), 1)
        reject = (own <= alpha) & changes
        corrected = np.maximum(own, least)
        verdicts.append(Verdicts(corrected, reject, correction, alpha, family, least, changes))
    return verdicts
