"""The filter and the smoother against dense matrices, and Hunter's bound against Owen's T."""

import numpy as np
import pytest
from ruptures_si.simultaneous._jumps import _evidence, _model
from ruptures_si.simultaneous._jumps._kernels.kalman import DIFFUSE
from scipy import special

from ruptures_si._runtime import compiler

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
    ramps = [sum(np.tri(N, k=-k) for k in range(width)) / width for width in (1, 2, 3)]
    centred = values - np.nan_to_num(slope) * times
    return centred, level, (memory * fresh) @ memory.T, np.hstack(unknown), [*ramps, kinks]


@pytest.mark.parametrize("model", MODELS)
def test_the_smoother_equals_generalised_least_squares(model):
    samples, free = uneven_samples()
    values, level, noise, unknown, shapes = dense(samples, free, model)
    kept = samples[:, 4] == 0
    covariance, design = (level + noise)[np.ix_(kept, kept)], unknown[kept]
    inverse = np.linalg.inv(covariance)
    gram = design.T @ inverse @ design
    estimator = np.linalg.solve(gram, design.T @ inverse)
    projection = inverse - inverse @ design @ estimator
    scores = projection @ values[kept]

    models = _model.Models(np.array([model], dtype=float), np.zeros(1))
    found = _model.smooth(samples, free, models, with_levels=True)
    for row, shape in enumerate(one[kept] for one in shapes):
        np.testing.assert_allclose(found.scores[0, row], shape.T @ scores, atol=1e-4)
        infos = np.diag(shape.T @ projection @ shape)
        np.testing.assert_allclose(found.infos[0, row], infos, rtol=1e-5, atol=1e-4)
    levels = unknown @ estimator @ values[kept] + level[:, kept] @ scores + samples[:, 0] - values
    np.testing.assert_allclose(found.levels, levels, atol=1e-4)
    diffuse = [0, *np.flatnonzero(free.any(axis=1) | ~kept), *[0] * int(np.isnan(model[-1]))]
    log_det = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(gram)[1]
    expected = [log_det + np.log(DIFFUSE * samples[diffuse, 2]).sum()], [values[kept] @ scores]
    np.testing.assert_allclose(found.sums, expected, rtol=1e-5)
    np.testing.assert_array_equal(_model.likelihoods(samples, free, models), found.sums)


def test_the_kernels_give_the_same_digits_uncompiled():
    arguments = *uneven_samples(), _model.Models(np.array(MODELS), np.zeros(len(MODELS))), True
    compiled = _model.smooth(*arguments)
    compiler.set_mode("uncompiled")
    try:
        plain = _model.smooth(*arguments)
    finally:
        compiler.set_mode("compiled")
    for one, other in zip(compiled, plain):
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("walk", [0, 0.05, 100])
def test_the_count_of_places_gives_hunters_bound(walk):
    samples, z = np.column_stack([np.zeros(N), np.ones((N, 3)), np.zeros((N, 2))]), 4.0
    model, free = (0, 1, walk, 0, np.nan), np.zeros((N, 2), dtype=bool)
    _, level, noise, design, (steps, *_) = dense(samples, free, model)
    projection = np.linalg.inv(level + noise + 1e7 * design @ design.T)
    covariance = (steps.T @ projection @ steps)[3:-2, 3:-2]
    r = np.diag(covariance, 1) / np.sqrt(np.diag(covariance)[1:] * np.diag(covariance)[:-1])
    bound = 2 * special.ndtr(-z) + 4 * special.owens_t(z, np.sqrt((1 - r) / (1 + r))).sum()
    infos = _model.smooth(samples, free, _model.Models(np.array([model]), np.zeros(1))).infos
    found = np.exp(_evidence.log_pvalues(z, _evidence.count_places(infos)[0]))
    assert found == pytest.approx(bound, rel=0.02)
