"""The ways to find a region, behind one interface."""

from collections.abc import Sequence
from typing import Protocol

from ..._laws.truncated import Selection
from ..._pipeline import Pipeline
from ..._runtime.work import Work
from ...detectors._extremes import extreme_unit
from ...detectors._rule import Rule
from .._contrasts import Contrasts
from .binseg import BinsegSelector
from .grid import GridSelector
from .optimal import OptimalSelector
from .shrunk import ShrunkSelector


class Selector(Protocol):
    """A detector that can tell where, along a line, it gives the same answer."""

    method: str
    notes: list[Warning]
    runs: int  # of the user's estimator along the lines

    def breakpoints(self, claimed: list[int] | None) -> list[int]:
        """Return the breakpoints to test, given those that the user saw, if any."""

    def select(self, bkps: Sequence[int], contrasts: Contrasts) -> Selection:
        """Return the region of each breakpoint."""


def choose_selector(
    pipeline: Pipeline, rule: Rule | None, method: str, path: bool, grid_step: float, work: Work
) -> Selector:
    if method != "grid" and pipeline.search is not None and rule is not None:
        if (unit := extreme_unit(pipeline.signal.values, rule)) is not None:
            fallback = None if method == "exact" or path else grid_step
            return ShrunkSelector(pipeline, rule, path, work, unit, fallback)
        exact = OptimalSelector if pipeline.search == "optimal" else BinsegSelector
        return exact(pipeline, rule, path, work)
    if method == "exact" or path:
        wanted = "conditioning='path'" if path else "method='exact'"
        raise ValueError(
            f"{wanted} needs Dynp, Pelt, Binseg or KernelCPD with the 'l2' cost, not "
            f"{pipeline.name}; use method='grid' with conditioning='minimal'"
        )
    return GridSelector(pipeline, rule, grid_step, work)
