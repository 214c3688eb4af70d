"""Test every triple of a short signal, which covers whatever any detector could choose.

This alone reaches below the public interface, which tests only the triples that pruning meets.
"""

import itertools
from functools import cache, partial

import numpy as np

from ruptures_si._runtime.work import Work
from ruptures_si._signal import as_signal
from ruptures_si.background import Background
from ruptures_si.simultaneous._evidence import Evidence
from ruptures_si.simultaneous._kinds import KINDS
from ruptures_si.simultaneous._local import Request
from ruptures_si.simultaneous._noise import Assumptions


@cache
def all_triples(n):
    return np.array(list(itertools.combinations(range(n + 1), 3)))


def least_pvalue(values, change="level", sigma=None, cov=None):
    signal, work = as_signal(values), Work(1, False)
    assumed = Assumptions(sigma, cov, work)
    gaussian = partial(assumed.fit, bkps=None) if assumed.is_gaussian else None
    request = Request(Background(signal), assumed.white, gaussian, 4)
    log_pvalues = Evidence(KINDS[change].build(request), request).log_pvalues(
        all_triples(len(values))
    )
    return np.exp(min(log_pvalues.min(), 0))
