import numpy as np
import pytest
import ruptures as rpt
from hypothesis import given
from hypothesis import strategies as st
from ruptures.exceptions import BadSegmentationParameters

from ruptures_si import Dynp, Pelt

from .. import oracles
from ..helpers import detect, draw_search, random_steps, seeds, steps


@given(seeds, st.sampled_from([1, 1, 3]))
def test_the_answer_is_that_of_the_unpruned_dp(seed, channels):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(30, 300))
    signal, search = random_steps(rng, n, 5, channels), draw_search(rng, n, 12, 7, 8)
    expected = oracles.plain_dp(signal, **search)[0]
    assert detect(signal, **search) == expected


@pytest.mark.parametrize("channels", [None, 3])
@pytest.mark.parametrize("n", [97, 100, 101])
def test_a_change_of_import_changes_no_breakpoint(n, channels):
    signal = steps([0, 2, -1, 1], 26, channels=channels)[:n]
    for ours, theirs, rule in ((Dynp, rpt.Dynp, 5), (Pelt, rpt.Pelt, 3)):
        found = ours(model="l2").fit(signal).predict(rule)
        assert found == theirs(model="l2").fit(signal).predict(rule)
        assert {type(point) for point in found} == {int}
        assert isinstance(ours(), rpt.base.BaseEstimator)


def test_a_smooth_signal_outgrows_the_first_buffer_and_stays_optimal():
    signal = np.arange(1500.0) ** 1.1
    assert Dynp(jump=1).fit_predict(signal, 2) == oracles.plain_dp(signal, 2, 1, n_bkps=2)[0]


@pytest.mark.parametrize(("min_size", "jump"), [(1, 1), (2, 5), (7, 3), (4, 4)])
def test_exactly_the_counts_that_fit_are_possible(min_size, jump):
    signal = steps([0], 14)
    most = max(map(len, oracles.all_segmentations(14, min_size, jump))) - 1
    detector = Dynp(min_size=min_size, jump=jump).fit(signal)
    assert len(detector.predict(most)) == most + 1
    assert detector.predict(0) == [14]
    with pytest.raises(BadSegmentationParameters, match=f"at most {most} breakpoints"):
        detector.predict(most + 1)


@pytest.mark.parametrize("detector", [Dynp, Pelt])
def test_other_costs_are_refused_by_name(detector):
    with pytest.raises(ValueError, match="rbf"):
        detector(model="rbf")
    with pytest.raises(ValueError, match="CostL1"):
        detector(custom_cost=rpt.costs.CostL1())
    with pytest.raises(ValueError, match="not fitted"):
        detector(custom_cost=rpt.costs.CostL2()).predict(1)


def test_a_table_that_cannot_fit_is_refused_at_once():
    with pytest.raises(ValueError, match="use Pelt"):
        Dynp(jump=1).fit_predict(np.zeros(10**6), 10**5)
