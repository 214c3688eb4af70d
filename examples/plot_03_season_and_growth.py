"""
A season and growth
===================

Did the euro area's output of electrical equipment ever change abruptly? The monthly index, from
Eurostat, comes with statsmodels. It falls every August, and grows and shrinks over the years.
"""

import warnings

import matplotlib.pyplot as plt
from statsmodels.datasets import elec_equip

from ruptures_si import AssumptionWarning, SimultaneousInference

output = elec_equip.load().data.squeeze().rename("output")
print(output.head(3))

# %%
# The plain test looks for steps between flat levels. This series is not flat, so the step that
# it reports means little, and a warning says what to pass instead.

with warnings.catch_warnings():
    warnings.simplefilter("ignore", AssumptionWarning)  # the printed result repeats it
    print(SimultaneousInference().fit(output).infer())

# %%
# ``period="auto"`` reads the season from the dates. ``change="jump"`` lets the series grow and
# wander, and asks only for sudden, lasting moves. ``log=True`` makes season and changes
# percentages, as they are in most economic series.

result = SimultaneousInference(change="jump", period="auto", log=True).fit(output).infer()
print(result)

# %%
# The figure draws the fitted background with its jump. The slide after 2001 was as deep, but it
# took two years, so it is no jump. ``adjusted=True`` takes out the season, which is in
# ``result.season``.

_, (above, below) = plt.subplots(2, figsize=(9, 6), layout="constrained")
result.plot(above)
result.plot(below, adjusted=True)
plt.show()

# %%
# What to publish
# ---------------

row = result.to_frame().iloc[0]
print(
    f"Allowing for the season, a wandering trend and the search over all months, output fell\n"
    f"abruptly by {-row.percent:.0f}% around {row.label:%B %Y} "
    f"(95% CI {-row.percent_upper:.0f}% to {-row.percent_lower:.0f}%; p = {row.pvalue:.1g})."
)
