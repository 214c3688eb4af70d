"""Correcting the p-values of records, and saying how."""

import itertools
from collections.abc import Sequence

import numpy as np

from .._laws.correction import correct
from ._records import Record, Verdicts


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


def describe_correction(verdicts: Verdicts) -> str:
    method = verdicts.correction or "none"
    if verdicts.correction and verdicts.family:
        method += " across {:,} tests in {:,} series".format(*verdicts.family)
    return f"{method}, alpha = {verdicts.alpha:g}"
