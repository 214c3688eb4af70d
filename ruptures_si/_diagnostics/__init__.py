"""Check the noise model against the data.

A check fires only if its effect is large enough to matter and also clear of chance. The cheap
size comes first, so that clean data pays for neither the tests nor their imports. The
thresholds keep false alarms, all checks together, under 2%.
"""

from .._checks import abridged
from .._covariance import Noise
from .._signal import Signal
from .._work import Work
from ..exceptions import AssumptionWarning
from . import drift, shape
from .channels import between_channels
from .residuals import LEVEL, Finding, pilot_residuals

_FEWEST_SAMPLES = 10


def check_assumptions(signal: Signal, noise: Noise, any_small: bool, work: Work) -> list[Warning]:
    """Return one warning about all that is wrong, or none.

    `any_small` says whether some p-value is small. Only then can a drift pass for steps.
    """
    n_samples, n_channels = signal.values.shape
    found: dict[str, tuple[Finding, list[str]]] = {}
    checks = [
        shape.autocorrelation,
        shape.heavy_tails,
        shape.unequal_variance,
        shape.larger_than_given,
    ]
    checks = [drift.random_walk, drift.trend, *checks] if any_small else checks
    whitened = {}
    for channel in range(n_channels if n_samples >= _FEWEST_SAMPLES else 0):
        if (pilot := pilot_residuals(signal.values, channel, noise, work)) is None:
            continue
        whitened[channel] = pilot.white
        for check in checks:
            if finding := check(pilot, LEVEL / n_channels):
                where = found.setdefault(finding.problem, (finding, []))[1]
                where += [signal.channel_name(channel)] * (n_channels > 1)
    if n_channels > 1:
        found |= {
            one.problem: (one, []) for one in between_channels(signal, noise, whitened, LEVEL)
        }
    if not found:
        return []
    sentences = [
        f"{problem}{' in ' + abridged(where, 4, str)[1:-1] if where else ''} ({evidence}), so the "
        f"p-values may be {direction}; {cure}."
        for (problem, evidence, cure, direction), where in found.values()
    ]
    return [AssumptionWarning(" ".join(sentences))]
