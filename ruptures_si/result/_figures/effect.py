"""The forecast from the given dates on, the data's distance from it, and the total of that."""

from typing import Any

import numpy as np

from ..._runtime.arrays import Floats
from .._records import Record
from .axis import TimeAxis
from .style import data_colour, ink, line_width


def forecast_of(record: Record, channel: int) -> Floats:
    """Return it and its band's ends as columns, in the data's units; NaN before the first date."""
    if record.without is not None:
        return record.without[:, channel]
    columns = np.full((len(record.signal.values), 3), np.nan)
    for effect in record.effects[channel :: len(record.signal.labels)]:
        columns[effect.start : effect.start + len(effect.reach)] = effect.forecast.T
    return columns


def draw_forecast(panel: Any, axis: TimeAxis, columns: Floats, label: str) -> None:
    look = {"color": ink(), "ls": "dashed", "lw": line_width(0.8), "zorder": 4}
    _draw_with_band(panel, axis, columns, label=label, **look)


def draw_effect(panels: list[Any], record: Record, axis: TimeAxis, channel: int) -> None:
    signal = record.signal
    differences = signal.values[:, [channel]] - forecast_of(record, channel)
    totals = np.nan * differences
    for effect in record.effects[channel :: len(signal.labels)]:
        part = slice(effect.start, effect.stop)
        count = effect.stop - effect.start
        weights = np.ones(count) if signal.weights is None else signal.weights[part]
        weights = weights / weights.mean()
        expected = np.cumsum(weights * effect.forecast[0, :count])[:, None]
        reach = np.outer(effect.reach[:count], [0, -1, 1])
        if record.setting.log:
            expected = expected * np.exp(reach)
        else:
            expected = expected + reach * np.cumsum(weights)[:, None]
        totals[part] = np.cumsum(weights * signal.values[part, channel])[:, None] - expected
    for panel, columns, name in zip(panels, (differences, totals), ("difference", "running total")):
        panel.axhline(0, color=ink(), ls="dashed", lw=line_width(0.5))
        _draw_with_band(panel, axis, columns, color=data_colour(), lw=line_width(0.8))
        panel.update_datalim([(axis.kept[0], 0), (axis.kept[-1], 0)])
        panel.set_ylabel(name)


def _draw_with_band(panel: Any, axis: TimeAxis, columns: Floats, **look: Any) -> None:
    across, heights = axis.line(columns)
    is_alone = int(np.isfinite(heights[:, 0]).sum()) == 1
    panel.plot(across, heights[:, 0], marker="." * is_alone, **look)
    panel.fill_between(across, *heights[:, 1:].T, color=look["color"], alpha=0.15, lw=0)
