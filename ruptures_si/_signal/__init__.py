"""What users pass -> one checked `Signal`. Pickles name this module, so it must not move."""

from .at import At, Period, periods_at, positions_at
from .axis import Axis, read_axis
from .columns import is_name, names_in, split_off
from .floats import to_floats
from .frames import as_pandas, time_dimensions
from .order import check_order
from .reading import as_signal, transposed_hint
from .signal import Covariates, Signal
from .stored import load_labels, store_labels

__all__ = [
    "At",
    "Axis",
    "Covariates",
    "Period",
    "Signal",
    "as_pandas",
    "as_signal",
    "check_order",
    "is_name",
    "load_labels",
    "names_in",
    "periods_at",
    "positions_at",
    "read_axis",
    "split_off",
    "store_labels",
    "time_dimensions",
    "to_floats",
    "transposed_hint",
]
