"""The figures of one result and of a batch: their panels, and what goes on each."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Patch

from .. import _outcome
from .._batch_page import Tested, clearest_series
from .._records import Record, Verdicts
from .axis import Axis
from .data import draw_data
from .headroom import add_headroom
from .marks import Marks
from .style import figure_size, make_axes
from .without import counterfactual, draw_difference

_WIDTH, _HEIGHT = 10, 4  # inches, of one channel's figure
_PANEL, _LABELS, _LEGEND, _MARGIN = 1.2, 0.9, 0.3, 0.6  # inches of height, with several channels
_SMALL, _COLUMNS = 2.4, 3  # a batch's panels: inches of height, and how many in a row
_MOST_LABELS, _MOST_SMALL_LABELS = 10, 2


def plot_signal(
    record: Record, verdicts: Verdicts, ax: Any, adjusted: bool
) -> tuple[Any, list[Any]]:
    signal, count = record.signal, record.signal.values.shape[1]
    axis = Axis(signal)
    marks = Marks(record, verdicts, axis, _MOST_LABELS)
    heights = np.array([_PANEL + _LABELS * bool(labels) for labels in marks.labels])
    heights[0] += _LEGEND
    has_differences = counterfactual(record, 0) is not None and (ax is None or np.size(ax) > count)
    if has_differences:
        heights = np.column_stack([heights, np.full(count, _PANEL)]).ravel()
    size = figure_size(_WIDTH, _HEIGHT, max((heights.sum() + _MARGIN) / _HEIGHT, 1))
    figure, axes = make_axes(
        ax, len(heights), nrows=len(heights), figsize=size, sharex=True, height_ratios=heights
    )
    panels, spans = axes[:: 1 + has_differences], []
    for channel, panel in enumerate(axes[1::2] * has_differences):
        draw_difference(panel, record, axis, channel)
        marks.draw(panel, channel)
        axis.decorate(panel, named=panel is axes[-1])
    for channel, (panel, name) in enumerate(zip(panels, signal.labels)):
        draw_data(panel, record, verdicts, axis, channel, adjusted)
        spans.append(marks.draw(panel, channel))
        axis.decorate(panel, named=panel is axes[-1])
        if signal.names or count > 1:
            panel.set_ylabel(name if signal.names else f"channel {name}", parse_math=False)
    legend = {name: one for panel in axes for one, name in zip(*panel.get_legend_handles_labels())}
    if verdict := _verdict(record, verdicts):
        legend[verdict] = Patch(visible=False)
    if ax is None:
        figure.align_ylabels()
        _settle(figure)
    for span, share in zip(spans, add_headroom(panels, marks.labels, legend)):
        span.scale(1, share)
    return figure, axes


def plot_batch(
    batch: Sequence[Tested], most: int, ax: Any, adjusted: bool
) -> tuple[Any, list[Any]]:
    shown = clearest_series(batch, most)
    rows = math.ceil(len(shown) / _COLUMNS)
    size = figure_size(_WIDTH, _HEIGHT, rows * _SMALL / _HEIGHT)
    figure, axes = make_axes(
        ax, len(shown), nrows=rows, ncols=math.ceil(len(shown) / rows), figsize=size
    )
    spans, labels = [], []
    for panel, one in zip(axes, shown):
        _, record, verdicts = one
        axis = Axis(record.signal)
        marks = Marks(record, verdicts, axis, _MOST_SMALL_LABELS)
        draw_data(panel, record, verdicts, axis, marks.clearest_channel, adjusted)
        spans.append(marks.draw(panel, marks.clearest_channel))
        labels.append(marks.labels[marks.clearest_channel])
        axis.decorate(panel, named=False)
        title = f"{one.name}\n{_verdict(record, verdicts)}".strip()
        panel.set_title(title, fontsize="medium", parse_math=False)
        panel.tick_params(labelsize="small")
        if record.signal.values.shape[1] > 1:
            panel.set_ylabel(record.signal.labels[marks.clearest_channel], parse_math=False)
    if ax is None:
        _settle(figure)
    for span, share in zip(spans, add_headroom(axes, labels, {})):
        span.scale(1, share)
    return figure, axes


def _settle(figure: Any) -> None:
    """Give the panels their final sizes, to which the labels are fitted."""
    figure.get_layout_engine().execute(figure)


def _verdict(record: Record, verdicts: Verdicts) -> str:
    """Say what no mark does."""
    if verdicts.reject.any() or _outcome.missed_place(record, verdicts) is not None:
        return ""
    if _outcome.series_changes(verdicts):
        return "it changes, but no breakpoint is significant"
    if _outcome.obstacle(record, verdicts):
        return f"cannot tell whether it changes{_outcome.at_dates(record)}"
    return f"no significant change{_outcome.beyond(record)}{_outcome.at_dates(record)}"
