"""What users pass -> one checked `Signal`. Pickles name this module, so it must not move."""

from .at import At, positions_at
from .columns import is_name, names_in, split_off
from .dates import dates_of, local_dates, no_dates_cure, numbers_of
from .floats import comes_from, is_table, to_floats
from .frames import as_pandas, time_dimensions, with_dates_as_index
from .reading import as_signal, check_nan_policy, transposed_hint
from .signal import Covariates, Signal, with_gaps_noted
from .stored import load_labels, store_labels
from .table import check_table

__all__ = [
    "At",
    "Covariates",
    "Signal",
    "as_pandas",
    "as_signal",
    "check_nan_policy",
    "check_table",
    "comes_from",
    "dates_of",
    "is_name",
    "is_table",
    "load_labels",
    "local_dates",
    "names_in",
    "no_dates_cure",
    "numbers_of",
    "positions_at",
    "split_off",
    "store_labels",
    "time_dimensions",
    "to_floats",
    "transposed_hint",
    "with_dates_as_index",
    "with_gaps_noted",
]
