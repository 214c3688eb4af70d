"""
A fall in volatility
====================

Economists date the *Great Moderation* to 1984: from then on, US growth swung far less. Would a
test that is not told the date find it? Quarterly real GDP comes with statsmodels.
"""

import matplotlib.pyplot as plt
import pandas as pd
from statsmodels.datasets import macrodata

from ruptures_si import SimultaneousInference

gdp = macrodata.load().data["realgdp"]
gdp.index = pd.period_range("1959Q1", periods=len(gdp), freq="Q")
growth = (100 * gdp.pct_change()).dropna().rename("growth")

# %%
# The question is about the spread, so name that kind of change. Shifts of the level do not count,
# and the effect is the ratio of the spread after to that before.

result = SimultaneousInference(change="variance").fit(growth).infer()
print(result)
result.plot()
plt.show()

# %%
# The change is clear, but its date is vague: a spread shows only over many quarters. The dip of
# the line in 2008 is a shift of level that the test allowed for, and no finding.
#
# Did growth itself change? That is a second question, so report both answers, and not only the
# smaller p-value. An answer of "no" comes with the size that would have been found.

print(SimultaneousInference().fit(growth).infer())

# %%
# What to publish
# ---------------

row = result.to_frame().iloc[0]
print(
    f"The spread of quarterly growth fell to {row.ratio:.2f} of its earlier size in {row.label}\n"
    f"(95% CI {row.ci_lower:.2f} to {row.ci_upper:.2f}; p = {row.pvalue:.1g}, allowing for the "
    f"search),\nplausibly between {row.label_first} and {row.label_last}."
)
