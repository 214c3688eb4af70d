"""Running fresh copies of the user's estimator on moved signals."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._pipeline import Pipeline
from ..._pipeline.arguments import BIND, extra_parameters, unknown
from ..._runtime.arrays import Floats
from ...detectors._rule import Rule
from ...exceptions import SelectiveInferenceWarning

_PROBES = 3
_MOST_PROBED_CUTS = 10


class Answer(NamedTuple):
    bkps: list[int]
    finite: bool  # whether its cost is


class Reruns:
    """It holds none of the fitted estimator's large tables, so it is cheap to send to workers."""

    def __init__(self, pipeline: Pipeline, rule: Rule | None) -> None:
        self._pipeline = pipeline.blank()
        self._rule = rule
        self._arguments, complete = pipeline.arguments()
        self.extra_names = [one.name for one in extra_parameters(pipeline.estimator)]
        self.notes: list[Warning] = []
        if not complete:
            self.notes.append(
                SelectiveInferenceWarning(
                    f"{unknown(pipeline.name, self.extra_names)}, and a copy fitted to the signal "
                    "alone differs from it. If you passed more to fit, these p-values are for "
                    f"another detector; {BIND}."
                )
            )

    def __call__(self, values: Floats) -> Answer:
        estimator = self._pipeline.fitted_copy(values, self._arguments)
        bkps = self._pipeline.predict(estimator, self._rule)
        segments = [] if self._pipeline.has_known_code else itertools.pairwise([0, *bkps])
        return Answer(bkps, bool(np.isfinite(_costs(estimator, list(segments))).all()))

    def check_costs_respond(self, bkps: Sequence[int]) -> None:
        """Refuse a cost that gives the same numbers for other signals, as a stale cache does."""
        if self._pipeline.has_known_code:
            return
        values, cuts = self._pipeline.signal.values, bkps[:-1][:_MOST_PROBED_CUTS]
        segments = [*itertools.pairwise([0, *bkps][: _MOST_PROBED_CUTS + 2])]
        segments += [part for cut in cuts for part in ((0, cut), (cut, len(values)))]
        rng = np.random.default_rng(0)
        # Resampling keeps the values within whatever domain the cost has.
        probes = [values[rng.integers(len(values), size=len(values))] for _ in range(_PROBES)]
        observed, *others = (
            _costs(self._pipeline.fitted_copy(one, self._arguments), segments)
            for one in (values, *probes)
        )
        if any(len(other) != len(observed) for other in others):
            return
        telling = np.isfinite(observed) & (observed != 0)
        # On few distinct values, costs may agree by chance; it takes all of them to convict.
        stale = np.all([other == observed for other in others], axis=0)[telling]
        if not stale.any() or len(segments) == 1:
            return
        problem = (
            f"the cost {self._pipeline.cost_name} gives the same numbers after it is fitted to "
            "another signal, as it would from a cache, so the reruns do not see the moved signal"
        )
        cure = "clear the cache in the cost's fit method"
        if stale.all():
            raise ValueError(f"{problem}; {cure}")
        self.notes.append(
            SelectiveInferenceWarning(
                f"For some segments {problem}, and the p-values may be too small; {cure}."
            )
        )


def _costs(estimator: Any, segments: list[tuple[int, int]]) -> Floats:
    """Return the segments' costs, or none if the estimator has no cost that can be asked."""
    try:
        return np.array([np.sum(estimator.cost.error(*part)) for part in segments], dtype=float)
    except Exception:
        return np.empty(0)
