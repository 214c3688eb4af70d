"""An array or a Series -> one checked weight for each sample."""

from typing import Any

import numpy as np

from .._runtime.arrays import Floats
from .floats import to_floats
from .matching import matched
from .signal import Signal


def as_weights(weights: Any, index: Any, signal: Signal, omits: bool) -> Floats:
    """Return a weight for each row of the signal. A missing one is an error, unless it `omits`."""
    weights = matched(weights, index, "weights")
    values = to_floats(weights, "weights")
    length = len(signal.values)
    if values.shape not in ((length,), (length, 1)):
        raise ValueError(
            f"weights has shape {values.shape}, but the signal has {length:,} samples; pass one "
            "weight for each sample, which all its channels share"
        )
    values = values.reshape(length)
    faults = {
        "negative": (values < 0, "a weight is a count, or one over a squared error bar"),
        "infinite": (np.isinf(values), "if an error bar is 0, give it a least plausible size"),
        "missing": (np.isnan(values) & (not omits), "pass nan_policy='omit', or set them to 0"),
    }
    for kind, (bad, cure) in faults.items():
        if count := int(bad.sum()):
            raise ValueError(
                f"weights has {count} {kind} value{'s' * (count > 1)}, the first at "
                f"{signal.place(bad.argmax())}; {cure}"
            )
    if not (values > 0).any():
        raise ValueError("no weight is above 0, which leaves no samples; check the weights")
    return values
