"""The command line that the experiments share, and where their tables and figures go."""

import argparse
from pathlib import Path

import pandas as pd
from joblib import parallel_config


class Output:
    def __init__(self, folder, share):
        self._folder, self._share = folder, share
        folder.mkdir(parents=True, exist_ok=True)

    def trials(self, count):
        return max(round(count * self._share), 10)

    def table(self, name, rows, decimals=3):
        table = pd.DataFrame(rows)
        options = {"index": False, "float_format": f"%.{decimals}f"}
        table.to_csv(self._folder / f"{name}.csv", **options, lineterminator="\n")
        print(f"\n{name}\n{table.round(decimals).to_string(index=False)}", flush=True)
        return table

    def figure(self, name, figure):
        from matplotlib import pyplot as plt

        figure.savefig(self._folder / f"{name}.png", dpi=90)
        plt.close(figure)


def make_parser(description):
    parser = argparse.ArgumentParser(description=description)
    results = Path(__file__).parents[1] / "docs" / "results"
    parser.add_argument("--out", type=Path, default=results, help="default: docs/results")
    parser.add_argument("--only", default="", help="run the parts whose name holds this text")
    parser.add_argument("--share", type=float, default=1, help="run this share of the trials")
    return parser


def run_parts(parts, arguments):
    output = Output(arguments.out, arguments.share)
    with parallel_config(n_jobs=-1):
        for name, part in parts.items():
            if arguments.only in name:
                part(output)
