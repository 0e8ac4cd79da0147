"""Type names for the arrays and seeds that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Seed = int | np.random.Generator | np.random.SeedSequence | None
