"""The test of a date, run again at earlier dates at which nothing should show."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._runtime.work import Work
from .._signal import At, Period
from ..background._cycles import FEWEST_CYCLES, periods_in
from ..background._samples import LASTING
from ..result._effects import effect_table
from ._effects import FEWEST
from ._stages import read_question, stages

if TYPE_CHECKING:
    from . import SimultaneousInference

_MOST = 20  # dates


def placebos(test: "SimultaneousInference", at: At, work: Work) -> pd.DataFrame:
    question = read_question(test, test._signal, at)
    signal, real = question.controls, question.periods[0]
    record = stages(test, test._signal, None, at, work)[0]
    if not record.effects:
        reason = record.setting.no_forecast or f"change={test.change!r} has no effect on the mean"
        raise ValueError(f"placebos need a forecast, but {reason}; test the date alone")
    length = real.stop - real.start
    longest = max([0, *periods_in(test.period), *record.setting.periods])
    first = max(FEWEST, math.ceil(FEWEST_CYCLES * longest))
    last = real.start - max(length, LASTING)
    if last < first:
        cure = "pass a longer series"
        if real.start - first >= LASTING:
            cure += f", or an until that leaves at most {real.start - first:,} samples"
        raise ValueError(
            f"placebos take {first:,} samples for a forecast and {max(length, LASTING):,} for an "
            f"effect, but there are only {real.start:,} before the date; {cure}"
        )
    # The later half is tested with nearly as long a past as the real date.
    starts = np.linspace(max(first, min(last - _MOST, last // 2)), last, _MOST).round().astype(int)

    def row_at(start: int) -> pd.DataFrame:
        past = signal.head(start + max(length, LASTING))
        own = stages(test, past, None, At(Period(start, start + length)), work.quietly())[0]
        table = effect_table(own, test.alpha)
        return table.nsmallest(1, "pvalue").assign(pvalue=math.exp(own.series_log_pvalue))

    table = pd.concat(work.map(row_at, np.unique(starts).tolist(), "placebos", brief=False))
    table["reject"] = table["pvalue"] <= test.alpha
    return table.assign(share_significant=table["reject"].mean())
