"""What the conditional test could have found, and when it can tell nothing."""

import math

import numpy as np

from .._laws.squares import FOUR_IN_FIVE
from .._pipeline import Pipeline
from .._runtime.arrays import Floats
from ..detectors._rule import Rule
from ..noise._covariance import Noise, NoNoise
from ..result._records import Record

# Given its exact place, a step keeps only part of its evidence z^2: as it is moved towards 0, a
# neighbouring place soon fits better. By simulation, four in five keep at least this share.
_KEPT_BY_THE_PLACE = 0.17
_FEWEST_INDEPENDENT = 8  # samples; under estimated correlation, fewer cannot confirm any change


def detectable(
    record: Record,
    pipeline: Pipeline,
    rule: Rule | None,
    noise: Noise | NoNoise,
    alpha: float,
) -> Floats:
    """Return, per channel, about the least step in the middle that is found four times in five.

    Beyond a bar of c standard errors, a step of z has a p-value near ``exp((c^2 - z^2) / 2)``.
    The penalty sets one bar, and the competition for the breakpoint's place another.
    """
    if isinstance(noise, NoNoise) or record.setting.doubt:
        return record.detectable
    if pipeline.search is None or rule is None or rule.name == "epsilon":
        return record.detectable  # the bar is unknown
    if _why_no_breakpoint(pipeline, rule):
        return np.full(len(noise.sigma), np.inf)
    procedure = record.setting.procedure
    middle = len(record.signal.values) // 2
    segment = max(
        middle // max(len(record.findings.cuts), 1), 1
    )  # other breakpoints shorten both sides
    side = min((procedure and procedure.window) or segment, middle)
    variance = float(noise.time.variances(np.array([[middle - side, middle, middle + side]]))[0])
    needed = -2 * math.log(alpha)
    by_place = math.sqrt(needed / _KEPT_BY_THE_PLACE)
    # A step lowers the cost by its square times half the length of a side.
    bar = math.sqrt(2 * (rule.penalty or 0) / segment)
    sizes = []
    for sigma, weights in zip(noise.sigma.tolist(), noise.whitener.tolist()):
        error = math.sqrt(variance) / math.hypot(*weights) if sigma else math.inf
        by_penalty = math.hypot(bar / error, math.sqrt(needed)) + FOUR_IN_FIVE
        sizes.append(error * max(by_place, by_penalty))
    return np.array(sizes)


def obstacle(
    record: Record,
    pipeline: Pipeline,
    rule: Rule | None,
    noise: Noise | NoNoise,
    alpha: float,
) -> str:
    """Say why "no significant change" would mislead, if it would."""
    if not len(record.findings.cuts):
        if reason := _why_no_breakpoint(pipeline, rule):
            return reason
    elif record.setting.doubt or record.findings.log_pvalues.min() <= math.log(alpha):
        return ""
    n_samples = len(record.signal.values)
    if isinstance(noise, NoNoise):
        is_flat = (record.signal.values == record.signal.values[0]).all()
        return "" if is_flat else "There is no noise to estimate, so pass sigma."
    if "time" in noise.estimated and n_samples < _FEWEST_INDEPENDENT * noise.time.long_run_variance:
        return (
            "The signal is so smooth that it has too few independent samples to confirm a change. "
            "To look for sudden moves in it, use SimultaneousInference."
        )
    # There are fewer than n^3 ways to choose two adjacent segments.
    assert record.findings.truncation is not None
    obvious = record.findings.truncation.pvalues_naive * float(n_samples) ** 3 <= alpha
    if not obvious.any():
        return ""
    place = record.signal.place(record.signal.rows[record.findings.cuts[obvious][0]])
    return (
        f"The shift at {place} is "
        "large, but the detector so nearly gave another answer that conditioning on this one "
        "leaves little evidence. SimultaneousInference does not condition, so test with that."
    )


def _why_no_breakpoint(pipeline: Pipeline, rule: Rule | None) -> str:
    if rule is not None and rule.name == "n_bkps" and rule.value == 0:
        return "With n_bkps=0 there is nothing to test. Ask for a breakpoint, or pass a penalty."
    if pipeline.search is None:
        return ""
    n_samples = len(pipeline.signal.values)
    min_size = pipeline.min_size
    jump = pipeline.jump
    if -(-min_size // jump) * jump + min_size <= n_samples:
        return ""
    return (
        f"With min_size={min_size} and jump={jump}, no breakpoint fits into {n_samples:,} samples. "
        "Lower them, or pass a longer signal."
    )
