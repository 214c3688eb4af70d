"""Show what each constant that was set by simulation buys, by moving it down and up.

Each limits one kind of error, and costs one kind of success.
"""

import contextlib
import sys
from importlib import import_module
from unittest import mock

import numpy as np
from joblib import Parallel, delayed, parallel_config

from ruptures_si import Pelt, SelectiveInference, SimultaneousInference
from ruptures_si.background import _grid

from . import defaults, noises, questions, seasons
from .jumps import BACKGROUNDS, JUMP, REACH, UNEVEN, walk
from .output import make_parser, run_parts
from .scores import alarm, confirmed, on_top_of, rate
from .simulation import ar1, changes, levels, white

DEFAULT, LEVEL = SimultaneousInference(), SimultaneousInference(change="level", period=None)
CONDITIONAL = SelectiveInference(Pelt(jump=1), sigma="diff")
_CROWD = levels(np.arange(20) % 2 * 3, 10)


def _found(test, size, noise, n=200):
    return confirmed(test, [n // 2], REACH), on_top_of(levels([0, size], n // 2), noise), n


def _unwarned(test, **rule):
    def score(signal):
        result = test.fit(signal).infer(**rule)
        return result.reject.any() and not result.warnings

    return score


def _trusted(mean, noise=white):
    """The conditional test finds something, and does not warn."""
    return _unwarned(CONDITIONAL, pen="bic"), on_top_of(mean, noise), len(mean)


def _misses_the_effect(drawn):
    return not questions.covers(drawn)


def _on_irregular_steps(noise):
    return lambda rng, n: seasons.irregular_steps(rng, n) + noise(rng, n)


def _in_rough_cycles(noise):
    return lambda rng, n: np.resize(3 * rng.normal(size=n // 3), n) + noise(rng, n)


_THIRDS = SimultaneousInference(change="level", period=2000)
_SEASON = seasons.has_season
# Each is a score, the signals, and their length.
ERRORS = {
    "jump in a walk": (alarm(JUMP), walk(), 200),
    "jump in a walk of 0.3": (alarm(JUMP), walk(0.3, 1), 200),
    "jump in AR 0.9": (alarm(JUMP), ar1(0.9), 200),
    "jump in a wave": (alarm(JUMP), BACKGROUNDS["wave of 5"], 50),
    "jump in bursts of counts": (alarm(JUMP), UNEVEN["counts in bursts"], 50),
    "jump in growth": (alarm(JUMP), UNEVEN["growth, with 5% noise"], 200),
    "bend in a walk": (alarm(questions.BEND), walk(), 60),
    "date missed on a parabola": (
        _misses_the_effect,
        questions.with_a_date(BACKGROUNDS["parabola"]),
        24,
    ),
    "stairs of a line": (alarm(DEFAULT), defaults.FAINT["a line of slope 0.01"], 200),
    "stairs of a wave": (alarm(DEFAULT), defaults.FAINT["a slow wave of 2"], 200),
    "ramp in a wave": (alarm(JUMP), BACKGROUNDS["wave of 5"], 200),
    "season in AR 0.6": (_SEASON, _on_irregular_steps(ar1(0.6)), 100),
    "season in a cycle that slips": (_SEASON, noises.arma([1.5, -0.9]), 300),
    "level in 3 rough cycles of 2,000": (alarm(_THIRDS), _in_rough_cycles(white), 6000),
    "level in AR (0.3, 0.3)": (alarm(LEVEL), noises.HARD["AR (0.3, 0.3)"], 100),
    "level in a t(3) walk": (alarm(LEVEL), noises.HARD["random walk, t(3) steps"], 100),
    "Gaussian, silent on a walk": _trusted(np.zeros(50), walk()),
    "Gaussian, silent on a line": _trusted(np.linspace(0, 5, 200)),
    "Gaussian, silent on a wave": _trusted(3 * np.sin(np.linspace(0, 4 * np.pi, 200))),
    "Gaussian, silent on AR 0.3": _trusted(np.zeros(200), ar1(0.3)),
}
SUCCESSES = {
    "jump of 2": _found(JUMP, 2, white),
    "jump of 3 in a walk of 0.3": _found(JUMP, 3, walk(0.3, 1)),
    "jump of 3 in 20 samples": _found(JUMP, 3, white, 20),
    "19 jumps of 3": (confirmed(JUMP, changes(_CROWD), REACH), on_top_of(_CROWD, white), 200),
    "bend of 0.02": (alarm(questions.BEND), on_top_of(questions.kink(0.02), white), 200),
    "date of 2": (
        lambda drawn: alarm(JUMP, at=drawn[1])(drawn[0]),
        questions.with_a_date(white),
        24,
    ),
    "step of 1": _found(DEFAULT, 1, white),
    "ramp of 8": (alarm(JUMP), defaults.CHANGED["8 over 12, on a walk of 0.3 in noise"][0], 200),
    "season of 7 named": (_SEASON, seasons.CLEAR["season of 7"][0], 50),
    "step of 1 in them": _found(_THIRDS, 1, _in_rough_cycles(white), 6000),
    "step of 2 in AR 0.3": _found(LEVEL, 2, ar1(0.3), 50),
    "Gaussian, 10 rising levels": _trusted(levels(range(0, 20, 2), 20)),
    "Gaussian, 9 steps of 1": _trusted(levels([0, 1] * 5, 40)),
    "Gaussian, segmented steps": _trusted(levels([0, 2, -1, 3, -2] * 4, 10)),
}
# By module: a constant's name, the error that it limits, and the success that it costs.
CONSTANTS = {
    "background._grid": [
        ("_STILL", "jump in a walk of 0.3", "jump of 2"),
        ("_STILL_AR", "jump in AR 0.9", "jump of 2"),
        ("_WALK_AR", "jump in AR 0.9", "jump of 2"),
        ("_PURE_WALK", "jump in a walk", "jump of 3 in 20 samples"),
        ("_CURVE", "jump in a wave", "jump of 3 in a walk of 0.3"),
        ("CURVES_AT_A_DATE", "date missed on a parabola", "date of 2"),
        ("_RISE", "jump in a walk of 0.3", "jump of 2"),
    ],
    "background._changes": [
        ("DISCOUNT", "jump in a walk of 0.3", "19 jumps of 3"),
        ("_MISPLACED", "level in 3 rough cycles of 2,000", "step of 1 in them"),
    ],
    "background._ramps": [
        ("_OCTAVE_SHARE", "jump in a walk", "ramp of 8"),
        ("_LONG", "ramp in a wave", "ramp of 8"),
    ],
    "background._backfitting": [
        ("_ASTRAY", "level in 3 rough cycles of 2,000", "step of 1 in them")
    ],
    "simultaneous._model._evidence": [
        ("_CLEAR", "jump in a walk of 0.3", "jump of 2"),
        ("_LEAST_CREDIT", "jump in a walk of 0.3", "jump of 2"),
        ("_HEAVY", "jump in bursts of counts", "jump of 3 in 20 samples"),
        ("_SMOOTH", "jump in growth", "jump of 3 in a walk of 0.3"),
        ("_BEND_SHARE", "bend in a walk", "bend of 0.02"),
    ],
    "background._drift": [
        ("_STEP", "stairs of a wave", "step of 1"),
        ("_CLEAR", "stairs of a line", "step of 1"),
        ("_SWING", "Gaussian, silent on a wave", "Gaussian, 9 steps of 1"),
        ("_NOISELESS", "Gaussian, silent on a walk", "Gaussian, segmented steps"),
    ],
    "background._signs": [
        ("_CLEAN", "Gaussian, silent on a line", "Gaussian, 10 rising levels"),
        ("_DOUBTS", "Gaussian, silent on a line", "Gaussian, 10 rising levels"),
    ],
    "noise._diagnostics": [
        ("_ODDS", "Gaussian, silent on a line", "Gaussian, 10 rising levels"),
        ("_CLOSER", "Gaussian, silent on AR 0.3", "Gaussian, segmented steps"),
    ],
    "background._hidden_season": [
        ("_LINE", "season in AR 0.6", "season of 7 named"),
        ("_REPEATS", "season in AR 0.6", "season of 7 named"),
        ("_FIXED", "season in a cycle that slips", "season of 7 named"),
    ],
    "noise._free.pilot": [
        ("LEAST_PENALTY", "level in AR (0.3, 0.3)", "step of 2 in AR 0.3"),
        ("_SHORT_SURCHARGE", "level in AR (0.3, 0.3)", "step of 2 in AR 0.3"),
        ("_STAIRS", "level in a t(3) walk", "step of 2 in AR 0.3"),
    ],
    "noise._free.dependence": [("_DOF", "level in AR (0.3, 0.3)", "step of 2 in AR 0.3")],
}


@contextlib.contextmanager
def moved(module, name, factor):
    """Multiply a constant, also in the modules that have imported it."""
    value = getattr(home := import_module(f"ruptures_si.{module}"), name)
    others = (one for key, one in sys.modules.items() if key.startswith("ruptures_si."))
    users = [home] if name[0] == "_" else [one for one in others if hasattr(one, name)]
    with contextlib.ExitStack() as stack:
        for user in users:
            stack.enter_context(mock.patch.object(user, name, np.multiply(value, factor)))
        stack.callback(_grid._grid.cache_clear)
        _grid._grid.cache_clear()
        yield value


def _row(module, name, error, success, trials):
    cells = {}
    for heading, factor in (("halved", 0.5), ("as it is", 1), ("doubled", 2)):
        # Other workers would not see the moved constant.
        with moved(module, name, factor) as value, parallel_config(n_jobs=1):
            errors, found = rate(*ERRORS[error], trials), rate(*SUCCESSES[success], trials)
        cells[heading] = f"{errors:.3f} ({found:.2f})"
    value = ", ".join(f"{one:.3g}" for one in np.atleast_1d(value))
    constant = f"``{module.split('.')[-1]}.{name}`` = {value}"
    return {"constant": constant, "error (success)": f"{error} ({success})"} | cells


def constants(output):
    tasks = [(module, *one) for module, own in CONSTANTS.items() for one in own]
    output.table("constants", Parallel()(delayed(_row)(*one, output.trials(500)) for one in tasks))


if __name__ == "__main__":
    run_parts({"constants": constants}, make_parser(__doc__).parse_args())
