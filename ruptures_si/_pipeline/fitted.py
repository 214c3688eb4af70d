"""The signal that a fitted estimator was given, if that can be known for certain."""

import contextlib
import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from ruptures import costs

from .._signal import Signal
from .arguments import extra_parameters, is_required, kept_argument


def fitted_signal(estimator: Any) -> Any:
    """Return what `fit` was given, or raise an error that asks for it."""
    cost = getattr(estimator, "cost", None)
    owner, signal = stored_signal(estimator)
    # The first `fit` that is not ruptures' own or ours may have changed the signal.
    chain = [estimator] if owner is estimator else [estimator, cost]
    unknown = next((part for part in chain if not _has_known_fit(part)), None)
    if unknown is not None and not _stores_unchanged(unknown, signal):
        where = "" if unknown is estimator else f" in its cost {type(cost).__name__}"
        raise _needs_signal(estimator, f"may keep a changed copy of its signal{where}")
    return signal


def stored_signal(estimator: Any) -> tuple[Any, Any]:
    """Return the estimator or its cost, whichever holds a signal, and that signal."""
    cost = getattr(estimator, "cost", None)
    for owner, attribute in ((estimator, "_signal"), (estimator, "signal"), (cost, "signal")):
        signal = getattr(owner, attribute, None)
        if signal is not None:
            break
    else:
        raise _needs_signal(estimator, "is not fitted, or does not keep its signal")
    if isinstance(owner, costs.CostLinear):
        stack: Any = np.ma.hstack if np.ma.isMaskedArray(signal) else np.hstack
        return owner, stack([signal, owner.covar])
    if isinstance(owner, costs.CostAR):
        return owner, _with_first_samples(estimator, owner)
    return owner, signal


def _with_first_samples(estimator: Any, cost: Any) -> Any:
    """CostAR overwrites its first samples. Its lags still hold them, as they lay in memory."""
    signal, order = cost.signal, cost.order
    if np.ma.getmask(signal) is not np.ma.nomask:
        raise _needs_signal(estimator, "has lost the mask of its first samples, in its 'ar' cost")
    in_memory = np.concatenate([cost.covar[order:, 0], cost.covar[-1, 1:order]])
    first = signal[:order]
    if not signal.flags.c_contiguous or first.size > len(in_memory):
        raise _needs_signal(estimator, "has overwritten its first samples, in its 'ar' cost")
    return np.vstack([np.reshape(in_memory[: first.size], first.shape), signal[order:]])


def _has_known_fit(part: Any) -> bool:
    module = str(getattr(getattr(part, "fit", None), "__module__", ""))
    return module.partition(".")[0] in ("ruptures", __name__.partition(".")[0])


def _stores_unchanged(part: Any, signal: Any) -> bool:
    """Fit a copy to the most awkward signal that it accepts, and see what it keeps.

    The stored signal itself would not do: clipping or centring it again changes nothing.
    """
    if np.ndim(_values(signal)) not in (1, 2) or not len(_values(signal)):
        return False
    required = {
        one.name: kept_argument(part, one.name)
        for one in extra_parameters(part)
        if is_required(one)
    }
    for probe in _probes(_values(signal)):
        with contextlib.suppress(Exception), np.errstate(all="ignore"):
            trial = copy.deepcopy(part)
            trial.fit(probe.copy(), **copy.deepcopy(required))
            kept = np.asarray(_values(stored_signal(trial)[1]), dtype=float)
            return np.array_equal(kept.ravel(), np.ravel(probe), equal_nan=True)
    return False


def _probes(like: Any) -> Iterator[Any]:
    """Yield ever milder signals, for code that takes only some values. All fit in float32."""
    counts = np.random.default_rng(0).integers(1, 1000, np.shape(like)).astype(float)
    signed = (counts - 400) / 8
    wild = signed * np.where(counts % 4 == 0, 2.0**40, 1)
    gappy = wild.copy()
    gappy[len(gappy) // 2] = np.nan
    labels = getattr(like, "axes", [])
    for probe in (gappy, wild, signed, counts / 8, counts, counts / 1024, counts % 2):
        yield probe
        if probe.shape[1:] == (1,):
            yield probe.ravel()
        yield (pd.Series if probe.ndim == 1 else pd.DataFrame)(probe, *labels)


def _values(signal: Any) -> Any:
    return signal.values if isinstance(signal, Signal) else signal


def _needs_signal(estimator: Any, reason: str) -> ValueError:
    return ValueError(
        f"the estimator {type(estimator).__name__} {reason}; "
        "call the test's fit(signal) first, as in SimultaneousInference(estimator).fit(signal)"
    )
