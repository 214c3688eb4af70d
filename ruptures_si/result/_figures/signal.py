"""The figures of one result and of a batch: their panels, and what goes on each."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.patches import Patch

from .. import _outcome
from .._batch_page import Tested, clearest_series
from .._labels import key_text
from .._records import Record, Verdicts
from .axis import Axis
from .data import draw_data
from .headroom import add_headroom
from .marks import Marks
from .style import figure_size, make_axes
from .without import counterfactual, draw_difference

_WIDTH, _HEIGHT = 10, 4.8  # inches, of one channel's figure
_PANEL, _LABELS, _LEGEND, _MARGIN = 1.2, 1.3, 1.2, 0.6  # inches of height, with several channels
_SMALL, _COLUMNS = 3.2, 3  # a batch's panels: inches of height, and how many in a row
_MOST_LABELS, _MOST_SMALL_LABELS = 10, 2
_MOST_LINKED = 8  # panels; matplotlib takes quadratic time to share an axis or align labels
_LETTER = 0.62  # of the font's size: the width of a letter, on the wide side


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
    is_linked = len(heights) <= _MOST_LINKED
    size = figure_size(_WIDTH, _HEIGHT, max((heights.sum() + _MARGIN) / _HEIGHT, 1))
    figure, axes = make_axes(
        ax, len(heights), nrows=len(heights), figsize=size, sharex=is_linked, height_ratios=heights
    )
    for panel in [] if ax is None else axes:
        axis.check(panel)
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
            name = name if signal.names else f"channel {name}"
            panel.set_ylabel(_wrapped(name, panel, panel.bbox.height), parse_math=False)
    legend = {name: one for panel in axes for one, name in zip(*panel.get_legend_handles_labels())}
    if verdict := _verdict(record, verdicts):
        legend[verdict] = Patch(visible=False)
    if ax is None:
        for panel in axes:
            panel.label_outer()
        if is_linked:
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
        axis.check(panel)
        marks = Marks(record, verdicts, axis, _MOST_SMALL_LABELS)
        draw_data(panel, record, verdicts, axis, marks.clearest_channel, adjusted)
        spans.append(marks.draw(panel, marks.clearest_channel))
        labels.append(marks.labels[marks.clearest_channel])
        axis.decorate(panel, named=False)
        parts = key_text(one.key), _verdict(record, verdicts)
        # Panels of our own are yet to grow into their margins.
        width = panel.bbox.width * (1.2 if ax is None else 1)
        title = "\n".join(_wrapped(part, panel, width) for part in parts).strip()
        panel.set_title(title, fontsize="medium", parse_math=False)
        panel.tick_params(labelsize="small")
        if record.signal.values.shape[1] > 1:
            name = record.signal.labels[marks.clearest_channel]
            panel.set_ylabel(_wrapped(name, panel, panel.bbox.height), parse_math=False)
    if ax is None:
        _settle(figure)
    for span, share in zip(spans, add_headroom(axes, labels, {})):
        span.scale(1, share)
    return figure, axes


def _wrapped(text: str, panel: Any, pixels: float) -> str:
    """Break a name into lines of at most that length, so that none of it is cut off."""
    letter = _LETTER * mpl.rcParams["font.size"] * panel.figure.dpi / 72
    return textwrap.fill(text, max(int(pixels / letter), 12), break_on_hyphens=False)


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
    noun = _outcome.change_noun(record)
    noun = f"change{_outcome.beyond(record)}" if noun.startswith("change") else noun
    return f"no significant {noun}{_outcome.at_dates(record)}"
