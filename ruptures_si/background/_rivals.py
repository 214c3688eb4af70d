"""Choosing among whole models of one channel: its two scales, or the ways to read a period."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._runtime.arrays import Floats, average
from ._changes import Penalties, gross_changes, likely
from ._channel import Channel, ChannelFit, samples_of
from ._fit import Fit
from ._kernels.cleaning import running_median
from ._kernels.kalman import LOUDNESS, OUTLIER, ROUNDING, SPREAD
from ._spread import NEARBY

_OUTLIER_COST = 3.5**2 / 2  # of log likelihood: what a normal law charges where outliers begin
_ADDITIVE = 2.0  # log odds against growth by a factor in noise that does not grow


def log_evidences(rivals: Sequence[ChannelFit]) -> list[float]:
    """Return the log likelihood of the values as given, under each `prepared` model.

    The outliers and the gross moves of any rival are left out of all. Each gets its likely changes,
    or else logarithms would be chosen to straighten a bend, and a new pattern to take in a step.
    """
    everyone = list(map(samples_of, rivals))
    outliers = np.any([one.outliers for one in everyone], axis=0)
    gross = [change for one in everyone for change in gross_changes(one)]
    differ = len({(one.channel.log, *one.season.restarts) for one in rivals}) > 1
    totals = []
    for model, samples in zip(rivals, everyone):
        channel = model.channel
        merits = []
        for log_prior, loudness in _spreads(channel):
            table = samples.table.copy()
            table[:, OUTLIER] = outliers
            table[:, LOUDNESS] = loudness
            table[:, ROUNDING] = (channel.resolution / samples.unit) ** 2 / 12
            if channel.weights is None:
                table[:, SPREAD] = 1
            even = samples._replace(table=table, outliers=outliers, spent=0, settled=0)
            fit = Fit(even, channel.family, [*channel.dates, *gross])
            penalties = Penalties.usual(fit)
            fit = likely(fit, penalties, faint=False) if differ else fit
            merits.append(penalties.net_merit(fit) / 2 + log_prior)
        shares = np.delete(model.season.shares, samples.carried)
        settled = (shares - np.log(np.maximum(1 - shares, 1e-16))).sum() / 2
        total = max(merits) - settled - _OUTLIER_COST * np.count_nonzero(samples.outliers)
        jacobian = channel.values[~outliers].sum() if channel.log else 0
        totals.append(float(total - (~outliers).sum() * math.log(samples.unit) - jacobian))
    return totals


def _spreads(channel: Channel) -> Iterator[tuple[float, Floats | float]]:
    """Yield the log prior and the variances of noise that is even, on either scale."""
    yield 0.0, 1.0
    if channel.log:
        levels = running_median(channel.values, NEARBY)
        yield -_ADDITIVE, np.exp(2 * (average(levels) - levels))
