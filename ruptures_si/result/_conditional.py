"""The conditional test's numbers -> its record."""

import numpy as np
from scipy import special

from .._runtime.arrays import Floats, Ints
from .._signal import Signal
from ..detectors._segments import segment_means
from ._findings import Findings, Term, Truncation
from ._records import Curve, Record, Setting, Wording

WORDING = Wording("mean", "change{s} of mean", "a change of mean", "segment means")


def conditional_record(
    signal: Signal,
    setting: Setting,
    cuts: Ints,
    sides: tuple[Floats, Floats, Floats],
    log_pvalues: Floats,
    truncation: Truncation,
    alpha: float,
) -> Record:
    """`sides` has the means before and after, and the shifts, which keep more digits."""
    assert setting.procedure is not None
    sigma = setting.procedure.sigma
    count = len(cuts)
    errors = np.outer(truncation.std_error, np.where(sigma > 0, sigma / (sigma.max() or 1), 1))
    # The test judges all channels together, so their own z only describe the shifts.
    z = np.abs(sides[2]) / errors
    moved = z > -special.ndtri(alpha / 2 / len(sigma))
    edges = np.array([0, *cuts, len(signal.values)])
    windows = np.column_stack([edges[:-2], edges[2:]])
    terms = tuple(Term("mean", signal.subject(k), k) for k in range(len(sigma)))
    no = np.zeros(count, dtype=bool)
    nothing = np.full(count, None)
    findings = Findings(
        terms,
        truncation,
        cuts,
        log_pvalues,
        windows,
        np.full(count, "", dtype=object),
        no,
        nothing,
        *sides,
        errors,
        lead=z.argmax(axis=1),
        lead_log_pvalues=log_pvalues,
        calibrations=nothing,
        moved=moved,
        changed=nothing,
        is_joint=no,
    )
    corners = np.column_stack([edges[:-1], edges[1:] - 1]).ravel()
    means = segment_means(signal.values, edges).repeat(2, axis=0)
    return Record(
        signal,
        setting,
        findings,
        series_log_pvalue=log_pvalues.min(initial=0),
        curve=Curve(corners.astype(float), means, means[:, :0]),
        season=None,
        covariates=None,
        effects=(),
        detectable=np.full(len(sigma), np.nan),
        obstacle="",
        missed=None,
        recent=0,
        inflation=1.0,
        warnings=(),
    )
