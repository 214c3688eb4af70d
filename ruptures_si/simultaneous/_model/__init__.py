"""The model engine: changes as columns in the model of the background, such as jumps and bends.

``_evidence`` tests one change with all others in the model, and ``_search`` finds them.
``_channel`` reports one channel's, and ``_listing`` matches all channels with the breakpoints.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...background._fit import LASTING
from ...result._records import Curve
from .._engine import Reply, Request
from ._channel import Modelled, search_channel
from ._listing import findings_of, listed_moves

_LONG = 100_000  # values; more are worth a thread and a progress bar


@np.errstate(all="ignore")  # likelihoods underflow, and fill values overflow, harmlessly
def by_model(kind: type[Modelled], request: Request, cuts: list[int] | None) -> Reply:
    background = request.background
    search = partial(search_channel, kind, request)
    numbers = list(background.models)
    found = request.work.map(
        search, numbers, "searching", brief=background.given.values.size < _LONG
    )
    channels = dict(zip(numbers, found))
    rows, left = listed_moves(kind, channels, request, cuts)
    findings = findings_of(kind, rows, request)
    curves = list(background.given.values.T)
    detectable = np.full(len(curves), math.nan if request.dates else math.inf)
    last_spreads = np.full(len(curves), math.inf)
    for number, channel in channels.items():
        curves[number] = channel.curve()
        last_spreads[number] = channel.last_spread
        if not request.dates:
            detectable[number] = channel.detectable()
    tested = [*zip(findings.log_pvalues, findings.cuts), *((x.log_pvalue, x.cut) for x in left)]
    noises = list(dict.fromkeys(channel.describe() for channel in found))
    noise = (
        "a drift, wander and noise for each channel" if len(noises) > 2 else "; or ".join(noises)
    )
    obstacle = ""
    if len(background.times) < 2 * LASTING:
        noise = "unknown"
        obstacle = (
            f"A {kind.noun} needs {LASTING} samples on each side to show that it lasts, and the "
            f"signal has only {len(background.times)} in all. Test it again when there are more."
        )
    return Reply(
        findings,
        replace(background, models={number: one.model for number, one in channels.items()}),
        Curve.of(curves, []),
        noise or "none: the signal is constant",
        min(tested, default=(0.0, 0)),
        detectable,
        last_spreads,
        obstacle,
        unlisted=sorted({cut for one in found for cut in one.found}) if request.dates else (),
    )
