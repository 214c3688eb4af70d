"""The experiments that read public data sets from a folder."""

import re

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

from .methods import selective_powers, smuce_power
from .simulation import changes, run_tests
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
LOGS = ["well_log.csv", "run_log.csv"]
FILES = [*POOLS, "snijders_cgh.csv", *LOGS]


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
        powers = selective_powers(profiles, [20, 40], TWO)
        powers["SMUCE"] = smuce_power(profiles, [20, 40], None)
        data = name.partition("_")[0].upper()
        rows.append({"data": data, "source": "here"} | powers)
        rows.append({"data": data, "source": "the paper"} | dict(zip(powers, published)))
    output.table("paper_table_1", rows, decimals=2)


def _listed(points):
    return " ".join(map(str, points))


def array_cgh(folder, output):
    probes = pd.read_csv(folder / "snijders_cgh.csv").dropna(subset="log2_ratio")
    figure, panels = plt.subplots(len(KARYOTYPES), figsize=(9, 10), layout="constrained")
    rows = []
    for panel, (line, chromosomes) in zip(panels, KARYOTYPES):
        chosen = probes[(probes["cell_line"] == line) & probes["chromosome"].isin(chromosomes)]
        result = run_tests([chosen["log2_ratio"].to_numpy()], BIC, {})[0]
        name = f"{line}, chromosome{'s' * (len(chromosomes) > 1)} {_listed(chromosomes)}"
        result.plot(panel)
        panel.set(xlabel=f"probe of {name}", ylabel="log2 ratio")
        rows.append(
            {
                "profile": name,
                "karyotype changes at": _listed(changes(pd.factorize(chosen["status"])[0])),
                "significant": _listed(result.significant_bkps[:-1]),
                "not significant": _listed(np.array(result.bkps[:-1])[~result.reject]),
                "warning": _problems(result),
            }
        )
    output.table("paper_cgh", rows)
    output.figure("paper_cgh", figure)


def _problems(result):
    """Return what each sentence of the warning finds, without its evidence and its cure."""
    found = re.findall(r"(?:^|\. )The ([^(]+) \(", " ".join(result.warnings))
    return "; ".join(found).replace("column ", "") or "none"


def logs(folder, output):
    results = run_tests({name: pd.read_csv(folder / name) for name in LOGS}, BIC, {})
    rows = [
        {"file": name, "breakpoints": len(result.reject), "warning": _problems(result)}
        for name, result in results.items()
    ]
    output.table("logs", rows)


PARTS = [table_1, array_cgh, logs]
