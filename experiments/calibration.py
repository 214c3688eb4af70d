"""Measure false positives, power and coverage."""

import numpy as np

from . import studies
from .output import make_parser, run_parts
from .simulation import (
    ALPHA,
    Study,
    changes,
    coverage,
    distance_from_uniform,
    pooled,
    power,
    stairs,
)


def _null_rows(chosen, trials):
    for name, study in chosen.items():
        results = study.run(trials)
        pvalues = pooled(results)
        yield {
            "pure noise": name,
            "tests": len(pvalues),
            "false positives": np.mean(pvalues <= ALPHA),
            "naive": np.mean(pooled(results, "pvalues_naive") <= ALPHA),
            "distance from uniform": distance_from_uniform(pvalues),
        }


def null_exact(output):
    output.table("null_exact", _null_rows(studies.EXACT, output.trials(6000)))


def null_estimated(output):
    chosen = studies.DEFAULT_SIGMA | studies.OTHER_ESTIMATES
    rows = []
    for name, study in chosen.items():
        # So large a penalty seldom finds a breakpoint to test.
        trials = 20_000 if study.rule == {"pen": "bic"} else 1000 if "ar1" in name else 2000
        rows += _null_rows({name: study}, output.trials(trials))
    output.table("null_estimated", rows)


def null_grid(output):
    output.table("null_grid", _null_rows(studies.GRID, output.trials(2000)))


def power_estimated(output):
    rows = []
    for name, rule in studies.PAPER_RULES.items():
        for sigma, options in (("known", studies.KNOWN), ("default", {})):
            rows.append({"rule": name, "sigma": sigma})
            for step in (1, 2, 3, 4):
                results = Study(stairs(step), rule, options).run(output.trials(1000))
                rows[-1][f"steps of {step}"] = power(results, changes(stairs(step)))
    output.table("power_estimated", rows)


def power_of_tests(output):
    rows = []
    for situation, (mean, rule) in studies.SITUATIONS.items():
        rows.append({"signal and rule": situation})
        for name, (options, estimator) in studies.TESTS.items():
            study = Study(mean, rule, studies.KNOWN | options, estimator=estimator)
            rows[-1][name] = power(study.run(output.trials(1000)), changes(mean), ALPHA)
    output.table("power_of_tests", rows, decimals=2)


def intervals(output):
    trials = output.trials(6000)
    rows = [
        {"signal, n=60": name, "coverage": coverage(study, study.run(trials))}
        for name, study in studies.INTERVALS.items()
    ]
    output.table("coverage", rows)


if __name__ == "__main__":
    parts = null_exact, null_estimated, null_grid, power_estimated, power_of_tests, intervals
    run_parts({part.__name__: part for part in parts}, make_parser(__doc__).parse_args())
