"""What would have been without the changes at the given dates, and the data's distance from it."""

from typing import Any

import numpy as np

from ..._runtime.arrays import Floats
from .._findings import as_percent
from .._records import Record
from .axis import TimeAxis
from .style import data_colour, ink, line_width


def counterfactual(record: Record, channel: int) -> Floats | None:
    """Return it and its band's ends as columns, on the tested scale; NaN before the first date."""
    if record.without is None:
        return None
    is_after = np.arange(len(record.signal.values)) >= record.findings.cuts[0]
    return np.where(is_after[:, None], record.without[:, :, channel].T, np.nan)


def draw_counterfactual(panel: Any, axis: TimeAxis, in_units: Floats) -> None:
    look = {"color": ink(), "ls": "dashed", "lw": line_width(0.8), "zorder": 4}
    _draw_with_band(panel, axis, in_units, label="without the change", **look)


def draw_difference(panel: Any, record: Record, axis: TimeAxis, channel: int) -> None:
    without = counterfactual(record, channel)
    assert without is not None
    values, log = record.signal.values[:, [channel]], record.setting.log
    difference = as_percent(np.log(values) - without) if log else values - without
    panel.axhline(0, color=ink(), ls="dashed", lw=line_width(0.5))
    _draw_with_band(panel, axis, difference, color=data_colour(), lw=line_width(0.8))
    panel.update_datalim([(axis.kept[0], 0), (axis.kept[-1], 0)])
    panel.set_ylabel("difference" + " (%)" * log)


def _draw_with_band(panel: Any, axis: TimeAxis, columns: Floats, **look: Any) -> None:
    across, heights = axis.line(columns)
    is_alone = int(np.isfinite(heights[:, 0]).sum()) == 1
    panel.plot(across, heights[:, 0], marker="." * is_alone, **look)
    panel.fill_between(across, *heights[:, 1:].T, color=look["color"], alpha=0.15, lw=0)
