"""The breakpoints of one result: their lines, their plausible places and their labels."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, blended_transform_factory

from .. import _outcome
from .._episodes import Episodes
from .._intervals import place_intervals
from .._labels import Labels
from .._places import likeliest
from .._records import Record, SimultaneousRecord, Verdicts
from .._rows import clearest_rows, told
from .._terms import moved
from .axis import Axis
from .style import change_colour, ink, line_width

_CROWD = 25  # breakpoints; among more, the lines recede and the markers tell
_TOP = 0.97  # of the height, so that a marker is whole


class Marks:
    def __init__(self, record: Record, verdicts: Verdicts, axis: Axis, most_labels: int) -> None:
        signal, self._reject, self._axis = record.signal, verdicts.reject, axis
        # A change at t lies between the samples t - 1 and t, but the corner of a bend at t.
        is_bend = isinstance(record, SimultaneousRecord) and record.wording.change == "bend"
        self._before = 0.0 if is_bend else 0.5
        self._places = axis.between(signal.original(record.cuts) - self._before)
        self._moved = moved(record, verdicts.alpha) & verdicts.reject[:, None]
        self._intervals = None
        if isinstance(record, SimultaneousRecord) and not record.wording.dated:
            self._intervals = place_intervals([record], verdicts.reject, verdicts.alpha)
        # Per channel, places with their texts, the clearest first.
        self.labels: list[list[tuple[float, str]]] = [[] for _ in signal.labels]
        self.clearest_channel, self._missed = 0, np.empty(0)
        self._elsewhere: list[list[float]] = [[] for _ in signal.labels]
        names, count = Labels(signal), min(most_labels, int(verdicts.reject.sum()))
        rows = clearest_rows(
            record, verdicts, most_labels if _outcome.is_dated(record) else count, names
        )
        episodes = Episodes(record, verdicts)
        for row in sorted(rows, key=lambda row: -row.values["log_pvalue"]):
            self.clearest_channel = channel = row.term.channel(signal.labels)
            self._moved[row.number, channel] = row.values["reject"]
            place, when, shown = self._places[row.number], row.when, told(record, row)[0]
            if row.likeliest:
                best = signal.original(np.array(likeliest(record, row.number)))
                place, when = float(axis.between(best - self._before)), f"near {row.likeliest}"
                self._elsewhere[channel] += [place] * bool(place != self._places[row.number])
            size = shown.size if shown.term.is_level else f"{shown.term.kind} {shown.sides}"
            size += " (episode)" * bool(row.values["reject"] and episodes.around(row.number))
            text = f"{when}\n{size}\n{row.pvalue.replace('corrected', 'corr.')}"
            self.labels[channel].insert(0, (place, text))
        missed = _outcome.missed_place(record, verdicts)
        if missed is not None and isinstance(record, SimultaneousRecord):
            self._missed = axis.between([missed - self._before])
            pvalue = _outcome.series_pvalue(record, verdicts).replace("corrected", "corr.")
            self.labels[0].append((self._missed[0], f"near {names.at(missed)}\n{pvalue}"))

    def draw(self, panel: Any, channel: int) -> Affine2D:
        """Draw them over the whole height, and return the transform that can shorten them."""
        height, changed = Affine2D(), self._moved[:, channel]
        span = blended_transform_factory(panel.transData, height + panel.transAxes)
        crowded = len(self._places) > _CROWD
        line: dict[str, Any] = {
            "lw": line_width(0.4 if crowded else 0.9),
            "zorder": 1.5 if crowded else 3,
        }
        look: dict[str, Any]
        for places, colour, style, marker, name in (
            (self._places[changed], change_colour(), "solid", "v", "significant"),
            (self._places[~self._reject], ink(), "dotted", "x", "not significant"),
            (self._missed, change_colour(), "dashed", "o", "a change without a breakpoint"),
            (np.array(self._elsewhere[channel]), change_colour(), "dashed", "o", "likeliest place"),
        ):
            if len(places):
                look = {"color": colour, "transform": span, "alpha": 0.6 if marker == "x" else 1}
                lines = LineCollection(
                    [[(x, 0), (x, _TOP)] for x in places], linestyles=style, **line, **look
                )
                panel.add_collection(lines, autolim=False)
                tops, size = np.full(len(places), _TOP), 3.5 if crowded else 6
                panel.add_artist(
                    Line2D(places, tops, ls="", marker=marker, ms=size, label=name, **look)
                )
        if self._intervals is not None and changed.any():
            ends = self._axis.between(self._intervals[changed] - [2 * self._before, 0])
            boxes = [[(first, 0), (first, 1), (last, 1), (last, 0)] for first, last in ends]
            look = {"color": change_colour(), "alpha": 0.2, "lw": 0, "label": "plausible places"}
            panel.add_collection(PolyCollection(boxes, transform=span, **look), autolim=False)
        return height
