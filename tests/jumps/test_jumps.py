"""What the jump test reports on single signals."""

import pickle

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt

from ruptures_si import AR, SimultaneousInference
from ruptures_si.simultaneous._model import _search
from ruptures_si.simultaneous._model._evidence import Window

T = np.arange(200.0)
FILL = 9.97e36


def infer(signal, bkps=None, **options):
    return SimultaneousInference(change="jump", **options).fit(signal).infer(bkps=bkps)


def noise(shape=200, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def step(size, at=100):
    return size * (at <= T)


WITHOUT_JUMPS = {
    "constant": np.ones(200),
    "line": 0.1 * T + 1e3,
    "cubic": (T - 80) ** 3,
    "growth": np.exp(T / 20),
    "logistic": 1 / (1 + np.exp((100 - T) / 8)),
    "corner between samples": np.abs(T - 100.5),
    "noisy corner": 5 * np.abs(T - 100.4) + noise(),
    "rounded line": np.round(0.1 * T),
    "rounded growth": np.round(np.exp(T / 40)),
    "interpolated": np.interp(T, np.arange(0, 201, 10), noise(21).cumsum()),
    "one event": 1.0 * (T == 70),
    "two outliers": noise() + step(50) - step(50, 102),
    "a fill value": np.where(T == 50, FILL, noise()),
    "stuck, then noisy": np.where(T < 120, 0, noise()),
}


@pytest.mark.parametrize("name", WITHOUT_JUMPS)
def test_curves_corners_rounding_and_spikes_are_no_jumps(name):
    result = infer(WITHOUT_JUMPS[name])
    assert result.bkps == [200]
    assert result.series_pvalue > 0.05


WITH_JUMPS = {
    "no noise": (step(1.0), {100: 1}),
    "eight samples": (np.repeat([0.0, 1], 4), {4: 1}),
    "unequal steps": (step(1, 30) + step(1e6, 60), {30: 1, 60: 1e6}),
    "a wave": (np.sin(T / 10) + step(1), {100: 1}),
    "a steep line": (1e6 * T + noise() + step(20), {100: 20}),
    "at a corner": (np.abs(T - 100) / 2 + noise() + step(20), {100: 20}),
    "beside a giant": (noise() + step(1e9, 50) + step(10, 120), {50: 1e9, 120: 10}),
    "a run of fill values": (
        np.where((T >= 30) & (T < 50), FILL, noise() + step(10)),
        {30: FILL, 50: -FILL, 100: 10},
    ),
    "a bump of three": (noise() + step(50) - step(50, 103), {100: 50, 103: -50}),
    "the last four": (noise() + step(50, 196), {196: 50}),
    "a fall in two": (noise() - step(15) - step(10, 101), {100: -25}),
    "a fall in three": (noise().cumsum() - step(10) - step(30, 101) - step(5, 102), {101: -45}),
}


@pytest.mark.parametrize("name", WITH_JUMPS)
def test_a_plain_jump_is_found_whole_and_once(name):
    signal, sizes = WITH_JUMPS[name]
    with np.errstate(all="raise"):
        result = infer(signal)
    assert result.bkps[:-1] == list(sizes)
    np.testing.assert_allclose(result.shift[:, 0], list(sizes.values()), rtol=0.1)


@pytest.mark.parametrize(("scale", "offset"), [(1e-290, 0), (1e290, 0), (-1, 0), (3, 1e7)])
def test_scale_and_offset_change_nothing(scale, offset):
    signal = noise().cumsum() / 3 + noise(seed=1) + step(6)
    plain, moved = infer(signal), infer(scale * signal + offset)
    assert plain.bkps == moved.bkps == [100, 200]
    np.testing.assert_allclose(moved.log_pvalues, plain.log_pvalues, rtol=1e-3)
    np.testing.assert_allclose(moved.shift, scale * plain.shift, rtol=1e-3)


def test_a_line_over_a_gap_in_time_has_no_jump():
    days = np.r_[0:100, 160:260]
    line = pd.Series(0.3 * days + noise(), pd.Timestamp("2024") + pd.to_timedelta(days, "D"))
    assert infer(line).bkps == [200]
    assert infer(line.to_numpy()).bkps == [100, 200]
    assert infer(line + step(6, 50)).bkps == [50, 200]


def test_omitted_samples_keep_their_time_and_the_positions():
    signal = 0.5 * T + noise() + step(8, 150)
    signal[60:90] = np.nan
    assert infer(signal, nan_policy="omit").bkps == [150, 200]


def test_a_jump_confirms_only_the_nearest_given_breakpoint():
    result = infer(0.1 * T + noise() + step(8), [40, 97, 102, 104, 200])
    assert result.bkps == [40, 97, 102, 104, 200]
    assert result.reject.tolist() == [False, False, True, False]


def test_an_unlisted_jump_is_not_credited_and_hides_nothing():
    signal = noise() + step(30, 60) + step(5, 140)
    assert infer(signal, [75, 140, 200]).reject.tolist() == [False, True]
    elsewhere = infer(signal, [75, 200])
    assert not elsewhere.reject.any()
    assert elsewhere.series_pvalue < 1e-10
    assert elsewhere._record.missed == 60


def test_an_estimators_cuts_along_a_line_are_not_confirmed():
    test = SimultaneousInference(rpt.Binseg(), change="jump").fit(0.1 * T + noise() + step(8, 102))
    result = test.infer(n_bkps=5)
    assert np.array(result.bkps[:-1])[result.reject].tolist() == [100]


def test_each_channel_has_its_own_background_and_jumps():
    walk, flat = (
        noise().cumsum() + step(10, 60) + step(10, 140),
        1e-3 * (noise(seed=1) + step(8, 140)),
    )
    result = infer(
        pd.DataFrame({"walk": walk, "flat": flat, "off": 0.0, "line": T + noise(seed=2)})
    )
    assert result.bkps == [60, 140, 200]
    assert result.to_frame()["changed"].tolist() == ["walk", "walk, flat"]
    np.testing.assert_allclose(result.shift[1, 1:3], [8e-3, 0], rtol=0.1)


@pytest.mark.filterwarnings("ignore::ruptures_si.SelectiveInferenceWarning")
@pytest.mark.parametrize("seed", range(40))
def test_no_two_parts_of_a_result_contradict_each_other(seed):
    rng = np.random.default_rng(seed)
    shape = int(rng.choice([2, 6, 9, 20, 60, 300])), int(rng.integers(1, 3))
    moves = (rng.random(shape) < 0.05) * rng.normal(0, 6, shape) + rng.normal(
        0, rng.random(), shape
    )
    signal = (moves.cumsum(axis=0) + rng.standard_t(2, shape)).round(rng.integers(3))
    least = rng.choice([0, 2])
    own = infer(signal, min_shift=least)
    cuts, (first, last) = np.array(own.bkps[:-1]), own.location_int().T
    assert own.reject.all()
    assert (own.series_pvalue <= 0.05) == (len(cuts) > 0)
    assert ((first <= cuts) & (cuts <= last)).all()
    assert ((own.windows[:, 0] < first) & (last < own.windows[:, 1])).all()
    given = infer(
        signal, sorted({*own.bkps, *rng.integers(1, shape[0], 3).tolist()}), min_shift=least
    )
    assert given.reject[np.isin(given.bkps[:-1], cuts)].all()
    for result in own, given:
        lower, upper = result.conf_int().T
        assert (((lower > least) | (upper < -least)) == result.reject).all()


def test_the_detectable_jump_is_found_about_four_times_in_five():
    size = np.median([infer(noise(seed=seed))._record.detectable[0] for seed in range(9)])
    found = [infer(noise(seed=seed) + step(size)).reject.any() for seed in range(50)]
    assert 0.65 <= np.mean(found) <= 0.98


def test_the_curve_is_the_background_with_its_jumps():
    background = 5 * np.sin(T / 30) + step(10)
    curve = infer(background + noise())._record.curve.values[:, 0]
    assert np.abs(curve - background).max() < 1


def test_the_newest_samples_are_noted_but_not_confirmed():
    result = infer(noise() + step(50, 198))
    assert (result.bkps, result._record.recent) == ([200], 2)
    assert infer(T**2)._record.recent == 0


@pytest.mark.filterwarnings("ignore::ruptures_si.SelectiveInferenceWarning")
def test_too_few_samples_are_named_as_the_obstacle():
    result = infer([0.0, 0, 9, 9], [2, 4])
    assert result.pvalues.tolist() == [1]
    assert "needs 3 samples on each side" in " ".join(str(result).split())


def test_white_noise_is_never_fitted_as_correlated():
    signal = np.convolve(noise(202), np.ones(3), "valid") + noise(seed=1)
    assert "AR(1)" in infer(signal)._record.setting.noise
    assert "AR(1)" not in infer(signal, cov="white")._record.setting.noise


@pytest.mark.parametrize("options", [{"sigma": 1}, {"cov": "ar1"}, {"cov": AR([0.5], 1)}])
def test_a_stated_gaussian_noise_is_refused(options):
    with pytest.raises(ValueError, match="must fit it together with the drift"):
        infer(noise(), **options)


def test_a_result_survives_pickling():
    result = infer(noise() + step(8))
    loaded = pickle.loads(pickle.dumps(result))
    assert str(loaded) == str(result)
    np.testing.assert_array_equal(loaded.conf_int(), result.conf_int())


@pytest.mark.parametrize("spread", [0, 1])
def test_no_change_that_a_throng_leaves_untested_is_significant(spread, monkeypatch):
    def checked(fit, changes, rules, alpha):
        tall = chosen(fit, changes, rules, alpha)
        for one in set(changes) - set(tall):
            window = Window(fit, rules, fit.between(one.start, one), one)
            skipped.append(window.best(one.start, one.start + 1, (one.cells()[1],)))
        return tall

    chosen, skipped = _search._promising, []
    monkeypatch.setattr(_search, "_promising", checked)
    walk = np.random.default_rng(0).standard_t(2.5, 5000).cumsum()
    assert len(infer(walk + spread * noise(5000)).bkps) > 20
    assert len(skipped) > 20
    assert min(one.log_pvalue for one in skipped) > np.log(0.05)


def test_many_jumps_on_what_may_be_a_curve_are_all_found():
    white, turns = np.random.default_rng(0).normal(size=(2, 1800))
    signal = white + 0.001 * turns.cumsum().cumsum() + 30 * (np.arange(1800) // 30 % 2)
    test = SimultaneousInference(change="jump", period=None)
    assert test.fit_predict(signal) == [*range(30, 1801, 30)]
