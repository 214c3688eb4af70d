"""Dates that were fixed beforehand."""

import pickle

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt
from scipy import stats

from experiments import questions
from experiments.questions import BACKGROUNDS
from experiments.scores import rate
from ruptures_si import AssumptionWarning, SimultaneousInference, infer_many

from ..background.test_season import wave
from ..jumps.test_jumps import T, noise, step
from ..test_calibration import chance
from .test_calibration import assert_keeps_level

MONTHS = pd.date_range("2000", periods=200, freq="MS")
SALES = pd.Series(np.exp(5 + wave(200, 12) / 20 + 0.03 * noise() + step(np.log(0.8))), MONTHS)


@pytest.mark.parametrize("n", [12, 36])
@pytest.mark.parametrize("name", ["white", "AR 0.6", "walk"])
def test_the_interval_covers_the_effect_in_short_series(name, n):
    covered = rate(questions.covers, questions.with_a_date(BACKGROUNDS[name]), n, 300)
    assert covered >= 0.95 - chance(0.95, 300)


@pytest.mark.parametrize("change", ["level", "variance", "trend", "bend"])
def test_every_kind_keeps_its_level_at_a_date(change):
    test = SimultaneousInference(change=change)
    assert_keeps_level(
        lambda x: test.fit(x).infer(at=40).reject.item(), BACKGROUNDS["white"], 100, 300
    )


def test_under_a_known_noise_it_is_the_plain_z_test():
    signal = noise() + step(0.3)
    result = SimultaneousInference(change="level", sigma=1).fit(signal).infer(at=100)
    shift, error = signal[100:].mean() - signal[:100].mean(), np.sqrt(2 / 100)
    assert result.pvalues.item() == pytest.approx(2 * stats.norm.sf(abs(shift) / error))
    np.testing.assert_allclose(result.conf_int()[0], stats.norm.interval(0.95, shift, error), 1e-2)


def test_a_date_pays_for_no_search():
    test = SimultaneousInference(change="jump").fit(noise().cumsum() + step(3))
    assert test.infer(at=100).pvalues.item() < test.infer(bkps=[100, 200]).pvalues.item() / 20


def test_the_effect_is_a_jump_in_percent_in_the_month_of_the_date():
    result = SimultaneousInference(period="auto", log=True).fit(SALES).infer(at="2008-05-20")
    (row,) = result.to_frame().itertuples()
    assert (result.change, row.bkp, row.label) == ("mean", 100, MONTHS[100])
    assert -25 < row.percent_lower < -20 < row.percent_upper < -15
    assert "The date was given, not searched for" in result.summary()


def test_several_dates_share_alpha_and_keep_their_own_effects():
    test = SimultaneousInference().fit(noise() + step(4, 60) - step(2, 140))
    several = test.infer(at=[140, 60, 100])
    assert several.bkps == [60, 100, 140, 200]
    assert several.reject.tolist() == [True, False, True]
    lower, upper = several.conf_int().T
    assert ((lower < [4, 0, -2]) & (upper > [4, 0, -2])).all()
    assert np.ptp(several.conf_int()[0]) > np.ptp(test.infer(at=[60, 140]).conf_int()[0])


@pytest.mark.parametrize("change", ["jump", "level"])
def test_a_change_elsewhere_is_not_credited_to_the_date(change):
    result = SimultaneousInference(change=change).fit(noise() + step(10, 50)).infer(at=100)
    assert not result.reject.item()


def test_a_change_just_beside_the_date_is_pointed_out():
    with pytest.warns(AssumptionWarning, match="also changes at sample 102"):
        result = SimultaneousInference(change="jump").fit(noise() + step(30, 102)).infer(at=100)
    assert not result.reject.item()


@pytest.mark.parametrize("change", ["level", "trend"])
def test_a_step_one_sample_late_leaves_the_date_both_its_sides(change):
    result = SimultaneousInference(change=change).fit(noise() + step(20, 101)).infer(at=100)
    assert result.windows.tolist() == [[0, 200]] and np.isfinite(result.conf_int()).all()


def test_a_jump_at_the_date_of_a_bend_is_allowed_for_in_silence():
    signal = noise() + step(20) + 0.3 * np.maximum(T - 100, 0)
    result = SimultaneousInference(change="bend").fit(signal).infer(at=100)
    assert result.shift.item() == pytest.approx(0.3, abs=0.05)


def test_an_estimator_gives_the_kind_and_is_not_run():
    result = SimultaneousInference(rpt.Pelt().fit(noise() + step(1))).infer(at=100)
    assert (result.change, result.significant_bkps) == ("mean", [100, 200])


def test_a_date_works_on_channels_and_on_batches_and_is_stored():
    frame = pd.DataFrame({"moved": noise() + step(3), "still": noise(seed=1), "off": 0.0}, MONTHS)
    result = SimultaneousInference().fit(frame).infer(at=MONTHS[100])
    assert result.to_frame()["changed"].tolist() == ["moved"]
    loaded = pickle.loads(pickle.dumps(result))
    assert loaded.summary() == result.summary()
    np.testing.assert_array_equal(loaded.conf_int(0.01), result.conf_int(0.01))
    assert infer_many(SimultaneousInference(), frame, at=MONTHS[100]).changed == ["moved"]


@pytest.mark.parametrize(
    ("options", "question", "covariates", "message"),
    [
        ({}, {"at": "1990"}, None, "1990"),
        ({}, {"at": "2000-03"}, None, "leaves 2 samples before 2000-03"),
        ({}, {"at": MONTHS[-1]}, None, "leaves 1 sample from 2016-08 on"),
        ({}, {"at": ["2005-01", "2005-02"]}, None, "1 sample between 2005-01 and 2005-02"),
        ({}, {"at": "2005", "bkps": [60, 200]}, None, "at is for dates.* and bkps for"),
        ({"estimator": rpt.Pelt()}, {"at": "2005", "pen": 3}, None, "and pen for"),
        ({"horizon": 500}, {"at": "2005"}, None, "no horizon"),
        ({}, {"at": MONTHS[100]}, T >= 100, "'x0' is the very change that is tested at 2008-05"),
        ({"change": "bend"}, {"at": MONTHS[100]}, np.maximum(T - 100, 0), "the very change"),
    ],
)
def test_bad_input_gets_its_cause(options, question, covariates, message):
    with pytest.raises(ValueError, match=message):
        SimultaneousInference(**options).fit(SALES, covariates=covariates).infer(**question)
