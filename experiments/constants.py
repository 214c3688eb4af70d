"""Show what each constant that was set by simulation buys, by moving it down and up.

A constant has the value at which its rate of errors just meets its limit.
"""

from unittest import mock

from joblib import parallel_config

from ruptures_si.background import _drift, _grid
from ruptures_si.simultaneous import _advice
from ruptures_si.simultaneous._modelled import _evidence

from . import awkward, jumps, questions, seasons
from .output import make_parser, run_parts
from .scores import alarm, confirmed, on_top_of, rate
from .simulation import levels, white

_JUMP = confirmed(jumps.JUMP, [100], jumps.REACH), on_top_of(levels([0, 2], 100), white), 200
_SLOW_WALK = alarm(jumps.JUMP), jumps.walk(0.3, 1), 200
_FAINT_WALK = awkward.silent_finding({}), jumps.walk(0.1, 1), 200
# By module and name: the limit, the errors, and the successes.
CONSTANTS = {
    (_evidence, "_CLEAR"): (0.05, _SLOW_WALK, _JUMP),
    (_grid, "_STILL_AR"): (0.05, _SLOW_WALK, _JUMP),
    (_evidence, "_BEND_SHARE"): (
        0.05,
        (alarm(questions.BEND), jumps.walk(), 60),
        (alarm(questions.BEND), on_top_of(questions.kink(0.02), white), 200),
    ),
    (_advice, "_AGAINST_FINDINGS"): (
        0.15,
        _FAINT_WALK,
        (awkward.found_alone({}), awkward.CHANGED["a step of 1.5; level"][0], 200),
    ),
    (_drift, "_BOTH"): (
        0.15,
        _FAINT_WALK,
        (awkward.silent_finding({}), lambda *x: seasons.irregular_steps(*x) + white(*x), 100),
    ),
}


def constants(output):
    rows = []
    for (module, name), (limit, *studies) in CONSTANTS.items():
        value = getattr(module, name)
        rows.append({"constant": f"{name} = {value:g}", "limit": f"{limit:g}"})
        for heading, factor in (("halved", 0.5), ("as it is", 1), ("doubled", 2)):
            _grid._grid.cache_clear()
            # Workers would not see the moved constant.
            with mock.patch.object(module, name, value * factor), parallel_config(n_jobs=1):
                errors, found = (rate(*study, output.trials(500)) for study in studies)
            rows[-1][heading] = f"{errors:.3f} ({found:.2f})"
    _grid._grid.cache_clear()
    output.table("constants", rows)


if __name__ == "__main__":
    run_parts({"constants": constants}, make_parser(__doc__).parse_args())
