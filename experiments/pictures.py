"""Draw the front page's picture, and the small ones of the page to choose by."""

import numpy as np
import pandas as pd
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


def _looks(rng, n=140):
    """Yield a name, a simulated signal, its weights, and the arguments that the manual gives."""
    time, noise = np.arange(n), rng.normal(size=(6, n))
    after, counts = time >= 80, rng.choice([15, 1500], n)
    weekly = pd.Series(
        4 * after - 7 * (time % 7 > 4) + noise[1], pd.date_range("2025-01-06", None, n)
    )
    growth = np.exp(time / 60 - 0.4 * after + noise[2] / 25)
    yield "flat", 3 * after + noise[0], None, {}
    yield "seasonal", weekly, None, {"period": "auto"}
    yield "growing", growth, None, {"change": "jump", "log": True}
    yield "wandering", np.cumsum(noise[3]) + 10 * after, None, {"change": "jump"}
    yield "rate", rng.binomial(counts, 0.04 + 0.03 * after) / counts, counts, {}
    yield "lengthening", (4 * (time >= 100) + noise[5])[:110], None, {"horizon": 1000}


def to_choose_by(output):
    for name, signal, weights, options in _looks(np.random.default_rng(0)):
        cut, _ = SimultaneousInference(**options).fit(signal, weights).predict()
        figure, panel = plt.subplots(figsize=(3.4, 0.9), layout="constrained")
        if weights is None:
            panel.plot(np.asarray(signal), linewidth=1)
        else:
            panel.scatter(range(len(signal)), signal, np.sqrt(weights) / 5)
        panel.axvline(cut - 0.5, color="C1")
        if "horizon" in options:
            panel.plot([115, 140], [signal[cut:].mean()] * 2, ":", color="C0")
        panel.set_axis_off()
        output.figure(f"looks_{name}", figure)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (front_page, to_choose_by)}
    run_parts(parts, make_parser(__doc__).parse_args())
