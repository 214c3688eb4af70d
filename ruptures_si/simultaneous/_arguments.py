"""Which of the test's arguments have a meaning together."""

from typing import TYPE_CHECKING

from .._signal import Signal
from ._kinds import KINDS

if TYPE_CHECKING:
    from . import SimultaneousInference


def check_combination(
    given: "SimultaneousInference", change: str, signal: Signal, is_gaussian: bool, is_dated: bool
) -> None:
    kind, horizon = KINDS[change], given.horizon
    if horizon is not None and is_dated:
        raise ValueError(
            "at is one test of a date that was fixed beforehand, so it has no horizon of repeated "
            "looks; leave out horizon and test once, or leave out at to watch for any change"
        )
    if horizon is not None and len(signal.values) > horizon:
        raise ValueError(
            f"the signal has {len(signal.values):,} samples, more than horizon={horizon}, "
            "so alpha is spent; start a new series from the recent samples, which gets an "
            "alpha of its own, and next time choose a horizon that the series will not reach"
        )
    if is_gaussian and signal.weights is not None:
        raise ValueError(
            "weights have no unit, so the noise level must be estimated; leave out sigma and "
            "cov, or for known Gaussian errors drop weights and pass cov=np.diag(errors**2)"
        )
    if is_gaussian and not kind.takes_gaussian:
        reason = f"which change={change!r} is to test"
        if kind.listing:
            reason = f"but change={change!r} must fit it together with the drift and the wander"
        raise ValueError(
            f"sigma and a Gaussian cov fix the noise, {reason}; leave them out, pass cov='white' "
            "for independent samples, or pass change='level'"
        )
    if given.log == "auto" and (is_gaussian or given.min_shift):
        name = "min_shift is" if given.min_shift else "sigma and cov are"
        raise ValueError(
            f'{name} in the units of the tested scale, which log="auto" leaves open; pass log=True '
            "or log=False"
        )
    used = {
        "weights": signal.weights is not None,
        "covariates": signal.covariates is not None,
        "min_shift": given.min_shift,
        "log": given.log,
    }
    for name, reason in kind.refuses.items():
        if used[name]:
            raise ValueError(
                f"{name} has no plain meaning for change={change!r}, since {reason}; leave "
                f"{name} out, or pass change='level', 'jump' or 'trend'"
            )
