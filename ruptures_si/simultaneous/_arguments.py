"""Which of the test's arguments have a meaning together."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._signal import Signal
from ..background._clock import times_of
from ..background._samples import LASTING
from ..result._labels import Labels
from ._engine import Kind

if TYPE_CHECKING:
    from . import SimultaneousInference

_SAME = 1e-9  # of a column's squares; what covariates leave of it below this is rounding


def check_combination(
    given: "SimultaneousInference", kind: Kind, signal: Signal, is_gaussian: bool, is_dated: bool
) -> None:
    change, horizon = kind.wording.change, given.horizon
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
        if kind.in_model:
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


def check_dates(signal: Signal, dates: Sequence[int], kind: Kind, until: Any) -> None:
    if until is not None and not kind.is_column:
        raise ValueError(
            f"until ends an effect on the mean, which change={kind.wording.change!r} does not "
            "measure; leave out one of the two"
        )
    labels = Labels(signal)
    size = len(signal.values)
    names = [labels.at(int(one)) for one in signal.original(np.array(dates))]
    for number, count in enumerate(np.diff([0, *dates, size]).tolist()):
        if count < LASTING:
            where = f"between {' and '.join(names[number - 1 : number + 1])}"
            where = f"before {names[0]}" if number == 0 else where
            where = f"from {names[-1]} on" if number == len(dates) else where
            raise ValueError(
                f"at leaves {count} sample{'s' * (count != 1)} {where}, and {LASTING} are needed "
                "on each side of a date to tell a change from an outlier; pass a longer series, "
                "or other dates"
            )
    if signal.covariates is None:
        return
    times = times_of(signal)
    since = times[:, None] - times[list(dates)]
    columns = since.clip(0) if kind.is_of_slope else np.heaviside(since, 1)
    given, own = (one - one.mean(axis=0) for one in (signal.covariates.values, columns))
    given /= np.ptp(given, axis=0)
    coefs = np.linalg.lstsq(given, own, rcond=None)[0]
    left = np.square(own - given @ coefs).sum(axis=0) / np.square(own).sum(axis=0)
    if (is_same := left < _SAME).any():
        number = int(is_same.argmax())
        raise ValueError(
            f"the covariate {signal.covariates.names[np.abs(coefs[:, number]).argmax()]!r} is the "
            f"very change that is tested at {names[number]}, so the two cannot be told apart; "
            "leave that covariate out, since at puts the change into the model"
        )
