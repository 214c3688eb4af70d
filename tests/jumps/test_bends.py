"""What the test of bends reports, and how often."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from experiments import questions
from experiments.questions import BACKGROUNDS, BEND, kink, on_a_line
from experiments.scores import alarm, on_top_of, rate, scores
from ruptures_si import AssumptionWarning, SimultaneousInference, infer_many

from ..background.test_season import wave
from ..simultaneous.test_calibration import assert_keeps_level
from .test_jumps import T, noise


def hinge(size, at):
    return size * np.maximum(T - at, 0)


@pytest.mark.parametrize("n", [30, 200])
@pytest.mark.parametrize("name", BACKGROUNDS)
def test_a_line_seldom_gets_a_bend(name, n):
    assert_keeps_level(alarm(BEND), on_a_line(BACKGROUNDS[name]), n, 200)


def test_a_change_of_a_walks_drift_is_found_and_covered():
    score, make = partial(questions.found_and_covered, 1), on_top_of(kink(1), BACKGROUNDS["walk"])
    assert (np.nanmean(scores(score, make, 200, 150), axis=0) >= [0.95, 0.9, 0.93]).all()


BROKEN = {
    "one": {100: 0.5},
    "two the same way": {70: 0.5, 130: 0.4},
    "a zigzag": {50: 1, 120: -1.5, 160: 1},
}


@pytest.mark.parametrize("spread", [0.1, 1e-3, 1e-8, 0])
@pytest.mark.parametrize("bends", BROKEN.values(), ids=BROKEN)
def test_less_noise_never_loses_a_bend(bends, spread):
    signal = 0.1 * T + sum(hinge(size, at) for at, size in bends.items()) + spread * noise()
    result = BEND.fit(signal).infer()
    assert result.bkps[:-1] == list(bends)
    np.testing.assert_allclose(result.shift[:, 0], list(bends.values()), atol=spread / 10 + 1e-5)
    assert result.to_frame()["before"][0] == pytest.approx(0.1, abs=spread / 10 + 1e-5)


@pytest.mark.parametrize("spread", [1, 0.3, 0.1, 0.01, 0])
def test_a_rounded_bend_is_one_finding_with_a_wider_range(spread):
    rounded = np.cumsum(np.clip((T - 80) / 40, 0, 1)) / 2
    sharp, result = (BEND.fit(one + spread * noise()).infer() for one in (kink(0.5), rounded))
    assert len(result.bkps) == 2
    (first, last), (lower, upper) = result.location_int()[0], result.conf_int()[0]
    assert first < 100 < last and last - first > np.ptp(sharp.location_int())
    assert lower - 0.005 <= 0.5 <= upper + 0.005


@pytest.mark.parametrize(("fall", "width"), [(100, 12), (10, 12), (100, 30)])
def test_a_slow_fall_is_two_bends(fall, width):
    found = BEND.fit_predict(noise() - fall * np.clip((T - 80) / width, 0, 1))
    np.testing.assert_allclose(found, [80, 80 + width, 200], atol=2)


def test_a_jump_is_no_bend_and_hides_none():
    assert BEND.fit_predict(0.1 * T + noise() + 20 * (T >= 60)) == [200]
    found = BEND.fit_predict(hinge(0.3, 130) + noise() + 20 * (T >= 60))
    np.testing.assert_allclose(found, [130, 200], atol=4)


def test_given_breakpoints_and_dates_are_tested():
    test = SimultaneousInference(change="bend").fit(kink(0.3) + noise())
    assert test.infer(bkps=[40, 102, 200]).reject.tolist() == [False, True]
    dated = test.infer(at=100)
    assert dated.reject.item() and dated.conf_int()[0, 0] < 0.3 < dated.conf_int()[0, 1]


def test_a_bend_is_found_beside_a_season_covariates_weights_and_gaps():
    control, weights = noise(seed=1).cumsum(), np.resize([1.0, 9.0, 4.0], 200)
    signal = kink(0.2) + wave(200, 12) + 2 * control + noise() / np.sqrt(weights)
    signal[30:50] = np.nan
    test = SimultaneousInference(change="bend", period=12, nan_policy="omit")
    result = test.fit(signal, weights, control).infer()
    np.testing.assert_allclose(result.bkps, [100, 200], atol=3)
    assert result.shift.item() == pytest.approx(0.2, abs=0.02)
    assert result.coefficients["coefficient"].item() == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    "index",
    [pd.date_range("2000", periods=200, freq="MS"), pd.period_range("1820", periods=200, freq="Y")],
    ids=["months", "years"],
)
def test_the_sentence_gives_the_slopes_a_year(index):
    steps = 12 if isinstance(index, pd.DatetimeIndex) else 1
    logs = (np.log(1.012) * T + kink(np.log(0.966 / 1.012))) / steps + 1e-3 * noise()
    result = (
        SimultaneousInference(change="bend", log=True).fit(pd.Series(np.exp(logs), index)).infer()
    )
    assert "from +1.2% to -3.4% a year" in " ".join(str(result).split())


def test_a_wander_is_no_change_of_trend():
    with pytest.warns(AssumptionWarning, match="Cannot tell"):
        assert SimultaneousInference(change="trend").fit_predict(noise().cumsum()) == [200]


@pytest.mark.filterwarnings("ignore::ruptures_si.AssumptionWarning")
def test_short_and_constant_series_get_a_plain_answer_in_a_batch():
    series = {
        "short": [1.0, 2, 4],
        "six": noise(6),
        "flat": np.ones(50),
        "line": T,
        "bent": kink(1),
    }
    batch = infer_many(BEND, series)
    assert (batch.changed, dict(batch.errors)) == (["bent"], {})
    assert "A bend needs 3 samples on each side" in " ".join(str(batch["short"]).split())
    assert "The signal is constant" in str(batch["flat"])


def test_a_horizon_makes_a_bend_dearer():
    signal = kink(0.3) + noise()
    watched = SimultaneousInference(change="bend", horizon=1000).fit(signal).infer()
    assert 0.05 > watched.series_pvalue > BEND.fit(signal).infer().series_pvalue


def test_only_a_bend_beyond_min_shift_is_confirmed():
    beyond = [alarm(SimultaneousInference(change="bend", min_shift=one)) for one in (0.1, 0.3)]
    make = on_top_of(kink(0.3), BACKGROUNDS["white"])
    assert rate(beyond[0], make, 200, 20) >= 0.9
    assert_keeps_level(beyond[1], make, 200, 100)
