"""
Without a penalty
=================

Which penalty is right depends on the noise. This signal has four real steps, in noise that is
correlated and heavy-tailed, and every penalty gives another count.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

from ruptures_si import Pelt, SimultaneousInference

noise = lfilter([1], [1, -0.4], np.random.default_rng(1).standard_t(3, 1000))
signal = np.repeat([0, 3, 0.5, 4, 1], [250, 150, 200, 100, 300]) + noise

algo = Pelt(jump=1).fit(signal)
for pen in (5, 20, 80, 1000):
    bkps = algo.predict(pen=pen)
    kept = SimultaneousInference(algo).infer(bkps=bkps).significant_bkps
    print(f"pen={pen:<4} {len(bkps) - 1:3} breakpoints, significant: {kept[:-1]}")

# %%
# A generous penalty loses nothing, since the test sorts the breakpoints out. So it needs no
# detector at all: without one it finds its own candidates, and keeps the significant ones.

print(SimultaneousInference().fit_predict(signal))

# %%
# ``infer`` gives the whole result. The line on the noise says how many independent samples the
# series is worth, and "Any change" is ``series_pvalue``.

result = SimultaneousInference().fit(signal).infer()
print(result)
result.plot()
plt.show()
