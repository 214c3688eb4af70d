"""Checks of how the channels relate."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from ..._laws.squares import OVERLAP
from ..._runtime.arrays import Floats
from ..._signal import Signal, transposed_hint
from .._covariance import Noise
from .residuals import LEVEL, Violation

_SAMPLES_PER_CHANNEL = 6  # with fewer, an estimated covariance is far from invertible
_SLIGHT = 0.2  # an error of a correlation that hardly moves a p-value


def between_channels(
    signal: Signal, noise: Noise, whitened: dict[int, Floats]
) -> Iterator[Violation]:
    n_samples, n_channels = shape = signal.values.shape
    if n_samples < n_channels:
        cure = transposed_hint(shape)
        yield Violation("The signal may be transposed", f"shape {shape}", cure, "meaningless")
    elif "channel_corr" in noise.estimated:
        if n_samples < _SAMPLES_PER_CHANNEL * n_channels:
            yield Violation(
                "There are too few samples to estimate the correlation of the channels",
                f"{n_samples} for {n_channels} channels",
                "pass channel_corr, or use fewer channels",
            )
    elif len(whitened) > 1:
        # Steps that all channels share, and the pilot missed, hardly touch the differences.
        found = np.corrcoef(np.diff(list(whitened.values())))
        assumed = noise.channel_corr[np.ix_(list(whitened), list(whitened))]
        gaps = np.arctanh(found * (1 - 1e-9)) - np.arctanh(assumed * (1 - 1e-9))
        chance = math.sqrt(OVERLAP / (n_samples - 5)) * -special.ndtri(LEVEL / len(found) ** 2)
        np.fill_diagonal(gaps, 0)
        worst = np.unravel_index(np.abs(gaps).argmax(), gaps.shape)
        if abs(gaps[worst]) > max(_SLIGHT, chance):
            yield Violation(
                "The noise is correlated between channels",
                f"{found[worst]:.2f} where {assumed[worst]:.2g} is assumed",
                "pass channel_corr='diff'",
            )
