"""The strip above the data, with the legend and the labels.

It lies inside the panel, so a title and neighbouring panels have their usual room.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from scipy.optimize import isotonic_regression

from .style import change_colour, ink, line_width

_SPACE, _LEADER = 8, 15  # points between labels, and below them
_FULLEST = 0.85  # of the width, for labels; in a fuller strip they stray far from their lines
_TALLEST = 0.55  # of the height, for the strip
_SPARE = 1.1  # a title that is added later takes some height from the panel


class _Leaders(LineCollection):
    """Lines from the changes to their labels, which it spreads out anew for every drawing."""

    labels: list[Any]  # in the order of time

    def draw(self, renderer: Any) -> None:
        self.arrange()
        super().draw(renderer)

    def arrange(self) -> None:
        panel: Any = self.axes
        point, box = panel.figure.dpi / 72, panel.bbox
        anchors = panel.get_xaxis_transform().transform([label.xy for label in self.labels])
        seen = (box.x0 <= anchors[:, 0]) & (anchors[:, 0] <= box.x1)
        labels, anchors = [one for one, yes in zip(self.labels, seen) if yes], anchors[seen]
        widths = np.array([_size(label)[0] + _SPACE * point for label in labels])
        # The nearest centres that keep the labels apart, by least squares.
        packed = np.cumsum(widths) - widths / 2
        slack = isotonic_regression(anchors[:, 0] - packed).x if labels else packed
        centres = packed + np.clip(slack, box.x0, box.x1 - widths.sum())
        for label, centre, anchor in zip(labels, centres, anchors):
            label.xyann = (centre - anchor[0]) / point, _LEADER
        ends = np.column_stack([centres, anchors[:, 1] + (_LEADER - 2) * point])
        inverse = panel.transAxes.inverted()
        self.set_segments(list(np.stack([*map(inverse.transform, (anchors, ends))], axis=1)))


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
    around = (_LEADER + _SPACE / 2) * point
    texts = _labels_that_fit(panel, labels, room - around)
    if not texts:  # a low panel may have room for one line
        lines = [(place, words.replace("\n", ", ")) for place, words in labels]
        texts = _labels_that_fit(panel, lines, room - around)
    taken = max((_size(text)[1] + around for text in texts), default=0)
    if legend:
        height = _legend(panel, legend).get_window_extent().height + _SPACE * point
        if taken + height <= room:
            taken += height
        else:
            panel.get_legend().remove()
    share = 1 - _SPARE * taken / panel.bbox.height
    scale = panel.yaxis.get_transform()
    low, high, now = scale.transform(np.array([*limits, panel.get_ylim()[1]]))
    top = max(low + (high - low) / share, now, key=lambda end: abs(end - low))
    panel.set_ylim(scale.inverted().transform(np.array([low, top])))
    if texts:
        leaders = _Leaders([], colors=change_colour(), linewidths=line_width(0.5), zorder=2)
        leaders.set_transform(panel.transAxes)
        leaders.labels = sorted(texts, key=lambda text: text.xy[0])
        for text in texts:
            text.xy = text.xy[0], share
        panel.add_collection(leaders, autolim=False)
        leaders.arrange()
    return share


def _labels_that_fit(panel: Any, labels: Sequence[tuple[float, str]], tallest: float) -> list[Any]:
    texts, left = [], _FULLEST * panel.bbox.width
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
        width, height = _size(text)
        left -= width + _SPACE * panel.figure.dpi / 72
        if left < 0 or height > tallest:
            text.remove()
            break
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
