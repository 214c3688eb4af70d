"""The stored format: what a pickle holds of a result or a batch.

It is a dict of built-in types and arrays, so it names no private class, and none of pandas. Its
keys are the fields of the `_PARTS`. A change to those needs a new FORMAT and a migration.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._laws.truncated import Bracket, Support
from .._signal import Signal
from ._findings import Calibration, Findings, Location, Term, Truncation, objects
from ._migrations import migrated_batch, migrated_result
from ._records import (
    Coefficients,
    Course,
    Curve,
    MeanEffect,
    Procedure,
    Record,
    Setting,
    Verdicts,
    Wording,
)

FORMAT = 5
Stored = dict[str, Any]

_PARTS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Record,
        Verdicts,
        Setting,
        Wording,
        Procedure,
        Curve,
        Course,
        MeanEffect,
        Coefficients,
        Findings,
        Term,
        Calibration,
        Location,
        Truncation,
        Support,
        Bracket,
    )
}


def store_result(record: Record, verdicts: Verdicts) -> Stored:
    return {"format": FORMAT, "parts": _plain((record, verdicts))}


def load_result(stored: Stored) -> tuple[Record, Verdicts]:
    return _restored(stored["parts"]) if _is_current(stored) else migrated_result(stored)


def current_batch(stored: Stored) -> Stored:
    return stored if _is_current(stored) else migrated_batch(stored)


def _is_current(stored: Stored) -> bool:
    if stored["format"] > FORMAT:
        raise ValueError(
            f"this result was stored in format {stored['format']}, but this ruptures-si reads "
            f"up to {FORMAT}; upgrade ruptures-si"
        )
    return stored["format"] == FORMAT


def _plain(part: Any) -> Any:
    if isinstance(part, Signal):  # the covariates' part of it is stored, but not they themselves
        return {"Signal": replace(part, covariates=None).__getstate__()}
    if hasattr(part, "_fields"):
        return {type(part).__name__: dict(zip(part._fields, map(_plain, part)))}
    if isinstance(part, np.ndarray) and part.dtype == object:
        return list(map(_plain, part))
    return tuple(map(_plain, part)) if isinstance(part, tuple) else part


def _restored(plain: Any) -> Any:
    if isinstance(plain, list):
        return objects(map(_restored, plain))
    if not isinstance(plain, dict):
        return tuple(map(_restored, plain)) if isinstance(plain, tuple) else plain
    ((kind, fields),) = plain.items()
    if kind == "Signal":
        return Signal.restored(fields)
    return _PARTS[kind](**{name: _restored(field) for name, field in fields.items()})
