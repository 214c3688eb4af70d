"""
Copy-number profiles of many samples
====================================

:func:`~ruptures_si.infer_many` tests many series and corrects for all their tests together. Of
these 200 simulated profiles, the first 30 gain a copy between probes 120 and 180.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ruptures_si import Pelt, SelectiveInference, SelectiveInferenceWarning, infer_many

rng = np.random.default_rng(0)
profiles = pd.DataFrame(0.25 * rng.normal(size=(300, 200))).add_prefix("sample ")
profiles.iloc[120:180, :30] += np.log2(3 / 2)
profiles.iloc[17, 199] = np.nan

# %%
# A low penalty finds false breakpoints too, and the test is to sort them out. ``"fdr_by"``
# controls the false discovery rate under any dependence between the tests. Warnings and failures
# are gathered, so there is one line for each kind.

inference = SelectiveInference(Pelt(jump=1), correction="fdr_by")
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", SelectiveInferenceWarning)
    results = infer_many(inference, profiles, pen=0.6)
for warning in caught:
    print(str(warning.message).partition(". The first")[0])
print(results)
print(dict(results.errors))

# %%
# The table has a row per breakpoint, and each series keeps its own result.

table = results.to_frame()
print(table[["series", "bkp", "statistic", "pvalue_corrected", "reject"]].head())

_, (above, below) = plt.subplots(2, figsize=(9, 6), sharex=True, layout="constrained")
results["sample 0"].plot(above)
above.set_xlabel("")
for reject, marker, label in ((True, "v", "significant"), (False, "x", "not significant")):
    rows = table[table["reject"] == reject]
    below.scatter(
        rows["bkp"], profiles.columns.get_indexer(rows["series"]), 16, marker=marker, label=label
    )
below.set(xlabel="probe", ylabel="sample")
below.legend()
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
#             results = infer_many(inference, profiles, pen=0.6)
