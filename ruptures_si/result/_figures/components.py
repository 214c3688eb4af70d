"""The figure of the parts of a fit."""

from typing import Any

import numpy as np
from statsmodels.tsa.stattools import acf

from .._components import parts_of
from .._formats import escaped
from .._records import Record, Verdicts
from .axis import TimeAxis
from .style import change_colour, data_colour, figure_size, ink, line_width, make_axes

_MOST_LAGS = 40


def plot_components(
    record: Record, verdicts: Verdicts, channel: int, ax: Any
) -> tuple[Any, list[Any]]:
    whole = parts_of(record, verdicts)
    unused = {"season": record.season is None, "covariates": record.covariates is None}
    parts = {name: part[:, channel] for name, part in whole.items() if not unused.get(name)}
    count = len(parts) + 1
    figure, axes = make_axes(ax, count, nrows=count, figsize=figure_size(10, 4.8, count / 3))
    axis = TimeAxis(record.signal)
    for panel, (name, part) in zip(axes, parts.items()):
        axis.prepare(panel, named=False)
        panel.plot(*axis.line(part), color=data_colour(), lw=line_width(0.7))
        panel.set_ylabel(name)
    name = record.signal.labels[channel] if record.signal.names else "the signal"
    title = f"Parts of {'the logarithm of ' * record.setting.log}{escaped(name)}"
    axes[0].set_title(title, parse_math=False)
    residuals = parts["residual"]
    if record.outliers is not None and (far := record.outliers[:, channel]).any():
        look = {"color": change_colour(), "ms": 3, "label": "outlier"}
        axes[-2].plot(axis.kept[far], residuals[far], "o", **look)
        axes[-2].legend(fontsize="small")
        residuals = residuals * ~far
    lags = np.arange(1, min(len(residuals) // 2, _MOST_LAGS) + 1)
    axes[-1].bar(lags, np.nan_to_num(acf(residuals, nlags=len(lags))[1:]), color=data_colour())
    reach = 2 / np.sqrt(len(residuals))
    axes[-1].axhspan(-reach, reach, color=ink(), alpha=0.15, lw=0)
    axes[-1].set(xlabel="lag; white noise mostly stays in the band", ylabel="autocorrelation")
    return figure, axes
