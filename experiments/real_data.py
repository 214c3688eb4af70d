"""The experiments that read public data sets from a folder."""

import re

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

from .methods import selective_powers, smuce_power
from .simulation import run_tests
from .studies import BIC, TWO

POOLS = {
    "gse11976_regions.csv": [0.75, 0.24, 0.33, 0.53],
    "gse29172_regions.csv": [0.71, 0.27, 0.32, 0.62],
}
KARYOTYPES = [
    ("GM03576", [1, 2, 3]),
    ("GM03576", [20, 21, 22]),
    ("GM00143", [17, 18, 19]),
    ("GM01750", [14]),
]
FILES = [*POOLS, "snijders_cgh.csv"]


def resampled_profiles(table, count):
    """Draw three segments of 20 probes, from regions whose total copy numbers differ in turn."""
    pools = {region: rows.to_numpy() for region, rows in table.groupby("region")["copy_number"]}
    copies = {region: sum(map(int, re.findall(r"\d", region))) for region in pools}
    rng, profiles = np.random.default_rng(0), []
    while len(profiles) < count:
        regions = rng.choice(list(pools), 3)
        if np.diff([copies[region] for region in regions]).all():
            profiles.append(np.concatenate([rng.choice(pools[region], 20) for region in regions]))
    return profiles


def table_1(folder, output):
    rows = []
    for name, published in POOLS.items():
        profiles = resampled_profiles(pd.read_csv(folder / name).dropna(), output.trials(1000))
        powers = selective_powers(profiles, [20, 40], TWO, sigma="diff")
        powers["SMUCE"] = smuce_power(profiles, [20, 40], None)
        data = name.partition("_")[0].upper()
        rows.append({"data": data, "source": "here"} | powers)
        rows.append({"data": data, "source": "the paper"} | dict(zip(powers, published)))
    output.table("paper_table_1", rows, decimals=2)


def array_cgh(folder, output):
    figure, panels = plt.subplots(len(KARYOTYPES), figsize=(9, 10), layout="constrained")
    for panel, (name, probes) in zip(panels, cgh_profiles(folder)):
        run_tests([probes["log2_ratio"].dropna().to_numpy()], BIC, {"sigma": "diff"})[0].plot(panel)
        panel.set(xlabel=f"probe of {name}", ylabel="log2 ratio")
    output.figure("paper_cgh", figure)


def cgh_profiles(folder):
    probes = pd.read_csv(folder / "snijders_cgh.csv")
    for line, chromosomes in KARYOTYPES:
        chosen = (probes["cell_line"] == line) & probes["chromosome"].isin(chromosomes)
        yield f"{line}, chr. {' '.join(map(str, chromosomes))}", probes[chosen]


PARTS = [table_1, array_cgh]
