"""What stored formats 1 to 4 hold -> today's objects. What they cannot say becomes "unknown"."""

from typing import Any

import numpy as np

from .._laws.truncated import Bracket, Support
from .._runtime.arrays import Floats
from .._signal import Signal
from ._conditional import WORDING, conditional_record
from ._findings import Calibration, Findings, Location, Term, Truncation, objects
from ._records import Coefficients, Curve, Procedure, Record, Setting, Verdicts, Wording

Stored = dict[str, Any]

# The settings that a stored test may lack.
ADDED_SETTINGS = {
    "nan_policy": "raise",
    "period": None,
    "log": False,
    "min_shift": 0,
    "horizon": None,
}

_ADDED = "kept weights detectable season lead_log_pvalues moved missed posterior covariates without"
_NOUNS = {"jump": "jump{s}", "bend": "bend{s}", "ar": "change{s} of autoregression"}


def migrated_batch(stored: Stored) -> Stored:
    if stored["format"] >= 3:
        return stored
    keys = {"keys": list(stored["results"]), "failed": list(stored["errors"])}
    return stored | keys | {name: list(stored[name].values()) for name in ("results", "errors")}


def migrated_result(stored: Stored) -> tuple[Record, Verdicts]:
    n_channels = stored["signal"].shape[1]
    old: Stored = dict.fromkeys(_ADDED.split()) | {"flat": n_channels == 1, "obstacle": ""} | stored
    parts = {key: old[key] for key in ("index", "names", "flat", "kept", "weights")}
    signal = Signal.restored(parts | {"values": old["signal"]})
    record = _simultaneous(old, signal) if "wording" in old else _conditional(old, signal)
    if old["detectable"] is None:
        is_blind = old["noise"].endswith("too few to tell much") and not record.setting.dated
        old["detectable"] = np.full(n_channels, np.inf if is_blind else np.nan)
    old.setdefault("series_corrected", old["pvalues_corrected"].min(initial=1))
    old.setdefault("series_reject", old["reject"].any())
    record = record._replace(
        detectable=old["detectable"], obstacle=old["obstacle"], warnings=old["notes"]
    )
    return record, Verdicts(*map(old.get, Verdicts._fields))  # type: ignore[arg-type]


def _conditional(old: Stored, signal: Signal) -> Record:
    procedure = Procedure._make(map(old.get, Procedure._fields))
    setting = Setting(WORDING, old["detector"], old["noise"], procedure=procedure)
    old["signed"] = signal.values.shape[1] == 1
    old["regions"] = Support(*old["regions"])
    old["for_limits"] = Bracket(Support(*old["sure"]), Support(*old["possible"]))
    truncation = Truncation._make(map(old.get, Truncation._fields))
    sides = old["mean_before"], old["mean_after"], old["shift"]
    return conditional_record(
        signal, setting, old["cuts"], sides, old["log_pvalues"], truncation, old["alpha"]
    )


def _simultaneous(old: Stored, signal: Signal) -> Record:
    change, description, curve, searched, *dated = old["wording"]
    wording = Wording(change, _NOUNS.get(change, f"change{{s}} of {change}"), description, curve)
    names = "log", "periods", "min_shift", "horizon", "simulated", "step", "chosen"
    given: Stored = {"simulated": not old["noise"].startswith("Gaussian")} | dict(
        zip(names, old.get("setting", ()))
    )
    setting = Setting(wording, old["detector"], old["noise"], searched, any(dated), **given)
    return Record(
        signal,
        setting,
        _findings(old, signal, setting),
        old["series_log_pvalue"],
        Curve(*old["curve"]),
        old["season"],
        old["covariates"] and Coefficients(*old["covariates"]),
        (),
        old["detectable"],
        "",
        old["missed"],
        old.get("recent", 0),
        old["inflation"],
        (),
        without=_without(old, setting.log),
    )


def _without(old: Stored, log: bool) -> Floats | None:
    if old["without"] is None or not len(old["cuts"]):
        return None
    lines = np.moveaxis(old["without"], 0, -1).copy()
    lines[: old["cuts"][0]] = np.nan
    return np.exp(lines) if log else lines


def _findings(old: Stored, signal: Signal, setting: Setting) -> Findings:
    change, cuts, labels = setting.wording.change, old["cuts"], signal.labels
    terms = []
    for name, is_ratio, *_ in old["terms"]:
        quantity, _, subject = name.partition("_")
        owners = [
            labels.index(one) for one in (subject, subject.partition("~")[0]) if one in labels
        ]
        is_shift = quantity not in ("value", "centred", "correlation")
        is_shift &= change != "distribution" or not is_ratio
        terms.append(Term(quantity, subject, [*owners, 0][0], setting.log, is_ratio, is_shift))
    calibrations, locations, moved = [], [], []
    rows, places, drops = old["places"]
    for row, lead in enumerate(old["lead"]):
        _, _, dof, roughness, share, error_dof, *law = old["terms"][lead]
        table = np.array(law[0]) if any(law) else None
        mixture = None if old["posterior"] is None else old["posterior"][row, lead]
        calibrations.append(Calibration(share, error_dof, dof, roughness, table, mixture))
        own = rows == row
        location = Location(cuts[row], 0.0, places[own], drops[own]) if own.any() else None
        locations.append(Location.only(cuts[row]) if setting.dated else location)
        parts = old["changed"][row].split(", ")
        moved.append(
            np.isin(
                labels, parts + [x for one in parts for x in one.partition(" of ")[2].split("~")]
            )
        )
    return Findings(
        tuple(terms),
        None,
        cuts,
        old["log_pvalues"],
        old["windows"],
        np.full(len(cuts), "", dtype=object),
        np.full(len(cuts), change in ("jump", "bend")),
        objects(locations),
        old["before"],
        old["after"],
        old["after"] - old["before"],
        old["std_errors"],
        old["lead"],
        np.zeros(len(cuts)) if old["lead_log_pvalues"] is None else old["lead_log_pvalues"],
        objects(calibrations),
        np.array(moved, bool).reshape(-1, len(labels)) if old["moved"] is None else old["moved"],
        objects(old["changed"]),
        np.array([text.endswith("the channels together") for text in old["changed"]], bool),
    )
