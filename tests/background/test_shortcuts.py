"""Each quick path of the background against the plain one that it stands for."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from ruptures_si import SimultaneousInference, infer_many
from ruptures_si._runtime import compiler, memo
from ruptures_si.background import _changes, _waves
from ruptures_si.background._cycles import Cycle
from ruptures_si.background._fit import Change, Fit
from ruptures_si.background._grid import Family, _grid, backgrounds
from ruptures_si.background._kernels.cleaning import running_median
from ruptures_si.background._kernels.kalman import MOST_MODELS
from ruptures_si.background._kernels.ramps import high_ramps
from ruptures_si.background._likelihood import Excerpt, filtered
from ruptures_si.background._samples import prepare
from ruptures_si.background._spread import Precision

from ..helpers import seeds, steps
from .test_likelihood import MODELS, N, smoothed, uneven_samples

WALK = steps([0], 40_000).cumsum()


@given(seeds, st.integers(1, 80), st.sampled_from([3, 5, 21, 41]), st.sampled_from([0, 9]))
def test_the_running_median_is_scipys(seed, size, width, digits):
    values = np.random.default_rng(seed).normal(size=size).round(digits)
    expected = ndimage.median_filter(values, min(width, (size - 1) | 1), mode="mirror")
    np.testing.assert_array_equal(running_median(values, width), expected)


def test_the_filter_has_room_for_the_grid_of_any_length():
    assert len(_grid(10**30, Family())) <= MOST_MODELS


@pytest.mark.parametrize("mode", ["compiled", "uncompiled"])
def test_backgrounds_that_are_filtered_together_give_the_digits_of_each_alone(mode):
    samples, free = uneven_samples()
    stretch = Excerpt(samples, np.random.default_rng(1).normal(size=(N, 2)), free)
    models = backgrounds(samples, 0.1, Family()).table
    alone = [filtered(stretch, model[None]) for model in models]
    compiler.set_mode(mode)
    try:
        sums, traces, _ = filtered(stretch, models)
    finally:
        compiler.set_mode("compiled")
    np.testing.assert_array_equal(traces, [one[1][0] for one in alone])
    np.testing.assert_array_equal(sums.log_dets, [one[0].log_dets[0] for one in alone])


@pytest.mark.parametrize("model", MODELS)
def test_the_scan_for_ramps_scores_each_as_if_it_were_alone(model):
    columns = np.random.default_rng(1).normal(size=(N, 2))
    found = smoothed(*uneven_samples(), [model], columns)
    allowed = ~np.isin(np.arange(N), [0, 15, 16])
    ramps = [
        (start, length)
        for length in (2, 4, 8, 16)
        for start in range(0, N - length, length // 2)
        if allowed[start : start + length].all()
    ]
    scores, infos = found.ramps(np.array(ramps))[:, 0]
    expected = {ramp: gain for ramp, gain in zip(ramps, scores**2 / infos) if gain > 0.1}
    rows = high_ramps(found.table, found.traces[0], found.scores[0], found.columns[0], allowed, 0.1)
    assert 5 < len(expected) < len(ramps)
    assert {(start, length): gain for start, length, gain in rows} == pytest.approx(expected)


@pytest.mark.parametrize("part", [slice(0, 60), slice(20, 60)])
def test_few_waves_as_a_matrix_equal_their_transform(part, monkeypatch):
    rng = np.random.default_rng(0)
    arguments = Cycle(6, np.arange(60) % 6, 6), np.arange(60.0), [], part
    dense = _waves.Waves(*arguments)
    monkeypatch.setattr(_waves, "_FEW", 0)
    fast = _waves.Waves(*arguments)
    assert dense._dense is not None and fast._dense is None
    coefs, series = rng.normal(size=dense.shape), rng.normal(size=60)
    for own in coefs, coefs[:1]:
        np.testing.assert_allclose(dense.evaluate(own), fast.evaluate(own), atol=1e-12)
    np.testing.assert_allclose(dense.project(series), fast.project(series), atol=1e-12)


def long_fit(values, changes=()):
    samples = prepare(values, np.arange(float(len(values))), Precision(), 1e-9, False)
    return Fit(samples, Family(), changes)


def test_a_fit_that_shares_its_probes_equals_a_new_one():
    values, changes = steps([0, 3, 0], 4000), [Change(250, 1), Change(4000, 1), Change(8000, 1)]
    shared, new = long_fit(values).with_changes(changes), long_fit(values, changes)
    assert shared.merit == new.merit
    np.testing.assert_array_equal(shared.log_weights, new.log_weights)


@pytest.mark.parametrize(
    ("values", "is_hopeless"),
    [
        (WALK, True),
        (steps([0, 3] * 1100, 25), False),
        (np.append(steps([0, 9] * 400, 25), WALK), False),
    ],
    ids=["a walk", "steps", "steps and then a walk"],
)
def test_a_few_of_very_many_cuts_tell_whether_all_pay(values, is_hopeless, monkeypatch):
    fit = long_fit(values)
    penalties, screen, answers = _changes.Penalties.usual(fit), _changes._are_hopeless, []
    monkeypatch.setattr(_changes, "_are_hopeless", lambda *x: answers.append(screen(*x)))
    unscreened = _changes.segmented(fit, penalties)
    assert answers == [is_hopeless]
    assert (unscreened is fit) == is_hopeless


def test_series_that_share_a_clock_get_the_results_that_they_get_alone(monkeypatch):
    frequencies = ["MS", "MS", "QS", "D", "B", "B", "MS"]
    batch = [
        pd.Series(
            steps([0, 4], 48, seed) + 3 * np.resize(steps([0], 12, seed), 96),
            pd.date_range("2001", periods=96, freq=frequency),
        )
        for seed, frequency in enumerate(frequencies)
    ]
    together = infer_many(SimultaneousInference(), batch, correct_across=False)
    monkeypatch.setattr(memo, "_LONG", 0)
    for series, result in zip(batch, together.values(), strict=True):
        assert SimultaneousInference().fit(series).infer().summary() == result.summary()
