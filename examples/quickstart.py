"""Did the euro area's output of electrical equipment ever change, beyond its season and growth?"""

from statsmodels.datasets import elec_equip

from ruptures_si import SimultaneousInference

output = elec_equip.load().data.squeeze().rename("output")
print(SimultaneousInference().fit(output).infer())
