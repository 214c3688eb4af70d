import matplotlib
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from experiments.simulation import Seeds
from ruptures_si._runtime import compiler

compiler.set_mode("compiled")  # the suite is far too long to gain by waiting
threadpool_limits(1)  # the workers already use every core
Seeds.of_studies, Seeds.of_scores = 100, 101
matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
