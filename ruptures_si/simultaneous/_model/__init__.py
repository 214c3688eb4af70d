"""The model engine: changes as columns in the model of the background, such as jumps and bends.

``_evidence`` tests one change with all others in the model, and ``_search`` finds them.
``_channel`` reports one channel's, and ``_listing`` matches all channels with the breakpoints.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...background import completed
from ...background._samples import LASTING
from ...result._records import Course, Curve
from .._engine import Reply, Request
from ._channel import Modelled, search_channel
from ._listing import findings_of, listed_moves

_LONG = 100_000  # values; more are worth a thread and a progress bar


def by_model(kind: type[Modelled], request: Request, cuts: list[int] | None) -> Reply:
    return model_reply(kind, searched(kind, request), request, cuts)


def searched(kind: type[Modelled], request: Request) -> dict[int, Modelled]:
    """Return each channel that has a model, with its changes."""
    background = completed(request.background, request.family, request.dated_changes)
    search = partial(search_channel, kind, request._replace(background=background))
    numbers = list(background.models)
    brief = background.given.values.size < _LONG
    return dict(zip(numbers, request.work.map(search, numbers, "searching", brief=brief)))


@np.errstate(all="ignore")  # likelihoods underflow, and fill values overflow, harmlessly
def model_reply(
    kind: type[Modelled], channels: dict[int, Modelled], request: Request, cuts: list[int] | None
) -> Reply:
    background = request.background
    found = channels.values()
    rows, left = listed_moves(kind, channels, request, cuts)
    findings = findings_of(kind, rows, request)
    curves = list(background.given.values.T)
    detectable = np.full(len(curves), math.nan if request.dates else math.inf)
    last_spreads = np.full(len(curves), math.inf)
    outliers = np.zeros(background.given.values.shape, dtype=bool)
    for number, channel in channels.items():
        outliers[channel.model.channel.active, number] = (
            channel.fit.samples.outliers | channel.spikes
        )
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
        outliers,
        obstacle,
        unlisted=sorted({cut for one in found for cut in one.found}) if request.dates else (),
        courses=tuple(
            channels[k].course() if k in channels else Course() for k in request.channels
        ),
    )
