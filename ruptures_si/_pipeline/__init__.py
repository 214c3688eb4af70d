"""A ruptures estimator -> a plain description. The one place that knows its insides."""

import copy
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import ruptures as rpt
from ruptures import costs

from .. import detectors
from .._runtime.arrays import Floats
from .._signal import Signal, as_signal, to_floats
from ..detectors._rule import Rule
from .arguments import Arguments, extra_parameters, recover_arguments
from .fitted import fitted_signal, stored_signal
from .rules import as_bkps, check_estimator, pick_rule, positions_in

__all__ = ["Pipeline", "check_estimator", "pick_rule", "positions_in"]

# Exact types only: a subclass may search in any other way.
_OURS = (detectors.Dynp, detectors.Pelt)
_SEARCHES = dict.fromkeys((*_OURS, rpt.Dynp, rpt.Pelt, rpt.KernelCPD), "optimal") | {
    rpt.Binseg: "binseg"
}
_OTHER_CHANGES = {
    "normal": "variance as well as in mean",
    "linear": "regression coefficients",
    "clinear": "slope",
    "ar": "autoregressive coefficients",
    "cosine": "direction",
}
_MODELS = {costs.CostCLinear: "trend", costs.CostLinear: "regression", costs.CostAR: "ar"}
_LEVEL_COSTS = {"l1", "l2", "rank", "mahalanobis"}


class Pipeline:
    """An estimator with the signal that it is to see: its own, or else `signal`.

    `signal` holds the random columns, and `with_regressors` all that the estimator is given.
    """

    def __init__(
        self, estimator: Any, signal: Signal | None, nan_policy: str | None = None
    ) -> None:
        self.estimator = estimator
        self._cost = getattr(estimator, "cost", None)
        self._fitted_on = fitted_signal(estimator) if signal is None else None
        self.signal = self.with_regressors = signal or as_signal(
            self._fitted_on, "signal", nan_policy or "raise"
        )
        if self.signal.kept is not None:  # the estimator must see the signal without its gaps
            self._fitted_on = None
        if isinstance(self._cost, costs.CostLinear):  # the other columns are fixed regressors
            self.signal = self.signal.first_channel()
        self.uses_own_signal = self._fitted_on is not None
        self._origin: Pipeline | None = None  # the pipeline whose signal was transformed
        self.is_ours = type(estimator) in _OURS
        self.is_l2 = type(self._cost) is costs.CostL2
        self.search = _SEARCHES.get(type(estimator)) if self.is_l2 else None
        self.min_size: Any = getattr(estimator, "min_size", None)
        self.jump: Any = getattr(estimator, "jump", None)

    @property
    def cost_name(self) -> str | None:
        if self._cost is None:
            return None
        return self._cost.model if _is_ruptures(self._cost) else type(self._cost).__name__

    @property
    def name(self) -> str:
        settings = {"cost": self.cost_name, "min_size": self.min_size, "jump": self.jump}
        listed = ", ".join(f"{key}={value}" for key, value in settings.items() if value is not None)
        return f"{type(self.estimator).__name__}({listed})"

    @property
    def other_change(self) -> str | None:
        """What the cost looks for, if that is known not to be a shift in level."""
        return _OTHER_CHANGES.get(str(getattr(self._cost, "model", None)))

    @property
    def change(self) -> str:
        """The kind of change that the cost looks for."""
        for cost, change in _MODELS.items():
            if isinstance(self._cost, cost):
                return change
        return "mean" if self._cost is None or self.cost_name in _LEVEL_COSTS else "distribution"

    @property
    def ar_order(self) -> int | None:
        return int(self._cost.order) if isinstance(self._cost, costs.CostAR) else None

    @property
    def may_see_more_than_level(self) -> bool:
        return self.cost_name not in _LEVEL_COSTS

    @property
    def has_known_code(self) -> bool:
        return (self.is_ours or _is_ruptures(self.estimator)) and _is_ruptures(self._cost)

    @property
    def is_fitted_on_its_signal(self) -> bool | None:
        """Whether the user fitted the estimator to this very signal; None if it does not tell."""
        if self._fitted_on is not None:
            return True
        try:
            stored = stored_signal(self.estimator)[1]
            values = stored.values if isinstance(stored, Signal) else to_floats(stored, "signal")
        except (TypeError, ValueError):
            return None
        own = self.with_regressors
        if own.kept is not None and len(values) == own.whole_length:
            values = values[own.kept[:-1]]
        return np.array_equal(values.ravel(), own.values.ravel())

    def on(self, changed: Floats | Signal) -> "Pipeline":
        """Return the pipeline for a transform of its signal, with its regressors and weights."""
        values = self._joined(changed.values if isinstance(changed, Signal) else changed)
        other = Pipeline(self.estimator, replace(self.with_regressors, values=values))
        other._origin = self._origin or self
        return other

    def arguments(self) -> Arguments:
        """Return what the user passed to the estimator's `fit` along with this signal."""
        if self._origin is not None:
            return self._origin.arguments()
        if not extra_parameters(self.estimator) or self.is_fitted_on_its_signal is False:
            return Arguments({})
        refit = partial(self.blank().fitted_copy, self.signal.values)
        is_sure = bool(self.is_fitted_on_its_signal)
        return recover_arguments(self.estimator, self.signal, refit, is_sure)

    def why_not_optimal(self) -> str:
        """Say why the estimator's answer can differ from that of its algorithm."""
        if isinstance(self._fitted_on, pd.DataFrame):
            return "a DataFrame changes ruptures' l2 cost, since pandas' variance has ddof=1"
        if type(self.estimator) in (rpt.Pelt, rpt.KernelCPD) and self.min_size > self.jump:
            return "ruptures prunes too early when min_size > jump, or loses digits to rounding"
        return "rounding decided a near tie in ruptures' own arithmetic"

    def describe(self, rule: Rule | None) -> str:
        return self.name + ("" if rule is None else f", {rule.name}={rule.value:.6g}")

    def run(self, rule: Rule | None) -> list[int]:
        """Return the breakpoints that the user's pipeline gives."""
        if not self._is_ready():
            fitted = self.blank().fitted_copy(self.signal.values, self.arguments().given)
            return self.predict(fitted, rule)
        estimator = self.estimator
        if type(estimator) is rpt.KernelCPD:
            estimator = copy.copy(estimator)
            estimator.segmentations_dict = dict(estimator.segmentations_dict)
        elif self.search is None:  # its predict may store something
            estimator = copy.deepcopy(estimator)
        return self.predict(estimator, rule)

    def _is_ready(self) -> bool:
        """Whether to ask the estimator as it is. A new fit might lack some of its arguments."""
        if self._fitted_on is not None:
            return True
        is_plain = self.signal.kept is None and self._origin is None
        return bool(is_plain and extra_parameters(self.estimator) and self.is_fitted_on_its_signal)

    def _joined(self, values: Floats) -> Floats:
        return np.hstack([values, self.with_regressors.values[:, values.shape[1] :]])

    def fitted_copy(self, values: Floats, arguments: dict[str, Any]) -> Any:
        """Fit a copy of the estimator to `values`, in the form that the user gave it."""
        whole = self._joined(values)
        data: Any = whole[:, 0] if self.signal.flat else whole
        if isinstance(self._fitted_on, pd.DataFrame):
            data = pd.DataFrame(data, self._fitted_on.index, self._fitted_on.columns)
        elif getattr(self._fitted_on, "dtype", None) == np.float32:
            data = data.astype(np.float32)
        estimator = copy.deepcopy(self.estimator)
        estimator.fit(data, **arguments)
        return estimator

    def blank(self) -> "Pipeline":
        """Return a copy without what ruptures' costs keep from one fit to the next."""
        copies: dict[int, Any] = {}
        try:
            blank = copy.deepcopy(self.estimator, copies)
        except Exception as error:
            raise TypeError(
                f"{type(self.estimator).__name__} cannot be copied ({error}), so it cannot be "
                "run again unchanged; give it a __deepcopy__ method"
            ) from error
        for part in copies.values():
            if isinstance(part, costs.CostRbf) and _chose_gamma(part):
                part.gamma = None
            if isinstance(part, costs.CostRbf | costs.CostCosine):
                part._gram = None
        light = copy.copy(self)
        light.estimator = blank
        light._cost = getattr(blank, "cost", None)
        light._origin = None
        return light

    def predict(self, estimator: Any, rule: Rule | None) -> list[int]:
        try:
            bkps = estimator.predict(**({} if rule is None else {rule.name: rule.value}))
        finally:
            if estimator is not self.estimator:
                _release(estimator)
        return as_bkps(bkps, len(self.signal.values), "the estimator's answer")


def _is_ruptures(part: Any) -> bool:
    return type(part).__module__.partition(".")[0] == "ruptures"


def _release(estimator: Any) -> None:
    """ruptures caches methods on its classes, which would keep each copy alive for ever."""
    for cached in _cached_methods(estimator.__class__):
        cached.cache_clear()


@lru_cache(maxsize=32)
def _cached_methods(kind: type) -> list[Any]:
    classes = [one for one in kind.__mro__ if one.__module__.startswith("ruptures.")]
    return [part for one in classes for part in vars(one).values() if hasattr(part, "cache_clear")]


def _chose_gamma(cost: Any) -> bool:
    """Whether a fitted CostRbf took gamma from its data; it does not record that."""
    if cost._gram is None or cost.gamma is None:
        return False
    return bool(costs.CostRbf().fit(cost.signal).gamma == cost.gamma)
