"""The findings of both engines -> one table, in which one change is one row."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints
from .._runtime.medians import GROSS
from ..background._samples import LASTING
from ..result._findings import Findings, Location, objects
from ..result._intervals import plausible_drop
from ..result._records import Course, Curve
from ._engine import Reply, Request
from ._kinds.jump import LastingJumps
from ._kinds.level import Level
from ._model import model_reply
from ._model._channel import Modelled
from ._model._listing import Rows, listed_moves
from ._windows import evidence_reply
from ._windows._evidence import Evidence
from ._windows._local import Listing, LocalTest
from ._windows._search import list_changes


def merged(
    tests: Sequence[LocalTest],
    channels: dict[int, Modelled],
    request: Request,
    cuts: list[int] | None,
    drifts: bool,
    still: Sequence[Level],
) -> Reply:
    """The `request` has the share of the windows, and the model gets the rest.

    A change that windows have confirmed needs no share to be called a step or a ramp: that claim is
    only tested once the first holds. The `still` channels are flat, in nearly white noise.
    """
    limit = math.log(request.alpha)
    cost = -math.log1p(-request.share)
    evidence = Evidence(tests, request)
    listed = cuts
    if cuts is None:
        own = list_changes(evidence, request, None)
        listed = _listed(listed_moves(LastingJumps, channels, request, None)[0], own, request.alpha)
    model = model_reply(LastingJumps, channels, request, listed)
    windows = evidence_reply(evidence, listed)
    strongest = own.strongest if cuts is None else windows.strongest
    alone = np.minimum(model.findings.log_pvalues + cost, 0)
    alone[_uncorroborated(model.findings, windows.findings, still, request.alpha)] = 0
    findings = _chosen(model.findings, windows.findings, alone, request.alpha, drifts)
    if cuts is None:
        findings = findings.rows(findings.log_pvalues <= limit)
        locations = objects(map(Location.including, findings.locations, findings.cuts))
        findings = findings._replace(locations=locations)
    if len(still) < len(channels):
        strongest = min(strongest, (model.strongest[0] + cost, model.strongest[1]))
    is_modelled = drifts or findings.by_model[findings.log_pvalues <= limit].any()
    reply = windows._replace(courses=(Course(),) * len(model.courses), obstacle=model.obstacle)
    if is_modelled:
        spreads = windows.curve.at_samples(windows.curve.spreads).T
        curve = Curve.of(list(model.curve.at_samples(model.curve.values).T), list(spreads))
        reply = model._replace(curve=curve, inflation=windows.inflation)
    detectable = np.minimum(model.detectable, windows.detectable)
    return reply._replace(findings=findings, strongest=strongest, detectable=detectable)


def _listed(model: Rows, windows: Listing, alpha: float) -> list[int]:
    """Return the model's changes, and those of the windows that cannot be one of them."""
    leads = [min(row, key=lambda move: move.log_pvalue).location for row in model.values()]
    cuts = [row.triple[1] for row in windows.rows]
    others = _ranges(cuts, map(windows.locations.get, cuts), alpha)
    is_same = _meets(others, _ranges(list(model), leads, alpha))
    return sorted([*model, *itertools.compress(cuts, ~is_same)])


def _uncorroborated(
    model: Findings, windows: Findings, still: Sequence[Level], alpha: float
) -> Bools:
    """Mark the model's changes in flat, white noise that windows do not see, unless they are gross.

    There windows miss only very short sides, but the model's Gaussian law may not hold. Without
    this, a fifth of long series that are bursty or mostly zeros get false steps.
    """
    is_small = np.zeros(len(model.cuts), dtype=bool)
    for level in still:
        heights = level.heights(model.cuts, model.shift[:, level.panel])
        is_small |= (model.lead == level.panel) & (heights < GROSS)
    seen = windows.cuts[windows.log_pvalues <= math.log(alpha)]
    is_near = _meets(_ranges(model.cuts, model.locations, alpha), _ranges(seen, (), alpha))
    return is_small & ~is_near & (windows.log_pvalues > math.log(alpha))


def _ranges(cuts: Any, locations: Iterable[Location | None], alpha: float) -> Ints:
    """Return the first and the last plausible place of each change, and a little more."""
    ends = np.array([cuts, cuts]).T
    for row, location in enumerate(locations):
        if location is not None:
            places = location.places[location.drops <= plausible_drop(alpha)]
            ends[row] = places.min() + 1 - LASTING, places.max() + LASTING - 1
    return ends


def _meets(ranges: Ints, others: Ints) -> Bools:
    firsts, lasts = np.sort(others, axis=0).T
    return firsts.searchsorted(ranges[:, 1], "right") > lasts.searchsorted(ranges[:, 0])


def _chosen(
    model: Findings, windows: Findings, alone: Floats, alpha: float, drifts: bool
) -> Findings:
    """Take each breakpoint's row from one engine. The levels are the first terms of the windows."""
    limit = math.log(alpha)
    count = len(model.terms)
    is_jump = model.log_pvalues <= limit
    is_ramp = is_jump & (model.shapes == "ramp")
    ramps = _ranges(model.cuts[is_ramp], model.locations[is_ramp], alpha)
    # The stairs of a ramp are no changes of their own.
    is_stair = _meets(_ranges(model.cuts, (), alpha), ramps) & ~is_jump & (windows.lead < count)
    log_pvalues = np.minimum(alone, np.where(is_stair, 0, windows.log_pvalues))
    is_shift = windows.log_pvalues <= limit
    # On a still background, windows measure a step with fewer assumptions.
    is_measured = is_jump & (drifts | is_ramp | (windows.lead >= count))
    by_model = np.where(is_shift, is_measured | is_stair, drifts | (alone <= limit))
    shapes = np.where(is_jump, model.shapes, np.where(windows.lead < count, "shift", ""))
    columns = windows._replace(shapes=shapes, log_pvalues=log_pvalues)._asdict()
    for name in Findings._fields[Findings._fields.index("windows") :]:
        column = columns[name] = columns[name].copy()
        own = getattr(model, name)
        column[(by_model, slice(own.shape[-1]))[: own.ndim]] = own[by_model]
    prefix = "level" + " of " * (count > 1) if len(windows.terms) > count else ""
    names = [
        [prefix + x.subject for x in np.compress(row, objects(model.terms))] for row in model.moved
    ]
    for row in np.flatnonzero(by_model & is_jump):
        parts = windows.changed[row].split(", ") * bool(is_shift[row] and not windows.is_joint[row])
        columns["changed"][row] = ", ".join(dict.fromkeys(filter(None, names[row] + parts)))
        columns["moved"][row] |= windows.moved[row] & bool(parts)
    return Findings(**columns)
