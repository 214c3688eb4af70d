"""The stored format: what a pickle holds of a result or a batch.

It is a dict of built-in types and arrays, so it names no private class, and none of pandas. A
change to its keys or their meaning needs a new FORMAT and a step in `_upgraded`.
"""

from typing import Any, NamedTuple

from .._laws.truncated import Bracket, Support
from .._signal import Signal, load_labels, read_axis, store_labels
from ._records import (
    ConditionalRecord,
    Curve,
    Places,
    Procedure,
    Regression,
    SeriesVerdicts,
    Setting,
    SimultaneousRecord,
    Term,
    Verdicts,
    Wording,
)

FORMAT = 4
Stored = dict[str, Any]

# What earlier formats lack, with the values that stand for "none" or "unknown".
_ADDED_TO_ALL: Stored = {"kept": None, "weights": None, "detectable": None, "obstacle": ""}
_ADDED_TO_SIMULTANEOUS: Stored = {
    "season": None,
    "lead_log_pvalues": None,
    "moved": None,
    "missed": None,
    "recent": 0,
    "posterior": None,
    "without": None,
}


class BatchParts(NamedTuple):
    results: dict[Any, Any]  # each pickles itself
    errors: dict[Any, Exception]
    key_names: list[Any]


def _upgraded(stored: Stored) -> Stored:
    if stored["format"] > FORMAT:
        raise ValueError(
            f"this result was stored in format {stored['format']}, but this ruptures-si reads "
            f"up to {FORMAT}; upgrade ruptures-si"
        )
    if stored["format"] == FORMAT:
        return stored
    if "signal" not in stored:  # a batch
        if stored["format"] >= 3:
            return stored
        keys = {"keys": list(stored["results"]), "failed": list(stored["errors"])}
        return stored | keys | {name: list(stored[name].values()) for name in ("results", "errors")}
    setting = Setting(simulated=not stored["noise"].startswith("Gaussian"))
    derived = {"flat": stored["signal"].shape[1] == 1, "setting": tuple(setting)}
    # A shorter tuple of a `Setting`, a `Wording` or a `Term` takes the defaults of its class.
    return _ADDED_TO_ALL | _ADDED_TO_SIMULTANEOUS | {"covariates": None} | derived | stored


def _store_shared(record: ConditionalRecord | SimultaneousRecord, verdicts: Verdicts) -> Stored:
    signal = record.signal
    return {
        "format": FORMAT,
        "signal": signal.values,
        "index": store_labels(signal.index),
        "names": store_labels(signal.names),
        "flat": signal.flat,
        "weights": signal.weights,
        "detectable": record.detectable,
        "obstacle": record.obstacle,
        "kept": signal.kept,
        "cuts": record.cuts,
        "shift": record.shift,
        "log_pvalues": record.log_pvalues,
        "detector": record.detector,
        "noise": record.noise,
        "notes": record.warnings,
        "pvalues_corrected": verdicts.pvalues_corrected,
        "reject": verdicts.reject,
        "correction": verdicts.correction,
        "alpha": verdicts.alpha,
        "family": verdicts.family,
    }


def _load_shared(stored: Stored) -> tuple[Stored, Stored]:
    """Return the fields of any record, and those of any verdicts."""
    index, names = load_labels(stored["index"]), load_labels(stored["names"])
    signal = Signal(
        stored["signal"], read_axis(index), names, stored["flat"], stored["kept"], stored["weights"]
    )
    plain = ("cuts", "shift", "log_pvalues", "detector", "noise", "detectable", "obstacle")
    record = {key: stored[key] for key in plain}
    verdicts = ("pvalues_corrected", "reject", "correction", "alpha", "family")
    return (
        record | {"signal": signal, "warnings": stored["notes"]},
        {key: stored[key] for key in verdicts},
    )


def store_conditional(record: ConditionalRecord, verdicts: Verdicts) -> Stored:
    procedure = record.procedure
    return _store_shared(record, verdicts) | {
        "sigma": record.sigma,
        "dof": record.dof,
        "mean_before": record.mean_before,
        "mean_after": record.mean_after,
        "statistic": record.statistic,
        "std_error": record.std_error,
        "pvalues_naive": record.pvalues_naive,
        "regions": tuple(record.regions),
        "sure": tuple(record.for_limits.sure),
        "possible": tuple(record.for_limits.possible),
        "method": procedure.method,
        "has_exact_method": procedure.has_exact_method,
        "runs": procedure.runs,
        "grid_step": procedure.grid_step,
        "window": procedure.window,
        "conditioning": procedure.conditioning,
        "sees_more_than_level": procedure.sees_more_than_level,
    }


def load_conditional(stored: Stored) -> tuple[ConditionalRecord, Verdicts]:
    stored = _upgraded(stored)
    shared, verdicts = _load_shared(stored)
    record = ConditionalRecord(
        **shared,
        sigma=stored["sigma"],
        dof=stored["dof"],
        mean_before=stored["mean_before"],
        mean_after=stored["mean_after"],
        statistic=stored["statistic"],
        std_error=stored["std_error"],
        pvalues_naive=stored["pvalues_naive"],
        regions=Support(*stored["regions"]),
        for_limits=Bracket(Support(*stored["sure"]), Support(*stored["possible"])),
        procedure=Procedure(
            method=stored["method"],
            has_exact_method=stored["has_exact_method"],
            runs=stored["runs"],
            grid_step=stored["grid_step"],
            window=stored["window"],
            conditioning=stored["conditioning"],
            sees_more_than_level=stored["sees_more_than_level"],
        ),
    )
    return record, Verdicts(**verdicts)


def store_simultaneous(record: SimultaneousRecord, verdicts: SeriesVerdicts) -> Stored:
    return _store_shared(record, verdicts) | {
        "wording": tuple(record.wording),
        "windows": record.windows,
        "series_log_pvalue": record.series_log_pvalue,
        "inflation": record.inflation,
        "changed": record.changed,
        "terms": tuple(map(tuple, record.terms)),
        "before": record.before,
        "after": record.after,
        "std_errors": record.std_errors,
        "lead": record.lead,
        "places": tuple(record.places),
        "curve": tuple(record.curve),
        "setting": tuple(record.setting),
        "covariates": record.covariates and tuple(record.covariates),
        **{key: getattr(record, key) for key in _ADDED_TO_SIMULTANEOUS},
        "series_corrected": verdicts.series_corrected,
        "series_reject": verdicts.series_reject,
    }


def load_simultaneous(stored: Stored) -> tuple[SimultaneousRecord, SeriesVerdicts]:
    stored = _upgraded(stored)
    shared, verdicts = _load_shared(stored)
    record = SimultaneousRecord(
        **shared,
        wording=Wording(*stored["wording"]),
        windows=stored["windows"],
        series_log_pvalue=stored["series_log_pvalue"],
        inflation=stored["inflation"],
        changed=stored["changed"],
        terms=tuple(Term(*term) for term in stored["terms"]),
        before=stored["before"],
        after=stored["after"],
        std_errors=stored["std_errors"],
        lead=stored["lead"],
        places=Places(*stored["places"]),
        curve=Curve(*stored["curve"]),
        setting=Setting(*stored["setting"]),
        covariates=stored["covariates"] and Regression(*stored["covariates"]),
        **{key: stored[key] for key in _ADDED_TO_SIMULTANEOUS},
    )
    series = {key: stored[key] for key in ("series_corrected", "series_reject")}
    return record, SeriesVerdicts(**verdicts, **series)


def store_batch(parts: BatchParts) -> Stored:
    return {
        "format": FORMAT,
        "keys": store_labels(list(parts.results)),
        "results": list(parts.results.values()),
        "failed": store_labels(list(parts.errors)),
        "errors": list(parts.errors.values()),
        "key_names": store_labels(parts.key_names),
    }


def load_batch(stored: Stored) -> BatchParts:
    stored = _upgraded(stored)
    results = dict(zip(load_labels(stored["keys"]), stored["results"]))
    errors = dict(zip(load_labels(stored["failed"]), stored["errors"]))
    return BatchParts(results, errors, load_labels(stored["key_names"]))
