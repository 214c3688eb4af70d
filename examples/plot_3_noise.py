"""
Unknown and correlated noise
============================

By default the noise is taken to be independent, and its level is estimated from the differences
of neighbouring samples. This signal has one real step, at 300, in autocorrelated noise.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.tsa.arima_process import ArmaProcess

from ruptures_si import AR, AssumptionWarning, Pelt, SelectiveInference

# Each summary repeats its warning, so this page need not show it twice.
warnings.simplefilter("ignore", AssumptionWarning)

rng = np.random.default_rng(2)
noise = ArmaProcess([1, -0.6]).generate_sample(3600, scale=0.8, distrvs=rng.standard_normal)
quiet_stretch, signal = noise[:3000], noise[3000:] + np.repeat([0, 2], 300)

algo = Pelt(jump=1).fit(signal)
as_white = SelectiveInference(algo).infer(pen=20)
print(as_white)

# %%
# Slow swings of the noise pass for changes. The warning says what is wrong, which way the
# p-values err, and what to pass. Do not publish p-values that come with it.
# ``cov="ar1"`` estimates the correlation from the signal:

as_ar1 = SelectiveInference(algo, cov="ar1").infer(pen=20)
print(as_ar1)

_, panels = plt.subplots(2, figsize=(9, 6), layout="constrained")
for panel, result, name in zip(panels, (as_white, as_ar1), ("default noise", "cov='ar1'")):
    result.plot(panel)
    panel.set_ylabel(name)
plt.show()

# %%
# It is safer still to take the model from a long stretch that is known to have no change.
# :meth:`AR.from_autoreg <ruptures_si.AR.from_autoreg>` takes it from a statsmodels fit.

model = AR.from_noise(quiet_stretch, order=1)
print(model)
print(SelectiveInference(algo, cov=model).infer(pen=20).significant_bkps)

# %%
# No noise model turns a random walk or a trend into steps. :doc:`/assumptions` lists all the
# warnings and their cures.

walk = rng.normal(size=300).cumsum()
print(SelectiveInference(Pelt()).fit(walk).infer(pen=300))
