"""The penalty that follows from the noise level."""

import math

import numpy as np

from .._pipeline import Pipeline
from ..detectors._rule import Rule
from ._covariance import Noise, NoNoise, required


def resolve_penalty(rule: Rule | None, pipeline: Pipeline, noise: Noise | NoNoise) -> Rule | None:
    """Give ``pen="bic"`` its value; any other rule is returned as it is."""
    if rule is None or not rule.is_bic:
        return rule
    sigma = required(noise).sigma
    if pipeline.cost_name is not None and not pipeline.is_l2:
        raise ValueError(
            f"pen='bic' is in the units of the 'l2' cost, not of {pipeline.cost_name!r}; "
            "pass a number"
        )
    n_samples, levels = len(pipeline.signal.values), sigma[sigma > 0]
    if not 1e-150 < levels.max() < 1e150:
        raise ValueError(
            f"the noise level is {levels.max():g}, whose square, which pen='bic' needs, does not "
            "fit a 64-bit float; rescale the signal and any given sigma to values nearer 1"
        )
    return Rule("pen", (len(levels) + 1) * float(np.mean(levels**2)) * math.log(max(n_samples, 2)))
