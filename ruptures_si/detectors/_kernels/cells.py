"""What a sweep takes."""

from typing import NamedTuple

from ..._runtime import scalars as math
from ..._runtime.arrays import Floats, Ints, Ints32
from ..._runtime.compiler import inner


class Cells(NamedTuple):
    """The runs of samples between admissible breakpoints.

    The scatter inside a cell is the same for every segmentation, so a cell is only a length and a
    mean. Cell i holds the samples ``edges[i]:edges[i + 1]``. A position is an index into `edges`.
    """

    edges: Ints
    means: Floats  # (cells, channels)
    min_size: int


class Search(NamedTuple):
    """A stopping rule. Each segment costs `penalty` and moves `layer_step` layers down."""

    penalty: float
    layer_step: int  # 0 for the penalised search, which has one layer; 1 for a fixed count
    n_segments: int  # of a fixed count; otherwise 0


class Sweep(NamedTuple):
    """The arrays of one pass, with an entry per position."""

    source: Floats
    target: Floats
    penalty: float
    best_start: Ints32  # the s that set target[t]
    alive_until: Ints32  # past this position, another start is as good, whatever data follows
    caps: Floats  # no path of interest passes a position whose source exceeds this; may be empty


@inner
def may_start(sweep: Sweep, position: int) -> bool:
    cap = sweep.caps[position] if len(sweep.caps) else math.inf
    return sweep.source[position] <= cap and sweep.source[position] < math.inf
