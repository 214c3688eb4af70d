"""
Several channels, with dates
============================

With several channels, each breakpoint gets one test, of whether any mean changes there. These
three simulated sensors have different scales and correlated noise.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ruptures_si import Pelt, SelectiveInference

correlation = [[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]]
noise = np.random.default_rng(3).multivariate_normal([0, 0, 0], correlation, 240)
sensors = pd.DataFrame(
    [20, 55, 8] + noise * [1, 2, 0.5],
    index=pd.date_range("2025-01-01", periods=240),
    columns=["temperature", "humidity", "flow"],
)
sensors.loc["2025-03-15":, ["temperature", "humidity"]] += [1.5, -2]
sensors.loc["2025-06-20":, "flow"] += 1.5

result = SelectiveInference(Pelt(jump=1).fit(sensors)).infer(pen="bic")
print(result)

# %%
# Each channel's noise level, and their correlation, are estimated. If you know them, pass
# ``sigma=[1, 2, 0.5]`` and ``channel_corr=correlation``.
#
# The test allows for the scales, but the detector's squared error does not: it listens most to
# the loudest channel. If the scales are far apart, divide the channels by fixed numbers first.
#
# The shifts of the single channels describe the change; they are not tested one by one.

print(result.to_frame().filter(regex="label|shift_|reject"))
result.plot()
plt.show()

# %%
# With ruptures' own detectors, fit ``sensors.to_numpy()``, since a DataFrame changes their cost.
# Then ``SelectiveInference(algo).fit(sensors)`` brings the dates and names back.
