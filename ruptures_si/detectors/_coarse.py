"""The penalised search over given cells, for pilots whose input is already tame."""

import numpy as np

from .._runtime.arrays import Floats, Ints
from ._kernels.sweep import Cells, Sweep, run_sweep, trace_back


def sweep_edges(edges: Ints, means: Floats, min_size: int, penalty: float) -> Ints:
    """Return those of the cells' edges that the best segmentation keeps, ends included."""
    size = len(edges)
    if size < 3 or edges[-1] < 2 * min_size:
        return edges[[0, -1]]
    costs = np.full(size, np.inf)
    best_start = np.zeros((1, size), dtype=np.int32)
    costs[0] = 0.0
    sweep = Sweep(
        costs, costs, float(penalty), best_start[0], np.empty(size, np.int32), np.empty(0)
    )
    run_sweep(Cells(edges, means.reshape(-1, 1), min_size), sweep, 0, size - 1, np.zeros(1, bool))
    return edges[trace_back(best_start, 0)]
