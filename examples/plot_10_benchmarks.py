"""
Timings, commit by commit
=========================

A benchmark runs after every commit. Which commit made it slower, and how soon can we say so? The
timings are **simulated**, with skewed noise and a few runs on a busy machine. Commit 60 costs 1%,
which nobody minds, and commit 150 costs 15%.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ruptures_si import SimultaneousInference

rng, commits = np.random.default_rng(0), pd.RangeIndex(1, 201, name="commit")
cost = 100 * np.where(commits < 60, 1, 1.01) * np.where(commits < 150, 1, 1.15)
noise = rng.gamma(2, 0.005, 200) + 0.3 * (rng.random(200) < 0.03)
timings = pd.Series(cost * (1 + noise), commits, name="run time")

# %%
# Three arguments say what we want:
#
# - ``log=True``, since a slowdown is a factor.
# - ``min_shift=np.log(1.05)``, so that only changes beyond 5% count.
# - ``horizon=1000``. A test that is run again and again raises a false alarm sooner or later.
#   With a horizon, the 5% covers all the runs together, up to the thousandth commit.
#
# Outliers can stay. Pass the whole history each time; this loop stands for the daily job.

test = SimultaneousInference(log=True, min_shift=np.log(1.05), horizon=1000)
for count in range(20, len(timings) + 1):
    result = test.fit(timings.iloc[:count]).infer()
    if result.reject.any():
        break
print(f"The alarm comes with commit {commits[count - 1]}.\n")
print(result)

# %%
# With only two slow runs, the slowdown could not yet be told from a busy machine. The result then
# has a note, and no finding.

print(test.fit(timings.loc[:151]).infer())

# %%
# With more commits, the size is known better.

result = test.fit(timings).infer()
result.plot()
plt.show()

# %%
# What to publish
# ---------------

row = result.to_frame().iloc[0]
print(
    f"Commit {row.label} slowed the benchmark by {row.percent:.0f}% (95% CI "
    f"{row.percent_lower:.0f}% to {row.percent_upper:.0f}%; p = {row.pvalue:.0e} for a change\n"
    "beyond 5%, allowing for a test after each of up to 1,000 commits)."
)
