"""
A conversion rate
=================

Did the share of visitors who buy go up? The data is **simulated**: the true rate rises from 3% to
3.8% on 22 March. On about half of the days a campaign brings 1,500 visitors, and on the others
there are 15. The counter was down for four days.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ruptures_si import SimultaneousInference

rng, days = np.random.default_rng(0), pd.date_range("2025-01-01", periods=160)
shop = pd.DataFrame({"visitors": rng.choice([15, 1500], 160)}, days)
shop["bought"] = rng.binomial(shop["visitors"], np.where(days < "2025-03-22", 0.03, 0.038))
shop.loc["2025-02-10":"2025-02-13"] = 0
rate = (shop["bought"] / shop["visitors"]).rename("conversion")

# %%
# A rate from 15 visitors says next to nothing: it is mostly 0, and one sale makes it 7%. Pass the
# denominators as ``weights``, so that each day counts for what it is worth. A day of weight 0 is
# left out, so do not fill it.

result = SimultaneousInference().fit(rate, weights=shop["visitors"]).infer()
print(result)

# %%
# The large dots are the days that count.

result.plot()
plt.show()

# %%
# Was it enough to matter? Suppose that the new page pays off only beyond a fifth of a percentage
# point. ``min_shift`` tests that, which asks more than that the estimate is so large.

beyond = SimultaneousInference(min_shift=0.002).fit(rate, weights=shop["visitors"]).infer()
print(beyond.pvalues)

# %%
# What to publish
# ---------------

row = result.to_frame().iloc[0]
print(
    f"Conversion rose from {row.before:.1%} to {row.after:.1%} around {row.label:%d %B} "
    f"(95% CI of the rise {100 * row.ci_lower:.1f} to {100 * row.ci_upper:.1f} points;\n"
    f"p = {row.pvalue:.0e}, with days weighted by their visitors, and allowing for the search)."
)
