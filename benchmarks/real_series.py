"""False claims and planted changes found, on the real series of M3, beside the peers.

The parts are effects, controls, date_steps, date_bends, search_jumps and search_bends.
"""

import importlib.util
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.output import Output, make_parser

from . import dated_methods, searches, x13
from .m3 import PERIODS, collection
from .placebo import placebo, with_effects

ALPHA, STRICT_ALPHA = 0.05, 0.01
OURS = "ruptures-si"
BOTH_ERRORS = (", default errors", ", Hessian")


class Method(NamedTuple):
    name: str
    run: Callable
    every: int = 1  # one series in so many is taken, to keep the run short
    variants: tuple[str, ...] = ("",)  # one for each answer of a run


DATED = {
    "step": [
        Method(OURS, dated_methods.our_step),
        Method("Newey-West", dated_methods.segmented_step),
        Method("UnobservedComponents", dated_methods.structural, 12, BOTH_ERRORS),
        Method("airline SARIMAX", dated_methods.airline, 12, BOTH_ERRORS),
    ],
    "bend": [
        Method(OURS, dated_methods.our_bend, 3),
        Method("Newey-West", dated_methods.segmented_bend, 3),
    ],
}
SEARCHES = {
    "jump": [
        Method(OURS, searches.our_default, 4),
        Method(f'{OURS}, change="jump", log=True', searches.our_jumps, 4),
        Method("ruptures at BIC", searches.ruptures_at_bic, 4),
    ],
    "bend": [Method(OURS, searches.our_bends, 3)],
}
if x13.PROGRAM:
    SEARCHES["jump"].append(Method("X-13ARIMA-SEATS", x13.level_shifts, 4))
if importlib.util.find_spec("Rbeast"):
    SEARCHES["jump"].append(Method("Rbeast", searches.beast, 4))
EFFECTS = [Method(OURS, dated_methods.our_effect)]
if importlib.util.find_spec("causalimpact"):
    EFFECTS.append(Method("pycausalimpact", dated_methods.causal_impact, 24, ("", ", with a line")))


def effects(output):
    def trial(test, number, series, period):
        place, *windows = with_effects(number, series, period)
        return np.transpose([test(window, place, period) for window in windows])

    def scores(untouched, step, building):
        found = {"step found": _share(step <= ALPHA), "build-up found": _share(building <= ALPHA)}
        return _false_claims(untouched) | found

    output.table("real_effects", _rows(EFFECTS, trial, scores, output, cases=3))


def controls(path, output):
    """Test each state in turn at California's law, with the others as its controls."""
    sales = pd.read_csv(path, index_col=0)
    place, rows = sales.index.get_loc(1989), []
    for method in EFFECTS:
        pvalues = pd.DataFrame(
            {x: method.run(sales[x], place, None, np.log(sales.drop(columns=x))) for x in sales}
        )
        for variant, (_, own) in zip(method.variants, pvalues.iterrows()):
            others = f"{(own.drop('California') <= ALPHA).sum()} of {len(own) - 1}"
            row = {"method": method.name + variant, "p of California": f"{own['California']:.1g}"}
            rows.append(row | {"other states significant": others})
    output.table("real_controls", rows)


def _false_claims(pvalues):
    return {f"false at {level}": _share(pvalues <= level) for level in (ALPHA, STRICT_ALPHA)}


def at_dates(change, output):
    def trial(test, number, series, period):
        place, *windows = placebo(number, series, period, change)
        return np.transpose([test(window, place, period) for window in windows])

    def scores(untouched, planted):
        return _false_claims(untouched) | {f"{change} found": _share(planted <= ALPHA)}

    output.table(f"real_date_{change}s", _rows(DATED[change], trial, scores, output))


def in_searches(change, trial, output):
    def scores(counts, found):
        return {
            "untouched flagged": _share(counts > 0),
            "findings in each": f"{np.nanmean(counts):.1f}",
            f"{change} found": _share(found == 1),
        }

    if change == "jump" and not x13.PROGRAM:
        print("X-13ARIMA-SEATS is left out: neither x13as_ascii nor x13as is on PATH.")
    output.table(f"real_search_{change}s", _rows(SEARCHES[change], trial, scores, output))


def _rows(methods, trial, scores, output, cases=2):
    """Show each method on its own series, and again on those of each slower one."""
    rows = []
    for kind in PERIODS:
        chosen = _spread(kind, output.trials(len(collection(kind))))
        answers = {method: _answers(method, trial, chosen, kind, cases) for method in methods}
        for every in sorted({method.every for method in methods}):
            for method in (method for method in methods if every % method.every == 0):
                shared = answers[method][:: every // method.every]
                for variant, pairs in zip(method.variants, shared.swapaxes(0, 1)):
                    row = {"data": kind, "series": len(pairs), "method": method.name + variant}
                    failed = np.isnan(pairs).any(axis=1).sum()
                    rows.append(row | scores(*pairs.T) | {"no answer": failed})
    return rows


def _answers(method, trial, chosen, kind, cases):
    """Return an array of series by variants by cases, untouched first; NaN is a failure."""
    chosen = chosen[:: method.every]
    answers = np.empty((len(chosen), len(method.variants), cases))
    for row, (number, series) in enumerate(chosen):
        call = partial(trial, method.run, number, series, PERIODS[kind])
        answers[row] = _attempt(call, f"{method.name} on {kind} series {number}")
    return answers


def _attempt(call, label):
    try:
        return call()
    except Exception as error:  # a method's failure is a result, and must not end the run
        print(f"{label} failed: {error!r}", file=sys.stderr)
        return np.nan


def _spread(kind, count):
    """Return so many series with their numbers, evenly spaced, as M3 is sorted by subject."""
    series = collection(kind)
    numbers = np.unique(np.linspace(0, len(series) - 1, count).round().astype(int))
    return [(number, series[number]) for number in numbers]


def _share(events):
    share = events.mean()
    return f"{share:.3f} ± {np.sqrt(share * (1 - share) / len(events)):.3f}"


PARTS = {
    "effects": effects,
    "date_steps": partial(at_dates, "step"),
    "date_bends": partial(at_dates, "bend"),
    "search_jumps": partial(in_searches, "jump", searches.jump_trial),
    "search_bends": partial(in_searches, "bend", searches.bend_trial),
}

if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--data", type=Path, help="the folder with cigarette_sales.csv")
    arguments = parser.parse_args()
    if arguments.data:
        PARTS["controls"] = partial(controls, arguments.data / "cigarette_sales.csv")
    output = Output(arguments.out, arguments.share)
    # A warning excuses no answer, whether ours or a peer's.
    warnings.simplefilter("ignore")
    for name, part in PARTS.items():
        if arguments.only in name:
            part(output)
