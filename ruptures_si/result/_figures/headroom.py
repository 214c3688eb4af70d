"""The strip above the data, with the legend and the labels.

It lies inside the panel, so a title and neighbouring panels have their usual room.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from scipy.optimize import isotonic_regression

from ..._runtime.arrays import Floats
from .style import change_colour, ink, line_width

_SPACE, _ABOVE = 8, 1  # points between labels, and above them
_FULLEST = 0.85  # of the width, for labels; in a fuller strip they stray far from their lines
_FARTHEST = 1.3  # of its width, from a label to its line
_TALLEST = 0.2  # of the height, for the strip; with their margins, the data keep three quarters
_SPARE = 1.06  # a title that is added later takes some height from the panel


class _Form(NamedTuple):
    lines: int  # 0 for only the first, which names the place
    has_legend: bool
    leader: float = 7  # points

    def of(self, words: str) -> str:
        parts = words.split("\n")
        if not self.lines:
            return parts[0]
        return "\n".join([*parts[: self.lines - 1], ", ".join(parts[self.lines - 1 :])]).strip()


# From the roomiest down; a panel takes the first that fits.
_FORMS = (
    *(_Form(lines, has_legend) for has_legend in (True, False) for lines in (3, 2, 1)),
    *(_Form(lines, False, leader=2) for lines in (1, 0)),
)


class _Leaders(LineCollection):
    """Lines from the changes to their labels, which it spreads out anew for every drawing."""

    labels: list[Any]  # in the order of time
    length: float  # points

    def draw(self, renderer: Any) -> None:
        self.arrange()
        super().draw(renderer)

    def arrange(self) -> None:
        panel: Any = self.axes
        point, (left, right) = panel.figure.dpi / 72, sorted(panel.get_xlim())
        labels = [label for label in self.labels if left <= label.xy[0] <= right]
        if not labels:
            self.set_segments([])
            return
        anchors, centres, _ = _spread(panel, labels)
        for label, centre, anchor in zip(labels, centres, anchors):
            label.xyann = (centre - anchor[0]) / point, self.length
        ends = np.column_stack([centres, anchors[:, 1] + (self.length - 1) * point])
        inverse = panel.transAxes.inverted()
        self.set_segments(list(np.stack([*map(inverse.transform, (anchors, ends))], axis=1)))


def _spread(panel: Any, labels: Sequence[Any]) -> tuple[Floats, Floats, Floats]:
    """Return their anchors, the nearest centres that keep them apart, and their widths."""
    anchors = panel.get_xaxis_transform().transform([label.xy for label in labels])
    widths = np.array([_size(label)[0] + _SPACE * panel.figure.dpi / 72 for label in labels])
    packed = np.cumsum(widths) - widths / 2
    slack = isotonic_regression(anchors[:, 0] - packed).x
    return anchors, packed + np.clip(slack, panel.bbox.x0, panel.bbox.x1 - widths.sum()), widths


def _size(text: Any) -> tuple[float, float]:
    """Return a text's width and height, in pixels."""
    box = text.get_window_extent()
    return box.width, box.height


def add_headroom(
    panels: Sequence[Any], labels: Sequence[Sequence[tuple[float, str]]], legend: dict[str, Any]
) -> list[float]:
    """Write the first labels that fit, and return the share of each height that the data keeps.

    `labels` are each panel's places with their texts, and `legend`, which goes on the first
    panel, has an artist for each entry.
    """
    limits = [panel.get_ylim() for panel in panels]  # before any moves, as panels may share them
    return [
        _add_strip(panel, ends, own, legend if panel is panels[0] else {})
        for panel, ends, own in zip(panels, limits, labels)
    ]


def _add_strip(
    panel: Any, limits: Any, labels: Sequence[tuple[float, str]], legend: dict[str, Any]
) -> float:
    point, room = panel.figure.dpi / 72, _TALLEST * panel.bbox.height / _SPARE
    height = _legend(panel, legend).get_window_extent().height + 2 * point if legend else 0
    for form in _FORMS:
        around = (form.leader + _ABOVE) * point
        folded = [(place, form.of(words)) for place, words in labels]
        if texts := _labels_that_fit(panel, folded, room - around - height * form.has_legend):
            break
    taken = max((_size(text)[1] + around for text in texts), default=0)
    if taken + height <= room:
        taken += height
    elif legend:
        panel.get_legend().remove()
    share = 1 - _SPARE * taken / panel.bbox.height
    scale = panel.yaxis.get_transform()
    low, high, now = scale.transform(np.array([*limits, panel.get_ylim()[1]]))
    top = max(low + (high - low) / share, now, key=lambda end: abs(end - low))
    panel.set_ylim(scale.inverted().transform(np.array([low, top])))
    if texts:
        leaders = _Leaders([], colors=change_colour(), linewidths=line_width(0.5), zorder=2)
        leaders.set_transform(panel.transAxes)
        leaders.length = form.leader
        leaders.labels = sorted(texts, key=lambda text: text.xy[0])
        for text in texts:
            text.xy = text.xy[0], share
        panel.add_collection(leaders, autolim=False)
        leaders.arrange()
    return share


def _labels_that_fit(panel: Any, labels: Sequence[tuple[float, str]], tallest: float) -> list[Any]:
    texts: list[Any] = []
    for place, words in labels:
        text = panel.annotate(
            words,
            (place, 1),
            (0, 0),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            **{"ha": "center", "va": "bottom", "fontsize": "small", "color": ink()},
            **{"parse_math": False, "in_layout": False},
        )
        anchors, centres, widths = _spread(panel, sorted([*texts, text], key=lambda t: t.xy[0]))
        if widths.sum() > _FULLEST * panel.bbox.width or _size(text)[1] > tallest:
            text.remove()
            break
        # Far from its own line, a label would be read as that of another.
        if (np.abs(centres - anchors[:, 0]) > _FARTHEST * widths).any():
            text.remove()
        else:
            texts.append(text)
    return texts


def _legend(panel: Any, entries: dict[str, Any]) -> Any:
    """Take the fewest rows that fit."""
    for columns in range(len(entries), 0, -1):
        legend = panel.legend(
            entries.values(),
            entries,
            **{"loc": "upper left", "ncols": columns, "frameon": False, "fontsize": "small"},
            **{"borderaxespad": 0.2, "columnspacing": 1.2, "handletextpad": 0.4},
            **{"borderpad": 0.2, "labelspacing": 0.2},
        )
        legend.set_in_layout(False)
        if legend.get_window_extent().width < panel.bbox.width / _SPARE:
            break
    return legend
