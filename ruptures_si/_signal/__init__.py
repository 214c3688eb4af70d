"""What users pass -> one checked `Signal`. Pickles name this module, so it must not move."""

from .dates import dates_of
from .reading import as_signal, check_nan_policy, transposed_hint
from .signal import Signal, with_gaps_noted
from .stored import load_labels, store_labels
from .table import check_time_order

__all__ = [
    "Signal",
    "as_signal",
    "check_nan_policy",
    "check_time_order",
    "dates_of",
    "load_labels",
    "store_labels",
    "transposed_hint",
    "with_gaps_noted",
]
