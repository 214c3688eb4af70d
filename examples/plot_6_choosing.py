"""
Choosing a test: default, window or grid
========================================

Ask for three breakpoints in the Nile, and two are false. The default test conditions on all
three, and that leaves it little to say about the real one.
"""

import matplotlib.pyplot as plt
import ruptures as rpt
from statsmodels.datasets import nile

from ruptures_si import SelectiveInference

flows = nile.load().data["volume"].to_numpy()
algo = rpt.Dynp(jump=1).fit(flows)

default = SelectiveInference(algo, sigma=125).infer(n_bkps=3)
print(default)

# %%
# ``window=20`` compares 20 samples on each side, and conditions only on that one breakpoint
# being found. Its region is far larger.

windowed = SelectiveInference(algo, sigma=125, window=20).infer(n_bkps=3)
print(windowed)

_, panels = plt.subplots(2, figsize=(8, 6), layout="constrained")
default.plot_region(0, panels[0])
windowed.plot_region(0, panels[1])
plt.show()

# %%
# .. warning::
#
#     Choose the test before you see its p-values. The smaller of two p-values is not a p-value.
#
# Other costs and detectors
# -------------------------
# Where there is no exact method, the grid method runs your estimator on moved copies of the
# signal. It is valid too, and costs some dozens of runs per breakpoint.

kernel = rpt.KernelCPD(kernel="rbf").fit(flows)
print(SelectiveInference(kernel, sigma=125).infer(n_bkps=1))

# %%
# The hypothesis is still a shift in the mean, whatever the cost looks for. :doc:`/choosing` has
# the method for each detector, and the power of each test.
