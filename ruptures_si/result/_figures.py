"""Figures of a record. Only this module imports matplotlib, and only on first use."""

from typing import Any

import numpy as np
import pandas as pd

from .._runtime.arrays import Bools, Floats, Ints
from ..detectors._segments import segment_means
from ._stored import Record
from ._tables import channel_names, format_pvalue

try:
    from matplotlib import dates
    from matplotlib import pyplot as plt
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("plots need matplotlib; install it, or ruptures-si's plot extra") from error

_SIGNAL, _MEANS, _SIGNIFICANT, _OTHER = "#8fb4d4", "#12395b", "#c8401e", "#555555"
_MOST_POINTS = 8000
_TIME_UNITS = ("days", "hours", "minutes", "seconds", "milliseconds", "microseconds")
_LABEL_SIZE = 8  # points


def plot_signal(record: Record, ax: Any) -> tuple[Any, list[Any]]:
    values, cuts, reject = record["signal"], record["cuts"], record["reject"]
    n_channels = values.shape[1]
    figure, axes = _axes(ax, n_channels, (10, 1.5 + 1.8 * n_channels))
    places, axis_name = _places(record)
    edges = np.array([0, *cuts, len(values)])
    # A change lies between two samples.
    borders = places[np.maximum(edges - 1, 0)]
    borders = borders + (places[np.minimum(edges, len(values) - 1)] - borders) / 2
    means = segment_means(values, edges)
    for channel, (panel, name) in enumerate(zip(axes, channel_names(record))):
        shown = _outline(values[:, channel])
        panel.plot(places[shown], values[shown, channel], color=_SIGNAL, lw=0.9, label="signal")
        levels = np.repeat(means[:, channel], 2)
        panel.plot(np.repeat(borders, 2)[1:-1], levels, color=_MEANS, label="segment means")
        _draw_breakpoints(panel, borders[1:-1], reject)
        if record["names"] or n_channels > 1:
            panel.set_ylabel(name if record["names"] else f"channel {name}", parse_math=False)
        panel.margins(x=0.01, y=0.1)
    if places.dtype.kind == "M":
        locator = axes[-1].xaxis.get_major_locator()
        axes[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes[-1].set_xlabel(axis_name, parse_math=False)
    _legend(axes[0])
    _write_pvalues(axes[0], record, borders[1:-1])
    return figure, axes


def plot_region(record: Record, k: int, region: Floats, ax: Any) -> tuple[Any, list[Any]]:
    figure, axes = _axes(ax, 1, (8, 3.6))
    panel, signed, dof = axes[0], record["signal"].shape[1] == 1, record["dof"]
    statistic, std_error = record["statistic"][k], record["std_error"][k]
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
    panel.plot(whole, density, color=_OTHER, ls="dashed", lw=1.2, label="null density")
    parts = [np.linspace(lower, upper, 600) for lower, upper in visible]
    top = max((log_density(part).max() for part in parts), default=0)
    for number, part in enumerate(parts):
        hide = "_" * (number > 0)  # matplotlib leaves such labels out of the legend
        panel.axvspan(part[0], part[-1], color=_SIGNAL, alpha=0.3, lw=0, label=hide + "region")
        density = np.exp(log_density(part) - top)
        panel.plot(part, density, color=_MEANS, label=hide + "null density in the region")
    panel.axvline(statistic, color=_SIGNIFICANT, lw=1.8, label="observed")
    pvalue = format_pvalue(np.exp(record["log_pvalues"][k]), record["log_pvalues"][k])
    naive = format_pvalue(record["pvalues_naive"][k])
    panel.set_title(f"Breakpoint {record['cuts'][k]}: p-value {pvalue} (naive {naive})", pad=24)
    panel.set(xlim=(low, high), ylim=(0, 1.05), ylabel="density, scaled to its peak")
    panel.set_xlabel("shift in the mean" if signed else "size of the shift")
    _legend(panel)
    return figure, axes


def _axes(given: Any, count: int, size: tuple[float, float]) -> tuple[Any, list[Any]]:
    if given is None:
        figure, grid = plt.subplots(
            count, figsize=size, sharex=True, squeeze=False, layout="constrained"
        )
        return figure, list(grid[:, 0])
    axes = list(np.ravel(given))
    if len(axes) != count or not all(isinstance(panel, Axes) for panel in axes):
        raise ValueError(
            f"ax must be {count} matplotlib Axes, one per panel, but got {len(axes)} of type "
            f"{type(axes[0] if axes else given).__name__}; use plt.subplots({count})"
        )
    return axes[0].figure, axes


def _places(record: Record) -> tuple[np.ndarray, str]:
    """Return the index if it is increasing dates or numbers, or else the positions."""
    index = record["index"]
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index is not None and index.inferred_type in ("date", "datetime"):
        index = pd.to_datetime(index, utc=index.inferred_type == "datetime")
    elif index is not None and index.inferred_type in ("timedelta", "timedelta64"):
        index = _in_time_units(pd.to_timedelta(index))
    if isinstance(index, pd.DatetimeIndex):
        index = index.tz_localize(None) if index.is_monotonic_increasing else None
        if index is not None:  # in local time, which may step back once a year
            return index.to_numpy("datetime64[us]"), str(index.name or "")
    elif index is not None and index.dtype.kind in "iuf" and index.is_monotonic_increasing:
        return index.to_numpy(float), str(index.name or "")
    return np.arange(len(record["signal"]), dtype=float), "sample"


def _in_time_units(index: pd.Index) -> pd.Index:
    """Return durations as numbers of the largest unit that they span a few times."""
    span = index.max() - index.min()
    unit = next((u for u in _TIME_UNITS if span >= pd.Timedelta(3, u)), _TIME_UNITS[-1])
    return (index / pd.Timedelta(1, unit)).rename(f"{index.name} ({unit})" if index.name else unit)


def _outline(channel: Floats) -> Ints:
    """Choose the samples to draw: of a long signal, the extremes of each short stretch."""
    size = 2 * len(channel) // _MOST_POINTS
    if size < 3:
        return np.arange(len(channel))
    blocks = np.pad(channel, (0, -len(channel) % size), mode="edge").reshape(-1, size)
    extremes = np.array([blocks.argmin(axis=1), blocks.argmax(axis=1)])
    return np.union1d(extremes + size * np.arange(len(blocks)), [0, len(channel) - 1])


def _draw_breakpoints(panel: Any, places: np.ndarray, reject: Bools) -> None:
    """Draw a line under a marker. In a crowd, the lines recede and the markers tell."""
    crowded, span = len(places) > 50, panel.get_xaxis_transform()
    for chosen, colour, style, marker, height, label in (
        (reject, _SIGNIFICANT, "solid", "v", 0.985, "significant"),
        (~reject, _OTHER, "dotted", "x", 0.95 if crowded else 0.985, "not significant"),
    ):
        if chosen.any():
            line = {"lw": 0.5, "alpha": 0.5, "zorder": 1} if crowded else {"lw": 1.4, "zorder": 3}
            shared = {"color": colour, "transform": span}
            panel.vlines(places[chosen], 0, 1, linestyles=style, **line, **shared)
            heights, size = np.full(chosen.sum(), height), 3.5 if crowded else 6
            panel.plot(
                places[chosen], heights, marker, ms=size, label=label, scaley=False, **shared
            )


def _legend(panel: Any) -> None:
    panel.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize=9, borderaxespad=0
    )


def _write_pvalues(panel: Any, record: Record, places: np.ndarray) -> None:
    """Write each corrected p-value that has room before the next line."""
    if not len(places):
        return
    low, high = panel.get_xlim()
    across = (np.asarray(panel.convert_xunits(places), dtype=float) - low) / (high - low)
    points = panel.get_position().width * panel.figure.bbox.width * 72 / panel.figure.dpi
    fitting = np.flatnonzero(np.diff(across, append=1) * points > 1.8 * _LABEL_SIZE)
    name = "p" if record["correction"] is None else "corr. p"
    for k in fitting:
        text = format_pvalue(record["pvalues_corrected"][k])
        panel.annotate(
            f"{name} {text}" if text[0] == "<" else f"{name} = {text}",
            (places[k], 1),
            xycoords=("data", "axes fraction"),
            xytext=(4, -8),
            textcoords="offset points",
            rotation=90,
            va="top",
            fontsize=_LABEL_SIZE,
            color=_SIGNIFICANT if record["reject"][k] else _OTHER,
            bbox={"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 0.6},
        )
