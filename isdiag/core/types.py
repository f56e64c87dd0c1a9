"""Names for the arrays that the package passes around."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

# Draws handled at once. A few float64 buffers of this length stay in the L2 cache.
BLOCK = 1 << 15
