"""What users pass -> one checked `Signal`. Pickles name this module, so it must not move."""

from .dates import dates_of
from .floats import comes_from, is_table, to_floats
from .reading import as_signal, check_nan_policy, time_dimensions, transposed_hint
from .signal import Signal, with_gaps_noted
from .stored import load_labels, store_labels
from .table import check_table
from .weights import is_name, split_off

__all__ = [
    "Signal",
    "as_signal",
    "check_nan_policy",
    "check_table",
    "comes_from",
    "dates_of",
    "is_name",
    "is_table",
    "load_labels",
    "split_off",
    "store_labels",
    "time_dimensions",
    "to_floats",
    "transposed_hint",
    "with_gaps_noted",
]
