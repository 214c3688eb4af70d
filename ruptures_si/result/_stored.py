"""The stored format: what a pickle holds of a result or a batch.

It is a dict of built-in types, arrays and a pandas index, so it names no private class. A change
to its keys or their meaning needs a new FORMAT and a step in `_upgraded`.
"""

from typing import Any, NamedTuple

from .._laws.truncated import Bracket, Support
from .._signal import Signal
from ._records import ConditionalRecord, Procedure, Verdicts

FORMAT = 1
Stored = dict[str, Any]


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
    return stored


def store_conditional(record: ConditionalRecord, verdicts: Verdicts) -> Stored:
    signal, procedure = record.signal, record.procedure
    return {
        "format": FORMAT,
        "signal": signal.values,
        "index": signal.index,
        "names": signal.names,
        "cuts": record.cuts,
        "shift": record.shift,
        "log_pvalues": record.log_pvalues,
        "detector": record.detector,
        "noise": record.noise,
        "notes": record.warnings,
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
        "pvalues_corrected": verdicts.pvalues_corrected,
        "reject": verdicts.reject,
        "correction": verdicts.correction,
        "alpha": verdicts.alpha,
        "family": verdicts.family,
    }


def load_conditional(stored: Stored) -> tuple[ConditionalRecord, Verdicts]:
    stored = _upgraded(stored)
    values = stored["signal"]
    record = ConditionalRecord(
        signal=Signal(values, stored["index"], stored["names"], flat=values.shape[1] == 1),
        cuts=stored["cuts"],
        shift=stored["shift"],
        log_pvalues=stored["log_pvalues"],
        detector=stored["detector"],
        noise=stored["noise"],
        warnings=stored["notes"],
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
    return record, Verdicts(
        pvalues_corrected=stored["pvalues_corrected"],
        reject=stored["reject"],
        correction=stored["correction"],
        alpha=stored["alpha"],
        family=stored["family"],
    )


def store_batch(parts: BatchParts) -> Stored:
    return {
        "format": FORMAT,
        "results": parts.results,
        "errors": parts.errors,
        "key_names": parts.key_names,
    }


def load_batch(stored: Stored) -> BatchParts:
    stored = _upgraded(stored)
    return BatchParts(stored["results"], stored["errors"], stored["key_names"])
