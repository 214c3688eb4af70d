"""The contents of a result, as a dict of built-in types, arrays and a pandas index.

This dict is what a pickle stores, so it names no class of ours, and a change to its keys or
their meaning needs a new FORMAT and a step in `upgraded`.
"""

from typing import Any

import numpy as np

from .._laws.truncated import Bracket, Law, Selection, Support
from .._signal import Signal
from ..inference._contrasts import Contrasts
from ..noise._covariance import Noise

FORMAT = 1
Record = dict[str, Any]


def upgraded(stored: Record) -> Record:
    if stored["format"] > FORMAT:
        raise ValueError(
            f"this result was stored in format {stored['format']}, but this ruptures-si reads "
            f"up to {FORMAT}; upgrade ruptures-si"
        )
    return stored


def empty_record(signal: Signal, noise: Noise | None) -> Record:
    """Return the record of a signal without breakpoints, whose noise may be unknown."""
    none, n_channels = np.empty(0), signal.values.shape[1]
    nowhere = (np.empty(0, dtype=np.int64), none, none, False)
    return {
        "format": FORMAT,
        "signal": signal.values,
        "index": signal.index,
        "names": signal.names,
        "sigma": np.full(n_channels, np.nan) if noise is None else noise.sigma,
        "noise": "none to estimate" if noise is None else noise.description,
        "dof": n_channels,
        "cuts": nowhere[0],
        **dict.fromkeys(("mean_before", "mean_after", "shift"), np.empty((0, n_channels))),
        **dict.fromkeys(("statistic", "std_error", "log_pvalues", "pvalues_naive"), none),
        **dict.fromkeys(("regions", "sure", "possible"), nowhere),
    }


def make_record(signal: Signal, contrasts: Contrasts, selection: Selection) -> Record:
    law = Law(contrasts.z, contrasts.dof, contrasts.signed)
    return empty_record(signal, contrasts.noise) | {
        "dof": contrasts.dof,
        "cuts": contrasts.cuts,
        "mean_before": contrasts.mean_before,
        "mean_after": contrasts.mean_after,
        "shift": contrasts.shift,
        "statistic": contrasts.shift[:, 0] if contrasts.signed else contrasts.length,
        "std_error": contrasts.std_error,
        "log_pvalues": law.log_pvalues(selection.for_pvalues),
        "pvalues_naive": law.naive_pvalues(),
        "regions": tuple(selection.regions),
        "sure": tuple(selection.for_limits.sure),
        "possible": tuple(selection.for_limits.possible),
    }


def some_rows(record: Record, rows: np.ndarray) -> Record:
    """Return the record of some breakpoints, given their ascending rows."""
    keys = ["cuts", "mean_before", "mean_after", "shift", "statistic", "std_error", "reject"]
    keys += ["log_pvalues", "pvalues_naive", "pvalues_corrected"]
    part = record | {key: record[key][rows] for key in keys}
    for key in ("regions", "sure", "possible"):
        test, lower, upper, discrete = record[key]
        kept = np.isin(test, rows)
        part[key] = rows.searchsorted(test[kept]), lower[kept], upper[kept], discrete
    return part


def confidence_intervals(records: list[Record], alpha: float) -> np.ndarray:
    """Return the intervals of all the records' breakpoints, solving like ones together."""
    counts = [len(record["cuts"]) for record in records]
    owners, intervals = np.repeat(np.arange(len(records)), counts), np.empty((sum(counts), 2))
    groups: dict[tuple[int, bool, bool], list[int]] = {}
    for number in np.flatnonzero(counts):
        record = records[number]
        kind = record["dof"], record["signal"].shape[1] == 1, record["method"] == "grid"
        groups.setdefault(kind, []).append(int(number))
    for (dof, signed, _), numbers in groups.items():
        group = [records[number] for number in numbers]
        statistic, std_error = (
            np.concatenate([r[key] for r in group]) for key in ("statistic", "std_error")
        )
        region = Bracket(_joined(group, "sure"), _joined(group, "possible"))
        offsets = Law(np.abs(statistic) / std_error, dof, signed).limits(region, alpha)
        offsets = np.where(statistic[:, None] < 0, -offsets[:, ::-1], offsets)
        limits = statistic[:, None] + std_error[:, None] * offsets
        intervals[np.isin(owners, numbers)] = limits if signed else np.maximum(limits, 0)
    return intervals


def _joined(records: list[Record], key: str) -> Support:
    tests, lowers, uppers, discrete = zip(*(record[key] for record in records))
    firsts = np.cumsum([0] + [len(record["cuts"]) for record in records])
    test = np.concatenate([part + first for part, first in zip(tests, firsts)])
    return Support(test, np.concatenate(lowers), np.concatenate(uppers), discrete[0])
