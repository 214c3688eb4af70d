"""Missing values: leave their rows out, or say where they are."""

from dataclasses import replace

import numpy as np

from .._runtime.arrays import Bools
from .signal import Signal
from .text import separator_hint

_LARGEST = 1e300  # sums of larger values overflow
_LEAST_SHARED = 0.5  # of the fullest channel's samples; losing more costs over half the power


def without_gaps(signal: Signal, what: str, omits: bool, usable: Bools | None = None) -> Signal:
    """Keep the `usable` samples that have a weight, and if it `omits`, no missing value."""
    weights = signal.weights
    missing = np.isnan(signal.values)
    counted = np.ones(len(missing), dtype=bool) if weights is None else weights > 0
    counted = counted if usable is None else counted & usable
    keep: Bools = counted & ~missing.any(axis=1) if omits else counted
    if not keep.any():
        where = "each row" if weights is None else "each row with a weight"
        cure = _empty_column(signal, missing) or "test the columns one by one, with infer_many"
        raise ValueError(f"{what} has a missing value in {where}, which leaves no samples; {cure}")
    if weights is not None:
        weights = weights[keep]
        weights.flags.writeable = False
        signal = replace(signal, weights=weights if weights.min() < weights.max() else None)
    if keep.all():
        return signal
    kept = np.append(np.flatnonzero(keep), len(keep))
    doubts = signal.doubts + _few_shared_rows(signal, ~missing[counted], len(kept) - 1)
    return replace(signal, values=signal.values[keep], kept=kept, doubts=doubts)


def _few_shared_rows(signal: Signal, present: Bools, shared: int) -> tuple[str, ...]:
    counts = present.sum(axis=0)
    if shared >= _LEAST_SHARED * counts.max():
        return ()
    return (
        f"The channels are missing at different times, so the test kept only {shared:,} "
        f"of {len(signal.values):,} rows, although {signal.channel_name(counts.argmax())} has "
        f"{counts.max():,} values, and changes may be missed. Test the columns one by one, with "
        "infer_many(test, pd.DataFrame(signal)).",
    )


def _empty_column(signal: Signal, missing: Bools) -> str | None:
    empty = np.flatnonzero(missing.all(axis=0))
    if not len(empty):
        return None
    name = "it" if signal.flat else signal.channel_name(empty[0])
    if empty[-1] < missing.shape[1] - 1 or signal.names is None or signal.flat:
        return f"{name} is empty, so drop it or check the step that made it"
    name = signal.channel_name(empty[-1])
    # A separator that ends the header too gives a column without a name.
    is_unnamed = str(signal.names[-1]).startswith("Unnamed: ") or not signal.names[-1]
    cure = (
        "usecols=lambda name: not name.startswith('Unnamed')" if is_unnamed else "index_col=False"
    )
    return (
        f"the last column, {name.removeprefix('column ')}, is empty, so drop it, or if the file's "
        f"lines end in a separator, pass {cure} to read_csv"
    )


def check_finite(signal: Signal, what: str, offers_omit: bool) -> None:
    if signal.values.min() >= -_LARGEST and signal.values.max() <= _LARGEST:
        return
    omit = "pass nan_policy='omit'" + ("" if offers_omit else " to a test, and fit the test")
    bad = np.isnan(signal.values)
    kind = "missing (NaN or masked)"
    cure = f"{omit}, which leaves them out and keeps the positions. Filling can make a false change"
    if signal.index is not None and (hint := separator_hint(signal.index[:10].tolist())):
        cure = hint
    cure = _empty_column(signal, bad) or cure
    if not bad.any():
        bad = np.isinf(signal.values)
        kind = "infinite"
        cure = f"if they stand for missing values, make them NaN and {omit}"
    if not bad.any():
        bad = np.abs(signal.values) > _LARGEST
        kind = f"overlarge (beyond {_LARGEST:g})"
    row, channel = np.argwhere(bad)[0]
    place = signal.place(signal.original(row))
    if not signal.flat:
        place += f" of {signal.channel_name(channel)}"
    count = int(bad.sum())
    raise ValueError(
        f"{what} has {count} {kind} value{'s' * (count > 1)}, the first at {place}; {cure}"
    )
