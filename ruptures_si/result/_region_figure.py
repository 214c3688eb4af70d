"""The figure of one conditional test."""

from typing import Any

import numpy as np

from .._runtime.arrays import Floats
from ._figures import FITTED, OTHER, SIGNAL, SIGNIFICANT, draw_legend, make_axes
from ._formats import format_pvalue
from ._records import ConditionalRecord


def plot_region(
    record: ConditionalRecord, k: int, region: Floats, ax: Any
) -> tuple[Any, list[Any]]:
    figure, axes = make_axes(ax, 1, (8, 3.6))
    panel, signed, dof = axes[0], record.signed, record.dof
    statistic, std_error = record.statistic[k], record.std_error[k]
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
    panel.plot(whole, density, color=OTHER, ls="dashed", lw=1.2, label="null density")
    parts = [np.linspace(lower, upper, 600) for lower, upper in visible]
    top = max((log_density(part).max() for part in parts), default=0)
    for number, part in enumerate(parts):
        hide = "_" * (number > 0)  # matplotlib leaves such labels out of the legend
        panel.axvspan(part[0], part[-1], color=SIGNAL, alpha=0.3, lw=0, label=hide + "region")
        density = np.exp(log_density(part) - top)
        panel.plot(part, density, color=FITTED, label=hide + "null density in the region")
    panel.axvline(statistic, color=SIGNIFICANT, lw=1.8, label="observed")
    pvalue = format_pvalue(np.exp(record.log_pvalues[k]), record.log_pvalues[k])
    naive = format_pvalue(record.pvalues_naive[k])
    cut = record.signal.original(record.cuts)[k]
    panel.set_title(f"Breakpoint {cut}: p-value {pvalue} (naive {naive})", pad=24)
    panel.set(xlim=(low, high), ylim=(0, 1.05), ylabel="density, scaled to its peak")
    panel.set_xlabel("shift in the mean" if signed else "size of the shift")
    draw_legend(panel)
    return figure, axes
