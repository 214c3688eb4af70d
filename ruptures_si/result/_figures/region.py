"""The figure of one conditional test."""

from typing import Any

import numpy as np

from ..._runtime.arrays import Floats
from .._formats import format_pvalue
from .._labels import Labels
from .._records import Record
from .style import add_legend, change_colour, data_colour, figure_size, ink, line_width, make_axes


def plot_region(record: Record, k: int, region: Floats, ax: Any) -> tuple[Any, list[Any]]:
    figure, axes = make_axes(ax, 1, figsize=figure_size(8, 3.6))
    panel, findings = axes[0], record.findings
    assert findings.truncation is not None
    dof, signed, *numbers = findings.truncation[:5]
    statistic, std_error, naive = np.array(numbers)[:, k]
    mode = np.sqrt(dof - 1) * std_error
    high = max(1.1 * abs(statistic) + 2 * std_error, mode + 4 * std_error)
    low = -high if signed else 0.0
    visible = np.clip(region, low, high)
    visible = visible[visible[:, 0] < visible[:, 1]]

    def log_density(places: Floats) -> Floats:
        z = np.maximum(np.abs(places) / std_error, 1e-100)
        return (dof - 1) * np.log(z) - z**2 / 2

    near_mode = np.clip(mode + std_error * np.linspace(-5, 5, 201), low, high)
    whole = np.union1d(np.linspace(low, high, 200), near_mode)
    density = np.exp(log_density(whole) - log_density(whole).max())
    panel.plot(whole, density, color=ink(), ls="dashed", lw=line_width(0.7), label="null density")
    parts = [np.linspace(lower, upper, 600) for lower, upper in visible]
    top = max((log_density(part).max() for part in parts), default=0)
    for number, part in enumerate(parts):
        hide = "_" * (number > 0)  # matplotlib leaves such labels out of the legend
        look = {"color": data_colour(), "alpha": 0.2, "lw": 0, "label": hide + "region"}
        panel.fill_between(part[[0, -1]], 0, 1.03, **look)
        density = np.exp(log_density(part) - top)
        panel.plot(part, density, color=ink(), label=hide + "null density in the region")
    panel.plot(
        [statistic] * 2, [0, 1.03], "-o", color=change_colour(), markevery=[1], label="observed"
    )
    pvalue = format_pvalue(np.exp(findings.log_pvalues[k]), findings.log_pvalues[k])
    place = Labels(record.signal).at(record.signal.original(findings.cuts)[k])
    panel.set_title(
        f"Breakpoint at {place}: p-value {pvalue} (naive {format_pvalue(naive)})", parse_math=False
    )
    panel.set(xlim=(low, high), ylim=(0, 1.06), ylabel="density, scaled to its peak")
    panel.set_xlabel("shift in the mean" if signed else "size of the shift")
    add_legend(
        axes, {name: one for one, name in zip(*panel.get_legend_handles_labels())}, ax is None
    )
    return figure, axes
