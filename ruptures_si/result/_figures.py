"""The figure of a signal. It imports matplotlib, so import it only on first use."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._runtime.arrays import Bools, Floats, Ints
from .._signal import Signal
from ..detectors._segments import segment_means
from ._formats import format_pvalue
from ._records import Curve

try:
    from matplotlib import dates
    from matplotlib import pyplot as plt
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("plots need matplotlib; install it, or ruptures-si's plot extra") from error

SIGNAL, FITTED, SIGNIFICANT, OTHER = "#8fb4d4", "#12395b", "#c8401e", "#555555"
_MOST_POINTS = 8000
_TIME_UNITS = ("days", "hours", "minutes", "seconds", "milliseconds", "microseconds")
_LABEL_SIZE = 8  # points


class Marks(NamedTuple):
    """The breakpoints to draw."""

    cuts: Ints
    reject: Bools
    pvalues: Floats
    pvalue_name: str
    intervals: Floats | None = None  # of places, in the whole signal; NaN where there is none


def mean_curve(values: Floats, cuts: Ints) -> Curve:
    edges = np.array([0, *cuts, len(values)])
    levels = np.repeat(segment_means(values, edges), 2, axis=0)
    return Curve(np.repeat(edges - 0.5, 2)[1:-1], levels, levels[:, :0])


def plot_signal(
    signal: Signal, curve: Curve, legend: str, marks: Marks, ax: Any
) -> tuple[Any, list[Any]]:
    n_samples, n_channels = signal.values.shape
    figure, axes = make_axes(ax, n_channels, (10, 1.5 + 1.8 * n_channels))
    places, axis_name = _places(signal)
    kept = signal.original(np.arange(n_samples))
    borders = _between(places, signal.original(marks.cuts).astype(float) - 0.5)
    corners = _between(places, np.interp(curve.positions, np.arange(n_samples), kept))
    for channel, (panel, name) in enumerate(zip(axes, signal.labels)):
        values, fit = signal.values[:, channel], curve.values[:, channel]
        _draw_samples(panel, places, kept, values)
        shown = _outline(fit)
        panel.plot(corners[shown], fit[shown], color=FITTED, label=legend)
        if curve.spreads.size:
            band = fit + 2 * np.outer([-1, 1], curve.spreads[:, channel])
            panel.fill_between(corners, *band, color=FITTED, alpha=0.15, lw=0)
        _draw_breakpoints(panel, borders, marks.reject)
        if signal.names or n_channels > 1:
            panel.set_ylabel(name if signal.names else f"channel {name}", parse_math=False)
        panel.margins(x=0.01, y=0.1)
        if marks.intervals is not None:
            _shade(panel, places, marks.intervals[marks.reject])
            _leave_out_outliers(panel, places[kept], values, fit)
    if places.dtype.kind == "M":
        locator = axes[-1].xaxis.get_major_locator()
        axes[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes[-1].set_xlabel(axis_name, parse_math=False)
    draw_legend(axes[0])
    _write_pvalues(axes[0], borders, marks.reject, marks.pvalues, marks.pvalue_name)
    return figure, axes


def _draw_samples(panel: Any, places: np.ndarray, kept: Ints, values: Floats) -> None:
    """A gap breaks the line, unless the signal is too long for it to show."""
    shown = _outline(values)
    across, heights = places[kept[shown]], values[shown]
    if len(shown) == len(values):
        across, heights = places, np.full(len(places), np.nan)
        heights[kept] = values
    panel.plot(across, heights, color=SIGNAL, lw=0.9, label="signal")


def _shade(panel: Any, places: np.ndarray, intervals: Floats) -> None:
    """A change at t lies between the samples t - 1 and t."""
    if len(intervals):
        first, last = _between(places, intervals[:, 0] - 1), _between(places, intervals[:, 1])
        panel.fill_between(
            np.column_stack([first, last, last]).ravel(),
            *(0, 1),
            where=np.tile([True, True, False], len(first)),
            transform=panel.get_xaxis_transform(),
            **{"color": SIGNIFICANT, "alpha": 0.18, "lw": 0, "label": "plausible places"},
        )


def _leave_out_outliers(panel: Any, places: np.ndarray, values: Floats, fit: Floats) -> None:
    bulk = np.quantile(values, [0.03, 0.97])
    low, high = min(bulk[0], fit.min()), max(bulk[1], fit.max())
    if high > low and np.ptp(values) > 5 * (high - low):
        low, high = low - (high - low) / 2, high + (high - low) / 2
        beyond = np.flatnonzero((values < low) | (values > high))
        heights = np.clip(values[beyond], low, high)
        panel.plot(places[beyond], heights, "d", ms=4, color=FITTED, label="off the scale")
        panel.set_ylim(low - (high - low) / 30, high + (high - low) / 30)


def make_axes(given: Any, count: int, size: tuple[float, float]) -> tuple[Any, list[Any]]:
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


def _places(signal: Signal) -> tuple[np.ndarray, str]:
    """Return the index if it is increasing dates or numbers, or else the positions."""
    index = signal.index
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
    return np.arange(signal.whole_length, dtype=float), "sample"


def _between(places: np.ndarray, positions: Floats) -> np.ndarray:
    """Return the places on the axis of positions that may lie between two samples."""
    positions = np.clip(positions, 0, len(places) - 1)
    before, after = places[np.floor(positions).astype(int)], places[np.ceil(positions).astype(int)]
    return before + (after - before) * (positions % 1)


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
        (reject, SIGNIFICANT, "solid", "v", 0.985, "significant"),
        (~reject, OTHER, "dotted", "x", 0.95 if crowded else 0.985, "not significant"),
    ):
        if chosen.any():
            line = {"lw": 0.5, "alpha": 0.5, "zorder": 1} if crowded else {"lw": 1.4, "zorder": 3}
            shared = {"color": colour, "transform": span}
            panel.vlines(places[chosen], 0, 1, linestyles=style, **line, **shared)
            heights, size = np.full(chosen.sum(), height), 3.5 if crowded else 6
            panel.plot(
                places[chosen], heights, marker, ms=size, label=label, scaley=False, **shared
            )


def draw_legend(panel: Any) -> None:
    panel.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=6, frameon=False, fontsize=9, borderaxespad=0
    )


def _write_pvalues(
    panel: Any, places: np.ndarray, reject: Bools, pvalues: Floats, name: str
) -> None:
    """Write each p-value that has room before the next line."""
    if not len(places):
        return
    low, high = panel.get_xlim()
    across = (np.asarray(panel.convert_xunits(places), dtype=float) - low) / (high - low)
    points = panel.get_position().width * panel.figure.bbox.width * 72 / panel.figure.dpi
    room = 1.8 * _LABEL_SIZE / points
    # A significant one may cover the line of one that is not, which then gives way.
    fits = np.diff(across, append=1) > room
    fits[reject] = np.diff(across[reject], append=1) > room
    covered = np.maximum.accumulate(np.where(fits & reject, across + room, -np.inf))
    for k in np.flatnonzero(fits & (reject | (across > covered))):
        text = format_pvalue(pvalues[k])
        panel.annotate(
            f"{name} {text}" if text[0] == "<" else f"{name} = {text}",
            (places[k], 1),
            xycoords=("data", "axes fraction"),
            xytext=(4, -8),
            textcoords="offset points",
            rotation=90,
            va="top",
            fontsize=_LABEL_SIZE,
            color=SIGNIFICANT if reject[k] else OTHER,
            bbox={"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 0.6},
        )
