"""The triples that were tested -> the table of findings, and the fit to draw."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..._laws.threshold import Pointwise
from ..._runtime.arrays import Bools, Floats, Ints
from ...background._samples import OUTLIER, resolution_of
from ...result._findings import Calibration, Findings, Location, Term, objects
from ...result._records import Curve
from .._engine import TABULATED, Request
from ._evidence import Evidence
from ._local import Effect, Listing, LocalTest


def findings_of(
    tests: Sequence[LocalTest], evidence: Evidence, listing: Listing, request: Request
) -> Findings:
    rows, background = listing.rows, request.background
    triples = np.array([row.triple for row in rows], dtype=np.int64).reshape(-1, 3)
    owned = [(test, effect) for test in tests for effect in test.effects(triples)]
    before, after, errors = np.array([effect[2:5] for _, effect in owned]).transpose(1, 2, 0)
    for column, (test, _) in enumerate(owned):
        errors[:, column] *= np.sqrt(test.inflation(background, triples))
    by_test = np.array([row.by_test for row in rows]).reshape(len(rows), -1 if rows else 1)
    significant = by_test <= math.log(request.alpha)
    is_alone = significant[:, : len(evidence.tests)].any(axis=1)
    lead, lead_log_pvalues = _leads(by_test, owned, evidence.tests, math.log(request.alpha))
    cuts = triples[:, 1].copy()
    table = None
    locations = map(listing.locations.get, cuts.tolist())
    if request.dates:
        table = np.array([TABULATED, Pointwise(len(cuts)).log_pvalues(TABULATED)])
        locations = map(Location.only, cuts)
    calibrations = [
        Calibration(evidence.share_of(test), test.error_dof, test.dof, test.roughness, table)
        for test, _ in owned
    ]
    return Findings(
        terms=tuple(
            Term(x.quantity, x.subject, test.panel, background.log, x.is_ratio, x.is_shift)
            for test, x in owned
        ),
        truncation=None,
        cuts=cuts,
        log_pvalues=np.minimum([row.log_pvalue for row in rows], 0.0),
        windows=triples[:, ::2].copy(),
        shapes=np.full(len(rows), "", dtype=object),
        by_model=np.zeros(len(rows), dtype=bool),
        locations=objects(locations),
        before=before,
        after=after,
        shift=after - before,
        std_errors=errors,
        lead=lead,
        lead_log_pvalues=lead_log_pvalues,
        calibrations=objects(calibrations)[lead],
        moved=_moved(evidence.tests, significant, 1 + max(test.channel or 0 for test in tests)),
        changed=objects(_changed(evidence, row) for row in significant.tolist()),
        is_joint=np.logical_and(significant.any(axis=1), ~is_alone),
    )


def _changed(evidence: Evidence, significant: list[bool]) -> str:
    """Name the tests that are significant by themselves, or else the aspects that are jointly."""
    tests = evidence.tests
    several = len({test.aspect for test in tests}) > 1
    names = [(x.aspect * several, x.subject) for x in compress(tests, significant)]
    joints = compress(evidence.joints, significant[len(tests) :])
    names = names or [(x.aspect * several, "the channels together") for x in joints]
    return ", ".join(" of ".join(filter(None, parts)) for parts in names)


def _moved(tests: Sequence[LocalTest], significant: Bools, n_channels: int) -> Bools:
    moved = np.zeros((len(significant), n_channels), dtype=bool)
    for test, own in zip(tests, significant.T):
        if test.channel is not None:
            moved[:, test.channel] |= own
    moved[significant.any(axis=1) & ~moved.any(axis=1)] = True
    return moved


def _leads(
    by_test: Floats, owned: list[tuple[LocalTest, Effect]], tests: Sequence[LocalTest], limit: float
) -> tuple[Ints, Floats]:
    """Return each row's clearest term among those of its strongest test, and that test's log p."""
    if len(owned) == 1 or not (tests and len(by_test)):
        return np.zeros(len(by_test), dtype=np.int64), by_test[:, 0].copy()
    alone = by_test[:, : len(tests)]
    with np.errstate(all="ignore"):
        z = np.nan_to_num([np.abs(one.after - one.before) / one.std_error for _, one in owned])
    best = np.array(tests)[alone.argmin(axis=1)]
    # Counts that fall to nothing lose their spread too, but the level is the news.
    for level, mean in (pair for pair in owned if pair[1].quantity == "mean"):
        for test, spread in (pair for pair in owned if pair[1].is_ratio):
            if test.channel == level.channel and level in tests:
                is_larger = abs(mean.after - mean.before) > abs(spread.after - spread.before)
                best[(best == test) & is_larger & (alone[:, tests.index(level)] <= limit)] = level
    clarity = np.where(np.transpose([(best == x) & one.may_lead for x, one in owned]), z.T, -1)
    return clarity.argmax(axis=1), alone[np.equal.outer(best, np.array(tests))]


def curve_of(
    tests: Sequence[LocalTest], findings: Findings, unlisted: Sequence[int], request: Request
) -> Curve:
    """Each channel's fit steps at its own changes, and at all the given dates."""
    fitted: dict[int, Floats | None] = {}
    bands = []
    for test in tests:
        if test.channel is not None:
            cuts = findings.cuts[findings.moved[:, test.channel] | bool(request.dates)].tolist()
            edges = np.array(sorted([0, *cuts, *unlisted, len(request.background.times)]))
            if test.channel not in fitted:
                fitted[test.channel] = test.fitted(edges)
            bands += test.bands(edges)
    nothing = np.full(len(request.background.times), np.nan)
    return Curve.of([nothing if one is None else one for one in fitted.values()], bands)


@np.errstate(all="ignore")  # fill values overflow
def outliers_of(tests: Sequence[LocalTest], curve: Curve, request: Request) -> Bools:
    outliers = np.zeros((len(request.signal.values), curve.values.shape[1]), dtype=bool)
    for channel, test in enumerate(tests[: outliers.shape[1]]):
        values = request.signal.values[:, channel]
        distances = abs(values - curve.at_samples(curve.values[:, [channel]])[:, 0])
        rows = np.flatnonzero(distances * test.clipping > OUTLIER)
        distances = distances[rows]
        if len(rows) and np.ptp(values):  # a rare event is none
            rounding = np.broadcast_to(resolution_of(values, request.signal.weights), len(values))
            outliers[rows, channel] = distances > rounding[rows]
    return outliers
