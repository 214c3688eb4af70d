"""A kind of change can be added as the page for contributors says."""

import pickle
from functools import partial

import numpy as np

from ruptures_si import SimultaneousInference
from ruptures_si.noise._free.steps import fit_steps
from ruptures_si.result._records import Wording
from ruptures_si.simultaneous._engine import Kind
from ruptures_si.simultaneous._kinds import KINDS
from ruptures_si.simultaneous._windows import by_windows
from ruptures_si.simultaneous._windows._local import Effect, sides
from ruptures_si.simultaneous._windows._ranks import RankTest


class ShareOfZeros(RankTest):
    aspect = "share"

    def effects(self, triples):
        shares = np.reshape([self.series[a:b].mean() for a, b in sides(triples)], (2, -1))
        errors = np.sqrt((shares * (1 - shares) / np.diff(triples).T).sum(axis=0))
        return [Effect("share", self.subject, *shares, errors)]


def build(request):
    zeros = [1.0 * (request.signal.channel(channel) == 0) for channel in request.channels]
    return [ShareOfZeros(request, k, one, fit_steps(one)) for k, one in enumerate(zeros)]


def test_a_new_kind_is_tested_printed_drawn_and_stored(monkeypatch):
    wording = Wording("zeros", "change{s} of the zeros", "a change in the share of zeros", "fit")
    monkeypatch.setitem(KINDS, "zeros", Kind(wording, partial(by_windows, build)))
    rng = np.random.default_rng(0)
    signal = rng.normal(size=200) * (rng.random(200) < np.repeat([0.95, 0.2], 100))
    result = pickle.loads(pickle.dumps(SimultaneousInference(change="zeros").fit(signal).infer()))
    np.testing.assert_allclose(result.significant_bkps, [100, 200], atol=2)
    assert "1 significant change of the zeros" in result.summary()
    assert "the share rose" in str(result)
    assert len(result.plot()[1]) == 1
