"""Check the noise model against the data.

A check fires only if its effect is large enough to matter and also clear of chance. The cheap
size comes first, so that clean data pays for neither the tests nor their imports. The
thresholds keep false alarms, all checks together, under 2%.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._checks import abridged
from ..._runtime.arrays import Floats
from ..._runtime.work import Work
from ..._signal import Signal
from ...background._clock import times_of
from ...background._signs import Signs
from ...detectors._extremes import MILD, tamed
from ...detectors._segments import centred
from ...exceptions import AssumptionWarning
from .._covariance import Noise, Stationary
from .._estimation import difference_sigma
from . import shape
from .channels import between_channels
from .residuals import LEVEL, Residuals, Violation, pilot_residuals, without_spikes

_ODDS = 4.0  # that a drift needs, so that under 1% of stairs are taken for one
_CLOSER = 3  # times the usual level; a correlation that is short of a drift makes stairs too
_FEWEST_SAMPLES = 10
_FAR_OFF = 1e30  # times sigma; beyond, the fourth powers in the checks could overflow
_CURE = "use SimultaneousInference without sigma and cov, which allows for that"
_Check = Callable[[Residuals, float], Violation | None]


def as_warnings(found: Sequence[Violation], more: str = "") -> list[Warning]:
    """Return one warning about all that is wrong, or none."""
    sentences = [
        f"{problem} ({evidence}), so the p-values may be {direction}; {cure}."
        for problem, evidence, cure, direction in found
    ]
    return [AssumptionWarning(" ".join(sentences) + more)] * bool(found)


def violations_of(
    signal: Signal,
    noise: Noise,
    any_small: bool,
    work: Work,
    *,
    noise_alone: bool = False,
    level: float = LEVEL,
) -> list[Violation]:
    """Return all that is wrong, with each check at a `level`.

    `any_small` says whether some p-value is small. Only then can a drift pass for steps.
    With `noise_alone`, the caller deals with how the channels relate.
    """
    n_samples, n_channels = signal.values.shape
    found: dict[str, tuple[Violation, list[str]]] = {}
    checks: Sequence[_Check] = (_drift, *shape.CHECKS) if any_small else shape.CHECKS
    whitened = {}
    for channel in range(n_channels if n_samples >= _FEWEST_SAMPLES else 0):
        violations, white = _check_channel(signal, channel, noise, checks, work, level / n_channels)
        if violations and (season := _season(signal, channel)):
            violations = [season, *(one for one in violations if _CURE not in one.cure)]
        if white is not None:
            whitened[channel] = white
        for violation in {one.problem: one for one in violations}.values():
            where = found.setdefault(violation.problem, (violation, []))[1]
            where += [signal.channel_name(channel)] * (n_channels > 1)
    if n_channels > 1 and not noise_alone:
        found |= {one.problem: (one, []) for one in between_channels(signal, noise, whitened)}
    return [
        one._replace(problem=one.problem + f" in {abridged(where, 4, str)[1:-1]}" * bool(where))
        for one, where in found.values()
    ]


def _drift(pilot: Residuals, level: float) -> Violation | None:
    """Ask the model of the background, after taking out any correlation that was stated."""
    is_estimated = "time" in pilot.estimated
    series = pilot.signal
    if not (is_estimated or pilot.time.is_white):
        series = pilot.white + (series - pilot.raw) / math.sqrt(pilot.time.long_run_variance)
    signs = Signs(series, np.arange(float(len(series))), pilot.edges[1:-1].tolist())
    drift = signs.drift(white=not is_estimated)
    if drift.lead <= math.log(_ODDS * LEVEL / level):
        return shape.autocorrelation(pilot, _CLOSER * level)
    evidence, cure = "that fits as well as steps do, or better", _CURE
    if drift.is_line:
        return Violation("The signal has a trend", evidence, cure)
    if is_estimated:
        cure += ", or pass a cov=AR(coefs, sigma) that is known to hold"
    else:
        cure = f"pass cov='ar1', and if it still wanders, {cure}"
    return Violation("The signal wanders like a random walk or a trend", evidence, cure)


def _season(signal: Signal, channel: int) -> Violation | None:
    if not (periods := Signs(signal.channel(channel), times_of(signal)).periods()):
        return None
    return Violation(
        "The signal has a season",
        f"it repeats every {periods[-1]:.4g} samples",
        f"unless those repeats are the changes that you seek, {_CURE}",
        "too small or too large",
    )


def _check_channel(
    signal: Signal, channel: int, noise: Noise, checks: Sequence[_Check], work: Work, level: float
) -> tuple[list[Violation], Floats | None]:
    """Return the violations, and the whitened residuals if there are any."""
    values = centred(signal.values[:, channel])
    sigma = float(noise.sigma[channel])
    if sigma == 0:
        return [], None
    if np.abs(values).max() > MILD * sigma:
        values = tamed(values[:, None])[:, 0]
        if np.abs(values).max() > _FAR_OFF * sigma:
            ratio = difference_sigma(values) / sigma
            return [shape.understated(ratio)] * (ratio > 2), None
    values = values / sigma

    def run(pilot: Residuals | None) -> list[Violation]:
        return [found for check in checks if pilot and (found := check(pilot, level))]

    if (pilot := pilot_residuals(values, noise, work)) is None:
        return [], None
    violations = run(pilot)
    # A spike upsets every check, so what else is wrong is judged without it. Under correlated
    # noise it may also pass them all, since whitening makes a misplaced step look the same.
    if violations or (isinstance(noise.time, Stationary) and not noise.time.is_white):
        smooth, spikes = without_spikes(values, caution=1.0 if violations else 1.5)
        if len(spikes):
            spiky = shape.outliers(
                f"spikes at index {abridged(signal.rows[spikes].tolist(), 4)[1:-1]}"
            )
            spiky = next((one for one in violations if one.problem == spiky.problem), spiky)
            others = run(pilot_residuals(smooth, noise, work))
            violations = [*(one for one in others if one.problem != spiky.problem), spiky]
    return violations, pilot.white
