"""Tested breakpoints -> the record of one signal."""

import math
from collections.abc import Sequence

import numpy as np

from .._laws.squares import FOUR_IN_FIVE, standard_errors
from .._runtime.arrays import Bools, Floats, Ints
from ..result._records import Curve, Places, SimultaneousRecord, Term, Wording
from ._evidence import Evidence
from ._local import Effect, LocalTest, Request
from ._search import Listing

_FAR = 4.0  # spreads; Gaussian noise goes there once in 16,000 samples


def make_record(
    request: Request,
    tests: Sequence[LocalTest],
    evidence: Evidence,
    listing: Listing,
    alpha: float,
    wording: Wording,
    noise: str,
    obstacle: str,
) -> SimultaneousRecord:
    """The detector, the setting and the warnings are left to the caller."""
    (rows, locations, strongest), limit = listing, math.log(alpha)
    triples = np.array([row.triple for row in rows], dtype=np.int64).reshape(-1, 3)
    columns = {test: column for column, test in enumerate(evidence.tests)}
    owned = [(test, effect) for test in tests for effect in test.effects(triples)]
    before, after, errors = np.array([effect[2:5] for _, effect in owned]).transpose(1, 2, 0)
    by_test = np.array([row.by_test for row in rows]).reshape(len(rows), -1 if rows else 1)
    lead, by_lead = _leads(by_test, owned, columns)
    cuts = [row.triple[1] for row in rows]
    moved = _moved(evidence, by_test <= limit, 1 + max(test.channel or 0 for test in tests))
    curve = _curve(tests, [[0, *triples[own, 1], evidence.n_samples] for own in moved.T])
    least = min(strongest.log_pvalue, 0.0) if strongest else 0.0
    found = [(k, locations[cut]) for k, cut in enumerate(cuts) if cut in locations]
    return SimultaneousRecord(
        signal=request.signal,
        cuts=triples[:, 1].copy(),
        shift=(after - before)[:, [effect.is_shift for _, effect in owned]],
        log_pvalues=np.array([min(row.log_pvalue, 0.0) for row in rows]),
        detector="",
        noise=noise,
        warnings=(),
        wording=wording,
        windows=triples[:, ::2].copy(),
        series_log_pvalue=least,
        inflation=max([1.0, *(one.noise.dependence.inflation for one in tests if one.noise)]),
        changed=tuple(_changed(evidence, row.by_test, limit) for row in rows),
        terms=tuple(_term(evidence, test, effect, columns.get(test)) for test, effect in owned),
        before=before,
        after=after,
        std_errors=errors * math.sqrt(request.background.inflation),
        lead=lead,
        places=Places(
            np.array([k for k, _ in found], np.int64).repeat([len(x.places) for _, x in found]),
            np.concatenate([triples[:0, 0], *(one.places for _, one in found)]),
            np.concatenate([by_lead[:0], *(one.drops for _, one in found)]),
        ),
        curve=curve,
        lead_log_pvalues=by_lead,
        moved=moved,
        detectable=_detectable(request, tests, evidence, alpha) if wording[0] == "level" else None,
        obstacle="" if least <= limit else obstacle,
        missed=strongest.triple[1]
        if strongest and least <= limit and strongest not in rows
        else None,
        recent=_recent(request.signal.values, tests, curve),
    )


def _term(evidence: Evidence, test: LocalTest, effect: Effect, column: int | None) -> Term:
    name = f"{effect.quantity}_{effect.subject}" if effect.subject else effect.quantity
    share = 1.0 if column is None else evidence.shares[column]
    return Term(name, effect.is_ratio, test.dof, test.roughness, share, test.error_dof)


def _changed(evidence: Evidence, by_test: list[float], limit: float) -> str:
    """Name the tests that are significant by themselves, or else the aspects that are jointly."""
    if len(evidence.tests) == 1 and not evidence.tests[0].subject:
        return ""
    several = len({test.aspect for test in evidence.tests}) > 1
    names = [
        " of ".join(filter(None, [test.aspect * several, test.subject]))
        for test, own in zip(evidence.tests, by_test)
        if own <= limit
    ]
    together = [
        j.aspect for j, p in zip(evidence.joints, by_test[len(evidence.tests) :]) if p <= limit
    ]
    return ", ".join(
        names or [f"{one} of " * several + "the channels together" for one in together]
    )


def _moved(evidence: Evidence, significant: Bools, n_channels: int) -> Bools:
    if n_channels == 1:
        return np.asarray(significant.any(axis=1, keepdims=True))
    moved = np.zeros((len(significant), n_channels), dtype=bool)
    for test, own in zip(evidence.tests, significant.T):
        if test.channel is not None:
            moved[:, test.channel] |= own
    moved[significant.any(axis=1) & ~moved.any(axis=1)] = True
    return moved


def _leads(
    by_test: Floats, owned: list[tuple[LocalTest, Effect]], columns: dict[LocalTest, int]
) -> tuple[Ints, Floats]:
    """Return each row's clearest term among those of its strongest test, and that test's log p."""
    if len(owned) == 1 or not (columns and len(by_test)):
        return np.zeros(len(by_test), dtype=np.int64), by_test[:, 0].copy()
    alone = by_test[:, : len(columns)]
    clarity = np.zeros((len(by_test), len(owned)))
    for term, (test, effect) in enumerate(owned):
        with np.errstate(all="ignore"):
            z = np.abs(effect.after - effect.before) / effect.std_error
        clarity[:, term] = np.where(alone.argmin(axis=1) == columns.get(test), np.nan_to_num(z), -1)
    return clarity.argmax(axis=1), alone.min(axis=1)


def _curve(tests: Sequence[LocalTest], edges: list[list[int]]) -> Curve:
    """Take each channel's edges. Keep only the corners, so that steps take no room."""
    fitted: dict[int, Floats] = {}
    bands: dict[int, Floats] = {}
    for test in tests:
        if test.channel is not None:
            own_edges = np.array(edges[test.channel])
            if test.channel not in fitted and (own := test.fitted(own_edges)) is not None:
                fitted[test.channel] = own
            if (band := test.band(own_edges)) is not None:
                bands[test.channel] = band
    curves = np.array([*fitted.values(), *bands.values()]).T
    moves = np.ones(len(curves) + 1, dtype=bool)
    (curves[1:] != curves[:-1]).any(axis=1, out=moves[1:-1])
    corners = (moves[1:] | moves[:-1]).nonzero()[0]
    curves = curves[corners]
    return Curve(corners.astype(float), curves[:, : len(fitted)], curves[:, len(fitted) :])


def _detectable(
    request: Request, tests: Sequence[LocalTest], evidence: Evidence, alpha: float
) -> Floats:
    found, size = np.full(len(tests), np.inf), evidence.n_samples
    for test, threshold, share in zip(evidence.tests, evidence.thresholds, evidence.shares):
        z = threshold.needed(np.array([[0, size // 2, size]]), alpha * share)
        reach = standard_errors(z * math.sqrt(request.background.inflation), 1, test.error_dof)
        found[test.channel] = request.min_shift + (reach[0] + FOUR_IN_FIVE) * test.middle_error()
    return found


def _recent(values: Floats, tests: Sequence[LocalTest], curve: Curve) -> int:
    """Count the newest samples that all lie far from the fit, on one side of it."""
    most = 0
    for test in tests:
        if test.channel is None or test.is_constant:
            continue
        channel, far = values[:, test.channel], _FAR * test.last_spread
        if abs(last := channel.item(-1) - curve.values.item(-1, test.channel)) > far:
            fit = np.interp(np.arange(len(channel)), curve.positions, curve.values[:, test.channel])
            most = max(most, int(np.argmin(((channel - fit) * np.sign(last) > far)[::-1])))
    return most
