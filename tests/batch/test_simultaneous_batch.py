import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from ruptures_si import AssumptionWarning, Pelt, SimultaneousInference, infer_many

from ..helpers import ar1_noise, steps
from ..simultaneous.test_kinds import EXAMPLES, example

SERIES = {
    k: steps([0, size], 60, seed) for seed, (k, size) in enumerate(zip("abcd", [3, 0, 1.2, 0]))
}
# Some of the faint steps here could as well be a drift, and the advice says so.
pytestmark = pytest.mark.filterwarnings("ignore:.*which explains it as well as")
with warnings.catch_warnings():
    warnings.simplefilter("ignore", AssumptionWarning)
    ALONE = [SimultaneousInference().fit(signal).infer() for signal in SERIES.values()]


@pytest.mark.parametrize(("method", "factor"), [("bonferroni", 4), ("holm", 4), ("fdr_bh", 2)])
def test_statsmodels_says_which_series_change_and_their_breakpoints_pay_for_it(method, factor):
    results = infer_many(SimultaneousInference(correction=method), SERIES)
    corrected = multipletests([one.series_pvalue for one in ALONE], method=method)[1]
    np.testing.assert_allclose([one.series_pvalue_corrected for one in results.values()], corrected)
    assert results.changed == ["a", "c"]
    assert results["c"].pvalues == ALONE[2].pvalues
    assert results["c"].pvalues_corrected == pytest.approx(
        max(factor * ALONE[2].pvalues, corrected[2])
    )
    assert f"{method} across 4 series" in results["a"].summary()
    assert "in 2 of 4 series" in repr(results)
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(results)).to_frame(), results.to_frame()
    )


def test_a_series_changes_although_its_detector_found_nothing():
    results = infer_many(SimultaneousInference(Pelt()), SERIES, pen=1e9)
    assert (results.changed, len(results.to_frame())) == (["a", "c"], 0)


def test_the_correction_can_be_left_out():
    results = infer_many(SimultaneousInference(), SERIES, correct_across=False)
    assert [one.summary() for one in results.values()] == [one.summary() for one in ALONE]


@pytest.mark.parametrize("change", EXAMPLES)
def test_every_kind_gives_on_workers_what_it_gives_alone(change):
    signals, inference = (
        [example(change, seed) for seed in range(10)],
        SimultaneousInference(change=change),
    )
    results = infer_many(inference, signals, correct_across=False, n_jobs=2)
    for signal, result in zip(signals, results.values()):
        assert result.summary() == inference.fit(signal).infer().summary()


def test_a_narrow_verdict_among_many_short_correlated_series_is_doubted():
    rng = np.random.default_rng(0)
    signals = [
        ar1_noise(rng, 200, 0.4) + size * (np.arange(200) >= 100) for size in [0, 1.5, 9] * 10
    ]
    with pytest.warns(AssumptionWarning, match="short and correlated"):
        results = infer_many(SimultaneousInference(), signals)
    assert {key % 3 for key, result in results.items() if result.warnings} == {1}
