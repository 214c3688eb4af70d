"""The noise that the user's arguments ask for, how it is described, and what is doubtful."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import abridged
from .._pipeline import Pipeline
from .._runtime.work import Work
from .._signal import Signal
from ..detectors._rule import Rule
from ..exceptions import AssumptionWarning
from ..noise._covariance import Noise, NoNoise, required
from ..noise._diagnostics import check_assumptions
from ..noise._penalty import resolve_penalty
from ..noise._settle import given_segments, settle_noise
from ._evidence import USUAL_LEVEL
from ._kinds.level import Level
from ._local import Aspect

_FEW = 15  # independent samples; with fewer, only a step of several sigma is confirmed
_TOO_FEW = 5  # and with fewer than this, none is
_LEAP = (
    "The signal makes a sudden move far beyond its noise, but the level on either side is too "
    'brief or too unsteady to confirm it. Pass change="jump" to test such moves.'
)


class Assumptions:
    """One call's noise. A Gaussian model waits for the kind, which knows what to fit it to."""

    def __init__(self, sigma: Any, cov: Any, work: Work) -> None:
        self.white = isinstance(cov, str) and cov == "white"
        self._sigma, self._cov, self._work = sigma, None if self.white else cov, work
        self.is_gaussian = sigma is not None or self._cov is not None
        self._fitted: tuple[Signal, Noise] | None = None

    def resolve(self, rule: Rule | None, pipeline: Pipeline) -> Rule | None:
        """Give ``pen="bic"`` the value that it has in the conditional test."""
        if rule is None or not rule.is_bic:
            return rule
        noise = self._settle(pipeline.signal, sets_penalty=True)
        if isinstance(noise, NoNoise):  # without noise, any penalty below the least step will do
            steps = np.abs(np.diff(pipeline.signal.values, axis=0))
            least = np.clip(steps.min(where=steps > 0, initial=np.inf), 1e-150, 1e150)
            return Rule("pen", float(least) ** 2 / 4)
        return resolve_penalty(rule, pipeline, noise)

    def fit(self, signal: Signal, bkps: Sequence[int] | None) -> Noise:
        noise = self._settle(signal, sets_penalty=False)
        if bkps is not None:
            noise = given_segments(noise, signal, bkps)
        self._fitted = signal, required(noise)
        return self._fitted[1]

    def describe(self, tests: Sequence[Aspect]) -> str:
        if all(test.is_constant for test in tests):
            return "none: the signal is constant"
        if self._fitted is not None:
            noise = self._fitted[1]
            return "Gaussian, " + noise.description.removesuffix(noise.channels)
        if self.white:
            return "independent, of any distribution"
        noises = [one.noise for one in tests if one.noise is not None and not one.is_constant]
        sizes = sorted(max(round(noise.n_independent), 1) for noise in noises)
        text = "any distribution, with short-range correlation"
        text += " and a slow wander" * any(noise.dependence.walk > 0 for noise in noises)
        text += f"; effective size {sizes[0]:,}" + f" to {sizes[-1]:,}" * (sizes[-1] > sizes[0])
        return text + ", too few to tell much" * (sizes[-1] < _FEW)

    def diagnose(self, log_pvalue: float, alpha: float) -> list[Warning]:
        if self._fitted is None:
            return []
        small = log_pvalue <= math.log(max(alpha, USUAL_LEVEL))
        found = check_assumptions(*self._fitted, small, self._work, noise_alone=True)
        cure = "Or leave sigma and cov out: the default allows for any distribution."
        return [AssumptionWarning(f"{warning} {cure}") for warning in found]

    def obstacle(self, tests: Sequence[Aspect], change: str, any_move: bool) -> str:
        """With `any_move`, every lasting move is a change that the test should have found."""
        long = [(one, one.noise) for one in tests if one.noise and len(one.noise.ranks) >= 2 * _FEW]
        wandering = [one for one, noise in long if noise.n_independent < _TOO_FEW]
        if not wandering:
            leaps = (isinstance(one, Level) and one.steps.leaps for one in tests)
            return _LEAP * (change == "level" and any_move and any(leaps))
        names = list(dict.fromkeys(one.subject for one in wandering if one.subject))
        where = f" in channel {abridged(names, 4, str)[1:-1]}" if names else ""
        bends = ', or change="bend" for changes of slope' * (change == "trend")
        return (
            f"The signal{where} is so smooth that it has too few independent samples to confirm "
            f'a change. Pass change="jump" to look for sudden moves in it{bends}.'
        )

    def _settle(self, signal: Signal, sets_penalty: bool) -> Noise | NoNoise:
        # The test measures for itself how the channels depend on each other.
        unrelated = np.eye(signal.values.shape[1])
        return settle_noise(signal, self._sigma, self._cov, unrelated, self._work, sets_penalty)
