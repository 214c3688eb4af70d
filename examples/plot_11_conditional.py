"""
The paper's exact test
======================

A detector puts its breakpoint where the two sides differ most, so a t-test there finds a
difference even in pure noise. Can a p-value allow for that exactly? Under Gaussian noise, the
conditional test of Duy et al. (2020), `~ruptures_si.SelectiveInference`, gives p-values that are
uniform. We check it on **simulated** noise, and then test the Nile.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats
from statsmodels.datasets import nile

from ruptures_si import AssumptionWarning, Dynp, SelectiveInference

# A few of a thousand signals look correlated by chance.
warnings.simplefilter("ignore", AssumptionWarning)

inference = SelectiveInference(Dynp(jump=1), sigma=1)
noises = np.random.default_rng(0).normal(size=(1000, 100))
results = [inference.fit(noise).infer(n_bkps=1) for noise in noises]

pvalues = {
    "t-test": [
        stats.ttest_ind(*np.split(noise, result.bkps[:1])).pvalue
        for noise, result in zip(noises, results)
    ],
    "selective": [result.pvalues[0] for result in results],
}
_, panels = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
for panel, (name, values) in zip(panels, pvalues.items()):
    panel.hist(values, bins=20, range=(0, 1))
    panel.set(xlabel="p-value", title=f"{name}: {np.mean(np.less(values, 0.05)):.0%} below 0.05")
panels[0].set_ylabel("signals of pure noise")
plt.show()

# %%
# The region
# ----------
# Take the signal that fooled the naive test most. Move its two segments together or apart, and
# keep all else fixed. The *region* is the set of shifts at which the detector still returns this
# breakpoint.

result = min(results, key=lambda result: result.pvalues_naive[0])
print("shift:", result.statistic[0].round(2))
print("region:", result.regions[0].round(2).tolist())

# %%
# A small shift would not have been reported, so it is no fair comparison. The selective p-value
# asks how extreme the observed shift is among those in the region. It is still small here, as
# it must be for about one signal in some hundreds, but far larger than the naive one.

result.plot_region(0)
plt.show()

# %%
# False breakpoints cost power
# ----------------------------
# Pass the stopping rule again, since ruptures does not remember it. Of three breakpoints in the
# Nile, two are false. The default test conditions on all three, which leaves it little to say.

algo = Dynp(jump=1).fit(nile.load().data["volume"])
print(SelectiveInference(algo, sigma=125).infer(n_bkps=3))

# %%
# ``window=20`` compares 20 samples on each side, and conditions only on that one breakpoint.
# Choose before you look: the smaller of two p-values is not a p-value. :doc:`/conditional` has
# the other options, such as correlated noise.

print(SelectiveInference(algo, sigma=125, window=20).infer(n_bkps=3).pvalues)

# %%
# What to publish
# ---------------
# Suppose that we had decided on one breakpoint beforehand. The sentence must say so, and name the
# noise that was assumed.

row = SelectiveInference(algo, sigma=125).infer(n_bkps=1).to_frame().iloc[0]
print(
    "We fitted one breakpoint by least squares, a count fixed in advance, and tested it by\n"
    "selective inference, assuming independent Gaussian noise with a standard deviation of 125.\n"
    f"The mean flow fell by {-row.statistic:.0f} from {1871 + row.bkp} on (p = {row.pvalue:.0e})."
)
