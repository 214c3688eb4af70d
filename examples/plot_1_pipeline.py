"""
One line after your pipeline
============================

The Nile's yearly flow at Aswan, from 1871 to 1970, drops near the turn of the century.
ruptures finds where. ruptures-si says whether that could be chance.
"""

import matplotlib.pyplot as plt
import ruptures as rpt
from statsmodels.datasets import nile

from ruptures_si import SelectiveInference

data = nile.load().data
flows = data.set_index(data["year"].astype(int))["volume"]

algo = rpt.Dynp(jump=1).fit(flows.to_numpy())
bkps = algo.predict(n_bkps=1)

# %%
# Pass the fitted estimator, and the stopping rule again, since ruptures does not remember it.
# ``bkps`` is optional: it saves a second ``predict``, and is checked.

result = SelectiveInference(algo).infer(n_bkps=1, bkps=bkps)
print(result)

# %%
# The header names the test and the noise level, which here is estimated. The row has the two
# means, their difference with its interval, and the p-value before and after the correction for
# the number of breakpoints. ``significant_bkps`` is in ruptures' format, for ``rpt.display``.

print(result.significant_bkps)

# %%
# Give ``fit`` a pandas object, and its index labels the table and the figure. Pass ``sigma`` if
# you know the noise's standard deviation.

result = SelectiveInference(algo, sigma=125).fit(flows).infer(n_bkps=1)
print(result.to_frame()[["label", "statistic", "ci_lower", "ci_upper", "pvalue"]])
result.plot()
plt.show()
