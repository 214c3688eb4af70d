"""The breakpoints of one result: their lines, their plausible places and their labels."""

from typing import Any

import numpy as np

from .. import _outcome
from .._effects import clearest_effect, mean_text
from .._episodes import Episodes
from .._intervals import place_intervals
from .._labels import Labels
from .._places import likeliest
from .._records import Record, Verdicts
from .._rows import clearest, rows_of, told
from .axis import TimeAxis
from .style import change_colour, ink, line_width

_MOST_LABELS = 6
_MANY = 25  # breakpoints; among more, the lines recede and the markers tell
_TOP = 0.82  # of a panel's height: the data lie below, and the labels above
_ROOMY = 2.8  # inches; in a lower panel a label has one line


def draw_marks(
    panel: Any, record: Record, verdicts: Verdicts, axis: TimeAxis, channel: int
) -> None:
    findings, signal, reject = record.findings, record.signal, verdicts.reject
    # A change at t lies between the samples t - 1 and t, but the corner of a bend at t.
    before = 0.0 if findings.has_corners else 0.5
    places = axis.between(signal.original(findings.cuts) - before)
    changed = findings.channels_moved[:, channel] & reject
    labels = Labels(signal)
    order = clearest(findings.log_pvalues, reject)[: None if record.setting.dated else reject.sum()]
    numbers = [k for k in order if findings.terms[findings.lead[k]].channel == channel][
        :_MOST_LABELS
    ]
    rows = rows_of(record, verdicts, np.sort(numbers).astype(np.int64), labels)
    texts, elsewhere, missed = [], [], []
    for row in sorted(rows, key=lambda row: row.values["log_pvalue"]):
        place = places[row.number]
        when = row.when
        shown = told(record, row)[0]
        if row.shape in ("ramp", "shift") and row.location:
            when = f"around {when}"
        elif row.likeliest:
            place = axis.between(signal.rows[likeliest(record, row.number)] - before)
            when = f"near {row.likeliest}"
            elsewhere += [place] * bool(place != places[row.number])
        size = shown.size if shown.term.is_level else f"{shown.term.quantity} {shown.sides}"
        if row.values["reject"] and Episodes(record, verdicts).around(row.number):
            size += " (episode)"
        if effect := clearest_effect(record, row.number):
            size = f"{mean_text(record, effect, verdicts.alpha)} on average"
        texts.append((place, [when, size, row.pvalue]))
    if (near := _outcome.missed_place(record, verdicts)) is not None:
        missed = [axis.between(near - before)]
        texts.append(
            (missed[0], [f"near {labels.at(near)}", _outcome.series_pvalue(record, verdicts)])
        )
    is_ramp, is_shift = (
        (findings.shapes == x) & (not record.setting.dated) for x in ("ramp", "shift")
    )
    is_dense = len(places) > _MANY
    across = panel.get_xaxis_transform()
    for own, colour, style, marker, name in (
        (places[changed & ~is_ramp & ~is_shift], change_colour(), "solid", "v", "significant"),
        (places[~reject], ink(), "dotted", "x", "not significant"),
        (missed, change_colour(), "dashed", "o", "a change without a breakpoint"),
        (elsewhere, change_colour(), "dashed", "o", "likeliest place"),
    ):
        if len(own):
            look = {"color": colour, "transform": across}
            panel.vlines(
                own, 0, _TOP, linestyles=style, lw=line_width(0.4 if is_dense else 0.9), **look
            )
            panel.plot(
                own, [_TOP] * len(own), marker, ms=3.5 if is_dense else 6, label=name, **look
            )
    ends = axis.between(place_intervals(record, changed, verdicts.alpha) - [2 * before, 0])
    for own, name, fill in (
        (~is_ramp & ~is_shift, "plausible places", {"alpha": 0.2}),
        (is_ramp, "significant ramp", {"alpha": 0.4}),
        (is_shift, "significant shift, somewhere here", {"hatch": "///", "facecolor": "none"}),
    ):
        spans = [(first, last - first) for first, last in ends[own] if first <= last]
        if spans and not record.setting.dated:
            look = {"facecolor": change_colour(), "edgecolor": change_colour(), "lw": 0.5, **fill}
            panel.broken_barh(spans, (0, _TOP), transform=across, label=name, **look)
    _write(panel, texts)


def _write(panel: Any, texts: list[tuple[float, list[str]]]) -> None:
    """Make room above the data, and write the first labels that touch no other."""
    between = "\n" if panel.bbox.height > _ROOMY * panel.figure.dpi else ", "
    left, right = panel.get_xlim()
    boxes: list[Any] = []
    for place, parts in texts:
        third = int(np.clip(3 * (place - left) / (right - left), 0, 2))
        text = panel.annotate(
            between.join(parts).replace("corrected", "corr."),
            (place, (1 + _TOP) / 2),
            xycoords=("data", "axes fraction"),
            ha=("left", "center", "right")[third],
            va="center",
            fontsize="small",
            color=ink(),
            parse_math=False,
            in_layout=False,
        )
        box = text.get_window_extent().padded(3)
        if box.count_overlaps(boxes):
            text.remove()
        else:
            boxes.append(box)
    panel.margins(y=0.03)
    low, high = panel.dataLim.intervaly
    if panel.get_yscale() == "linear":
        panel.update_datalim([(left, low + (high - low) / _TOP)], updatex=False)
        panel.autoscale_view(scalex=False)
