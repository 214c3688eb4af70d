"""Both tests on public series whose changes are known, read from a folder."""

import warnings

import numpy as np
import pandas as pd

from ruptures_si import Pelt, SelectiveInference, SelectiveInferenceWarning, SimultaneousInference

from .real_data import cgh_profiles
from .scores import matched
from .simulation import changes

# Marked by at least four of the five annotators of the Turing Change Point Dataset.
WELL_LOG = [179, 255, 281, 311, 343, 402, 412, 422, 432]
_LOST_PROBE = 1000  # milliseconds, as the authors of the latency data fill them


def _verdicts(signal):
    tests = {
        "conditional": (SelectiveInference(Pelt(jump=1), nan_policy="omit"), {"pen": "bic"}),
        "simultaneous": (SimultaneousInference(Pelt(jump=1), nan_policy="omit"), {"pen": "bic"}),
        "own candidates": (SimultaneousInference(nan_policy="omit"), {}),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SelectiveInferenceWarning)
        return {name: test.fit(signal).infer(**rule) for name, (test, rule) in tests.items()}


def _listed(points):
    return " ".join(map(str, points)) or "none"


def latency(folder, output):
    counts, n_labelled = {}, 0
    for _, trace in pd.read_csv(folder / "latency.csv").groupby("trace"):
        times, truth = trace["rtt_ms"].to_numpy(), np.flatnonzero(trace["change"])
        n_labelled += len(truth)
        for name, result in _verdicts(np.where(times > 0, times, _LOST_PROBE)).items():
            found = result.significant_bkps[:-1]
            counts[name] = counts.get(name, 0) + np.array([len(found), matched(found, truth, 5)])
    rows = [
        {
            "test": name,
            "significant": found,
            "precision": hits / found,
            "recall": hits / n_labelled,
            "F1": 2 * hits / (found + n_labelled),
        }
        for name, (found, hits) in counts.items()
    ]
    output.table("real_latency", rows, decimals=2)


def well_log(folder, output):
    results, rows = _verdicts(pd.read_csv(folder / "well_log.csv").iloc[:, 0]), []
    for name, result in results.items():
        found = result.significant_bkps[:-1]
        others = [place for place in found if not matched([place], WELL_LOG, 1)]
        rows.append(
            {"test": name, "of the 9": matched(found, WELL_LOG, 1), "others": _listed(others)}
        )
    output.table("real_well_log", rows)


def array_cgh(folder, output):
    rows = []
    for profile, chosen in cgh_profiles(folder):
        ratios = chosen["log2_ratio"].to_numpy()
        measured = np.flatnonzero(~np.isnan(ratios))
        truth = measured[changes(pd.factorize(chosen["status"])[0][measured])]
        rows.append(
            {"profile": profile, "karyotype": _listed(truth)}
            | {name: _listed(one.significant_bkps[:-1]) for name, one in _verdicts(ratios).items()}
        )
    output.table("real_cgh", rows)


def run_log(folder, output):
    log = pd.read_csv(folder / "run_log.csv")
    tries = {
        "both columns": (log, "level"),
        "distance": (log["Distance"], "trend"),
        "distance per sample": (log["Distance"].diff(), "level"),
    }
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SelectiveInferenceWarning)
        for name, (signal, change) in tries.items():
            result = SimultaneousInference(change=change, nan_policy="omit").fit(signal).infer()
            found = _listed(result.significant_bkps[:-1]) + ", with a warning" * bool(
                result.warnings
            )
            rows.append({"signal": name, "change": change, "significant": found})
    output.table("real_run_log", rows)


PARTS = [latency, well_log, array_cgh, run_log]
