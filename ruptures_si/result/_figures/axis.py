"""Where the samples lie along a figure, and the lines through them."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates

from ..._runtime.arrays import Floats, Ints
from ..._signal import Signal
from .._formats import escaped
from .._places import GAP

_MOST_POINTS = 8000  # of a line; a page has fewer pixels across
_TIME_UNITS = ("days", "hours", "minutes", "seconds", "milliseconds", "microseconds")
_TICK = 0.65  # inches, for a date


class TimeAxis:
    """The index, if it holds increasing times or numbers, or else the positions."""

    def __init__(self, signal: Signal) -> None:
        axis = signal.axis
        times = axis.labels if axis.times is None or axis.labels.nlevels > 1 else axis.times
        self.places = np.arange(signal.whole_length, dtype=float)
        self._name = "sample"
        self._is_dated = False
        self._zone = axis.zone or dt.timezone.utc
        if times is not None and times.dtype.kind in "iufmM" and times.is_monotonic_increasing:
            self._name = str(axis.labels.name or "")
            self._is_dated = times.dtype.kind == "M"
            if times.dtype.kind == "m":  # in the largest unit that they span a few times
                unit = next(
                    (x for x in _TIME_UNITS if times[-1] - times[0] >= pd.Timedelta(3, x)), "ns"
                )
                times = times / pd.Timedelta(1, unit)
                self._name = f"{self._name} ({unit})" if self._name else unit
            # As in matplotlib, dates are in UTC, and only their ticks in local time.
            self.places = (
                dates.date2num(times.to_numpy("M8[us]"))
                if self._is_dated
                else times.to_numpy(float)
            )
        self.kept = self.places[signal.rows]
        self._gaps = _gaps(self.places, signal.rows)

    def between(self, positions: Any) -> Floats:
        """Return the places of positions in the whole signal, which may be fractional."""
        return np.interp(positions, np.arange(len(self.places)), self.places)

    def line(self, values: Floats, steps: Ints | None = None) -> tuple[Floats, Floats]:
        """Return a line that breaks at gaps, and is vertical just before each of `steps`."""
        gaps = self._gaps
        steps = gaps[:0] if steps is None else np.setdiff1d(steps, gaps)
        outlines = map(outline, values.reshape(len(values), -1).T)
        shown = np.unique(np.concatenate([*outlines, gaps - 1, gaps, steps - 1, steps]))
        before = shown.searchsorted(np.concatenate([steps, steps, gaps]))
        middles = (self.kept[steps - 1] + self.kept[steps]) / 2
        across = np.concatenate([middles, middles, self.kept[gaps]])
        heights = np.concatenate([values[steps - 1], values[steps], values[gaps] * np.nan])
        return (
            np.insert(self.kept[shown], before, across),
            np.insert(values[shown], before, heights, axis=0),
        )

    def alone(self) -> Ints:
        """Return the samples between two gaps, which no line shows."""
        edges = np.array([0, *self._gaps, len(self.kept)])
        return edges[:-1][np.diff(edges) == 1]

    def prepare(self, panel: Any, named: bool) -> None:
        """Set the ticks, but refuse axes on which something counts time in other units."""
        for one in panel.get_shared_x_axes().get_siblings(panel):
            first, last = one.dataLim.intervalx
            is_apart = first <= last and (last < self.places[0] or first > self.places[-1])
            has_dates = isinstance(one.xaxis.get_major_locator(), dates.DateLocator)
            # pandas counts regular dates in periods, and dates that are text in positions.
            if getattr(one, "freq", None) or (self._is_dated and is_apart and not has_dates):
                raise ValueError(
                    "ax already holds a plot that counts time in other units, as pandas' plots "
                    "do, so the two would not line up; draw that with ax.plot(dates, values) or "
                    "series.plot(ax=ax, x_compat=True), or pass empty axes"
                )
        # A tick beyond the data could name the wrong month.
        panel.margins(x=0 if self._is_dated else 0.01)
        if self._is_dated:
            if not panel.xaxis.have_units():  # pandas may have set its own converter
                panel.xaxis_date(self._zone)
            inches = panel.bbox.width / panel.figure.dpi
            locator = dates.AutoDateLocator(self._zone, 3, max(int(inches / _TICK), 7))
            panel.xaxis.set_major_locator(locator)
            panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, self._zone))
        if named:
            panel.set_xlabel(escaped(self._name), parse_math=False)


def _gaps(times: Floats, kept: Ints) -> Ints:
    """Return the samples that follow omitted ones or absent rows, where that could be seen."""
    if len(kept) < 2:
        return kept[:0]
    steps = np.diff(times[kept])
    usual = np.quantile(np.diff(times), 0.9)
    apart = (np.diff(kept) > 1) | (steps > GAP * (usual or np.inf))
    return np.flatnonzero(apart & (steps * _MOST_POINTS / 4 > np.ptp(times))) + 1


def outline(values: Floats) -> Ints:
    """Choose the samples to draw: of a long signal, the extremes of each short stretch."""
    size = 2 * len(values) // _MOST_POINTS
    if size < 3:
        return np.arange(len(values))
    blocks = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    extremes = np.array([blocks.argmin(axis=1), blocks.argmax(axis=1)])
    return np.union1d(extremes + size * np.arange(len(blocks)), [0, len(values) - 1])
