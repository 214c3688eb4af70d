"""The penalty that follows from the noise level."""

import math

import numpy as np

from .._pipeline import Pipeline
from ..detectors._rule import Rule
from ._covariance import Noise, NoNoise, required

_RESCALING = 256.0  # a penalty that is off by this factor leaves no doubt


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
    n_samples = len(pipeline.signal.values)
    levels = sigma[sigma > 0]
    if not 1e-150 < levels.max() < 1e150:
        raise ValueError(
            f"the noise level is {levels.max():g}, whose square, which pen='bic' needs, does not "
            "fit a 64-bit float; rescale the signal and any given sigma to values nearer 1"
        )
    variance = float(np.mean(levels**2))
    factor = len(levels) + 1
    pen = factor * variance * math.log(max(n_samples, 2))
    if pipeline.cost_name is None and not _takes_squares(pipeline, pen, math.sqrt(variance)):
        raise ValueError(
            f"pen='bic' is in the units of the 'l2' cost, the signal's squared, but the penalty "
            f"of {type(pipeline.estimator).__name__} has other units; pass a number"
        )
    return Rule("pen", pen)


def _takes_squares(pipeline: Pipeline, pen: float, sigma: float) -> bool:
    """Try an estimator that names no cost on the signal in two very different units.

    A penalty in squared units gives one answer in both. Any other cuts nearly everywhere in one
    and nearly nowhere in the other. The margin is for a search that draws random numbers.
    """
    few, many = sorted(
        len(pipeline.on(pipeline.signal.values * scale).run(Rule("pen", pen * scale**2)))
        for scale in (1 / _RESCALING / sigma, _RESCALING / sigma)
    )
    return many <= 2 * few + 1
