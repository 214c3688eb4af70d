"""The window engine: local tests of the two sides of a window, under one threshold for all.

A kind of change builds the ``_local`` tests, and ``_evidence`` gives any triple its p-value.
``_search`` and ``_pruning`` choose the triples, and ``_findings`` describes them.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._checks import abridged
from .._engine import Reply, Request
from ._evidence import USUAL_LEVEL, Evidence
from ._findings import curve_of, findings_of, outliers_of
from ._local import LocalTest
from ._search import list_changes

_FEW = 15  # independent samples; with fewer, only a step of several sigma is confirmed
_TOO_FEW = 5  # and with fewer than this, none is
_LEAP = (
    "The signal makes a sudden move far beyond its noise, but the level on either side is too "
    'brief or too unsteady to confirm it. Pass change="mean" to test such moves.'
)


def by_windows(
    build: Callable[[Request], Sequence[LocalTest]], request: Request, cuts: list[int] | None
) -> Reply:
    return windows_reply(build(request), request, cuts)


def windows_reply(tests: Sequence[LocalTest], request: Request, cuts: list[int] | None) -> Reply:
    return evidence_reply(Evidence(tests, request), cuts)


def evidence_reply(evidence: Evidence, cuts: list[int] | None) -> Reply:
    tests, request = evidence.asked, evidence.request
    listing = list_changes(evidence, request, cuts)
    findings = findings_of(tests, evidence, listing, request)
    curve = curve_of(tests, findings, listing.unlisted, request)
    least = listing.strongest[0]
    detectable, last_spreads = np.full((2, curve.values.shape[1]), np.nan)
    for test in evidence.tests:
        if test.channel is not None:
            last_spreads[test.channel] = np.fmin(last_spreads[test.channel], test.last_spread)
    if len(tests) == len(detectable) and not request.dates:
        detectable = np.array([test.detectable(request, evidence.share_of(test)) for test in tests])
    sizes = [round(test.noise.n_independent) for test in evidence.tests if test.noise]
    if max(sizes, default=_FEW) < _FEW and not (request.noise.white or request.dates):
        detectable[np.isnan(detectable)] = np.inf
    smooth = [] if least <= math.log(request.alpha) else _too_smooth(tests)
    obstacle = ""
    if smooth:
        obstacle = _about_smoothness(smooth)
    elif least > math.log(request.alpha) and not (request.dates or request.min_shift):
        obstacle = (
            _LEAP
            if all(one.aspect == "level" for one in tests) and any(one.leaps for one in tests)
            else ""
        )
    gaussian = tests[0].gaussian
    return Reply(
        findings,
        request.background,
        curve,
        _describe(evidence.tests, request),
        listing.strongest,
        detectable,
        last_spreads,
        outliers_of(tests, curve, request),
        obstacle,
        max([1.0, *(one.noise.dependence.inflation for one in tests if one.noise)]),
        listing.unlisted,
        gaussian.diagnose(least <= math.log(max(request.alpha, USUAL_LEVEL)), request.work)
        if gaussian
        else (),
    )


def _describe(tests: Sequence[LocalTest], request: Request) -> str:
    if not tests:
        return "none: the signal is constant"
    if gaussian := tests[0].gaussian:
        return "Gaussian, " + gaussian.noise.description.removesuffix(gaussian.noise.channels)
    if request.noise.white:
        return "independent, of any distribution"
    noises = [one.noise for one in tests if one.noise]
    sizes = sorted(max(round(noise.n_independent), 1) for noise in noises)
    text = "any distribution, with short-range correlation"
    text += " and a slow wander" * any(noise.dependence.walk > 0 for noise in noises)
    text += f"; effective size {sizes[0]:,}" + f" to {sizes[-1]:,}" * (sizes[-1] > sizes[0])
    return text + ", too few to tell much" * (sizes[-1] < _FEW)


def _too_smooth(tests: Sequence[LocalTest]) -> list[LocalTest]:
    return [
        test
        for test in tests
        if test.noise and len(test.noise.ranks) >= 2 * _FEW and test.noise.n_independent < _TOO_FEW
    ]


def _about_smoothness(tests: Sequence[LocalTest]) -> str:
    names = list(dict.fromkeys(one.subject for one in tests if one.subject))
    where = f" in channel {abridged(names, 4, str)[1:-1]}" if names else ""
    bends = ', or change="bend" for changes of slope' * (tests[0].aspect == "trend")
    return (
        f"The signal{where} is so smooth that it has too few independent samples to confirm "
        f'a change. Pass change="mean" to look for sudden moves in it{bends}.'
    )
