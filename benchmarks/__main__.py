"""Run ruptures-si beside its peers, each job in a process of its own, and print the ratios."""

import argparse
import csv
import functools
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .cases import TABLES, ours, simultaneous

COLUMNS = ["case", "ruptures-si", "compared with", "its figure", "ratio"]
WIDTHS = [46, 11, 15, 11, 9]


def cold_start(python, arguments):
    """Return the time of a whole process that finds Numba's cache empty."""
    with tempfile.TemporaryDirectory() as folder:
        env, start = os.environ | {"NUMBA_CACHE_DIR": folder}, time.perf_counter()
        subprocess.run([python, *arguments], env=env, capture_output=True, check=True)
        return time.perf_counter() - start


@functools.cache
def measure(python, job):
    if arguments := json.loads(job).get("arguments"):
        return {"seconds": min(cold_start(python, arguments) for _ in range(3))}
    command = [python, Path(__file__).with_name("measure.py"), job]
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{job} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def peer_python(job, si4ul):
    if job["job"] == "si4ul":
        return si4ul
    missing = job["job"].startswith("skchange") and not importlib.util.find_spec("skchange")
    return None if missing else sys.executable


def figure(value, unit):
    if unit == "megabytes":
        return f"{value:.0f} MB"
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def ratio_text(ratio):
    return f"1/{1 / ratio:,.0f}" if ratio < 0.02 else f"{ratio:.3g}"


def compare(case, si4ul):
    value = measure(sys.executable, json.dumps(case.ours))[case.unit]
    row = [case.name, figure(value, case.unit), case.peer_name]
    if case.peer is None:
        return [*row, "", ""]
    if not (python := peer_python(case.peer, si4ul)):
        return [*row, "not installed", ""]
    theirs = measure(python, json.dumps(case.peer))[case.unit]
    return [*row, figure(theirs, case.unit), ratio_text(value / theirs)]


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", default="", help="run the tables or cases that hold this text")
    parser.add_argument("--si4ul", metavar="PYTHON", help="the Python of an environment with si4ul")
    parser.add_argument("--out", type=Path, help="also write the tables to this folder")
    arguments = parser.parse_args()
    measure(sys.executable, json.dumps(ours(400, 20)))  # compile, so that no memory figure has it
    measure(sys.executable, json.dumps(ours(400, 20, detector="Binseg")))
    measure(sys.executable, json.dumps(simultaneous(400, 20)))
    print(*map(str.ljust, COLUMNS, WIDTHS))
    for table, cases in TABLES.items():
        rows = []
        for case in cases:
            if arguments.only in f"{table} {case.name}":
                rows.append(compare(case, arguments.si4ul))
                print(*map(str.ljust, rows[-1], WIDTHS), flush=True)
        if arguments.out and rows:
            with (arguments.out / f"speed_{table}.csv").open("w", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])


main()
