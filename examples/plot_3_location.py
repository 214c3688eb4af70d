"""
Where exactly is the change?
============================

A p-value says that something changes in a window, not that it changes at the breakpoint.
``location_int`` gives the first and the last plausible place. Here a large step on day 52 is
followed by a small one on day 200.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import ruptures as rpt

from ruptures_si import SimultaneousInference

values = np.repeat([0, 8, 7], [52, 148, 160]) + np.random.default_rng(2).normal(size=360)
signal = pd.Series(values, pd.date_range("2025-01-01", periods=360))

bkps = rpt.Pelt().fit_predict(values, pen=12)
result = SimultaneousInference().fit(signal).infer(bkps=bkps)
print(result)

# %%
# ruptures allows only every fifth place by default, so it cuts the large step twice. The test
# confirms it once, and places it to the day. The small step is real too, but its place is vague.

print(result.location_int())
print(result.to_frame()[["label", "label_first", "label_last"]])
result.plot()
plt.show()

# %%
# Each interval holds for its own change. For all of them at once, share alpha among them.

print(result.location_int(0.05 / result.reject.sum()))
