"""Correction for multiple testing, through statsmodels."""

from typing import Any

import numpy as np
from statsmodels.stats import multitest

from ._kernels.compiler import Bools, Floats


def check_correction(correction: Any) -> None:
    known = isinstance(correction, str) and correction.lower() in multitest.multitest_alias
    if correction is not None and not known:
        raise ValueError(
            f"unknown correction {correction!r}; use None or a method of statsmodels' "
            f"multipletests: {', '.join(multitest.multitest_methods_names)}"
        )


def correct(pvalues: Floats, correction: str | None, alpha: float) -> tuple[Floats, Bools]:
    """Return the corrected p-values and the verdicts."""
    if correction is None or len(pvalues) == 0:
        return pvalues.copy(), pvalues <= alpha
    with np.errstate(divide="ignore"):  # Sidak's methods take log(1 - p) at p = 1
        reject, corrected = multitest.multipletests(pvalues, alpha, correction)[:2]
    return corrected, reject
