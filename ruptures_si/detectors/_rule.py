"""Stopping rules."""

import math
from dataclasses import dataclass
from typing import Any

from ruptures.exceptions import BadSegmentationParameters

from .._checks import positive_number, whole_number


@dataclass(frozen=True)
class Rule:
    """A stopping rule: the name of an argument of ruptures' `predict`, and its value."""

    name: str
    value: float

    @classmethod
    def checked(cls, name: str, value: Any) -> "Rule":
        number = whole_number(name, value, 0) if name == "n_bkps" else positive_number(name, value)
        return cls(name, number)

    @classmethod
    def bic(cls) -> "Rule":
        """Return a penalty whose value waits for the noise level."""
        return cls("pen", math.nan)

    @property
    def is_bic(self) -> bool:
        return math.isnan(self.value)

    @property
    def penalty(self) -> float | None:
        return self.value if self.name == "pen" else None


def check_feasible(n_samples: int, rule: Rule, min_size: int, jump: int) -> None:
    n_bkps = int(rule.value) if rule.name == "n_bkps" else 0
    most = (n_samples - min_size) // (-(-min_size // jump) * jump)
    if most < 0:
        raise BadSegmentationParameters(
            f"the signal has {n_samples} samples, fewer than min_size={min_size}; "
            "lower min_size or pass a longer signal"
        )
    if n_bkps > most:
        raise BadSegmentationParameters(
            f"n_bkps={n_bkps} is impossible: {n_samples} samples hold at most {most} breakpoints "
            f"with min_size={min_size} and jump={jump}; lower one of the three"
        )
