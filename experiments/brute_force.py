"""Test every triple of a short signal, which covers whatever any detector could choose.

This alone reaches below the public interface, which tests only the triples that pruning meets.
"""

import itertools
from functools import cache

import numpy as np

from ruptures_si._signal import as_signal
from ruptures_si.background import adjust
from ruptures_si.simultaneous._engine import Request
from ruptures_si.simultaneous._kinds import ar, distribution, level, regression, trend, variance
from ruptures_si.simultaneous._noise import Assumptions
from ruptures_si.simultaneous._windows._evidence import Evidence

TESTS = {
    module.KIND.wording.change: module.local_tests
    for module in (level, variance, distribution, trend, regression, ar)
}


@cache
def all_triples(n):
    return np.array(list(itertools.combinations(range(n + 1), 3)))


def least_pvalue(values, change="level", sigma=None, cov=None):
    request = Request(adjust(as_signal(values), None, False), Assumptions.of(sigma, cov))
    log_pvalues = Evidence(TESTS[change](request), request).log_pvalues(all_triples(len(values)))
    return np.exp(min(log_pvalues.min(), 0))
