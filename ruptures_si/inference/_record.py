"""Contrasts and their regions -> the record of one signal."""

import numpy as np

from .._laws.truncated import Bracket, Law, Selection, Support
from .._signal import Signal
from ..result._conditional import conditional_record
from ..result._findings import Truncation
from ..result._records import Record, Setting
from ._contrasts import Contrasts


def tested_record(
    signal: Signal, setting: Setting, contrasts: Contrasts, selection: Selection, alpha: float
) -> Record:
    law = Law(contrasts.z, contrasts.dof, contrasts.signed)
    statistic = contrasts.shift[:, 0] if contrasts.signed else contrasts.length
    numbers = statistic, contrasts.std_error, law.naive_pvalues()
    truncation = Truncation(law.dof, law.signed, *numbers, selection.regions, selection.for_limits)
    sides = contrasts.mean_before, contrasts.mean_after, contrasts.shift
    log_pvalues = law.log_pvalues(selection.for_pvalues)
    return conditional_record(
        signal, setting, contrasts.cuts, sides, log_pvalues, truncation, alpha
    )


def empty_record(signal: Signal, setting: Setting, alpha: float) -> Record:
    """Return the record of a signal without breakpoints."""
    n_channels = signal.values.shape[1]
    none = np.empty(0)
    no_rows = signal.values[:0]
    nowhere = Support(np.empty(0, dtype=np.int64), none, none)
    truncation = Truncation(
        n_channels, n_channels == 1, none, none, none, nowhere, Bracket(nowhere, nowhere)
    )
    return conditional_record(
        signal, setting, nowhere.test, (no_rows, no_rows, no_rows), none, truncation, alpha
    )
