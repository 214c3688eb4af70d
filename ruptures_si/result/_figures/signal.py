"""The figures of one result and of a batch: their panels, and what goes on each."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Patch

from .. import _outcome
from .._batch_page import Member, clearest_series, together_lines
from .._formats import escaped
from .._labels import key_text
from .._records import Record, Verdicts
from .._rows import clearest
from .axis import TimeAxis
from .data import draw_data
from .effect import draw_effect
from .marks import draw_marks
from .style import add_legend, figure_size, make_axes

_WIDTH, _HEIGHT = 10, 4.8  # inches, of one channel's figure
_FURTHER, _SMALL = 0.4, 0.6  # of that height: for each further panel, and for a row of a batch
_COLUMNS = 3
_MOST_LINKED = 8  # panels; matplotlib takes quadratic time to share an axis
_LETTERS = 30  # in a line of a name; longer ones are wrapped, so that none is cut off


def plot_signal(
    record: Record, verdicts: Verdicts, ax: Any, adjusted: bool
) -> tuple[Any, list[Any]]:
    signal, count = record.signal, record.signal.values.shape[1]
    axis = TimeAxis(signal)
    most = 3 if record.effects else 1 + (record.without is not None)  # panels for a channel
    each = most if ax is None else int(np.clip(np.size(ax) // count, 1, most))
    heights = [2, 1, 1][:each] * count
    size = figure_size(_WIDTH, _HEIGHT, 1 + _FURTHER * (len(heights) - 1))
    is_linked = len(heights) <= _MOST_LINKED
    figure, axes = make_axes(
        ax, len(heights), nrows=len(heights), figsize=size, sharex=is_linked, height_ratios=heights
    )
    for panel in axes:
        axis.prepare(panel, named=panel is axes[-1])
        if ax is None:
            panel.label_outer()
    for channel, panel in enumerate(axes[::each]):
        draw_data(panel, record, verdicts, axis, channel, adjusted)
        draw_marks(panel, record, verdicts, axis, channel)
        if signal.names or count > 1:
            name = signal.labels[channel] if signal.names else f"channel {channel}"
            panel.set_ylabel(textwrap.fill(escaped(name), _LETTERS), parse_math=False)
        if each > 1:
            draw_effect(axes[each * channel + 1 : each * (channel + 1)], record, axis, channel)
    entries = {name: one for panel in axes for one, name in zip(*panel.get_legend_handles_labels())}
    if verdict := _verdict(record, verdicts):
        entries[verdict] = Patch(visible=False)
    add_legend(axes, entries, is_own=ax is None)
    return figure, axes


def plot_batch(
    batch: Sequence[Member], most: int, ax: Any, adjusted: bool
) -> tuple[Any, list[Any]]:
    shown = clearest_series(batch, most)
    rows = math.ceil(len(shown) / _COLUMNS)
    size = figure_size(_WIDTH, _HEIGHT, rows * _SMALL)
    figure, axes = make_axes(
        ax, len(shown), nrows=rows, ncols=math.ceil(len(shown) / rows), figsize=size
    )
    if ax is None and (lines := together_lines(batch)):
        heading = textwrap.fill(f"{lines[0]} That is a description, not a test.", 3 * _LETTERS)
        figure.suptitle(heading, parse_math=False)
    for panel, (key, record, verdicts, _) in zip(axes, shown):
        findings = record.findings
        axis = TimeAxis(record.signal)
        leads = findings.lead[clearest(findings.log_pvalues, verdicts.reject)]
        channel = findings.terms[leads[0]].channel if len(leads) else 0
        axis.prepare(panel, named=False)
        draw_data(panel, record, verdicts, axis, channel, adjusted)
        draw_marks(panel, record, verdicts, axis, channel)
        parts = textwrap.wrap(escaped(key_text(key)), _LETTERS, break_on_hyphens=False)
        parts += textwrap.wrap(_verdict(record, verdicts), _LETTERS)
        panel.set_title("\n".join(parts), fontsize="medium", parse_math=False)
        panel.tick_params(labelsize="small")
        if record.signal.values.shape[1] > 1:
            panel.set_ylabel(
                textwrap.fill(escaped(record.signal.labels[channel]), _LETTERS), parse_math=False
            )
    return figure, axes


def _verdict(record: Record, verdicts: Verdicts) -> str:
    """Say what no mark does."""
    if verdicts.reject.any() or _outcome.missed_place(record, verdicts) is not None:
        return ""
    if verdicts.series_reject:
        return "it changes, but no breakpoint is significant"
    if _outcome.obstacle(record, verdicts):
        return f"cannot tell whether it changes{_outcome.at_dates(record)}"
    noun = record.setting.wording.noun.partition("{")[0]
    return f"no significant {noun}{_outcome.beyond(record)}{_outcome.at_dates(record)}"
