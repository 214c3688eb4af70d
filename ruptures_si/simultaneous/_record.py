"""Pruned breakpoints -> the record of one signal."""

import math
from collections.abc import Sequence

import numpy as np

from .._runtime.arrays import Floats, Ints
from .._signal import Signal
from ..result._records import Curve, Places, SimultaneousRecord, Term, Wording
from ._evidence import Evidence
from ._local import Effect, LocalTest
from ._location import Location
from ._pruning import Pruning


def make_record(
    signal: Signal,
    tests: Sequence[LocalTest],
    evidence: Evidence,
    pruned: Pruning,
    rows: Ints,
    alpha: float,
    wording: Wording,
) -> SimultaneousRecord:
    """`rows` are the cuts to list. The texts of the noise and the warnings are left empty."""
    triples, by_test = pruned.triples[rows], pruned.by_test[rows]
    shares = dict(zip(evidence.tests, evidence.shares.tolist()))
    owned = [(test, effect) for test in tests for effect in test.effects(triples)]
    effects = [effect for _, effect in owned]
    before, after, std_errors = (
        np.column_stack([getattr(effect, name) for effect in effects])
        for name in ("before", "after", "std_error")
    )
    survivors = pruned.cuts[pruned.alive]
    return SimultaneousRecord(
        signal=signal,
        cuts=pruned.cuts[rows],
        shift=(after - before)[:, [effect.is_shift for effect in effects]],
        log_pvalues=np.minimum(pruned.log_pvalues[rows], 0),
        detector="",
        noise="",
        warnings=(),
        wording=wording,
        windows=triples[:, ::2].copy(),
        series_log_pvalue=_any_change(evidence, pruned.log_pvalues.min(initial=0)),
        inflation=max([1.0, *(one.noise.dependence.inflation for one in tests if one.noise)]),
        changed=tuple(_changed(evidence, row <= math.log(alpha)) for row in by_test),
        terms=tuple(_term(test, effect, shares.get(test, 1.0)) for test, effect in owned),
        before=before,
        after=after,
        std_errors=std_errors,
        lead=_leads(evidence, by_test, owned),
        places=_places(pruned.locations(), rows.searchsorted(pruned.alive)),
        curve=_curve(signal, tests, np.array([0, *survivors, len(signal.values)])),
    )


def _any_change(evidence: Evidence, least: float) -> float:
    """Return the least log p-value so far, or that of the best single split."""
    if (n_samples := evidence.n_samples) < 2 or math.exp(least) == 0:
        return float(least)
    triple = np.array([[0, evidence.location(0, n_samples).best, n_samples]])
    return float(evidence.log_pvalues(triple).min(initial=least))


def _term(test: LocalTest, effect: Effect, share: float) -> Term:
    name = f"{effect.quantity}_{effect.subject}" if effect.subject else effect.quantity
    return Term(name, effect.is_ratio, test.dof, test.roughness, share, test.error_dof)


def _changed(evidence: Evidence, significant: np.ndarray) -> str:
    """Name the tests that are significant by themselves, or else the aspects that are jointly."""
    if len(evidence.tests) == 1 and not evidence.tests[0].subject:
        return ""
    several = len({test.aspect for test in evidence.tests}) > 1
    names = [
        " of ".join(filter(None, [test.aspect * several, test.subject]))
        for test, alone in zip(evidence.tests, significant)
        if alone
    ]
    together = zip(evidence.joint_aspects, significant[len(evidence.tests) :])
    joint = [f"{aspect} of " * several + "the channels together" for aspect, yes in together if yes]
    return ", ".join(names or joint)


def _leads(evidence: Evidence, by_test: Floats, owned: list[tuple[LocalTest, Effect]]) -> Ints:
    """Return each row's clearest term among those of its strongest test."""
    if len(owned) == 1 or not evidence.tests:
        return np.zeros(len(by_test), dtype=np.int64)
    strongest = by_test[:, : len(evidence.tests)].argmin(axis=1)
    columns = {test: column for column, test in enumerate(evidence.tests)}
    clarity = np.zeros((len(by_test), len(owned)))
    for term, (test, effect) in enumerate(owned):
        with np.errstate(all="ignore"):
            z = np.abs(effect.after - effect.before) / effect.std_error
        clarity[:, term] = np.where(strongest == columns.get(test), np.nan_to_num(z), -1)
    return clarity.argmax(axis=1)


def _places(found: list[Location], rows: Ints) -> Places:
    return Places(
        np.repeat(rows, [len(one.places) for one in found]),
        np.concatenate([np.empty(0, np.int64), *(one.places for one in found)]),
        np.concatenate([np.empty(0), *(one.drops for one in found)]),
    )


def _curve(signal: Signal, tests: Sequence[LocalTest], edges: Ints) -> Curve:
    """Keep only the corners, so that steps take no room."""
    fitted: dict[int, Floats] = {}
    bands: dict[int, Floats] = {}
    for test in tests:
        if test.channel is None:
            continue
        if test.channel not in fitted and (own := test.fitted(edges)) is not None:
            fitted[test.channel] = own
        if (band := test.band(edges)) is not None:
            bands[test.channel] = band
    corner = np.zeros(len(signal.values), dtype=bool)
    corner[[0, -1]] = True
    for values in (*fitted.values(), *bands.values()):
        moves = values[1:] != values[:-1]
        corner[1:] |= moves
        corner[:-1] |= moves
    values = np.column_stack([own[corner] for own in fitted.values()])
    widths = np.column_stack([own[corner] for own in bands.values()]) if bands else values[:, :0]
    return Curve(np.flatnonzero(corner).astype(float), values, widths)
