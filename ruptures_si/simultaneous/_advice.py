"""Warnings that the series has a background which the arguments do not allow for."""

import math

from ..background import Background
from ..exceptions import AssumptionWarning
from ..result._records import SimultaneousRecord


def advise(background: Background, record: SimultaneousRecord, alpha: float) -> list[Warning]:
    """`record.wording.change` is the kind of change that was tested."""
    if not record.obstacle or record.series_log_pvalue <= math.log(alpha):
        return []
    return [
        AssumptionWarning(
            "The signal wanders like a random walk, a trend or a slow season, which leaves too few "
            'independent samples to confirm a change. Pass change="jump", or test its '
            "differences, np.diff(signal, axis=0)."
        )
    ]
