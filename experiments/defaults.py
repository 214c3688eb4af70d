"""Measure the call with no options on flat, drifting and seasonal series of 200 samples."""

import numpy as np
import ruptures as rpt

from ruptures_si import Pelt, SelectiveInference, SimultaneousInference

from . import noises
from .jumps import walk
from .output import make_parser, run_parts
from .scores import alarm, claims_change, rate, scores
from .simulation import ar1, white

DEFAULT, TIME = SimultaneousInference(), np.arange(200)
SEASON = 3 * np.sin(2 * np.pi * TIME / 12)
RAMP = np.clip((TIME - 99) / 12, 0, 1)


def plus(mean, noise=white):
    return lambda rng, n: mean + noise(rng, len(mean))


def growth(rng, n):
    return 100 * 1.01 ** np.arange(n) * np.exp(0.03 * white(rng, n))


def geometric_walk(rng, n):
    return 100 * np.exp(0.03 * walk()(rng, n))


def coarse_then_fine_rate(rng, n):
    trials = np.where(np.arange(n) < n // 2, 10, 1000)
    return rng.binomial(trials, 0.02) / trials


# Nothing at all should be found in these,
CLEAR = {
    "a line of slope 0.03": plus(0.03 * TIME),
    "growth of 1% a step": growth,
    "a slow wave of 5": plus(5 * np.sin(2 * np.pi * TIME / 200)),
    "a walk": walk(),
    "a season": plus(SEASON),
    "a season on a line": plus(SEASON + 0.03 * TIME),
    "a rate out of 10, then out of 1,000": coarse_then_fine_rate,
}
# and no step or ramp in these, though their level does shift.
FAINT = {
    "a line of slope 0.01": plus(0.01 * TIME),
    "a slow wave of 2": plus(2 * np.sin(2 * np.pi * TIME / 200)),
    "a walk of 0.1 in noise": walk(0.1, 1),
    "a walk of 0.3 in noise": walk(0.3, 1),
    "AR 0.9 plus white": noises.HARD["AR 0.9 plus white"],
}
# Each has one change in the middle: the series, and the shape that it should get, if any.
CHANGED = {
    "a step of 1": (plus(1.0 * (TIME >= 100)), ""),
    "a step of 3": (plus(3.0 * (TIME >= 100)), "step"),
    "a step of 3 on a line with a season": (plus(SEASON + 0.03 * TIME + 3 * (TIME >= 100)), "step"),
    "a step of 5 on a walk": (plus(5.0 * (TIME >= 100), walk()), "step"),
    "5 over 12 samples": (plus(5 * RAMP), "ramp"),
    "20 over 12 samples of a walk": (plus(20 * RAMP, walk()), "ramp"),
    "8 over 12, on a walk of 0.3 in noise": (plus(8 * RAMP, walk(0.3, 1)), "ramp"),
}
AFTER_COSTS = {
    "rbf, a line of slope 0.05": ("rbf", 3, plus(0.05 * TIME)),
    "rbf, a geometric walk": ("rbf", 3, geometric_walk),
    "clinear, a walk of 0.1 in noise": ("clinear", 20, walk(0.1, 1)),
    "clinear, a walk of 0.3 in noise": ("clinear", 20, walk(0.3, 1)),
    "clinear, a walk in noise": ("clinear", 20, walk(1, 1)),
}
NOT_GAUSSIAN = {
    "AR 0.3": ar1(0.3),
    "AR 0.6": ar1(0.6),
    "t(3)": noises.student(3),
    "a walk": walk(),
    "a line that rises by 3": plus(3 * TIME / 200),
}


def findings(signal):
    """Score any finding, and any that is called a step or a ramp."""
    result = DEFAULT.fit(signal).infer()
    return claims_change(result), result.to_frame()["shape"].isin(["step", "ramp"]).any()


def found_as(shape):
    """Score a finding near the middle, and its being the only one there and of that shape."""

    def score(signal):
        table = DEFAULT.fit(signal).infer().to_frame()
        near = table["shape"][abs(table["bkp"] - 105) <= (15 if shape else 30)]
        return len(near) > 0, len(near) == 1 and shape in ("", near.item())

    return score


def alarm_after(cost, pen):
    return alarm(SimultaneousInference(rpt.Pelt(model=cost)), pen=pen)


def guarded(**options):
    return alarm(SelectiveInference(Pelt(jump=1), **options), pen="bic")


def _rows(cases, columns, trials):
    return [
        {"series": name} | dict(zip(columns, np.mean(scores(score, make, 200, trials), axis=0)))
        for name, score, make in cases
    ]


def unchanged(output):
    cases = [(name, findings, make) for name, make in (CLEAR | FAINT).items()]
    rows = _rows(cases, ("any finding", "a step or a ramp"), output.trials(1000))
    output.table("default_alarms", rows)


def changed(output):
    cases = [(name, found_as(shape), make) for name, (make, shape) in CHANGED.items()]
    rows = _rows(cases, ("found", "as one, of its shape"), output.trials(500))
    output.table("default_power", rows, decimals=2)


def after_costs(output):
    rows = [
        {
            "cost, series": name,
            "any finding": rate(alarm_after(*how), make, 200, output.trials(400)),
        }
        for name, (*how, make) in AFTER_COSTS.items()
    ]
    output.table("default_costs", rows)


def guard(output):
    tests = {"by default": guarded(), 'with sigma="diff"': guarded(sigma="diff")}
    rows = [
        {"series": name}
        | {k: rate(test, make, 200, output.trials(500)) for k, test in tests.items()}
        for name, make in (NOT_GAUSSIAN | {"a real step of 1": CHANGED["a step of 1"][0]}).items()
    ]
    output.table("default_guard", rows)


if __name__ == "__main__":
    parts = unchanged, changed, after_costs, guard
    run_parts({part.__name__: part for part in parts}, make_parser(__doc__).parse_args())
