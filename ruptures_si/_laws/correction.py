"""Correction for multiple testing, through statsmodels."""

from typing import Any

import numpy as np

from .._runtime.arrays import Bools, Floats

_LEAST_FOR_LFDR = 1e-280
# These are statsmodels' names for one method.
_ANY_DEPENDENCE = "fdr_by", "fdr_n", "fdr_c", "fdrn", "fdrcorr"


def check_correction(correction: Any) -> None:
    try:
        correct(np.ones(1), correction, 0.05)
    except (ValueError, AttributeError):
        raise ValueError(
            f"unknown correction {correction!r}; use None or a method of statsmodels' "
            "multipletests, such as 'bonferroni', 'holm', 'fdr_bh' or 'fdr_by'"
        ) from None


def selection_factor(correction: str, n_series: int, n_chosen: int) -> float:
    """Return what a familywise p-value is multiplied by, within a series that was chosen.

    That is the number of series, or under a false discovery rate that over the chosen ones
    (Benjamini and Bogomolov, 2014), and for any dependence also the harmonic sum.
    """
    if "fdr" not in correction.lower():
        return n_series
    harmonic = (
        (1 / np.arange(1, n_series + 1)).sum() if correction.lower() in _ANY_DEPENDENCE else 1
    )
    return n_series / max(n_chosen, 1) * harmonic


def correct(pvalues: Floats, correction: str | None, alpha: float) -> tuple[Floats, Bools]:
    """Return the corrected p-values and the verdicts."""
    if correction is None or len(pvalues) == 0:
        return pvalues.copy(), pvalues <= alpha
    method = correction.lower()
    if method == "bonferroni":  # the default, spared statsmodels' sorting
        return np.minimum(pvalues * len(pvalues), 1), pvalues <= alpha / len(pvalues)
    if method == "holm":
        return _holm(pvalues, alpha)
    if method.startswith("lfdr"):  # it divides by the gaps between p-values, and by the first
        pvalues = np.maximum(pvalues, _LEAST_FOR_LFDR)
    from statsmodels.stats import multitest

    with np.errstate(divide="ignore"):  # Sidak's methods take log(1 - p) at p = 1
        reject, corrected = multitest.multipletests(pvalues, alpha, correction)[:2]
    return corrected, reject


def _holm(pvalues: Floats, alpha: float) -> tuple[Floats, Bools]:
    """Do as statsmodels does, less its garbage collection, which takes far longer than a test."""
    order = np.argsort(pvalues)
    remaining = np.arange(len(pvalues), 0, -1)
    corrected = np.empty(len(pvalues))
    reject = np.empty(len(pvalues), dtype=bool)
    corrected[order] = np.minimum(np.maximum.accumulate(pvalues[order] * remaining), 1)
    reject[order] = np.logical_and.accumulate(pvalues[order] <= alpha / remaining)
    return corrected, reject
