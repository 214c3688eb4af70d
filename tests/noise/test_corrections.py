"""Each part of the default noise earns its place: on the same signals, it errs more without it."""

import math

import numpy as np
import pytest

from experiments import noises
from experiments.jumps import walk
from experiments.scores import alarm, confirmed, rate
from experiments.simulation import ar1, white
from ruptures_si import SimultaneousInference
from ruptures_si.background._robust import ranks_of
from ruptures_si.detectors._segments import residuals
from ruptures_si.noise import _free
from ruptures_si.noise._free import dependence, pilot, steps
from ruptures_si.simultaneous._windows._kernels import levels

ALARM = alarm(SimultaneousInference(change="level", period=None))
TWO_LAGS, HEAVY_WALK = noises.HARD["AR (0.3, 0.3)"], noises.HARD["random walk, t(3) steps"]


def count_of_changes(signal):
    return len(SimultaneousInference(change="level", period=None).fit_predict(signal)) - 1


def tiny_pvalue(signal):
    return (
        SimultaneousInference(change="level", period=None).fit(signal).infer().series_pvalue < 0.002
    )


def misses_the_step(signal):
    return not confirmed(
        SimultaneousInference(change="level", period=None), [len(signal) // 4], 20
    )(signal)


def step_in_the_quiet(rng, n):
    time = np.arange(n)
    return white(rng, n) * np.where(time < n / 2, 1, 10) + 1.5 * (time >= n / 4)


def loud_end(rng, n):
    return white(rng, n) * np.where(np.arange(n) < 0.9 * n, 1, 5)


def one_piece(sizes, **_):
    return np.array([0, len(sizes)])


def independent(*_):
    return dependence.WHITE


def no_rival(fits):
    return pilot.choose(fits)[0], dependence.Rival(math.inf, 1.0)


def gaussian_tails(*arguments, tails_of=_free.tails_of):
    tails = tails_of(*arguments)
    return tails._replace(variance=tails.loudness)


def no_imbalance(values, spread, law, triples, tests, compare=levels.compare):
    rows = compare(values, spread, law, triples, tests)
    rows[:, levels.RANK_VARIANCE] = law.inflation
    return rows


# A part, what stands in its place, the error that it prevents, and the signals with their count.
PARTS = {
    "pieces": (steps, "find_pieces", one_piece, misses_the_step, step_in_the_quiet, 400, 30),
    "imbalance": (levels, "compare", no_imbalance, ALARM, loud_end, 500, 150),
    "bursts": (_free, "burst_dof", lambda *_: math.inf, ALARM, noises.garch, 3000, 50),
    "dependence": (_free, "estimate_dependence", independent, ALARM, ar1(0.6), 200, 20),
    "walk": (steps, "_walk", lambda *_: 0.0, count_of_changes, walk(0.1, 1), 3000, 10),
    "tails": (_free, "tails_of", gaussian_tails, ALARM, noises.lognormal, 300, 1500),
    "rival": (steps, "choose", no_rival, tiny_pvalue, TWO_LAGS, 50, 400),
    "least penalty": (pilot, "LEAST_PENALTY", 0.0, ALARM, TWO_LAGS, 100, 60),
    "stairs": (pilot, "_STAIRS", 0.0, ALARM, HEAVY_WALK, 100, 300),
    "t likelihood": (pilot, "student_cost", lambda *_: math.inf, ALARM, HEAVY_WALK, 200, 100),
}


@pytest.mark.parametrize("part", PARTS)
def test_errors_rise_by_half_without_the_part(part, monkeypatch):
    owner, name, instead, *study = PARTS[part]
    with_it = rate(*study)
    monkeypatch.setattr(owner, name, instead)
    assert rate(*study) > 1.5 * with_it


def test_the_correlation_that_fitted_levels_take_away_is_given_back():
    edges, inflation = np.arange(0, 20_001, 100), (1 + 0.6) / (1 - 0.6)
    ranks = residuals(ranks_of(ar1(0.6)(np.random.default_rng(0), 20_000)), edges)
    assert dependence.estimate_dependence(ranks, 0, 0).inflation < 0.97 * inflation
    found = dependence.estimate_dependence(ranks, len(edges) - 1, 0).inflation
    assert found == pytest.approx(inflation, rel=0.03)
