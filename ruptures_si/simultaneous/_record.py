"""The rows of any kind of change -> the record of one signal."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from .._runtime.arrays import Bools, Floats, Ints
from ..background import Background
from ..result._records import Curve, Places, Regression, SimultaneousRecord, Term, Wording
from ._local import TABULATED, Aspect, Effect, Listing, Request

_FAR = 4.0  # spreads; Gaussian noise goes there once in 16,000 samples


def make_record(
    request: Request, tests: Sequence[Aspect], listing: Listing, wording: Wording
) -> SimultaneousRecord:
    """The detector, the setting and the warnings are left to the caller."""
    (rows, locations, strongest), limit = listing[:3], math.log(request.alpha)
    background, n_samples = request.background, len(request.background.given.values)
    triples = np.array([row.triple for row in rows], dtype=np.int64).reshape(-1, 3)
    owned = [(test, effect) for test in tests for effect in test.effects(triples)]
    before, after, errors = np.array([effect[2:5] for _, effect in owned]).transpose(1, 2, 0)
    for term, (test, _) in enumerate(owned if background.models else ()):
        errors[:, term] *= np.sqrt(test.inflation(background, triples))
    by_test = np.array([row.by_test for row in rows]).reshape(len(rows), -1 if rows else 1)
    lead, by_lead = _leads(by_test, owned, listing.tests)
    cuts = [row.triple[1] for row in rows]
    moved = _moved(listing, by_test <= limit, 1 + max(test.channel or 0 for test in tests))
    drawn = [cuts if request.dates else triples[own, 1].tolist() for own in moved.T]
    curve = _curve(tests, [sorted([0, *own, *listing.unlisted, n_samples]) for own in drawn])
    least = min(strongest.log_pvalue, 0.0) if strongest else 0.0
    found = [(k, locations[cut]) for k, cut in enumerate(cuts) if cut in locations]
    detectable = [None if request.dates else one.detectable(request) for one in tests]
    recent = (_recent(request.signal.values, curve, test) for test in listing.tests)
    missed = strongest if least <= limit and strongest not in rows else None
    season = background.season()
    return SimultaneousRecord(
        signal=background.given,
        cuts=triples[:, 1].copy(),
        shift=(after - before)[:, [effect.is_shift for _, effect in owned]],
        log_pvalues=np.array([min(row.log_pvalue, 0.0) for row in rows]),
        detector="",
        noise=listing.noise,
        warnings=(),
        wording=wording,
        windows=triples[:, ::2].copy(),
        series_log_pvalue=least,
        inflation=max([1.0, *(one.noise.dependence.inflation for one in tests if one.noise)]),
        changed=_changed(listing, (by_test <= limit).tolist()),
        terms=tuple(_term(test, effect) for test, effect in owned),
        before=before,
        after=after,
        std_errors=errors,
        lead=lead,
        places=Places(
            np.array([k for k, _ in found], np.int64).repeat([len(x.places) for _, x in found]),
            np.concatenate([triples[:0, 0], *(one.places for _, one in found)]),
            np.concatenate([by_lead[:0], *(one.drops for _, one in found)]),
        ),
        curve=curve,
        season=None if season is None else season[:, : moved.shape[1]],
        lead_log_pvalues=by_lead,
        moved=moved,
        detectable=None if None in detectable else np.array(detectable),
        obstacle="" if least <= limit else listing.obstacle,
        missed=missed.triple[1] if missed else None,
        recent=max(recent, default=0),
        posterior=_posterior([effect for _, effect in owned]),
        covariates=_regression(background),
    )


def _recent(values: Floats, curve: Curve, test: Aspect) -> int:
    """Count the newest samples that all lie far from the curve, on one side."""
    k, far = test.channel, _FAR * test.last_spread
    if k is None or abs(last := values.item(-1, k) - curve.values.item(-1, k)) <= far:
        return 0
    misses = values[:, k] - np.interp(np.arange(len(values)), curve.positions, curve.values[:, k])
    return int(np.argmin((misses * np.sign(last) > far)[::-1]))


def _term(test: Aspect, effect: Effect) -> Term:
    name = f"{effect.quantity}_{effect.subject}" if effect.subject else effect.quantity
    law = None if test.law is None else (tuple(TABULATED.tolist()), tuple(test.law.tolist()))
    return Term(name, effect.is_ratio, test.dof, test.roughness, test.share, test.error_dof, law)


def _posterior(effects: Sequence[Effect]) -> Floats | None:
    """Pad the mixtures with empty components."""
    if not (rows := list(zip(*(one.laws for one in effects)))):
        return None
    widest = max(law.shape[1] for row in rows for law in row)
    return np.array([[np.pad(x, [(0, 0), (0, widest - x.shape[1])]) for x in row] for row in rows])


def _regression(background: Background) -> Regression | None:
    if (covariates := background.given.covariates) is None:
        return None
    found = np.zeros((2, len(covariates.names), background.given.values.shape[1]))
    found[1] = np.inf  # where a channel is too short, or constant
    for channel, model in background.models.items():
        found[:, :, channel] = model.coefficients()
    dof = min((model.fit.dof for model in background.models.values()), default=1)
    return Regression(covariates.names, found[0], found[1], max(dof, 1.0), background.explained())


def _changed(listing: Listing, significant: list[list[bool]]) -> tuple[str, ...]:
    """Name the tests that are significant by themselves, or else the aspects that are jointly."""
    several = len({test.aspect for test in listing.tests}) > 1
    names = [" of ".join(filter(None, [x.aspect * several, x.subject])) for x in listing.tests]
    joints = [f"{one} of " * several + "the channels together" for one in listing.joints]
    columns = ((compress(names, row), compress(joints, row[len(names) :])) for row in significant)
    return tuple(", ".join(alone) or ", ".join(jointly) for alone, jointly in columns)


def _moved(listing: Listing, significant: Bools, n_channels: int) -> Bools:
    if n_channels == 1:
        return np.asarray(significant.any(axis=1, keepdims=True))
    moved = np.zeros((len(significant), n_channels), dtype=bool)
    for test, own in zip(listing.tests, significant.T):
        if test.channel is not None:
            moved[:, test.channel] |= own
    moved[significant.any(axis=1) & ~moved.any(axis=1)] = True
    return moved


def _leads(
    by_test: Floats, owned: list[tuple[Aspect, Effect]], tests: Sequence[Aspect]
) -> tuple[Ints, Floats]:
    """Return each row's clearest term among those of its strongest test, and that test's log p."""
    if len(owned) == 1 or not (tests and len(by_test)):
        return np.zeros(len(by_test), dtype=np.int64), by_test[:, 0].copy()
    alone = by_test[:, : len(tests)]
    with np.errstate(all="ignore"):
        z = np.nan_to_num([np.abs(one.after - one.before) / one.std_error for _, one in owned])
    best = np.array(tests)[alone.argmin(axis=1)]
    clarity = np.where(np.transpose([(best == x) & one.may_lead for x, one in owned]), z.T, -1)
    return clarity.argmax(axis=1), alone.min(axis=1)


def _curve(tests: Sequence[Aspect], edges: list[list[int]]) -> Curve:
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
