"""Dates that were fixed beforehand: their checks, their windows, and what would have been."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from .._laws import mixture
from .._runtime.arrays import Floats, Ints
from .._signal import Signal
from ..background._fit import LASTING
from ..result._labels import Labels
from ..result._records import SimultaneousRecord

_SAME = 1e-9  # of a column's squares; what covariates leave of it below this is rounding


class Pointwise:
    """Stands in for the threshold of all triples, where `count` of them were fixed beforehand."""

    def __init__(self, count: int) -> None:
        self._count = count

    def log_pvalues(self, z: Floats, triples: Ints | None = None) -> Floats:
        return math.log(2 * self._count) + special.log_ndtr(-z)

    def needed(self, triples: Ints, alpha: float) -> Floats:
        return np.full(len(triples), -special.ndtri(alpha / 2 / self._count))


def check_dates(signal: Signal, dates: Sequence[int], columns: Floats) -> None:
    """`columns` has the shape of the change at each date."""
    labels, size = Labels(signal), len(signal.values)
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


def shapes_at(times: Floats, dates: Sequence[int], are_bends: bool) -> Floats:
    """Return a column for each date: a step or a kink of size 1."""
    since = times[:, None] - times[list(dates)]
    return np.maximum(since, 0) if are_bends else (since >= 0).astype(float)


@np.errstate(all="ignore")  # an error may be infinite
def without_changes(record: SimultaneousRecord, shapes: Floats, alpha: float) -> Floats:
    """Return the whole fit less the effects, and the same at the ends of their intervals."""
    positions, curves, _ = record.curve
    fit = np.column_stack([np.interp(np.arange(len(shapes)), positions, one) for one in curves.T])
    fit += 0 if record.season is None else record.season
    fit += 0 if record.covariates is None else record.covariates.fitted
    laws, shift = record.posterior, record.shift
    if laws is None:  # each effect has one t law, and alpha is still to be shared among the dates
        laws = np.stack([np.ones(shift.shape), shift, record.std_errors], axis=2)[..., None]
        alpha /= len(shift)
    ends = [
        [mixture.interval(law, x.error_dof, alpha * x.share) for law, x in zip(row, record.terms)]
        for row in laws
    ]
    lower, upper = np.clip(ends, -1e300, 1e300).transpose(2, 0, 1)
    return np.array([fit - shapes @ one for one in (shift, upper, lower)])
