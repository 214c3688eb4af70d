"""
After your existing pipeline
============================

The Nile's yearly flow at Aswan, from 1871 to 1970, drops near the turn of the century. Ask
ruptures for three breakpoints, and it gives three. Which of them are real?
"""

import matplotlib.pyplot as plt
import ruptures as rpt
from statsmodels.datasets import nile

from ruptures_si import SimultaneousInference

data = nile.load().data
flows = data.set_index(data["year"].astype(int))["volume"]

algo = rpt.Dynp(jump=1).fit(flows.to_numpy())
bkps = algo.predict(n_bkps=3)

# %%
# Pass the fitted estimator and its breakpoints. It does not matter how you chose the count or
# the penalty, even by eye.

result = SimultaneousInference(algo).infer(bkps=bkps)
print(result)

# %%
# Each row compares the two sides of a *window*, and a small p-value says that something changes
# inside. The p-values already allow for each other. ``significant_bkps`` is in ruptures' format.

print(result.significant_bkps)

# %%
# Breakpoints from anywhere else work too; the list ends with the signal's length. Give ``fit`` a
# pandas object, and its index labels the table and the figure.

result = SimultaneousInference().fit(flows).infer(bkps=[28, 60, 100])
print(result.to_frame()[["label", "statistic", "ci_lower", "ci_upper", "pvalue"]])
result.plot()
plt.show()
