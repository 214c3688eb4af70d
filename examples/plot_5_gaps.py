"""
Missing values and outliers
===========================

A file as it often comes: dates, empty cells, a spike and a sensor's fill value. The level rises
once, on 1 May.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ruptures_si import Pelt, SimultaneousInference

days = pd.date_range("2025-01-01", periods=240)
level = pd.Series(20 + np.random.default_rng(3).normal(size=240), days, name="level")
level["2025-05-01":] += 1.5
level["2025-02-10":"2025-02-24"] = np.nan
level.iloc[[70, 200]] = 45, -9999

# %%
# Missing values are refused unless you say what to do. With ``nan_policy="omit"`` they are left
# out, and breakpoints stay positions in the whole signal. Do not fill them: filled values have no
# noise, which makes p-values too small.
#
# Outliers can stay. The detector cuts around each, and the test confirms none of those cuts.

result = SimultaneousInference(Pelt(jump=1), nan_policy="omit").fit(level).infer(pen="bic")
print(result.to_frame()[["bkp", "label", "pvalue", "reject"]])
result.plot()
plt.show()

# %%
# The means in the table clip outliers too.

print(SimultaneousInference(nan_policy="omit").fit(level).infer())
