"""A checked float array, with its index, its weights and the names of its channels."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints
from .axis import Axis, read_axis
from .stored import load_labels, store_labels


class Covariates(NamedTuple):
    values: Floats  # (kept samples, covariates): a read-only copy, with categories as indicators
    names: tuple[str, ...]


@dataclass(frozen=True)
class Signal:
    __module__ = "ruptures_si._signal"  # as pickles name it

    values: Floats  # (samples, channels): a read-only copy
    axis: Axis = Axis()  # noqa: RUF009 (a tuple)
    names: tuple[Any, ...] | None = None
    flat: bool = True  # it came with one dimension
    # If missing samples were left out: where the others stood, followed by the whole length.
    # The axis is always that of the whole signal.
    kept: Ints | None = None
    weights: Floats | None = None  # per kept sample, positive, as given; None if all are equal
    doubts: tuple[str, ...] = ()  # about samples that were left out
    covariates: Covariates | None = None
    is_rearranged: bool = False  # its rows were sorted, or empty ones were dropped

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"index": store_labels(self.index), "names": store_labels(self.names)}
        del state["axis"]
        return state | {"covariates": self.covariates and tuple(self.covariates)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        axis = read_axis(load_labels(state.pop("index")))
        covariates = state.get("covariates") and Covariates(*state["covariates"])
        vars(self).update(
            state, axis=axis, names=load_labels(state["names"]), covariates=covariates
        )

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Signal":
        signal = cls.__new__(cls)
        signal.__setstate__(dict(state))
        return signal

    def __deepcopy__(self, memo: dict[int, Any]) -> "Signal":
        return self  # nothing in it changes

    @property
    def index(self) -> pd.Index | None:
        return self.axis.given

    @property
    def rows(self) -> Ints:
        """The position of each sample in the whole signal."""
        return np.arange(len(self.values)) if self.kept is None else self.kept[:-1]

    @property
    def whole_length(self) -> int:
        return len(self.values) if self.kept is None else int(self.kept[-1])

    def original(self, positions: Ints) -> Ints:
        """Return the positions in the signal that the user gave."""
        return positions if self.kept is None else self.kept[positions]

    def place(self, row: Any) -> str:
        """Name a position in the signal that the user gave."""
        return f"index {row}" if self.index is None else f"index {row} ({self.index[row]})"

    def describe_length(self) -> str:
        omitted = self.whole_length - len(self.values)
        return f"{len(self.values):,} samples" + f" ({omitted:,} missing left out)" * (omitted > 0)

    def channel(self, channel: int) -> Floats:
        """Return a copy that kernels can take."""
        return self.values[:, channel].copy()

    def head(self, count: int) -> "Signal":
        """Return it as if only the first `count` samples had been kept."""
        if count == len(self.values):
            return self
        covariates = self.covariates
        return replace(
            self,
            values=self.values[:count],
            kept=np.append(self.rows[:count], self.whole_length),
            weights=None if self.weights is None else self.weights[:count],
            covariates=covariates and covariates._replace(values=covariates.values[:count]),
        )

    def first_channel(self) -> "Signal":
        return replace(self, values=self.values[:, :1], names=self.names and self.names[:1])

    @property
    def labels(self) -> list[str]:
        """A different text for each channel."""
        count = self.values.shape[1]
        names = [str(name) for name in self.names or range(count)]
        return names if len(set(names)) == count else [f"{n}_{i}" for i, n in enumerate(names)]

    def subject(self, channel: int) -> str:
        """Return a channel's label, unless it is the only one."""
        return self.labels[channel] if self.values.shape[1] > 1 else ""

    def channel_name(self, channel: int | np.integer) -> str:
        return f"channel {channel}" if self.names is None else f"column {self.names[channel]!r}"
