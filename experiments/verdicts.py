"""Measure the false alarms, the power and the intervals of the two tests, side by side."""

from functools import partial

import numpy as np
import ruptures as rpt

from ruptures_si import AR, Dynp, Pelt, SelectiveInference, SimultaneousInference

from . import kinds, noises
from .output import make_parser, run_parts
from .scores import (
    alarm,
    claims_change,
    confirmed,
    covers_effects,
    holds_a_change,
    on_top_of,
    rate,
    scores,
)
from .simulation import ar1, changes, levels, white

OWN, BIC = SimultaneousInference(), {"pen": "bic"}
BLOCKS = np.repeat([0, 14.64, -3.66, 7.32, -7.32], np.diff([0, 205, 267, 308, 472, 512])) / 10


def alternating(count, size, length):
    return levels(np.arange(count + 1) % 2 * size, length)


def _tiny_penalty(signal):
    bkps = Pelt(jump=1).fit_predict(signal, pen=np.quantile(np.diff(signal) ** 2, 0.8) + 1e-3)
    return claims_change(OWN.fit(signal).infer(bkps=bkps))


def _conditional(signal):
    try:
        return alarm(SelectiveInference(Pelt(jump=1)), **BIC)(signal)
    except ValueError:  # 0/1 noise may have no event at all
        return False


def false_alarms(output):
    forced = alarm(SimultaneousInference(Dynp(jump=1)), n_bkps=3)
    columns = {
        "n=50": (alarm(OWN), 50, 1000),
        "n=200": (alarm(OWN), 200, 1000),
        "n=1,000": (alarm(OWN), 1000, 300),
        "3 forced": (forced, 200, 300),
        "tiny penalty": (_tiny_penalty, 200, 300),
        "conditional": (_conditional, 200, 300),
    }
    tables = {"covered": noises.COVERED, "unseen": noises.UNSEEN, "hard": noises.HARD}
    for table, chosen in tables.items():
        rows = [
            {"noise": name}
            | {
                key: rate(score, noise, n, output.trials(t))
                for key, (score, n, t) in columns.items()
            }
            for name, noise in chosen.items()
        ]
        output.table(f"alarms_{table}", rows)


def far_tail(output):
    rows = []
    for n, trials in ((60, 6000), (200, 6000)):
        for name in ("t(3)", "AR 0.3", "AR 0.6"):
            found = scores(
                lambda x: OWN.fit(x).infer().series_pvalue,
                noises.COVERED[name],
                n,
                output.trials(trials),
            )
            shares = {
                f"p <= {level}": np.mean(np.less_equal(found, level))
                for level in (0.05, 0.005, 0.0005)
            }
            rows.append({"noise": f"{name}, n={n}", "signals": len(found)} | shares)
    output.table("alarms_far_tail", rows, decimals=4)


def _after(cost, change, count):
    """Detect with ruptures' own cost, and test."""

    def test(signal):
        bkps = rpt.Binseg(model=cost, jump=10).fit_predict(signal, n_bkps=count)
        return SimultaneousInference(change=change).fit(signal).infer(bkps=bkps)

    return test


def _own_or_forced(change, signal):
    own = SimultaneousInference(change=change).fit(signal).infer()
    return claims_change(own) or claims_change(_after(kinds.COSTS[change], change, 3)(signal))


def kinds_alarms(output):
    rows = [
        {"kind and signal": name}
        | {
            key: rate(partial(_own_or_forced, change), make(noise), kinds.N, output.trials(150))
            for key, noise in kinds.NOISES.items()
        }
        for name, (change, make) in kinds.UNCHANGED.items()
    ]
    output.table("alarms_kinds", rows)


def _found_and_placed(change, cost, signal):
    own, middle = SimultaneousInference(change=change).fit(signal).infer(), kinds.N // 2
    near = np.abs(np.array(own.bkps[:-1]) - middle) <= middle / 2
    places = own.location_int()[near]
    covers = ((places[:, 0] <= middle) & (middle <= places[:, 1])).any() if near.any() else np.nan
    return near.any(), _after(cost, change, 1)(signal).reject.any(), covers


def kinds_power(output):
    rows = []
    for name, (change, cost, make) in kinds.CHANGED.items():
        found = scores(partial(_found_and_placed, change, cost), make, kinds.N, output.trials(150))
        columns = ("own candidates", "after ruptures", "place covered")
        rows.append({"kind and change": name} | dict(zip(columns, np.nanmean(found, axis=0))))
    output.table("power_kinds", rows, decimals=2)


STEPS = {
    "4 of 1, every 100": (alternating(4, 1, 100), white, BIC, 500),
    "the same, pen=3": (alternating(4, 1, 100), white, {"pen": 3}, 300),
    "4 of 0.7, every 100": (alternating(4, 0.7, 100), white, BIC, 500),
    "49 of 1, every 100": (alternating(49, 1, 100), white, BIC, 50),
    "49 of 2, every 20": (alternating(49, 2, 20), white, BIC, 50),
    "49 of 4, every 10": (alternating(49, 4, 10), white, BIC, 50),
    "2 rising by 1, every 20, n_bkps=2": (levels([0, 1, 2], 20), white, {"n_bkps": 2}, 1000),
    "2 rising by 2, every 20, n_bkps=2": (levels([0, 2, 4], 20), white, {"n_bkps": 2}, 1000),
    "1 of 10, between runs of 10": (levels([0, 10], 10), white, {"n_bkps": 1}, 500),
    "a bump of 5 for 3 samples": (np.repeat([0.0, 5, 0], [50, 3, 50]), white, BIC, 300),
    "4 of 2, every 100, in AR 0.6": (alternating(4, 2, 100), ar1(0.6), BIC, 300),
}


def power(output):
    rows = []
    for name, (mean, noise, rule, trials) in STEPS.items():
        detector, truth = (Pelt if "pen" in rule else Dynp)(jump=1), changes(mean)
        known = {"sigma": 1} if noise is white else {"cov": AR([0.6], 1)}
        estimated = {} if noise is white else {"cov": "ar1"}
        tests = {
            "conditional": (SelectiveInference(detector, **estimated), rule),
            "simultaneous, noise known": (SimultaneousInference(detector, **known), rule),
            "simultaneous": (SimultaneousInference(detector), rule),
            "own candidates": (OWN, {}),
        }
        reach, make = np.diff([0, *truth, len(mean)]).min() / 2, on_top_of(mean, noise)
        rows.append({"steps, in sigma": name})
        for key, (test, own_rule) in tests.items():
            score = confirmed(test, truth, reach, **own_rule)
            rows[-1][key] = rate(score, make, len(mean), output.trials(trials))
    output.table("power_steps", rows)


def interval_scores(mean, signal):
    result = SimultaneousInference(Pelt(jump=1)).fit(signal).infer(**BIC)
    places = result.location_int()[result.reject]
    return holds_a_change(places, mean), np.diff(places)[:, 0], covers_effects(result, mean)


def intervals(output):
    means = {
        "4 steps of 1": alternating(4, 1, 100),
        "4 steps of 2": alternating(4, 2, 100),
        "4 steps of 5": alternating(4, 5, 50),
        "blocks": BLOCKS,
        "2 rising by 1, every 20": levels([0, 1, 2], 20),
    }
    chosen = {"Gaussian": white, "t(3)": noises.student(3), "AR 0.4": ar1(0.4)}
    rows = []
    for name, mean in means.items():
        for key, noise in chosen.items():
            found = scores(
                partial(interval_scores, mean),
                on_top_of(mean, noise),
                len(mean),
                output.trials(500),
            )
            holds, lengths, effects = (np.hstack(part) for part in zip(*found))
            rows.append(
                {
                    "signal": f"{name}, {key}",
                    "places": len(holds),
                    "covered": holds.mean(),
                    "mean length": f"{lengths.mean():.1f}",
                    "all shifts covered": effects.mean(),
                }
            )
    output.table("intervals", rows)


def _blocks(test, signal):
    result = test.fit(signal).infer()
    places = result.location_int(test.alpha / max(len(result.reject), 1))
    holds = holds_a_change(places, BLOCKS)
    return holds.sum(), np.diff(places).mean() if len(places) else np.nan, holds.all()


def peers(output):
    rows, trials = [], output.trials(1000)
    for name, options in (("default", {}), ("sigma='diff'", {"sigma": "diff"})):
        test = SimultaneousInference(alpha=0.1, **options)
        rows.append({"SimultaneousInference": name})
        for key, noise in (("Gaussian", white), ("t(5)", noises.student(5)), ("AR 0.5", ar1(0.5))):
            rows[-1][key] = rate(alarm(test), noise, 750, trials)
        found = scores(partial(_blocks, test), on_top_of(BLOCKS, white), len(BLOCKS), trials)
        rows[-1] |= dict(zip(("changes", "length", "coverage"), np.nanmean(found, axis=0)))
    output.table("peers", rows, decimals=2)


if __name__ == "__main__":
    parts = false_alarms, far_tail, kinds_alarms, kinds_power, power, intervals, peers
    run_parts({part.__name__: part for part in parts}, make_parser(__doc__).parse_args())
