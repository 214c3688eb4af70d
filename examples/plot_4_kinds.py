"""
Variance, trend and regression
==============================

The test looks for what your cost looked for. After ``model="clinear"`` that is a change of
trend, so a steady slope does not count.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import ruptures as rpt

from ruptures_si import SimultaneousInference

rng, time = np.random.default_rng(0), np.arange(300)
growth = 0.1 * np.minimum(time, 150) + rng.normal(size=300)

algo = rpt.Dynp(model="clinear", min_size=20).fit(growth)
result = SimultaneousInference(algo).infer(bkps=algo.predict(n_bkps=2))
print(result)
result.plot()
plt.show()

# %%
# Variance
# --------
# Without an estimator, name the kind. The level may shift, as it does here at 80; only the
# spread counts, and its effect is a ratio.

returns = rng.standard_t(5, 300) * np.where(time < 180, 1, 2.5) + 5 * (time >= 80)
result = SimultaneousInference(change="variance").fit(returns).infer()
print(result)
result.plot()
plt.show()

# %%
# Regression
# ----------
# As in ruptures, the first column is the response, and an intercept needs a column of ones.

price = rng.normal(size=300)
sales = np.where(time < 150, 1, 0.2) * price + 0.5 * rng.normal(size=300)
table = pd.DataFrame({"sales": sales, "price": price, "one": 1})
print(SimultaneousInference(change="regression").fit(table).infer())

# %%
# Several channels
# ----------------
# ``"distribution"``, the kind for ``rbf`` and custom costs, tests level, spread and correlation
# together. The channels' scales do not matter, and the table says what changed.

sensors = pd.DataFrame(rng.normal(size=(300, 3)) * [1, 100, 0.01], columns=["heat", "load", "flow"])
sensors.loc[100:, "flow"] *= 3
sensors.loc[200:, "heat"] += 2
result = SimultaneousInference(change="distribution").fit(sensors).infer()
print(result.to_frame()[["bkp", "changed", "statistic", "pvalue"]])
result.plot()
plt.show()
