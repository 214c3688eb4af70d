"""The noise that the user's arguments ask for."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._pipeline import Pipeline
from .._runtime.work import Work
from .._signal import Signal
from ..detectors._rule import Rule
from ..noise._covariance import Noise, NoNoise, required
from ..noise._diagnostics import as_warnings, violations_of
from ..noise._penalty import resolve_penalty
from ..noise._settle import given_segments, settle_noise


class Gaussian(NamedTuple):
    """A Gaussian noise, and the signal that it was fitted to."""

    signal: Signal
    noise: Noise

    def diagnose(self, any_small: bool, work: Work) -> list[Warning]:
        found = violations_of(*self, any_small, work, noise_alone=True)
        return as_warnings(found, " Or leave sigma and cov out: the default allows for any noise.")


class Assumptions(NamedTuple):
    """A Gaussian model waits for the kind of change, which knows what to fit it to."""

    sigma: Any = None
    cov: Any = None  # a Gaussian one
    white: bool = False  # the samples are known to be independent
    bkps: Sequence[int] | None = None  # for the one estimate of sigma that needs them

    @classmethod
    def of(cls, sigma: Any, cov: Any) -> "Assumptions":
        is_white = isinstance(cov, str) and cov == "white"
        return cls(sigma, None if is_white else cov, is_white)

    @property
    def is_gaussian(self) -> bool:
        return self.sigma is not None or self.cov is not None

    def resolve(self, rule: Rule | None, pipeline: Pipeline, work: Work) -> Rule | None:
        """Give ``pen="bic"`` the value that it has in the conditional test."""
        if rule is None or not rule.is_bic:
            return rule
        noise = self._settle(pipeline.signal, work, sets_penalty=True)
        if isinstance(noise, NoNoise):  # without noise, any penalty below the least step will do
            steps = np.abs(np.diff(pipeline.signal.values, axis=0))
            least = np.clip(steps.min(where=steps > 0, initial=np.inf), 1e-150, 1e150)
            return Rule("pen", float(least) ** 2 / 4)
        return resolve_penalty(rule, pipeline, noise)

    def fit(self, signal: Signal, work: Work) -> Gaussian:
        noise = self._settle(signal, work, sets_penalty=False)
        if self.bkps is not None:
            noise = given_segments(noise, signal, self.bkps)
        return Gaussian(signal, required(noise))

    def _settle(self, signal: Signal, work: Work, sets_penalty: bool) -> Noise | NoNoise:
        # The test measures for itself how the channels depend on each other.
        unrelated = np.eye(signal.values.shape[1])
        return settle_noise(signal, self.sigma, self.cov, unrelated, work, sets_penalty)
