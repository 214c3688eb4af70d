"""Rerun the experiments of Duy, Toda, Sugiyama and Takeuchi (2020)."""

import functools
import timeit
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt
from scipy import stats

from ruptures_si import AR, Dynp, Pelt, SelectiveInference

from . import real_data
from .methods import (
    SELECTIVE,
    SMUCE,
    false_positive_rate,
    run_method,
    selective_powers,
    smuce_false_positive_rates,
    smuce_power,
)
from .output import make_parser, run_parts
from .simulation import ALPHA, ar1, bic, changes, draw, levels, pooled, stairs, white
from .studies import TWO

SIZES = (10, 20, 30, 40)
RULES = {"fixed": lambda n: TWO, "unknown": lambda n: {"pen": bic(n)}}
PAPER_POWER = {"fixed": [0.47, 0.95, 0.99, 1.00], "unknown": [0.51, 0.93, 0.98, 0.99]}
NON_NORMAL = {"Laplace": stats.laplace(), "skew normal": stats.skewnorm(10), "t(20)": stats.t(20)}


def draw_curves(panel, table, across, **labels):
    for name, marker in zip(table.columns.drop([across, "count"], errors="ignore"), "os^vDx"):
        panel.plot(table[across], table[name], marker=marker, label=name)
    panel.set(xlabel=across, xticks=table[across], ylim=(0, None), **labels)


def _null_rows(trials):
    for n in SIZES:
        signals = draw(np.zeros(n), trials)
        smuce = smuce_false_positive_rates(signals)
        for count, rule in RULES.items():
            rates = {
                method: false_positive_rate(run_method(method, signals, rule(n), sigma=1))
                for method in SELECTIVE
            }
            yield {"count": count, "n": n} | rates | smuce


def _power_rows(trials):
    for step in (1, 2, 3, 4):
        signals, truth = draw(stairs(step), trials), changes(stairs(step))
        smuce = {name: smuce_power(signals, truth, sigma) for name, sigma in SMUCE.items()}
        for count, rule in RULES.items():
            powers = selective_powers(signals, truth, rule(60), sigma=1)
            published = {"OptSeg-SI in the paper": PAPER_POWER[count][step - 1]}
            yield {"count": count, "step": step} | powers | smuce | published


def _by_count(rows):
    return sorted(rows, key=lambda row: row["count"])


def comparison(output):
    null_table = output.table("paper_false_positives", _by_count(_null_rows(output.trials(5000))))
    power_rows = _by_count(_power_rows(output.trials(2000)))
    power_table = output.table("paper_power", power_rows, decimals=2)
    figure, panels = plt.subplots(2, 2, figsize=(9, 6.5), layout="constrained")
    for (left, right), count in zip(panels, RULES):
        draw_curves(left, null_table[null_table["count"] == count], "n", ylabel="false positives")
        draw_curves(right, power_table[power_table["count"] == count], "step", ylabel="power")
        left.axhline(ALPHA, color="black", ls="dotted")
        for panel in (left, right):
            panel.set_title(f"{count} count")
    figure.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    output.figure("paper_comparison", figure)


def uniformity(output):
    figure, panels = plt.subplots(2, 4, figsize=(9, 4), sharey="row", layout="constrained")
    for column, n in zip(panels.T, SIZES):
        results = run_method("OptSeg-SI", draw(np.zeros(n), output.trials(12_000)), TWO, sigma=1)
        for panel, name in zip(column, ("pvalues_naive", "pvalues")):
            panel.hist(pooled(results, name), bins=20, range=(0, 1), density=True)
        column[0].set_title(f"n = {n}")
    panels[0, 0].set_ylabel("naive p-values")
    panels[1, 0].set_ylabel("selective p-values")
    output.figure("paper_uniformity", figure)


def standardised(law):
    mean, sigma = law.mean(), law.std()
    return lambda rng, shape: (law.rvs(shape, random_state=rng) - mean) / sigma


def robustness(output):
    settings = [(name, n, standardised(law), 1) for name, law in NON_NORMAL.items() for n in SIZES]
    settings += [("normal, sigma='max_segment'", n, white, "max_segment") for n in (50, 60, 70, 80)]
    rows = []
    for name, n, noise, sigma in settings:
        signals = draw(np.zeros(n), output.trials(12_000), noise)
        results = run_method("OptSeg-SI", signals, TWO, sigma=sigma)
        least = np.array([result.pvalues_corrected.min() for result in results.values()])
        rates = {f"at level {alpha}": np.mean(least <= alpha) for alpha in (0.05, 0.1)}
        rows.append({"noise": name, "n": n} | rates)
    output.table("paper_robustness", rows)


def correlated(output):
    rows = []
    for correlation in (0, 0.2, 0.4, 0.6, 0.8):
        signals = draw(np.zeros(20), output.trials(5000), ar1(correlation))
        results = run_method("OptSeg-SI", signals, TWO, cov=AR([correlation], 1))
        rows.append(
            {"correlation": f"{correlation:.1f}", "OptSeg-SI": false_positive_rate(results)}
            | smuce_false_positive_rates(signals)
        )
    output.table("paper_correlated", rows)


def timing(output):
    def milliseconds(search, signals, rule):
        def run():
            for signal in signals:
                SelectiveInference(search(min_size=1, jump=1).fit(signal), sigma=1).infer(**rule)

        return 1000 * min(timeit.repeat(run, number=1, repeat=3)) / len(signals)

    rows = []
    for n in range(200, 1201, 200):
        signals = draw(levels(np.resize([0, 2, -1, 3, -2], n // 20), 20), 10)
        rows.append(
            {
                "n": n,
                "fixed count": milliseconds(Dynp, signals, {"n_bkps": n // 20 - 1}),
                "unknown count": milliseconds(Pelt, signals, {"pen": bic(n)}),
            }
        )
    figure, panel = plt.subplots(figsize=(6, 3.2), layout="constrained")
    draw_curves(panel, output.table("paper_timing", rows, decimals=1), "n", ylabel="milliseconds")
    panel.legend()
    output.figure("paper_timing", figure)


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--data", type=Path, help="the folder of data sets; see the docs")
    arguments = parser.parse_args()
    parts = {
        part.__name__: part for part in (comparison, uniformity, robustness, correlated, timing)
    }
    if arguments.data is None:
        print("Without --data, Table 1 and the other real data are left out.")
    else:
        for name in real_data.FILES:
            if not (arguments.data / name).is_file():
                parser.error(f"{arguments.data} has no {name}; docs/validation.rst lists the files")
        parts |= {p.__name__: functools.partial(p, arguments.data) for p in real_data.PARTS}
    run_parts(parts, arguments)
