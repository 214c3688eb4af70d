"""
After a ruptures pipeline
=========================

Ask ruptures for three breakpoints in the Nile's yearly flow at Aswan, and it gives three. Which of
them are real? The data, from 1871 to 1970, comes with statsmodels.
"""

import matplotlib.pyplot as plt
import ruptures as rpt
from statsmodels.datasets import nile

from ruptures_si import SimultaneousInference

data = nile.load().data
flows = data.set_index(data["year"].astype(int))["volume"]

algo = rpt.Dynp(jump=1).fit(flows.to_numpy())
bkps = algo.predict(n_bkps=3)
print(bkps)

# %%
# The list ends with the signal's length, as always in ruptures. Pass it on with the fitted
# estimator. It does not matter how you chose the count or the penalty, even by eye. The call to
# ``fit`` is optional: it puts the years in place of positions.

result = SimultaneousInference(algo).fit(flows).infer(bkps=bkps)
print(result.summary())

# %%
# Each row compares the years before a breakpoint with those after it. Together they are its
# *window*, and a small p-value says that something changes in there. The *location* is the range
# of years in which that change plausibly lies. The p-values need no further correction.

result.plot()
plt.show()

# %%
# Without a penalty
# -----------------
# ``significant_bkps`` goes back into your pipeline. If you have no detector, or no idea of its
# penalty, let the test search for itself.

print(result.significant_bkps)
print(SimultaneousInference().fit_predict(flows))

# %%
# What to publish
# ---------------

row = result.to_frame().query("significant").iloc[0]
print(
    f"Of three breakpoints fitted by least squares, only that of {row.label} was significant:\n"
    f"the mean flow fell from {row.before:.0f} to {row.after:.0f} "
    f"(95% CI of the shift {row.ci_lower:.0f} to {row.ci_upper:.0f};\n"
    f"p = {row.pvalue:.0e}, allowing for the search), "
    f"plausibly between {row.label_first:.0f} and {row.label_last:.0f}."
)
