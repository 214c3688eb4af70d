"""
Many metrics from a long table
==============================

Which of 60 metrics changed? Tested one by one at 5%, a few might seem to by chance.
`~ruptures_si.infer_many` corrects across them. The table is **simulated**: each metric is lower at
weekends, 2% of the values are missing, and four metrics shift once.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ruptures_si import SimultaneousInference, infer_many

rng, days = np.random.default_rng(0), pd.date_range("2025-01-06", periods=182, name="day")
values = rng.lognormal(0, 0.05, (182, 60)) * rng.uniform(100, 900, 60)
values[days.day_of_week >= 5] *= 0.7
for metric, day, factor in (3, 40, 1.2), (17, 100, 0.85), (31, 100, 0.9), (52, 140, 1.1):
    values[day:, metric] *= factor
values[rng.random(values.shape) < 0.02] = np.nan
wide = pd.DataFrame(values, days).add_prefix("metric ")
table = wide.melt(var_name="metric", ignore_index=False).reset_index()
print(table.head(3))

# %%
# Make the dates the index, and group by the metric. A dict of series, or a table with one series
# per column, works too. ``"fdr_bh"`` limits the share of false ones among the metrics that are said
# to change. ``nan_policy="omit"`` leaves out the missing values; filling them can make a false
# change.

test = SimultaneousInference(period="auto", log=True, correction="fdr_bh", nan_policy="omit")
results = infer_many(test, table.set_index("day").groupby("metric")["value"])
print(results)

# %%
# ``results["metric 3"]`` is that metric's own result, and ``results.errors`` holds any that could
# not be tested. The figure shows the clearest.

results.plot(count=4, adjusted=True)
plt.show()

# %%
# What to publish
# ---------------

print(
    f"At a false discovery rate of 5%, {len(results.changed)} of {len(results)} metrics changed "
    "their level, allowing for the weekly season:"
)
found = results.to_frame().query("significant")
for row in found.itertuples():
    print(f"  {row.metric} by {row.percent:+.0f}% around {row.label:%d %B}")

# %%
# More cores, and Dask
# --------------------
# ``n_jobs=-1`` uses every core. For a cluster, install the ``dask`` extra, here and on the
# workers, and choose joblib's backend. The results are identical.
#
# .. code-block:: python
#
#     import joblib
#     from dask.distributed import Client
#
#     if __name__ == "__main__":
#         # Client() starts workers on this machine; pass an address to use a cluster.
#         with Client(), joblib.parallel_config(backend="dask"):
#             results = infer_many(test, wide)
