"""
Check the fit
=============

Did the euro area's output of electrical equipment ever change, beyond its season and its growth?
And how would a referee know that the test has those right? The monthly index, from Eurostat, comes
with statsmodels.
"""

import matplotlib.pyplot as plt
from statsmodels.datasets import elec_equip

from ruptures_si import SimultaneousInference

output = elec_equip.load().data.squeeze().rename("output")
result = SimultaneousInference().fit(output).infer()
print(result)

# %%
# The line on the background says what was allowed for. The figure draws it through the data, and
# shades the months of the fall. The slide after 2001 was deep too, but so slow that the series'
# own wander explains it.

result.plot()
plt.show()

# %%
# The parts
# ---------
# ``result.components`` splits each sample into parts that add up to it. Ask three things of their
# figure:
#
# - Does the background hide a sharp move? The test was then too cautious there.
# - Do the residuals still show a season, or a stretch on one side of zero? The fit then lacks
#   something, such as a covariate.
# - Is their autocorrelation large at the season's length, here 12? The test allows for some
#   correlation at the first lags, and a background that wanders leaves those negative.

result.plot_components()
plt.show()
print(result.components["2008-09":"2009-04"].round(1))

# %%
# ``summary()`` has the table, and the hypothesis and the noise in words.

print(result.summary())

# %%
# What to publish
# ---------------

row = result.to_frame().iloc[0]
print(
    f"Allowing for the season, a wandering trend and the search over all months, output fell\n"
    f"by {-row.statistic:.0f} points from {row.label_first:%B %Y} to {row.label_last:%B %Y} "
    f"(95% CI {-row.ci_upper:.0f} to {-row.ci_lower:.0f}; p = {row.pvalue:.1g})."
)
