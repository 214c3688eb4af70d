"""The filter and the smoother against dense matrices, and Hunter's bound against Owen's T."""

import numpy as np
import pytest
from scipy import special

from ruptures_si._runtime import compiler
from ruptures_si.background._changes import count_places
from ruptures_si.background._grid import spectrum_of
from ruptures_si.background._kernels.kalman import DIFFUSE
from ruptures_si.background._likelihood import (
    Excerpt,
    LeastSquares,
    Totals,
    smooth,
    smoothed_level,
    sums_of,
)
from ruptures_si.simultaneous._model._evidence import log_pvalues

N = 40
MODELS = [
    (0, 1, 0, 0, 0.3),
    (0.6, 1, 0.1, 0, np.nan),
    (0, 0, 1, 0.05, np.nan),
    (0.85, 0.5, 0.2, 0.01, -0.1),
]


def uneven_samples():
    rng = np.random.default_rng(0)
    outliers, free = np.isin(np.arange(N), [7, 8, 30]), np.zeros((N, 2), dtype=bool)
    free[[15, 16], 0] = free[24, 1] = True
    gaps, sizes = rng.choice([1, 1, 0.5, 3], N), rng.uniform(0.5, 2, (2, N))
    return np.column_stack([rng.normal(size=N).cumsum(), gaps, *sizes, outliers, np.zeros(N)]), free


def dense(samples, free, model):
    """Return the centred values, the covariances of the level and of the noise, and the shapes."""
    values, gaps, loudness, spread = samples.T[:4]
    coef, noise, walk, bend, slope = model
    times = gaps.cumsum() - gaps[0]
    steps = np.tri(N)
    kinks = steps * (times[:, None] - times)
    level = (steps * (walk * gaps * loudness)) @ steps.T
    # A slope's continuous walk over a gap is a kink in its middle, and a little more of a step.
    middles = (kinks + steps * gaps / 2)[:, 1:]
    level += (middles * (bend * gaps * loudness)[1:]) @ middles.T
    level += (steps * (bend * gaps**3 / 12 * loudness)) @ steps.T
    memory = steps * coef ** np.abs(times[:, None] - times) * spread[:, None]
    fresh = noise * loudness * np.append(1, 1 - coef ** (2 * gaps[1:]))
    unknown = [
        steps[:, :1],
        steps[:, free[:, 0]],
        kinks[:, free[:, 1]],
        kinks[:, : np.isnan(slope) * 1],
    ]
    centred = values - np.nan_to_num(slope) * times
    return centred, level, (memory * fresh) @ memory.T, np.hstack(unknown), [steps, kinks]


def smoothed(samples, free, models, columns=None, prior=None):
    columns = np.empty((N, 0)) if columns is None else columns
    prior = np.zeros((columns.shape[1] + 1,) * 2) if prior is None else prior
    outside = Totals(np.zeros(len(models)), np.array([prior] * len(models)))
    return smooth(Excerpt(samples, columns, free), np.array(models, dtype=float), outside)


@pytest.mark.parametrize("count", [0, 3])
@pytest.mark.parametrize("model", MODELS)
def test_the_smoother_equals_generalised_least_squares(model, count):
    samples, free = uneven_samples()
    values, level, noise, unknown, shapes = dense(samples, free, model)
    kept, columns = samples[:, 4] == 0, np.random.default_rng(1).normal(size=(N, count)).cumsum(0)
    covariance, design = (level + noise)[np.ix_(kept, kept)], np.hstack([unknown, columns])[kept]
    inverse = np.linalg.inv(covariance)
    gram = design.T @ inverse @ design
    estimator = np.linalg.solve(gram, design.T @ inverse)
    projection = inverse - inverse @ design @ estimator
    scores = projection @ values[kept]

    found = smoothed(samples, free, [model], columns)
    for row, shape in enumerate(one[kept] for one in shapes):
        np.testing.assert_allclose(found.scores[0, row], shape.T @ scores, atol=1e-4)
        infos = np.diag(shape.T @ projection @ shape)
        np.testing.assert_allclose(found.infos[0, row], infos, rtol=1e-5, atol=1e-4)
    ramps = np.array([(1, 2), (3, 7), (17, 5), (20, 15), (29, 3)])
    rises = np.array([np.clip((np.arange(N) - a + 1) / k, 0, 1)[kept] for a, k in ramps])
    expected = [rises @ scores, np.diag(rises @ projection @ rises.T)]
    np.testing.assert_allclose(found.ramps(ramps)[:, 0], expected, rtol=1e-5, atol=1e-4)
    diffuse = [0, *np.flatnonzero(free.any(axis=1) | ~kept), *[0] * int(np.isnan(model[-1]))]
    log_det = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(gram)[1]
    expected = [log_det + np.log(DIFFUSE * samples[diffuse, 2]).sum()], [values[kept] @ scores]
    np.testing.assert_allclose(found[:2], expected, rtol=1e-5)
    stretch, model = Excerpt(samples, columns, free), np.array(model, dtype=float)
    np.testing.assert_array_equal(sums_of(stretch, model[None]).restricted(), found[:2])
    squares, own = LeastSquares(stretch, model, 0.0), slice(unknown.shape[1], None)
    np.testing.assert_allclose(squares.coefs, (estimator @ values[kept])[own], atol=1e-5)
    covariances = squares.root @ squares.root.T
    np.testing.assert_allclose(covariances, np.linalg.inv(gram)[own, own], atol=1e-5)
    np.testing.assert_allclose(squares.pulses(squares.residuals)[kept], scores, atol=1e-4)
    if not count:
        levels = unknown @ estimator @ values[kept] + level[:, kept] @ scores
        found = smoothed_level(samples, free, model)
        np.testing.assert_allclose(found, levels + samples[:, 0] - values, atol=1e-4)


def test_a_prior_on_the_columns_makes_them_part_of_the_covariance():
    (samples, free), model = uneven_samples(), MODELS[1]
    values, level, noise, unknown, (steps, *_) = dense(samples, free, model)
    kept, columns = samples[:, 4] == 0, np.random.default_rng(1).normal(size=(N, 4))
    covariance = level + noise + columns @ columns.T + 1e7 * unknown @ unknown.T
    projection = np.linalg.inv(covariance[np.ix_(kept, kept)])
    found = smoothed(samples, free, [model], columns, np.diag([1.0, 1, 1, 1, 0]))
    assert found.squares[0] == pytest.approx(values[kept] @ projection @ values[kept], rel=1e-5)
    infos = np.diag(steps[kept].T @ projection @ steps[kept])
    np.testing.assert_allclose(found.infos[0, 0], infos, atol=1e-4)


def test_the_kernels_give_the_same_digits_uncompiled():
    arguments = *uneven_samples(), MODELS, np.random.default_rng(1).normal(size=(N, 2))
    compiled = smoothed(*arguments)
    compiler.set_mode("uncompiled")
    try:
        plain = smoothed(*arguments)
    finally:
        compiler.set_mode("compiled")
    for one, other in zip(compiled, plain):
        np.testing.assert_array_equal(one, other)


def even_samples(size):
    samples = np.column_stack([np.zeros(size), np.ones((size, 3)), np.zeros((size, 2))])
    return samples, np.zeros((size, 2), dtype=bool)


@pytest.mark.parametrize("shape", [0, 1])
@pytest.mark.parametrize("walk", [0, 0.05, 100])
def test_the_count_of_places_gives_hunters_bound(walk, shape):
    (samples, free), model, z = even_samples(N), (0, 1, walk, 0, np.nan), 4.0
    _, level, noise, design, shapes = dense(samples, free, model)
    projection = np.linalg.inv(level + noise + 1e7 * design @ design.T)
    covariance = (shapes[shape].T @ projection @ shapes[shape])[3:-2, 3:-2]
    r = np.diag(covariance, 1) / np.sqrt(np.diag(covariance)[1:] * np.diag(covariance)[:-1])
    bound = 2 * special.ndtr(-z) + 4 * special.owens_t(z, np.sqrt((1 - r) / (1 + r))).sum()
    places = count_places(smoothed(samples, free, [model]).infos, np.ones(N) if shape else None)
    assert np.exp(log_pvalues(z, places[0])) == pytest.approx(bound, rel=0.02)


@pytest.mark.parametrize("model", MODELS[1:3])
def test_the_spectrum_gives_the_information_of_a_wave(model):
    (samples, free), model = even_samples(4000), np.array(model)
    for angle in (0.2, 1.0, 2.5):
        wave = np.cos(angle * np.arange(4000))[:, None]
        info = sums_of(Excerpt(samples, wave, free), model[None]).grams[0, 0, 0]
        assert info == pytest.approx(2000 / spectrum_of(model, angle), rel=0.01)
