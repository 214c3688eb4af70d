"""A ruptures estimator -> a plain description. The one place that knows its insides."""

import copy
import inspect
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import ruptures as rpt
from ruptures import costs

from . import detectors
from ._checks import abridged, is_number
from ._runtime.arrays import Floats
from ._signal import Signal, as_signal
from .detectors._rule import Rule

# Exact types only: a subclass may search in any other way.
_OURS = (detectors.Dynp, detectors.Pelt)
_SEARCHES = dict.fromkeys((*_OURS, rpt.Dynp, rpt.Pelt, rpt.KernelCPD), "optimal") | {
    rpt.Binseg: "binseg"
}
_RULES = ("n_bkps", "pen", "epsilon")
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

    def __init__(self, estimator: Any, signal: Signal | None, nan_policy: str = "raise") -> None:
        self.estimator = estimator
        self._cost = getattr(estimator, "cost", None)
        self._fitted_on = _fitted_signal(estimator) if signal is None else None
        self.signal = self.with_regressors = signal or as_signal(
            self._fitted_on, "signal", nan_policy
        )
        if self.signal.kept is not None:  # the estimator must see the signal without its gaps
            self._fitted_on = None
        if isinstance(self._cost, costs.CostLinear):  # the other columns are fixed regressors
            self.signal = self.signal.first_channel()
        self.uses_own_signal = self._fitted_on is not None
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
        return "level" if self._cost is None or self.cost_name in _LEVEL_COSTS else "distribution"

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
            kept = as_signal(_fitted_signal(self.estimator))
        except (TypeError, ValueError):
            return None
        return np.array_equal(kept.values, self.with_regressors.values)

    def on(self, values: Floats) -> "Pipeline":
        return Pipeline(self.estimator, replace(self.signal, values=values))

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
        if self._fitted_on is None:
            return self.predict(self.blank().fitted_copy(self.signal.values, {}), rule)
        estimator = self.estimator
        if type(estimator) is rpt.KernelCPD:
            estimator = copy.copy(estimator)
            estimator.segmentations_dict = dict(estimator.segmentations_dict)
        elif self.search is None:  # its predict may store something
            estimator = copy.deepcopy(estimator)
        return self.predict(estimator, rule)

    def fitted_copy(self, values: Floats, arguments: dict[str, Any]) -> Any:
        """Fit a copy of the estimator to `values`, in the form that the user gave it."""
        whole = np.hstack([values, self.with_regressors.values[:, values.shape[1] :]])
        data: Any = whole[:, 0] if self.signal.flat else whole
        if isinstance(self._fitted_on, pd.DataFrame):
            data = pd.DataFrame(data, self._fitted_on.index, self._fitted_on.columns)
        elif getattr(self._fitted_on, "dtype", None) == np.float32:
            data = data.astype(np.float32)
        estimator = copy.deepcopy(self.estimator)
        estimator.fit(data, **arguments)
        if self._fitted_on is not None and not self.has_known_code:
            kept = as_signal(_fitted_signal(estimator))
            if not np.array_equal(kept.values, as_signal(data).values):
                raise _needs_signal(estimator, "keeps a changed copy of its signal")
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
        light.estimator, light._cost = blank, getattr(blank, "cost", None)
        return light

    def predict(self, estimator: Any, rule: Rule | None) -> list[int]:
        bkps = estimator.predict(**({} if rule is None else {rule.name: rule.value}))
        return as_bkps(bkps, len(self.signal.values), "the estimator's answer")


def check_estimator(estimator: Any) -> None:
    if isinstance(estimator, type):
        raise TypeError(f"pass an instance, such as {estimator.__name__}(), not the class")
    if not all(callable(getattr(estimator, method, None)) for method in ("fit", "predict")):
        raise TypeError(
            "the estimator must have ruptures' fit and predict, as rpt.Pelt() does; "
            f"got {type(estimator).__name__}"
        )


def pick_rule(
    estimator: Any, n_bkps: Any, pen: Any, epsilon: Any, instead: str = ""
) -> Rule | None:
    """Return the one stopping rule given, if it fits the estimator. `instead` is another cure."""
    given = {
        name: value for name, value in zip(_RULES, (n_bkps, pen, epsilon)) if value is not None
    }
    predict = estimator.predict
    named, takes_any = (
        _rules_of(predict.__func__) if inspect.ismethod(predict) else _rules_of.__wrapped__(predict)
    )
    if not given and not named:
        return None
    takes = named or _RULES * takes_any
    if len(given) != 1 or not set(given) <= set(takes):
        raise ValueError(
            f"{type(estimator).__name__} takes {' or '.join(takes) or 'no stopping rule'}, but got "
            f"{' and '.join(given) or 'none'}; pass the one stopping rule that you gave to "
            f"predict, since the estimator does not remember it{', or ' * bool(instead)}{instead}"
        )
    ((name, value),) = given.items()
    if name == "pen" and isinstance(value, str):
        if value != "bic":
            raise ValueError(f"pen must be a positive and finite number or 'bic', got {value!r}")
        return Rule.bic()
    if name == "n_bkps" and type(estimator) is rpt.KernelCPD and is_number(value) and value == 0:
        raise ValueError("KernelCPD needs n_bkps of at least 1, got 0")
    return Rule.checked(name, value)


@lru_cache(maxsize=32)  # reading a signature takes as long as a short search
def _rules_of(predict: Any) -> tuple[tuple[str, ...], bool]:
    """Return the stopping rules that a function names, and whether it takes any keyword."""
    parameters = inspect.signature(predict).parameters
    named = tuple(name for name in _RULES if name in parameters)
    return named, any(one.kind is one.VAR_KEYWORD for one in parameters.values())


def as_bkps(bkps: Any, n_samples: int, what: str) -> list[int]:
    """Check that breakpoints are in ruptures' format."""
    array = np.asarray(bkps)
    whole = array.ndim == 1 and array.dtype.kind in "iuf" and bool((array % 1 == 0).all())
    points = [int(point) for point in array.tolist()] if whole else []
    if not points or points[-1] != n_samples or (np.diff([0, *points]) <= 0).any():
        raise ValueError(
            f"{what} must be increasing positive whole numbers that end with the signal's length, "
            f"{n_samples}, as ruptures' predict returns them; "
            f"got {abridged(array.ravel().tolist())}"
        )
    return points


def positions_in(signal: Signal, bkps: Any) -> list[int]:
    """Check the user's breakpoints, and count them among the samples that are kept."""
    points = as_bkps(bkps, signal.whole_length, "bkps")
    if signal.kept is None:
        return points
    positions = signal.kept.searchsorted(points)
    for k in np.flatnonzero(np.diff(positions, prepend=0) == 0):
        raise ValueError(
            f"bkps leave no sample between {([0, *points])[k]} and {points[k]}, since all there "
            "are missing; drop one of the two, or detect on the signal without its gaps"
        )
    return positions.tolist()


def _is_ruptures(part: Any) -> bool:
    return type(part).__module__.partition(".")[0] == "ruptures"


def _needs_signal(estimator: Any, reason: str) -> ValueError:
    return ValueError(
        f"the estimator {type(estimator).__name__} {reason}; "
        "call the test's fit(signal) first, as in SelectiveInference(estimator).fit(signal)"
    )


def _fitted_signal(estimator: Any) -> Any:
    cost = getattr(estimator, "cost", None)
    for owner, attribute in ((estimator, "_signal"), (estimator, "signal"), (cost, "signal")):
        signal = getattr(owner, attribute, None)
        if signal is not None:
            break
    else:
        raise _needs_signal(estimator, "is not fitted, or does not keep its signal")
    if owner is cost and isinstance(cost, costs.CostLinear):
        return np.hstack([signal, cost.covar])
    if owner is cost and isinstance(cost, costs.CostAR):  # it overwrites its first samples
        return np.vstack([cost.covar[cost.order, : cost.order, None], signal[cost.order :]])
    return signal


def _chose_gamma(cost: Any) -> bool:
    """Whether a fitted CostRbf took gamma from its data; it does not record that."""
    if cost._gram is None or cost.gamma is None:
        return False
    return bool(costs.CostRbf().fit(cost.signal).gamma == cost.gamma)
