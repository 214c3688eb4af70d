"""Exact, compiled replacements for ruptures' `Dynp` and `Pelt` with the L2 cost."""

from typing import Any, TypeVar

from ruptures.costs import CostL2

from .._checks import whole_number
from .._runtime.arithmetic import usual_arithmetic
from .._runtime.work import Work
from .._settings import Settings
from .._signal import Signal, as_signal
from ._rule import Rule
from ._search import OptimalSearch

__all__ = ["Dynp", "Pelt"]

_Self = TypeVar("_Self", bound="_Detector")


class _Detector(Settings):
    _ALWAYS_SHOWN = ("min_size", "jump")

    def __init__(
        self,
        model: str = "l2",
        custom_cost: Any = None,
        min_size: int = 2,
        jump: int = 5,
        params: dict[str, Any] | None = None,
    ) -> None:
        if type(custom_cost) is not CostL2 and (custom_cost is not None or model != "l2"):
            cost = f"model={model!r}" if custom_cost is None else type(custom_cost).__name__
            raise ValueError(
                f"ruptures_si.{type(self).__name__} has only the 'l2' cost, not {cost}; use "
                f"ruptures.{type(self).__name__}, which both tests also take"
            )
        if params:
            raise ValueError(f"the 'l2' cost takes no parameters; remove params={params!r}")
        self.model, self.custom_cost, self.params = model, custom_cost, params
        self.cost = CostL2()
        self.min_size = max(whole_number("min_size", min_size, 0), 1)
        self.jump = whole_number("jump", jump, 1)
        self.n_samples: int | None = None
        self._signal: Signal | None = None

    def fit(self: _Self, signal: Any) -> _Self:
        """Check the signal and keep a copy of it.

        Parameters
        ----------
        signal : array_like, Series or DataFrame
            Of shape ``(n_samples,)`` or ``(n_samples, n_channels)``.

        Returns
        -------
        self
        """
        self._signal = as_signal(signal)
        self.n_samples = len(self._signal.values)
        self.cost = CostL2().fit(self._signal.values)
        return self

    @usual_arithmetic
    def _segment(self, rule: Rule) -> list[int]:
        if self._signal is None:
            raise ValueError(f"this {type(self).__name__} is not fitted; call fit(signal) first")
        return OptimalSearch(self._signal.values, rule, self.min_size, self.jump, Work()).best()


class Dynp(_Detector):
    """The segmentation of least squared error with a given number of breakpoints.

    Parameters
    ----------
    model : str, default "l2"
        Only ``"l2"``.
    custom_cost : ruptures.costs.CostL2, optional
        Accepted, as in ruptures.
    min_size : int, default 2
        The least length of a segment.
    jump : int, default 5
        Breakpoints are multiples of this.
    params : dict, optional
        Must be empty: the L2 cost has no parameters.

    Examples
    --------
    >>> from ruptures_si import Dynp
    >>> Dynp(jump=1).fit([0, 1, 0, 7, 8, 7, 8]).predict(n_bkps=1)
    [3, 7]
    """

    def predict(self, n_bkps: int) -> list[int]:
        """Return the optimal `n_bkps` breakpoints, followed by the signal's length."""
        return self._segment(Rule.checked("n_bkps", n_bkps))

    def fit_predict(self, signal: Any, n_bkps: int) -> list[int]:
        """Call `fit`, then `predict`."""
        return self.fit(signal).predict(n_bkps)


class Pelt(_Detector):
    """The segmentation of least squared error plus a penalty for each breakpoint.

    It takes the parameters of :class:`Dynp`. Unlike ruptures' class, it returns the optimum
    also when ``min_size > jump``.

    Examples
    --------
    >>> from ruptures_si import Pelt
    >>> Pelt(jump=1).fit([0, 1, 0, 7, 8, 7, 8]).predict(pen=5)
    [3, 7]
    """

    def predict(self, pen: float) -> list[int]:
        """Return the optimal breakpoints at penalty `pen`, followed by the signal's length."""
        if isinstance(pen, str) and pen == "bic":
            raise ValueError(
                "pen='bic' needs a noise level; use SelectiveInference(estimator).infer(pen='bic')"
            )
        return self._segment(Rule.checked("pen", pen))

    def fit_predict(self, signal: Any, pen: float) -> list[int]:
        """Call `fit`, then `predict`."""
        return self.fit(signal).predict(pen)
