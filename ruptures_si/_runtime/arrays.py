"""The array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Bools = NDArray[np.bool_]

# As an index in a kernel, this spares the test for a negative one. Uncompiled, it is `int`.
unsigned = np.uint64
