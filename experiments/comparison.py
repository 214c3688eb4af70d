"""Compare the tests with ruptures and skchange, on real series whose changes are labelled.

Besides the files that the manual lists, each CSV file in the folder that has a column ``change``
(1 at a label) is scored. Its last other column is the signal, and ``trace`` may name its series.
"""

import importlib.util
import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import ruptures as rpt
from scipy import stats

from ruptures_si import Pelt, SelectiveInference, SelectiveInferenceWarning, SimultaneousInference

from .output import make_parser, run_parts
from .real_data import cgh_profiles
from .scores import matched
from .simulation import changes

REACH = 5  # samples, as in the Turing Change Point Dataset
# Marked by at least three of that set's five annotators.
WELL_LOG = [179, 255, 281, 311, 343, 402, 412, 422, 432, 464]
EVENTS = {
    "uk_drivers": ["1983-02"],
    "jfk_passengers": ["2001-09"],
    "us_retail_sales": ["2008-10"],
    "air_passengers": [],
}
_LOST_PROBE = 1000  # milliseconds, as the authors of the latency data fill them


class Data(NamedTuple):
    series: list  # of pairs: a signal, and the positions of its labels
    options: dict  # those that the manual gives for such data


def _marked(table):
    traces = [trace for _, trace in table.groupby("trace")] if "trace" in table else [table]
    column = table.columns.drop(["change", "trace"], errors="ignore")[-1]
    kept = [trace.dropna(subset=column) for trace in traces]
    return [(trace[column].to_numpy(float), np.flatnonzero(trace["change"])) for trace in kept]


def _karyotype(probes):
    probes = probes.dropna(subset="log2_ratio")
    return probes["log2_ratio"].to_numpy(), changes(pd.factorize(probes["status"])[0])


def _monthly(path):
    series = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
    return series, series.index.searchsorted(pd.to_datetime(EVENTS[path.stem]))


def read(folder):
    found, monthly = {}, []
    for path in sorted(folder.glob("*.csv")):
        table = pd.read_csv(path)
        if path.stem == "latency":
            table["rtt_ms"] = table["rtt_ms"].where(table["rtt_ms"] > 0, _LOST_PROBE)
            found["latency"] = Data(_marked(table), {"min_shift": 1})
        elif path.stem == "well_log":
            found["well log"] = Data([(table.iloc[:, 0], WELL_LOG)], {"change": "jump"})
        elif path.stem == "snijders_cgh":
            found["CGH"] = Data([_karyotype(probes) for _, probes in cgh_profiles(folder)], {})
        elif path.stem in EVENTS:
            monthly.append(_monthly(path))
        elif "change" in table:
            found[path.stem] = Data(_marked(table), {})
    if monthly:
        found["monthly"] = Data(monthly, {"change": "jump", "log": True})
    if not found:
        raise SystemExit(f"{folder} has no labelled series; --help says which files are read")
    return found


def _in_noise_units(signal):
    """Both peers' penalties are for unit noise. Outliers must not set that unit."""
    moves = np.diff(signal)
    sigma = (stats.median_abs_deviation(moves, scale="normal") or moves.std()) / np.sqrt(2)
    return np.asarray(signal, dtype=float)[:, None] / sigma


def ruptures_at_bic(signal):
    search = rpt.KernelCPD("linear", min_size=2)  # ruptures' compiled form of Pelt
    return search.fit_predict(_in_noise_units(signal), pen=2 * np.log(len(signal)))[:-1]


def _skchange(signal):
    from skchange.detectors import SeededBinarySegmentation

    return SeededBinarySegmentation().fit(scaled := _in_noise_units(signal)).predict(scaled)


def _significant(inference, signal, **rule):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SelectiveInferenceWarning)
        return inference.fit_predict(signal, **rule)[:-1]


def methods(options):
    peers = {"ruptures at BIC": ruptures_at_bic}
    if importlib.util.find_spec("skchange"):
        peers["skchange"] = _skchange
    return peers | {
        "conditional": partial(_significant, SelectiveInference(Pelt(jump=1)), pen="bic"),
        "simultaneous": partial(_significant, SimultaneousInference()),
        "with options": partial(_significant, SimultaneousInference(**options)),
    }


def comparison(folder, output):
    f1, counts = {}, {}
    for name, data in read(folder).items():
        n_labels = sum(len(labels) for _, labels in data.series)
        for key, method in methods(data.options).items():
            pairs = [(method(signal), labels) for signal, labels in data.series]
            hits = sum(matched(found, labels, REACH) for found, labels in pairs)
            n_found = sum(len(found) for found, _ in pairs)
            f1.setdefault(key, {"F1": key})[name] = 2 * hits / max(n_found + n_labels, 1)
            row = counts.setdefault(key, {"hits / reported": key})
            row[f"{name}, of {n_labels}"] = f"{hits} / {n_found:,}"
    output.table("comparison_f1", f1.values(), decimals=2)
    output.table("comparison_counts", counts.values())


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder with the CSV files")
    arguments = parser.parse_args()
    run_parts({"comparison": partial(comparison, arguments.data)}, arguments)
