"""Correcting the p-values of records, and saying how."""

import itertools
from collections.abc import Sequence

import numpy as np

from .._laws.correction import correct, method_of
from ._records import Record, SeriesVerdicts, SimultaneousRecord, Verdicts


def judge(
    records: Sequence[Record], correction: str | None, alpha: float, *, together: bool
) -> list[Verdicts]:
    """Correct for the tests of all the records `together`, or else within each."""
    if not (together and records):
        return [
            Verdicts(*correct(np.exp(one.log_pvalues), correction, alpha), correction, alpha, None)
            for one in records
        ]
    pvalues = np.exp(np.concatenate([record.log_pvalues for record in records]))
    corrected, reject = correct(pvalues, correction, alpha)
    family = len(pvalues), len(records)
    ends = itertools.accumulate((len(record.cuts) for record in records), initial=0)
    return [
        Verdicts(corrected[first:stop], reject[first:stop], correction, alpha, family)
        for first, stop in itertools.pairwise(ends)
    ]


def judge_series(
    records: Sequence[SimultaneousRecord], correction: str | None, alpha: float
) -> list[SeriesVerdicts]:
    """Correct across series, whose own p-values are already familywise.

    `correction` says which series change. Within those, breakpoints pay for all the series, or
    under a false discovery rate for all over the chosen ones (Benjamini and Bogomolov 2014), and
    for any dependence between the series by the same harmonic sum as the series themselves.
    """
    series, chosen = correct(np.exp([one.series_log_pvalue for one in records]), correction, alpha)
    factor, family = 1.0, None
    if correction is not None:
        method, factor = method_of(correction), len(records)
        if "fdr" in method:
            factor /= max(chosen.sum(), 1)
        if method == "fdr_by":
            factor *= (1 / np.arange(1, len(records) + 1)).sum()
        family = sum(len(one.cuts) for one in records), len(records)
    verdicts = []
    for record, least, changes in zip(records, series.tolist(), chosen.tolist()):
        own = np.minimum(factor * np.exp(record.log_pvalues), 1)
        reject = (own <= alpha) & changes
        corrected = np.maximum(own, least)
        verdicts.append(
            SeriesVerdicts(corrected, reject, correction, alpha, family, least, changes)
        )
    return verdicts
