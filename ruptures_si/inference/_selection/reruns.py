"""Running fresh copies of the user's estimator on moved signals."""

import copy
import inspect
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._pipeline import Pipeline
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
        self._pipeline, self._rule = pipeline.blank(), rule
        self._arguments: dict[str, Any] = {}
        self.notes: list[Warning] = []
        self.extra_parameters = [] if pipeline.has_known_code else _extras(pipeline.estimator)
        if self.extra_parameters:
            self._recover_arguments(pipeline)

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

    def _recover_arguments(self, pipeline: Pipeline) -> None:
        """Find what the user passed to `fit` besides the signal, from what the estimator kept."""
        estimator, values = pipeline.estimator, pipeline.signal.values
        if pipeline.is_fitted_on_its_signal is False:
            return
        kept = {p.name: _kept(estimator, p.name) for p in self.extra_parameters}
        kept = {name: value for name, value in kept.items() if value is not None}
        required = {p.name for p in self.extra_parameters if _is_required(p)}
        if missing := required - set(kept):
            raise TypeError(f"{self._unknown(sorted(missing))}; {_BIND}")
        self._arguments = {name: copy.deepcopy(kept[name]) for name in required}
        refitted = self._pipeline.fitted_copy(values, self._arguments)
        lost = [name for name, value in kept.items() if not _same(value, _kept(refitted, name))]
        if lost and pipeline.is_fitted_on_its_signal:
            self._arguments |= {name: copy.deepcopy(kept[name]) for name in lost}
            refitted, lost = self._pipeline.fitted_copy(values, self._arguments), []
        if lost or not _same_arrays(estimator, refitted):
            self.notes.append(
                SelectiveInferenceWarning(
                    f"{self._unknown([p.name for p in self.extra_parameters])}, and a copy fitted "
                    "to the signal alone differs from it. If you passed more to fit, these "
                    f"p-values are for another detector; {_BIND}."
                )
            )

    def _unknown(self, names: list[str]) -> str:
        return (
            f"{self._pipeline.name} takes {' and '.join(names)} in fit, which the reruns cannot "
            "recover"
        )


_BIND = "wrap the estimator in a class whose fit takes only the signal"


def _extras(estimator: Any) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(estimator.fit).parameters.values())[1:]
    except ValueError:  # compiled code may have no signature
        return []


def _is_required(parameter: inspect.Parameter) -> bool:
    variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    return parameter.default is parameter.empty and not variadic


def _owners(estimator: Any) -> tuple[Any, Any]:
    return estimator, getattr(estimator, "cost", None)


def _kept(estimator: Any, name: str) -> Any:
    spellings = itertools.product(_owners(estimator), (name, f"_{name}", f"{name}_"))
    found = (getattr(owner, spelling, None) for owner, spelling in spellings)
    return next((value for value in found if value is not None), None)


def _same(one: Any, other: Any) -> bool:
    one, other = np.asarray(one), np.asarray(other)
    numeric = one.dtype.kind in "fc" and other.dtype.kind in "fc"
    return np.array_equal(one, other, equal_nan=numeric)


def _same_arrays(estimator: Any, refitted: Any) -> bool:
    return all(
        _same(np.ravel(value), np.ravel(getattr(again, name, np.nan)))
        for owner, again in zip(_owners(estimator), _owners(refitted))
        for name, value in getattr(owner, "__dict__", {}).items()
        if hasattr(value, "__array__") and np.ndim(value)
    )


def _costs(estimator: Any, segments: list[tuple[int, int]]) -> Floats:
    """Return the segments' costs, or none if the estimator has no cost that can be asked."""
    try:
        return np.array([np.sum(estimator.cost.error(*part)) for part in segments], dtype=float)
    except Exception:
        return np.empty(0)
