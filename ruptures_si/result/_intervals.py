"""Confidence intervals, which are worked out only when they are asked for."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._laws import mixture
from .._laws.squares import standard_errors
from .._laws.threshold import Threshold
from .._laws.truncated import Bracket, Law, Support
from .._runtime.arrays import Bools, Floats, Ints
from ._findings import Truncation
from ._records import Record


@np.errstate(all="ignore")  # a spread may be 0, and an error infinite
def effect_intervals(
    records: Sequence[Record], alpha: float, rows: Ints | None = None
) -> list[Floats]:
    """Return each record's rows (effect, lower, upper). Of one record, some `rows` may do."""
    wanted = [np.arange(len(one.findings.cuts)) if rows is None else rows for one in records]
    truncations = [one.findings.truncation for one in records]
    if all(truncations):
        found = _selective(truncations, wanted, alpha)
        return [
            x * [1, np.nan, np.nan] if one.setting.doubt else x for one, x in zip(records, found)
        ]
    return [
        np.reshape([_simultaneous(record, row, alpha) for row in own.tolist()], (-1, 3))
        for record, own in zip(records, wanted)
    ]


def _selective(truncations: Sequence[Any], wanted: Sequence[Ints], alpha: float) -> list[Floats]:
    """Solve like ones together, since each search for a root is slow to start."""
    found = [np.empty((0, 3))] * len(truncations)
    groups: dict[tuple[int, bool, bool], list[int]] = {}
    for number, one in enumerate(truncations):
        if len(wanted[number]):
            groups.setdefault((one.dof, one.signed, one.for_limits.sure.discrete), []).append(
                number
            )
    for (dof, signed, _), numbers in groups.items():
        group: list[tuple[Truncation, Ints]] = [(truncations[k], wanted[k]) for k in numbers]
        statistic = np.concatenate([one.statistic[rows] for one, rows in group])
        std_error = np.concatenate([one.std_error[rows] for one, rows in group])
        region = Bracket(*(_joined([(x.for_limits[k], rows) for x, rows in group]) for k in (0, 1)))
        offsets = Law(np.abs(statistic) / std_error, dof, signed).limits(region, alpha)
        offsets = np.where(statistic[:, None] < 0, -offsets[:, ::-1], offsets)
        limits = statistic[:, None] + std_error[:, None] * offsets
        table = np.column_stack([statistic, limits if signed else np.maximum(limits, 0)])
        for number in numbers:
            found[number], table = np.split(table, [len(wanted[number])])
    return found


def _joined(parts: Sequence[tuple[Support, Ints]]) -> Support:
    """Number on through some ascending rows of each support."""
    pieces, first = [], 0
    for (test, lower, upper, _), rows in parts:
        places = rows.searchsorted(test)
        kept = rows.take(places, mode="clip") == test
        pieces.append((places[kept] + first, lower[kept], upper[kept]))
        first += len(rows)
    return Support._make([*map(np.concatenate, zip(*pieces)), parts[0][0].discrete])


def _simultaneous(record: Record, row: int, alpha: float) -> Any:
    findings, horizon = record.findings, record.setting.horizon
    share, error_dof, dof, roughness, table, law = findings.calibrations[row]
    lead = findings.lead[row]
    is_ratio = findings.terms[lead].is_ratio
    effect = findings.shift[row, lead]
    if is_ratio:
        effect = np.log(findings.after[row, lead]) - np.log(findings.before[row, lead])
    if law is not None:
        return effect, *mixture.interval(law, error_dof, alpha * share)
    if table is None:
        threshold = Threshold(horizon or len(record.signal.values), dof, roughness, bool(horizon))
        left, right = findings.windows[row]
        z = threshold.needed(np.array([[left, findings.cuts[row], right]]), alpha * share)[0]
    else:
        z = np.interp(-math.log(alpha * share), -table[1], table[0])
    reach = findings.std_errors[row, lead] * standard_errors(z, dof, error_dof)
    ends = [effect - reach, effect + reach] if math.isfinite(effect + reach) else [-np.inf, np.inf]
    # Where ranks confirm what the standard error cannot, their test gives the end nearer to 0:
    # where their z, taken to be proportional to the effect, falls to the threshold.
    surplus = 2 * (math.log(alpha) - findings.lead_log_pvalues[row])
    if dof == 1 and surplus > 0 and ends[0] <= 0 <= ends[1] and effect:
        ends[int(effect < 0)] = np.nan_to_num(effect * (1 - z / math.sqrt(z**2 + surplus)))
    return np.exp([effect, *ends]) if is_ratio else (effect, *ends)


def plausible_drop(alpha: float) -> float:
    """Return how far twice the log likelihood of a place may lie below the best (Siegmund 1988)."""
    return -2 * math.log(alpha / (1 + math.sqrt(1 - alpha)))


def place_intervals(record: Record, reject: Bools, alpha: float) -> Floats:
    """Return each change's first and last plausible place in the whole signal, or NaN."""
    ends = np.full((len(reject), 2), np.nan)
    original = record.signal.original
    most = plausible_drop(alpha)
    for row in np.flatnonzero(reject).tolist():
        if (location := record.findings.locations[row]) is not None:
            places = location.places[location.drops <= most]
            # A change that follows missing samples may have come at any of them.
            back = int(not record.setting.dated)
            ends[row] = original(places.min() - back) + back, original(places.max())
    return ends
