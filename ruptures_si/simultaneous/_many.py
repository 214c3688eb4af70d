"""What a correction across many series asks of the p-values."""

from collections.abc import Sequence

import numpy as np

from .._checks import warn
from ..exceptions import AssumptionWarning
from ..result._records import Record, Verdicts

_MANY = 20  # series
_CORRELATED, _SHORT = 1.3, 300  # an inflation, and independent samples
_SAFE = 1e-3  # of alpha


def with_cautions(records: Sequence[Record], verdicts: Sequence[Verdicts]) -> Sequence[Record]:
    """Warn of verdicts that lean on the far tail, where a short series knows its noise poorly."""
    if len(records) < _MANY or verdicts[0].family is None:
        return records
    inflations = np.array([record.inflation for record in records])
    sizes = [len(record.signal.values) for record in records] / inflations
    doubtful = np.array(
        [one.series_reject and one.series_corrected > _SAFE * one.alpha for one in verdicts]
    )
    # The model of the background does not lean on an inflation.
    doubtful &= ~np.array([record.findings.by_model.any() for record in records])
    if np.median(inflations) < _CORRELATED or np.median(sizes) > _SHORT or not any(doubtful):
        return records
    note = (
        "The series are short and correlated, so their very small p-values, on which the "
        f"correction relies, may be too small. That leaves {sum(doubtful):,} of the changed series "
        f"in doubt: those with a corrected p-value above {_SAFE * verdicts[0].alpha:g}. Pass a "
        "cov=AR(coefs, sigma) that holds for all the series."
    )
    warn(AssumptionWarning(note))
    return [
        record._replace(warnings=(*record.warnings, note)) if doubted else record
        for record, doubted in zip(records, doubtful)
    ]
