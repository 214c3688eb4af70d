"""Contrasts and their regions -> the record of one signal."""

import numpy as np

from .._laws.truncated import Bracket, Law, Selection, Support
from .._signal import Signal
from ..noise._covariance import Noise, NoNoise
from ..result._records import ConditionalRecord, Procedure
from ._contrasts import Contrasts


def tested_record(
    signal: Signal, contrasts: Contrasts, selection: Selection, detector: str, procedure: Procedure
) -> ConditionalRecord:
    law = Law(contrasts.z, contrasts.dof, contrasts.signed)
    return ConditionalRecord(
        signal=signal,
        cuts=contrasts.cuts,
        shift=contrasts.shift,
        log_pvalues=law.log_pvalues(selection.for_pvalues),
        detector=detector,
        noise=contrasts.noise.description,
        warnings=(),
        sigma=contrasts.noise.sigma,
        dof=contrasts.dof,
        mean_before=contrasts.mean_before,
        mean_after=contrasts.mean_after,
        statistic=contrasts.shift[:, 0] if contrasts.signed else contrasts.length,
        std_error=contrasts.std_error,
        pvalues_naive=law.naive_pvalues(),
        regions=selection.regions,
        for_limits=selection.for_limits,
        procedure=procedure,
    )


def empty_record(
    signal: Signal, noise: Noise | NoNoise, detector: str, procedure: Procedure
) -> ConditionalRecord:
    """Return the record of a signal without breakpoints."""
    n_channels = signal.values.shape[1]
    none, no_rows = np.empty(0), np.empty((0, n_channels))
    nowhere = Support(np.empty(0, dtype=np.int64), none, none)
    return ConditionalRecord(
        signal=signal,
        cuts=nowhere.test,
        shift=no_rows,
        log_pvalues=none,
        detector=detector,
        noise=noise.description if isinstance(noise, Noise) else "none to estimate",
        warnings=(),
        sigma=noise.sigma if isinstance(noise, Noise) else np.full(n_channels, np.nan),
        dof=n_channels,
        mean_before=no_rows,
        mean_after=no_rows,
        statistic=none,
        std_error=none,
        pvalues_naive=none,
        regions=nowhere,
        for_limits=Bracket(nowhere, nowhere),
        procedure=procedure,
    )
