"""Is the drop in the Nile's flow real? One line after a ruptures pipeline tells."""

import ruptures as rpt
from statsmodels.datasets import nile

from ruptures_si import SimultaneousInference

data = nile.load().data
flows = data.set_index(data["year"].astype(int))["volume"]

algo = rpt.Dynp(jump=1).fit(flows.to_numpy())
bkps = algo.predict(n_bkps=3)

# fit(flows) is optional: it labels the breakpoints with their years.
print(SimultaneousInference(algo).fit(flows).infer(bkps=bkps))
