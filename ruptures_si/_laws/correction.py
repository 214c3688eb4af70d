"""Correction for multiple testing, through statsmodels."""

from typing import Any

import numpy as np

from .._runtime.arrays import Bools, Floats

_LEAST_FOR_LFDR = 1e-280


def method_of(correction: str) -> str:
    """Return the one name that statsmodels has for all of a method's; empty if it has none."""
    if correction == "bonferroni":  # the default needs no import
        return "b"
    from statsmodels.stats import multitest

    return multitest.multitest_alias.get(correction.lower(), "")


def check_correction(correction: Any) -> None:
    if correction is not None and not (isinstance(correction, str) and method_of(correction)):
        from statsmodels.stats import multitest

        raise ValueError(
            f"unknown correction {correction!r}; use None or a method of statsmodels' "
            f"multipletests: {', '.join(multitest.multitest_methods_names)}"
        )


def correct(pvalues: Floats, correction: str | None, alpha: float) -> tuple[Floats, Bools]:
    """Return the corrected p-values and the verdicts."""
    if correction is None or len(pvalues) == 0:
        return pvalues.copy(), pvalues <= alpha
    method = method_of(correction)
    if method == "b":  # the default, spared statsmodels' sorting
        return np.minimum(pvalues * len(pvalues), 1), pvalues <= alpha / len(pvalues)
    if method == "h":
        return _holm(pvalues, alpha)
    if method == "lfdr":  # it divides by the gaps between p-values, and from 0 to the first
        pvalues = np.maximum(pvalues, _LEAST_FOR_LFDR)
    from statsmodels.stats import multitest

    with np.errstate(divide="ignore"):  # Sidak's methods take log(1 - p) at p = 1
        reject, corrected = multitest.multipletests(pvalues, alpha, correction)[:2]
    return corrected, reject


def _holm(pvalues: Floats, alpha: float) -> tuple[Floats, Bools]:
    """Do as statsmodels does, less its garbage collection, which takes far longer than a test."""
    order, remaining = np.argsort(pvalues), np.arange(len(pvalues), 0, -1)
    corrected, reject = np.empty(len(pvalues)), np.empty(len(pvalues), dtype=bool)
    corrected[order] = np.minimum(np.maximum.accumulate(pvalues[order] * remaining), 1)
    reject[order] = np.logical_and.accumulate(pvalues[order] <= alpha / remaining)
    return corrected, reject
