"""
Many series
===========

:func:`~ruptures_si.infer_many` tests many series, and corrects across them. Of these 200
simulated copy-number profiles, the first 30 gain a copy between probes 120 and 180.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ruptures_si import SimultaneousInference, infer_many

rng = np.random.default_rng(0)
profiles = pd.DataFrame(0.25 * rng.normal(size=(300, 200))).add_prefix("sample ")
profiles.iloc[120:180, :30] += np.log2(3 / 2)
profiles.iloc[17, 199] = np.nan

# %%
# A DataFrame holds one series per column; a list, a dict or a groupby work too. ``"fdr_bh"``
# controls the share of false ones among the series that are said to change. A series that fails
# goes to ``results.errors``, and does not stop the others.

inference = SimultaneousInference(correction="fdr_bh", nan_policy="omit")
results = infer_many(inference, profiles)
print(results)
print(results.changed[:5])

# %%
# The table has a row per breakpoint, and each series keeps its own result.

table = results.to_frame()
print(table[["series", "bkp", "statistic", "pvalue_corrected", "reject"]].head())

_, (above, below) = plt.subplots(2, figsize=(9, 6), sharex=True, layout="constrained")
results["sample 0"].plot(above)
above.set_xlabel("")
rows = table[table["reject"]]
samples = profiles.columns.get_indexer(rows["series"])
below.hlines(samples, rows["location_first"], rows["location_last"], color="grey")
below.scatter(rows["bkp"], samples, 12)
below.set(xlabel="probe", ylabel="sample")
plt.show()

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
#             results = infer_many(inference, profiles)
