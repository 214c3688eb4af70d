"""Draw the front page's picture, and the small ones of the page to choose by."""

import numpy as np
from matplotlib import pyplot as plt
from statsmodels.datasets import elec_equip

from ruptures_si import SimultaneousInference

from .output import make_parser, run_parts


def front_page(output):
    series = elec_equip.load().data.squeeze().rename("output")
    result = SimultaneousInference(change="jump", period="auto", log=True).fit(series).infer()
    figure, panel = plt.subplots(figsize=(9, 2.8), layout="constrained")
    result.plot(panel)
    panel.set_xlabel("")
    output.figure("picture", figure)


def to_choose_by(output):
    """Simulated signals, each with its true change marked."""
    rng, time, cut = np.random.default_rng(0), np.arange(140), 80
    after, noise, counts = time >= cut, rng.normal(size=(5, 140)), rng.choice([15, 1500], 140)
    looks = {
        "flat": 3 * after + noise[0],
        "seasonal": 4 * after - 7 * (time % 7 > 4) + noise[1] / 2,
        "growing": np.exp(time / 60 - 0.4 * after + noise[2] / 25),
        "bending": (time - 1.6 * np.maximum(time - cut, 0)) / 4 + noise[2],
        "wandering": np.cumsum(noise[3]) + 10 * after,
        "rate": rng.binomial(counts, 0.04 + 0.04 * after) / counts,
        "lengthening": np.where(time < 95, 4 * after + noise[4], np.nan),
    }
    for name, signal in looks.items():
        figure, panel = plt.subplots(figsize=(3.4, 0.9), layout="constrained")
        if name == "rate":
            panel.scatter(time, signal, np.sqrt(counts) / 5)
        else:
            panel.plot(signal, linewidth=1)
        if name == "lengthening":
            panel.plot([98, 140], [4, 4], ":", color="C0")
        panel.axvline(cut - 0.5, color="C1")
        panel.set_axis_off()
        output.figure(f"looks_{name}", figure)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (front_page, to_choose_by)}
    run_parts(parts, make_parser(__doc__).parse_args())
