"""How numbers and breakpoints are named in any table or figure."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints


def joined_columns(
    parts: Sequence[Mapping[str, Floats]], counts: Sequence[int]
) -> dict[str, Floats]:
    """Join the columns of several signals; one that a signal lacks is NaN."""
    return {
        name: np.concatenate(
            [
                part[name] if name in part else np.full(count, np.nan)
                for part, count in zip(parts, counts)
            ]
        )
        for name in dict.fromkeys(name for part in parts for name in part)
    }


def label_column(indexes: Sequence[pd.Index | None], cuts: Sequence[Ints]) -> pd.Index | None:
    """Return the labels of several signals' breakpoints, or None if no signal has an index."""
    if all(index is None for index in indexes):
        return None
    labels = [
        pd.Index(own) if index is None else index[own].to_flat_index()
        for index, own in zip(indexes, cuts)
    ]
    labels = [part for part in labels if len(part)] or labels
    return labels[0].append(labels[1:])


def format_pvalue(pvalue: float, log_pvalue: float | None = None) -> str:
    if pvalue >= 1e-300:
        return f"{pvalue:#.3g}" if pvalue >= 1e-3 else f"{pvalue:.2e}"
    if log_pvalue is None or not -1e9 < log_pvalue < 0:
        return "<1e-300"
    exponent, fraction = divmod(log_pvalue / math.log(10), 1)
    mantissa, carry = f"{10**fraction:.2e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"


def interval_name(alpha: float) -> str:
    """Name an interval by its coverage, which is never rounded to 100%."""
    return f"{100 * (1 - alpha):g}% interval" if alpha >= 1e-6 else f"1 - {alpha:g} interval"


def format_numbers(numbers: Any, scale: float) -> list[str]:
    """Give all numbers the decimals that show `scale`, a standard error, to three digits."""
    if 1e-4 < scale < 1e7:
        decimals = max(2 - math.floor(math.log10(scale)), 1 if scale < 1e3 else 0)
        return [f"{n:.{decimals}f}" if abs(n) < 1e15 else f"{n:.3e}" for n in numbers]
    return [f"{number:.5g}" for number in numbers]
