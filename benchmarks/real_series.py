"""False claims, planted changes found and time, on the real series of M3, beside the peers.

The parts are date_steps, date_bends, search_jumps, search_bends and times.
"""

import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from experiments.output import Output, make_parser

from . import dated_methods, searches, x13
from .m3 import PERIODS, collection
from .placebo import placebo

ALPHA, STRICT_ALPHA = 0.05, 0.01
OURS = "ruptures-si"
BOTH_ERRORS = (", default errors", ", Hessian")
TIMED_SERIES = 20


class Method(NamedTuple):
    name: str
    run: Callable
    every: int = 1  # one series in so many is taken, to keep the run short
    variants: tuple[str, ...] = ("",)  # one for each answer of a run


DATED = {
    "step": [
        Method(OURS, dated_methods.our_step),
        Method("Newey-West", dated_methods.segmented_step),
        Method("UnobservedComponents", dated_methods.structural, 8, BOTH_ERRORS),
        Method("airline SARIMAX", dated_methods.airline, 8, BOTH_ERRORS),
    ],
    "bend": [
        Method(OURS, dated_methods.our_bend, 3),
        Method("Newey-West", dated_methods.segmented_bend, 3),
    ],
}
SEARCHES = {
    "jump": [Method(OURS, searches.our_jumps, 2)],
    "bend": [Method(OURS, searches.our_bends, 3)],
}
if x13.PROGRAM:
    SEARCHES["jump"].append(Method("X-13ARIMA-SEATS", x13.level_shifts, 8))


def at_dates(change, output):
    def trial(test, number, series, period):
        place, *windows = placebo(number, series, period, change)
        return np.transpose([test(window, place, period) for window in windows])

    def scores(untouched, planted):
        return {
            f"false at {ALPHA}": _share(untouched <= ALPHA),
            f"false at {STRICT_ALPHA}": _share(untouched <= STRICT_ALPHA),
            f"{change} found": _share(planted <= ALPHA),
        }

    output.table(f"real_date_{change}s", _rows(DATED[change], trial, scores, output))


def in_searches(change, trial, output):
    def scores(flagged, found):
        return {"untouched flagged": _share(flagged == 1), f"{change} found": _share(found == 1)}

    if change == "jump" and not x13.PROGRAM:
        print("X-13ARIMA-SEATS is left out: neither x13as_ascii nor x13as is on PATH.")
    output.table(f"real_search_{change}s", _rows(SEARCHES[change], trial, scores, output))


def times(output):
    count, rows = output.trials(TIMED_SERIES), {}
    for kind, period in PERIODS.items():
        chosen = _spread(kind, count)
        for question, method, calls in _calls(chosen, period):
            for call in calls:  # some series need kernels that others do not load
                _milliseconds(call)
            taken = np.array([_milliseconds(call) for call in calls])
            row = {"question": question, "method": method.name, "series": count}
            error = taken.std(ddof=1) / np.sqrt(count)
            rows.setdefault((question, method.name), row)[kind] = (
                f"{taken.mean():.1f} ± {error:.1f}"
            )
    output.table("real_times", list(rows.values()))


def _calls(chosen, period):
    for change, methods in DATED.items():
        dated = [placebo(*one, period, change) for one in chosen]
        for method in methods:
            calls = [partial(method.run, window, place, period) for place, window, _ in dated]
            yield f"{change} at a date", method, calls
    for change, methods in SEARCHES.items():
        for method in methods:
            calls = [partial(method.run, series, period) for _, series in chosen]
            yield f"search for {change}s", method, calls


def _milliseconds(call):
    start = _cpu_seconds()
    _attempt(call, "a timed call")
    return 1000 * (_cpu_seconds() - start)


def _cpu_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _rows(methods, trial, scores, output):
    """Show each method on its own series, and again on those of each slower one."""
    rows = []
    for kind, period in PERIODS.items():
        chosen = _spread(kind, output.trials(len(collection(kind))))
        answers = {method: _answers(method, trial, chosen, kind, period) for method in methods}
        for every in sorted({method.every for method in methods}):
            for method in (method for method in methods if every % method.every == 0):
                shared = answers[method][:: every // method.every]
                for variant, pairs in zip(method.variants, shared.swapaxes(0, 1)):
                    row = {"data": kind, "series": len(pairs), "method": method.name + variant}
                    failed = np.isnan(pairs).any(axis=1).sum()
                    rows.append(row | scores(*pairs.T) | {"no answer": failed})
    return rows


def _answers(method, trial, chosen, kind, period):
    """Return an array of series by variants by (untouched, planted), with NaN for a failure."""
    chosen = chosen[:: method.every]
    answers = np.empty((len(chosen), len(method.variants), 2))
    for row, (number, series) in enumerate(chosen):
        call = partial(trial, method.run, number, series, period)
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
    "date_steps": partial(at_dates, "step"),
    "date_bends": partial(at_dates, "bend"),
    "search_jumps": partial(in_searches, "jump", searches.jump_trial),
    "search_bends": partial(in_searches, "bend", searches.bend_trial),
    "times": times,
}

if __name__ == "__main__":
    arguments = make_parser(__doc__).parse_args()
    output = Output(arguments.out, arguments.share)
    # A warning excuses no answer, whether ours or a peer's.
    warnings.simplefilter("ignore")
    for name, part in PARTS.items():
        if arguments.only in name:
            part(output)
