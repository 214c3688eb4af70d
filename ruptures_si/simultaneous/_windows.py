"""The test of all kinds of change but jumps: local tests, one threshold, pruning, the record."""

from collections.abc import Generator

from .._runtime.work import Work
from ..result._records import SimultaneousRecord, Wording
from ._evidence import Evidence
from ._kinds import KINDS
from ._local import Request
from ._noise import Assumptions
from ._record import make_record
from ._search import list_changes


def stages(
    change: str,
    request: Request,
    assumed: Assumptions,
    cuts: list[int] | None,
    alpha: float,
    work: Work,
) -> Generator[None, None, SimultaneousRecord]:
    """Test the given `cuts`, or else list the significant changes; pause between the big steps."""
    kind = KINDS[change]
    if assumed.is_gaussian and not kind.takes_gaussian:
        raise ValueError(
            f"sigma and a Gaussian cov fix the noise, which change={change!r} is to test; leave "
            "them out, pass cov='white' for independent samples, or pass change='level'"
        )
    tests = kind.build(request)
    yield None
    evidence = Evidence(tests, request, work)
    listing = list_changes(evidence, cuts, alpha, request.min_shift > 0, work.progress)
    yield None
    wording = Wording(change, kind.description, kind.curve, searched=cuts is None)
    noise, obstacle = assumed.describe(tests), assumed.obstacle(tests)
    return make_record(request, tests, evidence, listing, alpha, wording, noise, obstacle)
